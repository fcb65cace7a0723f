from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("answers", "0003_objective_coefficient"), ("plans", "0003_move_answers")]

    operations = [migrations.DeleteModel(name) for name in ("Analysis", "WhatIf", "Workbook")]
