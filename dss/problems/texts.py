"""A problem written out as LP or MPS."""

from collections.abc import Callable
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import IO, Literal

from django.core.exceptions import ValidationError
from django.http import HttpResponseBase

from dss.jobs.blobs import PIECE_BYTES
from dss.jobs.files import Maker, maker
from dss.jobs.models import File
from dss.pages.http import download_file
from dss.problems.models import Problem
from solver.formats.writing import TEXT_FORMATS

Format = Literal["lp", "mps"]

INLINE_ENTRIES = 300_000  # which take about half a second
BATCH_LINES = 10_000


def _writer(format: Format) -> Maker[Problem]:
    @maker(
        f"write-{format}",
        Problem,
        version=lambda problem: [problem.name, problem.maximize],
        is_quick=lambda problem: problem.entries <= INLINE_ENTRIES,
    )
    def write(problem: Problem, cancelled: Callable[[], bool]) -> IO[bytes]:
        file = SpooledTemporaryFile(PIECE_BYTES)  # noqa: SIM115
        try:
            lines = TEXT_FORMATS[format](problem.load())
            while (batch := "".join(islice(lines, BATCH_LINES))) and not cancelled():
                file.write(batch.encode())
        except ValueError as error:
            file.close()
            raise ValidationError(str(error)) from error
        return file

    return write


WRITERS = {"lp": _writer("lp"), "mps": _writer("mps")}


def as_download(problem: Problem, format: Format, file: File) -> HttpResponseBase:
    return download_file(file.open(), "text/plain; charset=utf-8", problem.name, format)
