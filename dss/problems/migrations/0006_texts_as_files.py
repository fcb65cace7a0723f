import json
from datetime import timedelta
from typing import Any

from django.db import migrations, models


def move_texts(apps: Any, editor: Any) -> None:
    File, Job = apps.get_model("jobs", "File"), apps.get_model("jobs", "Job")
    for text in apps.get_model("problems", "ModelText").objects.iterator(1):
        same = {"kind": f"write-{text.format}", "subject": text.problem_id}
        if not text.written_at:
            Job.objects.filter(kind="write-text", subject=text.pk).update(**same)
        elif not text.error:
            File.objects.create(
                version=json.dumps([text.problem.name, text.problem.maximize]),
                content=text.content,
                blob_id=text.blob_id,
                kept_until=text.written_at + timedelta(days=1),
                **same,
            )
    Job.objects.filter(kind="write-text").delete()  # they have failed, or lost their problem


class Migration(migrations.Migration):
    dependencies = [("problems", "0005_files_in_pieces"), ("history", "0005_blobs_of_jobs")]

    operations = [
        # The table that the columns refer to has only been renamed.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                *(
                    migrations.AlterField(
                        model,
                        "blob",
                        models.ForeignKey("jobs.blob", models.PROTECT, null=True, related_name="+"),
                    )
                    for model in ("original", "problemfile", "modeltext")
                ),
                migrations.DeleteModel("Piece"),
                migrations.DeleteModel("Blob"),
            ]
        ),
        migrations.RunPython(move_texts),
    ]
