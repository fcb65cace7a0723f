"""What can be done with problems, for pages and the API alike.

A model that is refused raises solver.ReadError, or LimitError if its owner has no room for it,
and nothing is stored.
"""

import io
import re
from dataclasses import replace
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction

import solver
from dss.accounts.limits import check_storage, count_upload
from dss.database import locks
from dss.database.text import storable
from dss.problems import storage, tasks
from dss.problems.models import Original, Problem, ProblemFile
from dss.problems.signals import problem_stored, sense_changing
from solver import formats
from solver.formats.errors import UnpackedSizeError
from solver.formats.mathprog.files import packed
from solver.formats.reading import SUFFIXES, is_mathprog
from solver.formats.sheets import NoModelError, SeveralModelsError
from solver.models.mathprog import MathProgModel

# More text than this, once unpacked, is left to a worker.
INLINE_BYTES = 4_000_000
EDITABLE_ENTRIES, EDITABLE_CHARACTERS = 5_000, 200_000


def create_from_file(
    owner: User | None,
    file: "File[Any]",
    name: str = "",
    maximize: bool | None = None,
    sheet: str = "",
    may_ask: bool = False,
    data: "File[Any] | None" = None,
) -> Problem:
    """Store an upload. A small one is ready at once; a large one has the status `reading`.

    If the owner is there to ask, a workbook with several models waits for `choose_sheet`, and one
    with none waits to be set up.
    A MathProg model and its `data` are kept as one archive.
    """
    count_upload(owner)
    if file.size + (data.size if data else 0) > settings.PIVOTLAB_MAX_UPLOAD_BYTES:
        raise solver.ReadError(too_large())
    if data:
        both = packed((file.name or "", file), (data.name or "", data))
        file = ContentFile(both, f"{SUFFIXES.sub('', file.name or 'model')[:240]}.zip")
    problem = Problem(owner=owner, name=name, file_name=(file.name or "")[:255], maximize=maximize)
    problem.sheet = sheet
    try:
        if file.size <= INLINE_BYTES and (content := _read_small(given := file.read(), problem)):
            original = Original(file_name=problem.file_name, content=given)
            return storage.fill(problem, content, original)
    except SeveralModelsError as error:
        if not may_ask:
            raise
        problem.status, problem.sheets = Problem.Status.CHOOSING, storable(error.sheets)
        problem.error = str(error)
    except NoModelError as error:
        if not may_ask:
            raise
        problem.status, problem.error = Problem.Status.REFUSED, storable(str(error))
    return _store_unread(problem, file, is_queued=problem.status == Problem.Status.READING)


def store_unread(owner: User | None, file: "File[Any]", name: str = "") -> Problem:
    """Store a file as a problem with the status `reading`. The caller has `read_upload` read it."""
    problem = Problem(owner=owner, name=storable(name), file_name=storable(file.name or "")[:255])
    return _store_unread(problem, file, is_queued=False)


def _store_unread(problem: Problem, file: Any, is_queued: bool) -> Problem:
    problem.name = problem.name or problem.file_name
    with storage.saving(problem, file, file.size) as fields:
        ProblemFile.objects.create(problem=problem, **fields)
        if is_queued:
            tasks.read_upload.enqueue(problem.pk, problem.owner_id)
    return problem


def choose_sheet(waiting: Problem, sheet: str) -> Problem:
    """Read one model of a workbook that was waiting for the choice."""
    file = File(waiting.file.open(), waiting.file_name)
    name = "" if waiting.name == waiting.file_name else waiting.name
    chosen = create_from_file(waiting.owner, file, name, waiting.maximize, sheet)
    delete(waiting)
    return chosen


def delete(problem: Problem) -> None:
    """Its answers and runs go too. Workers notice that their claims are gone."""
    locks.delete(Problem.objects.filter(pk=problem.pk))


def too_large() -> str:
    megabytes = settings.PIVOTLAB_MAX_UPLOAD_BYTES / settings.MEGABYTE
    return f"the file is larger than the limit of {megabytes:g} MB"


def _read_small(data: bytes, problem: Problem) -> solver.Problem | None:
    """Nothing if it proves large once it is unpacked."""
    limits = storage.limits()
    inline = replace(limits, unpacked_bytes=min(limits.unpacked_bytes, INLINE_BYTES))
    try:
        return formats.read_bytes(
            data, problem.file_name, sheet=problem.sheet or None, limits=inline
        )
    except UnpackedSizeError:
        if inline != limits:
            return None
        raise


def create_from_text(owner: User | None, text: str, name: str = "") -> Problem:
    count_upload(owner)
    content = formats.read_bytes(text.encode(), limits=storage.limits())
    end = re.search(r"^ *end(ata)?\b", text, re.IGNORECASE | re.MULTILINE)
    suffix = "txt" if not end else "mps" if end[1] else "lp"
    suffix = "mod" if is_mathprog(io.BytesIO(text.encode()), storage.limits()) else suffix
    original = Original(file_name=f"{name[:240] or 'model'}.{suffix}", content=text.encode())
    return storage.fill(Problem(owner=owner, name=name), content, original, typed=text)


def create(owner: User | None, content: solver.Problem, name: str = "") -> Problem:
    """Store a problem that was made in memory."""
    return storage.fill(Problem(owner=owner, name=name), content)


@transaction.atomic
def set_sense(problem: Problem, maximize: bool) -> Problem:
    """The problem with this sense: a copy if it has answers or runs, so that those stay true."""
    if problem.maximize == maximize:
        return problem
    locks.keep(problem.owner, problem)
    if any(objects for _, objects in sense_changing.send(Problem, problem=problem)):
        sense = "maximized" if maximize else "minimized"
        problem = _copy(problem, f"{problem.name[:240]} ({sense})")
    problem.maximize = maximize
    problem.save(update_fields=["maximize"])
    ProblemFile.objects.filter(pk=problem.pk).update(typed="")  # it states the other sense
    content = problem.load() if problem.is_small else None
    problem_stored.send(Problem, problem=problem, content=content)
    return problem


def _copy(problem: Problem, name: str) -> Problem:
    check_storage(problem.owner, problem.stored_bytes)
    copy = Problem.objects.get(pk=problem.pk)
    copy.pk, copy.name = None, name
    copy.save(force_insert=True)
    ProblemFile.objects.create(problem=copy, **ProblemFile.objects.get(problem=problem).same_file)
    if given := Original.objects.filter(problem=problem).first():
        Original.objects.create(problem=copy, file_name=given.file_name, **given.same_file)
    return copy


def is_editable(problem: Problem) -> bool:
    return problem.is_ready and (problem.entries <= EDITABLE_ENTRIES or bool(_mathprog(problem)))


def _mathprog(problem: Problem) -> str:
    """Its model and its data as one text, if that is short and states the problem's sense."""
    model = problem.model() if problem.is_mathprog else None
    if not isinstance(model, MathProgModel) or model.is_sense_overridden:
        return ""
    return model.text if len(model.text) <= EDITABLE_CHARACTERS else ""


def editable_text(problem: Problem) -> str:
    return problem.file.typed or _mathprog(problem) or formats.to_text(problem.load(), "lp")
