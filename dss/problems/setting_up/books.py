"""A problem's workbook, kept open while its model is being set up."""

import io
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property, lru_cache
from pathlib import PurePath

from django.core.files.base import ContentFile

from dss.problems import services, storage
from dss.problems.models import Original, Problem, ProblemFile
from solver.formats import packing
from solver.formats.building import decimal_arithmetic
from solver.formats.reading import SUFFIXES
from solver.formats.sheets.dialog import Dialog
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.filling import with_settings
from solver.formats.sheets.labels import Labels
from solver.formats.sheets.model import MAXIMIZE, MINIMIZE, TARGET
from solver.formats.sheets.reading import refusing_faults
from solver.formats.sheets.settings import live_models
from solver.formats.sheets.workbook import TYPES_PART, Workbook


class OpenBook:
    def __init__(self, content: bytes) -> None:
        self.book = Workbook(zipfile.ZipFile(io.BytesIO(content)), storage.limits())
        self.labels = Labels(self.book)
        self.lock = threading.Lock()  # sheets are read on demand, and requests share them

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.book, {})

    def homes(self, problem: Problem) -> list[str]:
        """The sheets that the model may belong to: its own if it has one, or any that is free."""
        taken = live_models(self.book)
        if problem.is_ready and problem.sheet in taken:
            return [problem.sheet]
        return [name for name in self.book.parts if name not in taken]

    def first_dialog(self, problem: Problem) -> Dialog:
        """A new model most likely belongs to the sheet with the most formulas."""
        sheet = max(self.homes(problem), key=lambda name: len(self.book.sheet(name).formulas))
        dialog = Dialog.of(self.book, sheet)
        if problem.maximize is not None and dialog.goal != TARGET:
            dialog.goal = MAXIMIZE if problem.maximize else MINIMIZE
        return dialog

    def save(self, problem: Problem, dialog: Dialog, name: str) -> Problem:
        """A new problem, which takes the place of one that was waiting for its model."""
        dialog.check(self.book, storage.limits())
        content = with_settings(self.book, dialog.sheet, dialog.settings(self.book))
        has_macros = b"sheet.macroEnabled.main" in self.book.archive.read(TYPES_PART)
        file = ContentFile(content, f"{stem(problem)[:240]}.{'xlsm' if has_macros else 'xlsx'}")
        has_others = bool({*live_models(self.book)} - {dialog.sheet})
        sheet = dialog.sheet if has_others else ""
        made = services.create_from_file(problem.owner, file, name, sheet=sheet)
        if problem.is_ready:
            Problem.objects.filter(pk=made.pk).update(followed=problem.followed)
        else:
            services.delete(problem)
        return made


def stem(problem: Problem) -> str:
    return SUFFIXES.sub("", PurePath(problem.file_name).name) or "Workbook"


@contextmanager
def opened(problem: Problem) -> Iterator[OpenBook]:
    """Raises a ReadError if the workbook cannot be read."""
    with refusing_faults(), decimal_arithmetic():
        found = _opened(problem.pk, problem.created_at, problem.is_ready)
        with found.lock:
            yield found


@lru_cache(maxsize=2)
def _opened(pk: int, created_at: datetime, is_ready: bool) -> OpenBook:
    stored = Original.objects.get(pk=pk) if is_ready else ProblemFile.objects.get(pk=pk)
    with stored.open() as file, packing.unpacked(file, storage.limits()) as content:
        content.seek(0)
        return OpenBook(content.read())
