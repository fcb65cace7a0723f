from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("history", "0002_queue"),
    ]

    operations = [
        migrations.AlterField(
            model_name="prediction",
            name="leaders",
            field=models.JSONField(help_text="Best first."),
        ),
    ]
