"""An answer as an Excel workbook."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from dss.answers.analysis import FullAnswer
from dss.answers.tables import Table
from dss.pages.formatting import RELAXATION

SHEET_ROWS = 1_000_000  # Excel allows a little more
CELL_LETTERS = 32_767


def render_workbook(problem_name: str, answer: FullAnswer) -> bytes:
    return render_tables(problem_name, summary_of(answer), answer.tables)


def render_tables(
    problem_name: str, summary: Iterable[Sequence[Any]], tables: dict[str, Table]
) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        _add_sheet(book, "Summary", ["Problem", problem_name], summary)
        for key, table in tables.items():
            rows = (row.values() for row in table)
            for part in range(max(1, math.ceil(len(table) / SHEET_ROWS))):
                title = f"{key.capitalize()} {part + 1}" if part else key.capitalize()
                sheet = _add_sheet(book, title, table.headings, islice(rows, SHEET_ROWS))
                sheet.autofilter(0, 0, sheet.dim_rowmax, len(table.columns))
    return buffer.getvalue()


def summary_of(answer: FullAnswer) -> Iterator[Sequence[Any]]:
    if answer.is_relaxed:
        yield "Relaxation", RELAXATION
    yield "Status", answer.result.status.value
    yield "Objective", answer.result.objective
    if fraction := answer.verdict.fraction:
        yield (
            "Exact objective",
            fraction if len(fraction) <= CELL_LETTERS else answer.verdict.short_fraction,
        )
    yield "Proof", answer.verdict.description
    if answer.verdict.correction:
        yield "Correction", answer.verdict.correction
    for name, residual in (answer.summary["residuals"] or {}).items():
        yield f"Residual: {name}", residual
    if saved := answer.summary.get("saved_plan"):
        yield "The saved plan", saved
    for warning in answer.result.warnings:
        yield "Warning", warning
    yield ()
    yield (answer.summary["title"],)
    yield (answer.summary["lead"],)
    for sentence in answer.summary["sentences"]:
        yield ("".join(sentence),)


def _add_sheet(book: Any, title: str, headings: list[str], rows: Iterable[Iterable[Any]]) -> Any:
    sheet = book.add_worksheet(title)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, len(headings) - 1, 21)
    sheet.set_row(0, None, book.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    for column, heading in enumerate(headings):
        _write(sheet, 0, column, heading)
    for line, row in enumerate(rows, start=1):
        for column, cell in enumerate(row):
            _write(sheet, line, column, cell)
    return sheet


def _write(sheet: Any, line: int, column: int, cell: Any) -> None:
    """By type, since XlsxWriter's own `write` takes some text for a formula or a link."""
    if isinstance(cell, bool):
        sheet.write_boolean(line, column, cell)
    elif isinstance(cell, str):
        if cell.startswith("<r>"):  # it would be copied into the file as markup
            sheet.write_rich_string(line, column, "<", "r", cell[2:])
        else:
            sheet.write_string(line, column, cell)
    elif cell is not None and math.isfinite(cell):
        sheet.write_number(line, column, cell)
    elif cell is not None and math.isinf(cell):
        sheet.write_string(line, column, "∞" if cell > 0 else "−∞")
