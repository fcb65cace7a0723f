import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("runs", "0003_proofs_and_rescues"),
    ]

    operations = [
        migrations.CreateModel(
            name="Confirmation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time_limit", models.FloatField()),
                (
                    "status",
                    models.CharField(
                        blank=True, help_text="Empty until it has ended.", max_length=20
                    ),
                ),
                ("note", models.TextField(blank=True, help_text="Why the worker failed.")),
                ("fraction", models.TextField(blank=True, help_text="The exact optimum, as p/q.")),
                ("earlier_status", models.CharField(max_length=20)),
                ("earlier_objective", models.FloatField(null=True)),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="confirmation",
                        to="runs.run",
                    ),
                ),
            ],
        ),
    ]
