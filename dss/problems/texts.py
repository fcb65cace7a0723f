"""A problem written out as LP or MPS: at once if that takes a moment, and otherwise by a worker."""

import io
from collections.abc import Callable
from datetime import timedelta
from itertools import islice
from tempfile import TemporaryFile
from typing import IO, Any, Literal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from dss.database import locks
from dss.jobs.queue import task
from dss.problems import blobs
from dss.problems.models import ModelText, Problem
from solver import formats
from solver.formats.writing import TEXT_FORMATS

Format = Literal["lp", "mps"]

INLINE_ENTRIES = 300_000  # which take about half a second
KEPT = timedelta(days=1)
BATCH_LINES = 10_000


def text_of(problem: Problem, format: Format) -> IO[bytes] | None:
    """The file, or None while a worker is writing it. A ValidationError is raised only once."""
    if problem.entries <= INLINE_ENTRIES:
        try:
            return io.BytesIO(formats.to_text(problem.load(), format).encode())
        except ValueError as error:
            raise ValidationError(str(error)) from error
    with transaction.atomic():
        locks.keep(problem)
        text, is_new = ModelText.objects.get_or_create(problem=problem, format=format)
        if is_new:
            write_text.enqueue(text.pk, problem.owner_id)
    if text.error:
        text.delete()
        raise ValidationError(text.error)
    return text.open() if text.written_at else None


def is_being_written(problem: Problem, format: Format) -> bool:
    return _unwritten(problem=problem, format=format).exists()


def expired() -> QuerySet[ModelText]:
    return ModelText.objects.filter(written_at__lt=Now() - KEPT)


def _unwritten(**conditions: Any) -> QuerySet[ModelText]:
    return ModelText.objects.filter(written_at=None, **conditions)


def _fail(text_id: int, cause: str) -> None:
    _unwritten(pk=text_id).update(error=cause, written_at=Now())


@task("write-text", on_failure=_fail)
def write_text(text_id: int, cancelled: Callable[[], bool]) -> None:
    if not (text := _unwritten(pk=text_id).select_related("problem").first()):
        return
    lines = TEXT_FORMATS[text.format](text.problem.load())
    with TemporaryFile() as file:
        try:
            while batch := "".join(islice(lines, BATCH_LINES)):
                file.write(batch.encode())
                if cancelled():
                    return
        except ValueError as error:
            _fail(text_id, str(error))
            return
        with blobs.stored(file) as fields:
            _unwritten(pk=text_id).update(written_at=Now(), **fields)
