"""Workbooks of plans, and owners' workbooks filled in with a plan or with a run's answer."""

import io
import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse, StreamingHttpResponse

import solver
from dss.answers import services as answers
from dss.answers import workbook
from dss.answers.exports import INLINE_ROWS, WORKBOOK_TYPE, tables_as_csv
from dss.answers.tables import Table
from dss.pages.http import download
from dss.plans import contents
from dss.plans.models import Plan
from dss.problems.models import Original
from dss.problems.services import INLINE_BYTES
from dss.runs.models import Run
from solver.formats.sheets import filled_in, unpacked_size

MACRO_TYPE = "application/vnd.ms-excel.sheet.macroEnabled.12"
NO_VALUES = "There is no plan to download."


def can_fill(subject: Plan | Run) -> bool:
    """A what-if or a relaxation is no plan for the workbook as it stands."""
    if isinstance(subject, Run):
        return subject.fits_workbook
    return subject.problem.has_workbook and subject.has_values and subject.base_id is None


def is_quick(subject: Plan | Run, filled: bool) -> bool:
    problem = subject.problem
    if problem.rows + problem.columns > INLINE_ROWS:
        return False
    if not filled:
        return True
    return unpacked_size(_original(subject)) <= INLINE_BYTES


def render(subject: Plan | Run, filled: bool) -> bytes:
    summary: Iterable[Sequence[Any]]
    if isinstance(subject, Plan):
        summary, tables = contents.summary(subject), contents.tables_of(subject)
    else:
        answer = answers.full_answer(subject)
        if not answer or not can_fill(subject):  # an exact answer may have no optimum
            raise ValidationError(NO_VALUES)
        summary, tables = workbook.summary_of(answer), answer.tables
    if not filled:
        return workbook.render_tables(subject.problem.name, summary, tables)
    sheets = {"Answer": [("Problem", subject.problem.name), *summary]} | {
        f"Answer {key}": list(_rows(table)) for key, table in tables.items()
    }
    plan = tables["variables"].columns["value"].tolist()
    try:
        return filled_in(_original(subject), subject.problem.sheet, plan, sheets)
    except solver.ReadError as error:
        raise ValidationError(f"The workbook cannot be filled in: {error}") from error


def as_file(subject: Plan | Run, filled: bool, content: bytes) -> HttpResponse:
    # Excel refuses a workbook whose suffix does not say whether it may hold macros.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        has_macros = b"sheet.macroEnabled.main" in archive.read("[Content_Types].xml")
    title = f"{subject.problem.name[:60]} {'solved' if filled else str(subject).lower()}"
    kind, suffix = (MACRO_TYPE, "xlsm") if has_macros else (WORKBOOK_TYPE, "xlsx")
    return download(content, kind, title, suffix)


def as_csv(plan: Plan) -> StreamingHttpResponse:
    notes = [] if plan.outcome == solver.Status.OPTIMAL and not plan.gap else [plan.explanation]
    title = f"{plan.problem.name[:60]} plan {plan.pk}"
    return tables_as_csv(contents.tables_of(plan), title, notes)


def _original(subject: Plan | Run) -> bytes:
    return Original.objects.get(problem=subject.problem).open().read()


def _rows(table: Table) -> Iterator[Sequence[Any]]:
    yield table.headings
    for row in table:
        yield [_shown(cell) for cell in row.values()]


def _shown(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "Yes" if cell else "No"
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else "∞" if cell > 0 else "−∞"
    return cell
