import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("problems", "0002_tags_and_coefficients"),
    ]

    operations = [
        migrations.CreateModel(
            name="Original",
            fields=[
                (
                    "problem",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="original",
                        serialize=False,
                        to="problems.problem",
                    ),
                ),
                ("file_name", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
            ],
        ),
        migrations.AddField(
            model_name="problem",
            name="has_original",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
