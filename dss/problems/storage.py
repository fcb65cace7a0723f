"""Turning a file's bytes into a stored problem."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import numpy as np
from django.conf import settings
from django.db import transaction

import solver
from dss.accounts.limits import check_storage
from dss.database import locks
from dss.database.text import storable
from dss.jobs import blobs
from dss.problems.models import Original, Problem, ProblemFile
from dss.problems.signals import problem_stored
from solver import formats
from solver.formats.npz import write_npz

BLOCK_CELLS = 1 << 20


def limits() -> formats.Limits:
    return formats.Limits(
        file_bytes=settings.PIVOTLAB_MAX_UPLOAD_BYTES,
        unpacked_bytes=settings.PIVOTLAB_MAX_UNPACKED_BYTES,
        nonzeros=settings.PIVOTLAB_MAX_NONZEROS,
        name_length=settings.PIVOTLAB_MAX_NAME_LENGTH,
    )


def fill(
    problem: Problem, content: solver.Problem, original: Original | None = None, typed: str = ""
) -> Problem:
    """Save `problem` as ready, with this content. A name or sense that it has is kept."""
    _describe(problem, content)
    problem.has_original = original is not None
    with SpooledTemporaryFile(blobs.PIECE_BYTES) as packed:
        write_npz(content, packed)
        size = packed.tell() + len(typed) + (original.size if original else 0)
        packed.seek(0)
        problem.digest = hashlib.file_digest(packed, "sha256").hexdigest()
        with saving(problem, packed, size) as file:
            ProblemFile(problem=problem, typed=typed, **file).save()
            if original:
                original.problem = problem
                original.save()
    problem_stored.send(Problem, problem=problem, content=content)
    return problem


@contextmanager
def saving(problem: Problem, file: IO[bytes], size: int) -> Iterator[dict[str, Any]]:
    """Store a file, and save the problem as taking `size` bytes of its owner's room.

    The block is in the transaction that saves the problem, and gets the file as `blobs.stored`
    gives it.
    """
    more = size - problem.stored_bytes
    if size > blobs.PIECE_BYTES:
        with transaction.atomic():
            check_storage(problem.owner, more)  # before the long writing, as well as after it
    with blobs.stored(file) as fields, transaction.atomic():
        check_storage(problem.owner, more)
        if problem.pk:
            locks.keep(problem)  # one that was deleted while it was being read must not come back
        problem.stored_bytes = size
        problem.save()
        yield fields


def _describe(problem: Problem, content: solver.Problem) -> None:
    # Until it is read, a large upload goes by its file's name.
    name = content.name if problem.name in ("", problem.file_name) else problem.name
    if problem.sheet and name == content.name and not name.endswith(f"({content.sheet})"):
        name = f"{name[:200]} ({content.sheet})"  # to tell it from the workbook's other models
    problem.name = re.sub(r"[\0-\x1f]", " ", name).strip()[:255] or "Untitled model"
    problem.maximize = content.maximize if problem.maximize is None else problem.maximize
    problem.rows, problem.columns = content.rows, content.columns
    problem.nonzeros, problem.integers = content.nonzeros, int(content.integer.sum())
    problem.sheet = storable(content.sheet[:255])
    problem.smallest_coefficient, problem.largest_coefficient = _extremes(content)
    problem.warnings = storable(content.warnings)
    problem.status = Problem.Status.READY


def _extremes(content: solver.Problem) -> tuple[float, float]:
    """A block at a time, since there may be no room for a second matrix."""
    if not content.nonzeros:
        return 1, 1
    values = content.A.ravel() if content.is_dense else content.A.data
    smallest, largest = np.inf, 0.0
    for start in range(0, len(values), BLOCK_CELLS):
        sizes = np.abs(values[start : start + BLOCK_CELLS])
        smallest, largest = sizes.min(where=sizes > 0, initial=smallest), sizes.max(initial=largest)
    return float(smallest), float(largest)
