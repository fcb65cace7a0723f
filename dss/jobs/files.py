"""Files that jobs make from something stored, their *subject*: PDFs, workbooks, pictures.

An app declares a kind of file in its `tasks` module with `@maker`. It names all that the file is
made from and that can change, which is the file's *version*. A stored file is given out only for
the version that it was made from, so nobody has to delete one that is out of date.

A file goes with its subject. It can always be made again, so it takes none of its owner's room.
"""

import io
import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import IO, Any, Generic, NamedTuple, TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model, QuerySet
from django.db.models.functions import Now
from django.db.models.signals import post_delete

from dss.database import locks
from dss.database.text import storable
from dss.jobs import blobs
from dss.jobs.models import File
from dss.jobs.queue import task

KEPT = timedelta(days=1)

Subject = TypeVar("Subject", bound=Model)  # with an `owner_id`, in whose turn the work is done


class Made(NamedTuple):
    """A file with more than its bytes. See `File` for the fields."""

    content: bytes | IO[bytes] = b""
    facts: Any = None
    final: bool = True
    error: str = ""


# Given the subject and a test for cancellation. It refuses by raising ValidationError.
Make = Callable[[Subject, Callable[[], bool]], bytes | IO[bytes] | Made]


class MakingError(ValidationError):
    """The worker failed, as opposed to refusing. Asking again starts afresh."""


@dataclass
class Maker(Generic[Subject]):
    kind: str
    model: type[Subject]
    make: Make[Subject]
    version: Callable[[Subject], Any]
    is_quick: Callable[[Subject], bool]
    lasting: bool

    def __post_init__(self) -> None:
        self.task = task(self.kind)(self._work)
        post_delete.connect(self._drop, self.model, weak=False, dispatch_uid=self.kind)

    def ask(self, subject: Subject) -> File | None:
        """The file, or None while a worker is making it. Raises ValidationError if it cannot be.

        If the file is not final, a worker is making a better one.
        """
        job = self.task.job(subject.pk)  # first: it goes after the file comes, so one is seen
        file = self.at_once(subject)
        if file and file.error:
            raise ValidationError(file.error)
        if file and file.final:
            return file
        if job and job.error:
            self.task.cancel(subject.pk)
            if not file:
                raise MakingError(job.error)
            File.objects.filter(pk=file.pk, version=file.version).update(final=True)
            file.final = True
        elif not job:
            self.task.enqueue(subject.pk, subject.owner_id)  # type: ignore[attr-defined]
        return file

    def at_once(self, subject: Subject) -> File | None:
        """The file if it is stored or takes only a moment. No worker is asked."""
        if (file := self.stored(subject).first()) or not self.is_quick(subject):
            return file
        version = self._version(subject)
        made = self._made(subject, lambda: False)
        content = made.content if isinstance(made.content, bytes) else _read(made.content)
        if self.lasting:
            self._keep(subject, version, made._replace(content=content))
        return File(kind=self.kind, **made._replace(content=content)._asdict())

    def stored(self, subject: Subject) -> QuerySet[File]:
        """The file, if there is one that agrees with the subject in hand."""
        return self._files(subject).filter(version=self._version(subject))

    def is_under_way(self, subject: Subject) -> bool:
        job = self.task.job(subject.pk)
        return job is not None and not job.error

    def keep(self, subject: Subject, made: Made) -> bool:
        """Store what was made elsewhere, unless the subject has changed since it was loaded."""
        return self._keep(subject, self._version(subject), made)

    def _work(self, pk: int, cancelled: Callable[[], bool]) -> None:
        while subject := self.model._default_manager.filter(pk=pk).first():
            version = self._version(subject)
            if self._files(subject).filter(version=version, final=True).exists():
                return
            made = self._made(subject, cancelled)
            if cancelled() or self._keep(subject, version, made):
                return

    def _made(self, subject: Subject, cancelled: Callable[[], bool]) -> Made:
        try:
            made = self.make(subject, cancelled)
        except ValidationError as refusal:
            return Made(error=storable(" ".join(refusal.messages)))
        return made if isinstance(made, Made) else Made(made)

    def _keep(self, subject: Subject, version: str, made: Made) -> bool:
        content = io.BytesIO(made.content) if isinstance(made.content, bytes) else made.content
        with content, blobs.stored(content) as fields, transaction.atomic():
            now = self.model._default_manager.filter(pk=subject.pk)
            if not locks.lock(now) or self._version(now.get()) != version:
                return False
            if not self._files(subject).filter(version=version, final=True).exists():
                self._files(subject).delete()
                File.objects.create(
                    kind=self.kind,
                    subject=subject.pk,
                    version=version,
                    kept_until=None if self.lasting else Now() + KEPT,
                    **made._asdict() | fields,
                )
        return True

    def _version(self, subject: Subject) -> str:
        return json.dumps(self.version(subject))

    def _files(self, subject: Subject) -> QuerySet[File]:
        return File.objects.filter(kind=self.kind, subject=subject.pk)

    def _drop(self, instance: Subject, **signal: Any) -> None:
        self._files(instance).delete()


def maker(
    kind: str,
    model: type[Subject],
    *,
    version: Callable[[Subject], Any] = lambda subject: None,
    is_quick: Callable[[Subject], bool] = lambda subject: False,
    lasting: bool = False,
) -> Callable[[Make[Subject]], Maker[Subject]]:
    """Declare a kind of file, and the kind of job that makes it.

    `version` gives anything that JSON can hold. A quick file is made during the request. One that
    is not lasting is kept for a day, and not at all if it is quick.
    """
    return lambda make: Maker(kind, model, make, version, is_quick, lasting)


def _read(file: IO[bytes]) -> bytes:
    with file:
        file.seek(0)
        return file.read()
