import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scenarios", "0001_comparisons"),
        ("sharing", "0003_drop_what_has_moved"),
    ]

    operations = [
        migrations.AddField(
            model_name="link",
            name="comparison",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="scenarios.comparison",
            ),
        ),
    ]
