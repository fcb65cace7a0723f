"""An answer as an Excel workbook."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from dss.answers.tables import Table

SHEET_ROWS = 1_000_000  # Excel allows a little more
CELL_LETTERS = 32_767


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


def render_sheets(sheets: dict[str, tuple[list[str], list[list[Any]]]]) -> bytes:
    """From the headings and the rows of each sheet."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        for title, (headings, rows) in sheets.items():
            _add_sheet(book, title, headings, rows)
    return buffer.getvalue()


def rows_for_sheet(table: Table) -> Iterator[Sequence[Any]]:
    """With words for what a cell of the owner's own workbook cannot hold."""
    yield table.headings
    for row in table:
        yield [_in_words(cell) for cell in row.values()]


def _in_words(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "Yes" if cell else "No"
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else "∞" if cell > 0 else "−∞"
    return cell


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
