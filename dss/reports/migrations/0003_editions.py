import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0002_confirmed_pdf"),
        ("runs", "0005_solves"),
    ]

    operations = [
        migrations.CreateModel(
            name="FullPdf",
            fields=[
                ("content", models.BinaryField()),
                ("has_reference", models.BooleanField()),
                ("is_confirmed", models.BooleanField(db_default=False, default=False)),
                ("layout", models.PositiveSmallIntegerField(default=1)),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="full_pdf",
                        serialize=False,
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="pdf",
            name="layout",
            field=models.PositiveSmallIntegerField(default=1),
        ),
    ]
