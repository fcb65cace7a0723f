from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("runs", "0006_answer_as_solve"), ("plans", "0003_move_answers")]

    operations = [
        migrations.DeleteModel("Answer"),
        migrations.DeleteModel("Loan"),
        migrations.RemoveField("run", "progress"),
        migrations.RemoveField("run", "rivals"),
        migrations.AlterModelManagers("run", [("numbered", models.Manager())]),
    ]
