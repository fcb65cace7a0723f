from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0002_exclusion_and_filters"),
    ]

    operations = [
        migrations.AddField(
            model_name="reference",
            name="refused",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="run",
            name="proof",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Empty for an answer of version 0.1.",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="trial",
            name="proof",
            field=models.CharField(blank=True, db_default="", default="", max_length=20),
        ),
        migrations.AddField(
            model_name="trial",
            name="rescued",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
