"""Turning a file's bytes into a stored problem."""

import hashlib
import re

import numpy as np
from django.conf import settings
from django.db import transaction

import solver
from dss.accounts.limits import check_storage
from dss.problems.models import Original, Problem, ProblemFile
from dss.problems.signals import problem_stored
from solver import formats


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
    packed = formats.to_npz(content)
    # Until it is read, a large upload goes by its file's name.
    name = content.name if problem.name in ("", problem.file_name) else problem.name
    if problem.sheet and name == content.name and not name.endswith(f"({content.sheet})"):
        name = f"{name[:200]} ({content.sheet})"  # to tell it from the workbook's other models
    problem.name = re.sub(r"[\0-\x1f]", " ", name).strip()[:255] or "Untitled model"
    problem.maximize = content.maximize if problem.maximize is None else problem.maximize
    problem.rows, problem.columns = content.rows, content.columns
    problem.nonzeros, problem.integers = content.nonzeros, int(content.integer.sum())
    problem.sheet = content.sheet[:255]
    problem.smallest_coefficient, problem.largest_coefficient = _extremes(content)
    problem.warnings = [text.replace("\0", "") for text in content.warnings]
    bytes_before = problem.stored_bytes
    problem.stored_bytes = len(packed) + len(typed) + (len(original.content) if original else 0)
    problem.has_original = original is not None
    problem.digest = hashlib.sha256(packed).hexdigest()
    problem.status = Problem.Status.READY
    with transaction.atomic():
        check_storage(problem.owner, problem.stored_bytes - bytes_before)
        # A problem that was deleted while it was being read must not come back.
        problem.save(force_update=problem.pk is not None)
        ProblemFile(problem=problem, content=packed, typed=typed).save()
        if original:
            original.problem = problem
            original.save()
    problem_stored.send(Problem, problem=problem, content=content)
    return problem


def _extremes(content: solver.Problem) -> tuple[float, float]:
    if not content.nonzeros:
        return 1, 1
    sizes = np.abs(content.A if content.is_dense else content.A.data)
    return float(sizes.min(where=sizes > 0, initial=np.inf)), float(sizes.max())
