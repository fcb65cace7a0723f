"""Which sheet of a workbook is read, and whether as a model for Solver or as a plain table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import IO

from lxml import etree

from solver.formats.building import decimal_arithmetic
from solver.formats.errors import LimitError, ReadError, described, listed, quoted
from solver.formats.limits import Limits
from solver.formats.linear import ZERO
from solver.formats.packing import refusing_damage
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.model import SolverModel
from solver.formats.sheets.settings import live_models, sheets_with_models
from solver.formats.sheets.styles import Styles
from solver.formats.sheets.values import Cell, text
from solver.formats.sheets.workbook import Workbook, opened
from solver.formats.table import Entry, Row, is_table, make_row, read_table
from solver.problem import Problem

NO_MODEL = (
    "the spreadsheet holds no model: set one up on PivotLab's site or in Solver (Data, Solver), "
    "or lay it out as a table with a comparison such as <= in each constraint"
)


class SeveralModelsError(ReadError):
    """The workbook has a model on each of these `sheets`, and none was chosen."""

    def __init__(self, sheets: list[str]) -> None:
        names = ", ".join(map(quoted, sheets[:50]))
        super().__init__(f"the workbook has {len(sheets)} models; choose a sheet from {names}")
        self.sheets, self.args = sheets, (sheets,)


class NoModelError(ReadError):
    """The workbook has formulas, but no settings that would make a model of them."""


def read_workbook(file: IO[bytes], limits: Limits, sheet: str | None = None) -> Problem:
    with opened(file, limits) as book, decimal_arithmetic():
        found = read_sheet(book, limits, sheet)
        return found.problem if isinstance(found, SolverModel) else found


@contextmanager
def refusing_faults() -> Iterator[None]:
    """As `opened` does, for a workbook that is kept open."""
    with refusing_damage("workbook"):
        try:
            yield
        except (etree.LxmlError, KeyError) as error:
            raise ReadError(f"the workbook is damaged ({described(error)})") from error


def read_sheet(book: Workbook, limits: Limits, wanted: str | None) -> SolverModel | Problem:
    try:
        return _read_sheet(book, limits, wanted)
    except (LimitError, SeveralModelsError):
        raise
    except ReadError as error:
        if live_models(book) or not any(book.sheet(name).formulas for name in book.parts):
            raise
        raise NoModelError(error.cause) from error


def _read_sheet(book: Workbook, limits: Limits, wanted: str | None) -> SolverModel | Problem:
    models = sheets_with_models(book)
    if wanted is None:
        sheet = _only_model(book, models) if models else _only_table(book, limits)
    elif found := book.sheet_named(wanted):
        sheet = found
    else:
        choices = f"models are on {listed(models)}" if models else f"it has {listed(book.parts)}"
        raise ReadError(f"the workbook has no sheet {quoted(wanted)}; {choices}")
    if sheet in models:
        return SolverModel(book, sheet, limits)
    if _holds_table(book, sheet):
        return replace(_plain_table(book, sheet, limits), sheet=sheet)
    others = f"; models are on {listed(models)}" * bool(models)
    raise ReadError(f"the sheet {quoted(sheet)} holds no model{others}")


def _only_model(book: Workbook, sheets: list[str]) -> str:
    alive = live_models(book)
    if len(alive) > 1:
        raise SeveralModelsError(alive)
    return (alive or sheets)[0]


def _only_table(book: Workbook, limits: Limits) -> str:
    """Many sheets have a sign such as <= after some numbers, so a table counts once it is read."""
    likely = [name for name in book.parts if _holds_table(book, name)]
    if not likely:
        raise ReadError(NO_MODEL)
    if len(likely) == 1:
        return likely[0]
    faults = {name: _fault(book, name, limits) for name in likely}
    if all(faults.values()):
        raise ReadError(f"{NO_MODEL} ({faults[likely[0]]})")
    # A table with a slip in it stays on offer, or its neighbour would be solved in its place.
    raise SeveralModelsError(likely)


def _fault(book: Workbook, sheet: str, limits: Limits) -> str:
    try:
        _plain_table(book, sheet, limits)
    except LimitError:
        raise
    except ReadError as error:
        return error.cause
    return ""


def _plain_table(book: Workbook, sheet: str, limits: Limits) -> Problem:
    try:
        return read_table(_rows(book, sheet, worked_out=True), limits)
    except LimitError:
        raise
    except ReadError as error:
        place = f"in row {error.line}, " if error.line else ""
        raise ReadError(
            f"the sheet {quoted(sheet)} has no model for Solver, and cannot be read as a plain "
            f"table: {place}{error.cause}"
        ) from error


def _holds_table(book: Workbook, sheet: str) -> bool:
    return is_table(_rows(book, sheet, worked_out=False))


def rows_as_shown(book: Workbook, name: str) -> list[Row]:
    """A number that is shown as a percentage is given as that text."""
    rows, code = _rows(book, name, worked_out=True), Styles(book).code
    for row in rows:
        for column, value in row.cells.items():
            if isinstance(value, Decimal) and "%" in code(Cell(name, row.line, column)):
                row.cells[column] = f"{(value * 100).normalize():f}%"
    return rows


def _rows(book: Workbook, name: str, worked_out: bool) -> list[Row]:
    sheet, evaluator = book.sheet(name), Evaluator(book, {})
    rows: dict[int, list[tuple[int, Entry]]] = {}
    for row, column in sorted({*sheet.values, *sheet.formulas}):
        value = sheet.values.get((row, column), ZERO)
        if worked_out:
            value = evaluator.value(Cell(name, row, column))
        if isinstance(value, Exception):
            value = evaluator.formula_text(Cell(name, row, column)) or str(value.args[0])
        rows.setdefault(row, []).append(
            (column, value if isinstance(value, Decimal) else text(value))
        )
    return [made for row, cells in rows.items() if (made := make_row(row, iter(cells)))]
