from collections.abc import Callable

from django.db.models import QuerySet
from django.db.models.functions import Now

from dss.jobs import blobs
from dss.jobs.models import File
from dss.jobs.queue import task


def _expired() -> QuerySet[File]:
    return File.objects.filter(kept_until__lt=Now())


@task("sweep-files")
def sweep_files(subject: int, cancelled: Callable[[], bool]) -> None:
    for pk in list(_expired().values_list("pk", flat=True)):
        _expired().filter(pk=pk).delete()
    blobs.sweep()


def sweep_if_due() -> None:
    if blobs.Blob.objects.abandoned().exists() or _expired().exists():
        sweep_files.enqueue(0)
