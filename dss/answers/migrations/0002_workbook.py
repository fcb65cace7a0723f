import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("answers", "0001_initial"),
        ("runs", "0002_exclusion_and_filters"),
    ]

    operations = [
        migrations.CreateModel(
            name="Workbook",
            fields=[
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="workbook",
                        serialize=False,
                        to="runs.run",
                    ),
                ),
                ("content", models.BinaryField()),
            ],
        ),
    ]
