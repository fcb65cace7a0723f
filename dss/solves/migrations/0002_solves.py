import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

CASCADE = django.db.models.deletion.CASCADE
ADDED = {
    "changes": models.JSONField(default=list, help_text="Each is a dss.answers.changes.Stored."),
    "scenario": models.CharField(blank=True, default="", help_text="Its name.", max_length=255),
    "whole_numbers": models.BooleanField(default=False, help_text="Or else fractions are allowed."),
    "for_run": models.BooleanField(default=False, help_text="One of a run's trials found it."),
    "asked_of": models.ForeignKey("plans.solve", CASCADE, null=True, related_name="questions"),
    "question": models.JSONField(help_text="Its kind, and what that kind needs.", null=True),
    "progress": models.JSONField(default=list, help_text="Of each method that is at work."),
    "cores": models.PositiveSmallIntegerField(default=1, help_text="See dss.solves.cores."),
    "borrower": models.CharField(blank=True, default="", max_length=120),
    "proof": models.CharField(blank=True, default="", help_text="Its kind.", max_length=20),
    "is_confirmed": models.BooleanField(
        default=False, help_text="An exact answer has replaced it."
    ),
    "highlights": models.JSONField(default=dict, help_text="The plan's largest values."),
    "findings": models.JSONField(help_text="Of a question; so far, until it has ended.", null=True),
    "method": models.JSONField(help_text="A Measurement, if fractions were allowed.", null=True),
    "rivals": models.JSONField(default=list, help_text="The other combinations that were started."),
    "released_number": models.BigIntegerField(null=True),
    "released_effect": models.JSONField(null=True),
}


class Migration(migrations.Migration):
    dependencies = [("plans", "0001_initial")]

    operations = [
        migrations.RenameModel("Plan", "Solve"),
        migrations.RenameModel("Values", "Answer"),
        migrations.RenameField("answer", "plan", "solve"),
        migrations.AlterModelOptions("answer", {}),
        migrations.AlterField("answer", "content", models.BinaryField()),
        migrations.AlterField(
            "answer",
            "solve",
            models.OneToOneField(
                "plans.solve", CASCADE, primary_key=True, related_name="answer", serialize=False
            ),
        ),
        migrations.AlterField(
            "solve",
            "owner",
            models.ForeignKey(settings.AUTH_USER_MODEL, CASCADE, null=True, related_name="solves"),
        ),
        migrations.AlterField(
            "solve", "problem", models.ForeignKey("problems.problem", CASCADE, "solves")
        ),
        *(migrations.AddField("solve", name, field) for name, field in ADDED.items()),
        migrations.CreateModel(
            "Confirmation",
            [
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
                    "solve",
                    models.OneToOneField("plans.solve", CASCADE, related_name="confirmation"),
                ),
            ],
        ),
    ]
