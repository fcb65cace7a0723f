from django.db import migrations


class Migration(migrations.Migration):
    """Apart, since PostgreSQL alters no table while checks of new rows wait for the commit."""

    dependencies = [("problems", "0006_texts_as_files")]

    operations = [migrations.DeleteModel("ModelText")]
