import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("runs", "0005_solves"), ("plans", "0002_solves")]

    operations = [
        migrations.AddField(
            "run",
            "solve",
            models.OneToOneField(
                "plans.solve",
                django.db.models.deletion.CASCADE,
                editable=False,
                null=True,
                related_name="+",
            ),
        ),
    ]
