from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("history", "0004_history_file"), ("jobs", "0003_files")]

    # The table that the column refers to has only been renamed.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    "historyfile",
                    "blob",
                    models.ForeignKey("jobs.blob", models.PROTECT, null=True, related_name="+"),
                )
            ]
        )
    ]
