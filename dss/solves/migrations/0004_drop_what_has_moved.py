from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("plans", "0003_move_answers")]

    operations = [
        migrations.DeleteModel("Download"),
        *(
            migrations.RemoveField("solve", name)
            for name in ("largest", "change", "name", "before", "value")
        ),
    ]
