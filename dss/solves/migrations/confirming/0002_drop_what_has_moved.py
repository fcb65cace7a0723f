from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("confirming", "0001_initial"), ("plans", "0003_move_answers")]

    operations = [migrations.DeleteModel("Confirmation")]
