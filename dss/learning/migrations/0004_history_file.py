import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("history", "0003_prediction_help"),
        ("problems", "0005_files_in_pieces"),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoryFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("content", models.BinaryField()),
                ("name", models.CharField(max_length=255)),
                (
                    "outcome",
                    models.TextField(blank=True, help_text="Empty until the import has ended."),
                ),
                ("errors", models.JSONField(default=list)),
                (
                    "blob",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="problems.blob",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
                "default_permissions": (),
            },
        ),
    ]
