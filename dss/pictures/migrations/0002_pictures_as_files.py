from typing import Any

from django.db import migrations


def move_pictures(apps: Any, editor: Any) -> None:
    add = apps.get_model("jobs", "File").objects.create
    for one in apps.get_model("pictures", "Structure").objects.iterator(100):
        fields = {"content": one.picture, "facts": one.ranges}
        add(kind="draw-structure", subject=one.pk, version="null", **fields)
    for one in apps.get_model("pictures", "Traces").objects.iterator(100):
        add(kind="trace-leaders", subject=one.pk, version="null", content=b"", facts=one.series)


class Migration(migrations.Migration):
    dependencies = [("pictures", "0001_initial"), ("jobs", "0003_files")]

    operations = [
        migrations.RunPython(move_pictures),
        migrations.DeleteModel("Structure"),
        migrations.DeleteModel("Traces"),
    ]
