import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("problems", "0005_files_in_pieces"),
        ("runs", "0005_solves"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Experiment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("methods", models.JSONField(help_text="The five fields of each combination.")),
                (
                    "mode",
                    models.CharField(choices=[("race", "Race"), ("full", "Full")], max_length=4),
                ),
                ("time_limit", models.FloatField(help_text="Seconds for each trial.")),
                ("cancelled", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "earlier_runs",
                    models.ManyToManyField(
                        help_text="They count in its report, but it did not start them.",
                        related_name="+",
                        to="runs.run",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="experiments",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("runs", models.ManyToManyField(related_name="experiments", to="runs.run")),
            ],
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "file_name",
                    models.CharField(
                        blank=True, help_text="If it was uploaded here.", max_length=255
                    ),
                ),
                (
                    "is_waiting",
                    models.BooleanField(default=True, help_text="To be read, or to get its run."),
                ),
                (
                    "error",
                    models.TextField(blank=True, help_text="Why it was not read, or got no run."),
                ),
                (
                    "archive",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="members",
                        to="experiments.entry",
                    ),
                ),
                (
                    "problem",
                    models.ForeignKey(
                        help_text="Unread at first.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="problems.problem",
                    ),
                ),
                (
                    "experiment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entries",
                        to="experiments.experiment",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
    ]
