"""An answer as CSV, as a new workbook, in its owner's workbook, and as a PDF."""

import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponseBase, StreamingHttpResponse
from django.utils import timezone

import solver
from dss.answers.tables import Row
from dss.answers.workbook import CELL_LETTERS, render_tables, rows_for_sheet
from dss.jobs.files import Maker, maker
from dss.jobs.models import File
from dss.pages.csv import chunks
from dss.pages.formatting import RELAXATION
from dss.pages.http import download_file, streamed_csv
from dss.problems.models import Original
from dss.problems.services import INLINE_BYTES
from dss.solves import following, reading
from dss.solves.models import Solve
from dss.solves.reading import FullAnswer
from solver.formats.sheets import filled_in, unpacked_size
from solver.models.workbook import WorkbookModel

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MACRO_TYPE = "application/vnd.ms-excel.sheet.macroEnabled.12"
INLINE_ROWS = 10_000  # a workbook of this many takes about a second
LAYOUT = 1  # raise it when the files change so much that stored ones should be made again
# Higher parts add what their sections of solves/pdf.html need.
PDF_PARTS: list[Callable[[Solve], dict[str, Any]]] = []
CANNOT_FILL = "Only the plan for a model from a workbook can be filled in."


def as_csv(solve: Solve, answer: FullAnswer) -> StreamingHttpResponse:
    """Notes come first, as rows of a table called `note`."""
    notes = [RELAXATION] * solve.is_relaxed
    notes += [solve.meaning] * (solve.has_plan and not solve.is_best)
    # A conflict that may have needless members must not pass for an irreducible one.
    labels = {} if answer.summary["complete"] else {"conflict": "conflict so far"}
    columns = (field for table in answer.tables.values() for field in table.columns)
    fields = ["name", *dict.fromkeys(columns)]
    parts: dict[str, Iterable[Row]] = {"note": [{"name": note} for note in notes], **answer.tables}
    rows = (
        [labels.get(key, key), *map(row.get, fields)] for key, part in parts.items() for row in part
    )
    return streamed_csv(chunks(["table", *fields], rows), _title(solve))


def _version(solve: Solve) -> list[Any]:
    """A what-if's files say how it differs from its base."""
    is_base_confirmed = Solve.objects.filter(pk=solve.base_id or 0, is_confirmed=True).exists()
    asked = list(solve.questions.filter(state=Solve.State.FINISHED).values_list("pk", flat=True))
    shown = [solve.problem.name, solve.problem.followed]
    return [LAYOUT, *shown, solve.is_confirmed, is_base_confirmed, asked]


def _is_short(solve: Solve) -> bool:
    return solve.problem.rows + solve.problem.columns <= INLINE_ROWS


def _is_quick_to_fill(solve: Solve) -> bool:
    if not solve.fits_workbook:
        return True
    return _is_short(solve) and unpacked_size(_original(solve)) <= INLINE_BYTES


@maker("make-workbook", Solve, version=_version, is_quick=_is_short)
def workbook(solve: Solve, cancelled: Callable[[], bool]) -> bytes:
    answer = _answer(solve, None if _is_short(solve) else cancelled)
    return render_tables(solve.problem.name, _summary(solve, answer), answer.tables)


@maker("fill-workbook", Solve, version=_version, is_quick=_is_quick_to_fill)
def filled_workbook(solve: Solve, cancelled: Callable[[], bool]) -> bytes:
    if not solve.fits_workbook:
        raise ValidationError(CANNOT_FILL)
    answer = _answer(solve, None if _is_short(solve) else cancelled)
    sheets = {"Answer": [("Problem", solve.problem.name), *_summary(solve, answer)]} | {
        f"Answer {key}": list(rows_for_sheet(table)) for key, table in answer.tables.items()
    }
    plan = answer.result.x if solve.has_plan else None
    try:
        if isinstance(answer.model, WorkbookModel):
            return answer.model.filled(plan, sheets)
        assert plan is not None
        return filled_in(_original(solve), solve.problem.sheet, plan.tolist(), sheets)
    except solver.ReadError as error:
        raise ValidationError(f"The workbook cannot be filled in: {error}") from error


