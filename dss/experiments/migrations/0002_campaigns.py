from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("experiments", "0001_initial")]

    operations = [
        migrations.AlterField(
            "experiment",
            "owner",
            models.ForeignKey(
                settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="experiments"
            ),
        ),
        migrations.AlterField(
            "experiment",
            "methods",
            models.JSONField(default=list, help_text="The five fields of each combination."),
        ),
        migrations.AddField(
            "experiment",
            "scope",
            models.CharField(
                "combinations",
                max_length=10,
                choices=[
                    ("likely", "The 100 likeliest winners on each problem"),
                    ("paper", "The paper's 800"),
                    ("all", "All combinations"),
                ],
                default="",
            ),
        ),
        migrations.AddField(
            "experiment",
            "former_id",
            models.BigIntegerField(null=True, help_text="Of a campaign from before version 0.3."),
        ),
    ]
