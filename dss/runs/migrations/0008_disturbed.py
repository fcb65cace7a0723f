from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("runs", "0007_drop_what_has_moved")]

    operations = [
        migrations.AddField(
            "trial", "processor_seconds", models.FloatField(db_default=0, default=0)
        ),
        migrations.AddField(
            "trial", "disturbed", models.BooleanField(db_default=False, default=False)
        ),
    ]
