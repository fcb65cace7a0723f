from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("history", "0005_blobs_of_jobs"), ("experiments", "0003_move_campaigns")]

    operations = [
        migrations.DeleteModel("Campaign"),
        migrations.CreateModel(
            name="Campaign",
            fields=[],
            options={"proxy": True, "indexes": [], "constraints": []},
            bases=("experiments.experiment",),
        ),
    ]
