from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="pdf",
            name="is_confirmed",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
