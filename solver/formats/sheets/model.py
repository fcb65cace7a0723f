"""From a workbook to a problem."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import IO

import numpy as np

from solver.formats.building import AT_LEAST, AT_MOST, EQUAL, Builder, decimal_arithmetic
from solver.formats.errors import LimitError, ReadError, listed, quoted
from solver.formats.limits import Limits
from solver.formats.linear import ZERO, Amount, Linear, NotLinearError, difference
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.labels import Labels
from solver.formats.sheets.settings import Settings, sheets_with_models
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    NotUnderstoodError,
    Scalar,
    UnusableError,
    numeral,
    text,
)
from solver.formats.sheets.workbook import Workbook, opened
from solver.formats.table import Entry, Row, is_table, make_row, read_table
from solver.problem import Problem

MAXIMIZE, MINIMIZE, TARGET = 1, 2, 3
COMPARISONS = {1: AT_MOST, 2: EQUAL, 3: AT_LEAST}
INTEGER, BINARY, ALL_DIFFERENT = 4, 5, 6
# Two constants that Excel would show as equal meet a constraint between them.
SAME_CONSTANT = Decimal("1e-14")
LARGEST_SAVED = 10**15
WORDING = {AT_MOST: "at most", EQUAL: "exactly", AT_LEAST: "at least"}

NO_OBJECTIVE = "The model has no objective cell, so any plan that meets the constraints is optimal."
CONSTANT = "The objective cell {} does not depend on the variable cells, so every plan is as good."
IGNORED = "Solver is set to ignore integer constraints, so they are ignored here too."
OVERWRITTEN = "These variable cells hold formulas, which the plan replaces, as in Solver: {}."
AS_SAVED = (
    "PivotLab cannot work out the formulas of these cells. They do not depend on the variable "
    "cells, so their saved values are used: {}."
)
STALE = "The saved values of these cells differ from their formulas, and the formulas are used: {}."


class SeveralModelsError(ReadError):
    """The workbook has a model on each of these `sheets`, and none was chosen."""

    def __init__(self, sheets: list[str]) -> None:
        names = ", ".join(map(quoted, sheets[:50]))
        super().__init__(f"the workbook has {len(sheets)} models; choose a sheet from {names}")
        self.sheets, self.args = sheets, (sheets,)


def read_workbook(file: IO[bytes], limits: Limits, sheet: str | None = None) -> Problem:
    with opened(file, limits) as book, decimal_arithmetic():
        models = sheets_with_models(book)
        if sheet is None:
            sheet = _only(models or [name for name in book.parts if _holds_table(book, name)])
        elif (found := book.sheet_named(sheet)) is None:
            choices = (
                f"models are on {listed(models)}" if models else f"it has {listed(book.parts)}"
            )
            raise ReadError(f"the workbook has no sheet {quoted(sheet)}; {choices}")
        else:
            sheet = found
        if sheet in models:
            problem = _Model(book, sheet, limits).read()
        elif _holds_table(book, sheet):
            problem = _plain_table(book, sheet, limits)
        else:
            others = f"; models are on {listed(models)}" * bool(models)
            raise ReadError(f"the sheet {quoted(sheet)} holds no model{others}")
        return replace(problem, sheet=sheet)


def _only(sheets: list[str]) -> str:
    if len(sheets) > 1:
        raise SeveralModelsError(sheets)
    if not sheets:
        raise ReadError(
            "the spreadsheet holds no model: set one up in Solver (Data, Solver) and save the "
            "workbook, or lay it out as a table with a comparison such as <= in each constraint"
        )
    return sheets[0]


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


class _Model:
    def __init__(self, book: Workbook, sheet: str, limits: Limits) -> None:
        self.book, self.sheet = book, sheet
        self.settings, self.labels = Settings(book, sheet), Labels(book, sheet)
        self.variables = self.settings.variables()
        self.columns = {cell: column for column, cell in enumerate(self.variables.cells)}
        saved = [book.sheet(cell.sheet).values.get(cell[1:]) for cell in self.columns]
        self.has_plan = any(isinstance(value, Decimal) for value in saved)
        self.plan = [
            value if isinstance(value, Decimal) and abs(value) < LARGEST_SAVED else ZERO
            for value in saved
        ]
        # With errors or huge numbers in the plan, saved results are no check on ours.
        book.may_be_stale |= any(
            old and old != new for old, new in zip(saved, self.plan, strict=True)
        )
        self.evaluator = Evaluator(
            book, {cell: Linear.variable(at, self.plan[at]) for cell, at in self.columns.items()}
        )
        self.builder = Builder(limits, self.evaluator.spend)
        self.compared: set[Cell] = set()
        self.binaries: list[int] = []
        self.may_be_negative: set[int] = set()

    def read(self) -> Problem:
        builder, names = self.builder, self.labels.of(self.variables.areas)
        for cell, column in self.columns.items():
            builder.add_variable(names[cell])
            builder.lower[column] = -math.inf
            if cell[1:] in self.book.sheet(cell.sheet).formulas:
                builder.note(OVERWRITTEN, cell.seen_from(self.sheet))
        self._objective()
        constraints = list(self._constraints())
        names = self.labels.of(
            area for _, kind, areas in constraints if kind in COMPARISONS for area in areas
        )
        for number, kind, areas in constraints:
            if kind in COMPARISONS:
                self._comparison(number, COMPARISONS[kind], areas, names)
            else:
                self._whole_numbers(number, kind, areas)
        if self.settings.number("neg", 1) == 1:
            for column in set(self.columns.values()) - self.may_be_negative:
                builder.lower[column] = max(builder.lower[column], 0.0)
        for column in self.binaries:
            builder.make_binary(column)
        if any(builder.integer) and self.settings.number("rlx", 0) == 1:
            builder.integer = [False] * len(builder.integer)
            builder.note(IGNORED)
        self._report_saved_values()
        plan = np.array(self.plan, float) if self.has_plan else None
        return replace(builder.problem(), saved_plan=plan)

    def _objective(self) -> None:
        builder, settings = self.builder, self.settings
        if not settings.text("opt"):
            builder.note(NO_OBJECTIVE)
            return
        area, *others = settings.areas("opt", "the objective cell")
        is_merged = area in self.book.sheet(area.sheet).merged
        if others or (area.size > 1 and not is_merged):
            raise ReadError(f"the objective {quoted(settings.text('opt'))} is more than one cell")
        cell = Cell(*area[:3])
        if self.evaluator.value(cell) is None:
            raise ReadError(f"the objective cell {self._address(cell)} is blank; give it a formula")
        builder.objective = self._amount(self.evaluator.value(cell), cell)
        if isinstance(builder.objective, Decimal) or not self._terms(builder.objective):
            builder.note(CONSTANT, cell.seen_from(self.sheet))
        goal = settings.number("typ", MINIMIZE)
        if goal not in (MAXIMIZE, MINIMIZE, TARGET):
            raise ReadError(f"Solver's setting typ is {goal}, which is not known")
        builder.maximize = goal == MAXIMIZE
        if goal == TARGET:
            name = f"Target for {self.labels.of([area])[cell]}"
            builder.add_row(name, builder.objective, [(EQUAL, settings.number("val", 0))])

    def _constraints(self) -> Iterator[tuple[int, int, list[Area]]]:
        """Settings beyond the number that is live are left over from earlier models."""
        for number in range(1, int(self.settings.number("num", 0)) + 1):
            areas = self.settings.areas(f"lhs{number}", f"the left side of constraint {number}")
            self.evaluator.spend(10 * sum(area.size for area in areas))
            yield number, int(self.settings.number(f"rel{number}", 1)), areas

    def _whole_numbers(self, number: int, kind: int, areas: list[Area]) -> None:
        stated = f"constraint {number}, on {quoted(self.settings.text(f'lhs{number}'))},"
        if kind not in (INTEGER, BINARY):
            what = "'all different', which is not linear" if kind == ALL_DIFFERENT else "not known"
            raise ReadError(f"the relation of {stated} is {what}")
        for cell in (cell for area in areas for cell in area.cells()):
            if cell in self.columns:
                self.builder.integer[self.columns[cell]] = True
                self.binaries += [self.columns[cell]] * (kind == BINARY)
            elif self.evaluator.value(cell) is not None:
                raise ReadError(
                    f"{stated} asks for whole numbers, "
                    f"but {self._address(cell)} is not a variable cell"
                )

    def _comparison(
        self, number: int, relation: int, areas: list[Area], names: dict[Cell, str]
    ) -> None:
        cells = [cell for area in areas for cell in area.cells()]
        sides = self._right_side(number)
        if len(sides) == 1 or len(cells) == 1:
            cells, sides = cells * len(sides), sides * len(cells)
        if len(sides) != len(cells):
            raise ReadError(
                f"constraint {number} compares {len(cells):,} cells, from "
                f"{self._address(cells[0])}, with {len(sides):,} values"
            )
        is_plain = self.settings.is_plain(f"rhs{number}")
        for cell, side in zip(cells, sides, strict=True):
            if cell in self.columns and isinstance(side, Decimal) and relation != EQUAL:
                self._bound(self.columns[cell], relation, float(side), is_plain)
                continue
            value = self.evaluator.value(cell)
            left = self._amount(value, cell)
            if isinstance(left, Decimal) and isinstance(side, Decimal):
                if abs(left - side) <= SAME_CONSTANT * abs(side):
                    left = side
                if value is None and left.compare(side) in (relation, EQUAL):
                    continue
            if isinstance(side, Linear):
                left, side = difference(left, side), ZERO
            name = f"{names[cell]} {WORDING[relation]}" if cell in self.compared else names[cell]
            self.compared.add(cell)
            self.builder.add_row(name, left, [(relation, side)])

    def _bound(self, column: int, relation: int, value: float, is_plain: bool) -> None:
        if relation == AT_MOST:
            self.builder.upper[column] = min(self.builder.upper[column], value)
            return
        self.builder.lower[column] = max(self.builder.lower[column], value)
        if is_plain:
            self.may_be_negative.add(column)

    def _right_side(self, number: int) -> list[Amount]:
        what, formula = f"the right side of constraint {number}", self.settings.text(f"rhs{number}")
        if not formula:
            raise ReadError(f"{what} is missing from Solver's settings")
        try:
            areas = self.settings.areas(f"rhs{number}", what)
        except ReadError:
            what = f"{what}, {quoted('=' + formula)},"
        else:
            self.evaluator.spend(10 * sum(area.size for area in areas))
            cells = (cell for area in areas for cell in area.cells())
            return [self._amount(self.evaluator.value(cell), cell) for cell in cells]
        try:
            values = self.evaluator.result(formula, self.sheet).items
        except UnusableError as error:
            values = [error]
        except (NotLinearError, NotUnderstoodError) as error:
            raise ReadError(f"{what} cannot be used: it {error}") from error
        except RecursionError as error:
            raise ReadError(f"{what} is nested too deeply") from error
        return [self._amount(value, what) for value in values]

    def _amount(self, value: Scalar, source: Cell | str) -> Amount:
        if isinstance(value, Decimal | Linear):
            return value
        if isinstance(value, UnusableError):
            raise ReadError(f"{self._described(value.cell)} cannot be used: it {value.cause}")
        if isinstance(value, ExcelError):
            # Its second argument is the cell in which it arose.
            source = value.args[1] if value.args[1:] else source
            raise ReadError(f"{self._described(source)} gives the error {quoted(value.args[0])}")
        if not isinstance(value, str):
            return Decimal(bool(value))
        if (found := numeral(value)) is None:
            raise ReadError(f"{self._described(source)} is the text {quoted(value)}, not a number")
        return found

    def _terms(self, amount: Linear) -> dict[int, Decimal]:
        return amount.terms(self.evaluator.spend)

    def _report_saved_values(self) -> None:
        evaluator = self.evaluator
        if evaluator.doubtful and not evaluator.stale:
            raise ReadError(
                f"{self._described(evaluator.doubtful[0])} does not give the value that was saved, "
                "so PivotLab may misread it; recalculate and save the workbook, or simplify it"
            )
        for warning, cells in ((AS_SAVED, evaluator.taken_as_saved), (STALE, evaluator.stale)):
            for cell in cells:
                self.builder.note(warning, cell.seen_from(self.sheet))

    def _address(self, cell: Cell) -> str:
        return cell.address if cell.sheet == self.sheet else quoted(cell.seen_from(self.sheet))

    def _described(self, source: Cell | str) -> str:
        if isinstance(source, str):
            return source
        formula = self.evaluator.formula_text(source)
        if formula is None:
            return f"the cell {self._address(source)}"
        return f"the cell {self._address(source)}, with the formula {quoted(formula, 200)},"