@maker("make-answer-pdf", Solve, version=_version, lasting=True)
def pdf(solve: Solve, cancelled: Callable[[], bool]) -> bytes:
    from dss.answers.pdf import typeset  # its libraries take a second to import

    answer = reading.full_answer(solve, cancelled)
    context = {
        "title": solve.title,
        "solve": solve,
        "problem": solve.problem,
        "label": f"Answer {solve.pk}",
        "warnings": solve.warnings,
        "answer": answer,
        "verdict": answer and answer.verdict,
        "summary": answer and answer.summary,
    }
    context |= following.laid_out(solve, answer)
    for part in PDF_PARTS:
        context |= part(solve)
    tables, started = answer.tables if answer else {}, timezone.localtime(solve.created_at)
    return typeset("solves/pdf.html", context, tables, started, bool(answer and answer.is_whole))


def send(kind: Maker[Solve], solve: Solve, file: File) -> HttpResponseBase:
    if kind is pdf:
        return download_file(file.open(), "application/pdf", _title(solve), "pdf")
    # Excel refuses a workbook whose suffix does not say whether it may hold macros.
    with zipfile.ZipFile(file.open()) as archive:
        has_macros = b"sheet.macroEnabled.main" in archive.read("[Content_Types].xml")
    title = (
        f"{solve.problem.name[:60]} {solve.scenario or 'solved'}"
        if kind is filled_workbook
        else _title(solve)
    )
    content_type, suffix = (MACRO_TYPE, "xlsm") if has_macros else (WORKBOOK_TYPE, "xlsx")
    return download_file(file.open(), content_type, title, suffix)


def _answer(solve: Solve, cancelled: Callable[[], bool] | None) -> FullAnswer:
    if not (answer := reading.full_answer(solve, cancelled)):
        raise ValidationError(reading.NO_ANSWER)
    return answer


def _summary(solve: Solve, answer: FullAnswer) -> Iterator[Sequence[Any]]:
    """The rows that open a workbook."""
    verdict, summary = answer.verdict, answer.summary
    if solve.is_relaxed:
        yield "Relaxation", RELAXATION
    if solve.whole_numbers:
        yield "Answer", solve.headline
    if solve.scenario:
        yield "Scenario", solve.scenario
    for change in solve.changes_in_words:
        yield "What if", "".join(change)
    yield "Status", solve.outcome
    yield "Objective", solve.objective
    if solve.whole_numbers:
        yield "Bound", solve.bound
        yield "Gap", solve.gap
        yield "Objective with fractions allowed", solve.relaxation_objective
        yield "Who says so", f"{solve.meaning} {verdict.description}"
        yield (
            "Shadow prices",
            "They hold while the whole numbers stay as they are in this plan.",
        )
    else:
        if fraction := verdict.fraction:
            fits = len(fraction) <= CELL_LETTERS
            yield "Exact objective", fraction if fits else verdict.short_fraction
        yield "Proof", verdict.description
    if verdict.correction:
        yield "Correction", verdict.correction
    for name, residual in (summary["residuals"] or {}).items():
        yield f"Residual: {name}", residual
    if saved := summary.get("saved_plan"):
        yield "The saved plan", saved
    for warning in solve.warnings:
        yield "Warning", warning
    if summary["lead"]:
        yield from [(), (summary["title"],), (summary["lead"],)]
    for sentence in summary["sentences"]:
        yield ("".join(sentence),)


def _title(solve: Solve) -> str:
    return f"{solve.problem.name[:60]} {'relaxation' if solve.is_relaxed else 'answer'} {solve.pk}"


def _original(solve: Solve) -> bytes:
    return Original.objects.get(problem=solve.problem).open().read()
