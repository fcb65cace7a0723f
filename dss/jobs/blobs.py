"""Files of any size in the database.

One value can hold about 500 MB, and writing that much in one transaction would keep everyone else
waiting on SQLite. So a large file is a *blob*, whose pieces are committed one by one before any row
refers to it. Rows may share a blob, since it never changes. Once none refers to it, a worker
deletes it, again piece by piece.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import IO, Any

from django.db import Error as DatabaseError
from django.db import connection, models, transaction
from django.db.models.functions import Now

from dss.database import locks
from dss.database.statements import execute_binary, insert_statement

PIECE_BYTES = 4 << 20
# How long a blob outlasts the last sign of life from the process that is writing it.
PATIENCE = timedelta(minutes=15)


class BlobQuerySet(models.QuerySet["Blob"]):
    def abandoned(self) -> "BlobQuerySet":
        found = self.exclude(kept_until__gt=Now())
        for link in Blob._meta.get_fields(include_hidden=True):
            holder: Any = link.related_model
            if holder and issubclass(holder, Stored):
                holders = holder.objects.filter(blob=models.OuterRef("pk"))
                found = found.exclude(models.Exists(holders))
        return found


class Blob(models.Model):
    size = models.PositiveBigIntegerField()
    kept_until = models.DateTimeField(null=True, help_text="Set while it is being written.")

    objects = BlobQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Blob {self.pk}"


class Piece(models.Model):
    blob = models.ForeignKey(Blob, models.CASCADE, related_name="pieces", db_index=False)
    start = models.PositiveBigIntegerField()
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["blob", "start"], name="one_piece_each")]

    def __str__(self) -> str:
        return f"Piece of blob {self.blob_id}"


class Stored(models.Model):
    """A row that holds a file: a small one as its `content`, and a large one as a blob."""

    content = models.BinaryField()
    blob = models.ForeignKey(Blob, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True

    @property
    def size(self) -> int:
        return self.blob.size if self.blob else len(self.content)

    @property
    def same_file(self) -> dict[str, Any]:
        """The fields by which another row holds this file too."""
        return {"content": self.content, "blob": self.blob}

    def open(self) -> IO[bytes]:
        """Reading raises Piece.DoesNotExist if the file has been deleted meanwhile."""
        return io.BufferedReader(_Reader(self.blob)) if self.blob else io.BytesIO(self.content)


@contextmanager
def stored(file: IO[bytes]) -> Iterator[dict[str, Any]]:
    """Gives the fields of a `Stored` row for the file. Commit that row within the block."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if size <= PIECE_BYTES:
        yield {"content": file.read(), "blob": None}
        return
    blob = Blob.objects.create(size=size, kept_until=Now() + PATIENCE)
    columns = [Piece._meta.get_field(name) for name in ("blob", "start", "content")]
    insert = insert_statement(columns, connection)
    writing = Blob.objects.filter(pk=blob.pk)
    try:
        for start in range(0, size, PIECE_BYTES):
            content = file.read(PIECE_BYTES)
            with transaction.atomic():
                if not writing.filter(kept_until__gt=Now()).update(kept_until=Now() + PATIENCE):
                    raise Blob.DoesNotExist("the file was dropped while it was being written")
                execute_binary(insert, [blob.pk, start, content])
            locks.give_way()
        yield {"content": b"", "blob": blob}
    finally:
        with suppress(DatabaseError):  # then it is kept until PATIENCE runs out
            writing.update(kept_until=None)


def sweep() -> None:
    """Each statement asks again what is abandoned, since a restore can bring a blob back."""
    pieces = Piece.objects.filter(blob__in=Blob.objects.abandoned())
    for pk in list(pieces.values_list("pk", flat=True)):
        pieces.filter(pk=pk).delete()
        locks.give_way()
    with transaction.atomic():
        Blob.objects.abandoned().delete()


class _Reader(io.RawIOBase):
    def __init__(self, blob: Blob) -> None:
        self._blob = blob
        self._position = self._start = 0
        self._piece = memoryview(b"")

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._blob.size)[whence]
        if position < 0:
            raise OSError("a position before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._blob.size:
            return 0
        if not self._has_position():
            earlier = self._blob.pieces.filter(start__lte=self._position)
            last = earlier.order_by("-start").values_list("start", "content")[:1]
            self._start, content = execute_binary(*last.query.sql_with_params()) or (0, b"")
            self._piece = memoryview(content)
        if not self._has_position():
            raise Piece.DoesNotExist("the file has been deleted")
        part = self._piece[self._position - self._start :][: len(buffer)]
        buffer[: len(part)] = part
        self._position += len(part)
        return len(part)

    def _has_position(self) -> bool:
        return 0 <= self._position - self._start < len(self._piece)
