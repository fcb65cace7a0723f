from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def _id() -> Any:
    return models.BigAutoField(
        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
    )


def take_over_blobs(apps: Any, editor: Any) -> None:
    for name in ("blob", "piece"):
        editor.alter_db_table(apps.get_model("problems", name), f"problems_{name}", f"jobs_{name}")


class Migration(migrations.Migration):
    dependencies = [
        ("jobs", "0002_turns"),
        ("problems", "0005_files_in_pieces"),
        ("history", "0004_history_file"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            database_operations=[migrations.RunPython(take_over_blobs)],
            state_operations=[
                migrations.CreateModel(
                    name="Blob",
                    fields=[
                        ("id", _id()),
                        ("size", models.PositiveBigIntegerField()),
                        (
                            "kept_until",
                            models.DateTimeField(
                                help_text="Set while it is being written.", null=True
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Piece",
                    fields=[
                        ("id", _id()),
                        ("start", models.PositiveBigIntegerField()),
                        ("content", models.BinaryField()),
                        (
                            "blob",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="pieces",
                                to="jobs.blob",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(fields=("blob", "start"), name="one_piece_each")
                        ],
                    },
                ),
            ],
        ),
        migrations.CreateModel(
            name="File",
            fields=[
                ("id", _id()),
                ("content", models.BinaryField()),
                ("kind", models.CharField(max_length=60)),
                ("subject", models.BigIntegerField(help_text="The id of what it was made from.")),
                ("version", models.TextField(help_text="How its subject was then, as JSON.")),
                (
                    "facts",
                    models.JSONField(help_text="What a page shows without opening it.", null=True),
                ),
                (
                    "final",
                    models.BooleanField(
                        default=True, help_text="False if a worker may improve on it."
                    ),
                ),
                ("error", models.TextField(blank=True, help_text="Why there can be no such file.")),
                ("kept_until", models.DateTimeField(db_index=True, null=True)),
                (
                    "blob",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="jobs.blob",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("kind", "subject"), name="one_file_each")
                ],
            },
        ),
    ]
