from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("reports", "0003_editions"), ("plans", "0003_move_answers")]

    operations = [migrations.DeleteModel(name) for name in ("Pdf", "FullPdf")]
