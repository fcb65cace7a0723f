from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("sharing", "0002_links"), ("plans", "0003_move_answers")]

    operations = [migrations.DeleteModel("Share")]
