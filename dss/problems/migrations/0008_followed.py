from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("problems", "0007_delete_modeltext")]

    operations = [
        migrations.AddField(
            "problem",
            "followed",
            models.JSONField(blank=True, help_text="Cells to show with each plan.", null=True),
        ),
    ]
