from typing import Any

import django.db.models.deletion
from django.db import migrations, models

import dss.sharing.models


def _subject(model: str) -> Any:
    return models.OneToOneField(
        model, django.db.models.deletion.CASCADE, null=True, related_name="+"
    )


class Migration(migrations.Migration):
    dependencies = [("sharing", "0001_initial"), ("runs", "0006_answer_as_solve")]

    operations = [
        migrations.CreateModel(
            "Link",
            [
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "token",
                    models.CharField(
                        default=dss.sharing.models.new_token,
                        editable=False,
                        max_length=32,
                        unique=True,
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("problem", _subject("problems.problem")),
                ("solve", _subject("plans.solve")),
                ("run", _subject("runs.run")),
            ],
        ),
    ]
