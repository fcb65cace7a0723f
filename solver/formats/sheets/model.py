"""From Solver's settings and the cells that they name to a problem."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from solver.formats.building import AT_LEAST, AT_MOST, EQUAL, Builder
from solver.formats.errors import ReadError, quoted
from solver.formats.limits import Limits
from solver.formats.linear import ONE, ZERO, Amount, Linear, NotLinearError, Terms
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.labels import Labels
from solver.formats.sheets.names import cell_names, distinct, former_cell_names, row_name
from solver.formats.sheets.options import unknown_options
from solver.formats.sheets.settings import Settings, about
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    NotUnderstoodError,
    Scalar,
    UnusableError,
    numeral,
)
from solver.formats.sheets.workbook import Workbook
from solver.problem import Problem

MAXIMIZE, MINIMIZE, TARGET = 1, 2, 3
COMPARISONS = {1: AT_MOST, 2: EQUAL, 3: AT_LEAST}
INTEGER, BINARY, ALL_DIFFERENT = 4, 5, 6
# Two constants that Excel would show as equal meet a constraint between them.
SAME_CONSTANT = Decimal("1e-14")
LARGEST_SAVED = 10**15

NO_OBJECTIVE = "The model has no objective cell, so any plan that meets the constraints is optimal."
CONSTANT = "The objective cell {} does not depend on the variable cells, so every plan is as good."
IGNORED = "Solver is set to ignore integer constraints, so they are ignored here too."
OVERWRITTEN = "These variable cells hold formulas, which the plan replaces, as in Solver: {}."
AS_SAVED = (
    "PivotLab cannot work out the formulas of these cells. They do not depend on the variable "
    "cells, so their saved values are used: {}."
)
STALE = "The saved values of these cells differ from their formulas, and the formulas are used: {}."
NO_VARIABLE = (
    "The constraints on these cells hold no variable, so they limit no plan. Check that their "
    "formulas pick the cells that you mean: {}."
)
UNKNOWN = "PivotLab does not know these settings, and takes them for options of the search: {}."


class Constraint(NamedTuple):
    """A line of Solver's dialog."""

    number: int
    kind: int
    areas: list[Area]


class Pair(NamedTuple):
    """One cell of a constraint with its limit, whose value is `right`.

    It became a `row`, or a variable's `bound`, or nothing if it is a blank cell within its limit.
    """

    cell: Cell
    limit: Cell | None  # none for a number or a formula that was typed into the dialog
    right: Amount
    row: int | None = None
    bound: float | None = None


class SolverModel:
    """The model on one sheet. Make and use it within `decimal_arithmetic`.

    With `changes`, some cells hold other numbers or formulas. What those do not touch is taken from
    `saved`, which is the model of the same sheet without them.
    """

    def __init__(
        self,
        book: Workbook,
        sheet: str,
        limits: Limits,
        changes: Mapping[Cell, Decimal | str] | None = None,
        saved: "SolverModel | None" = None,
    ) -> None:
        self.book, self.sheet, self.limits = book, sheet, limits
        self.changes = dict(changes or {})
        self.labels: Labels = saved.labels if saved else Labels(book)
        self.original: SolverModel = saved or self
        self._saved = saved if saved and not saved.settings.are_computed else None
        if self._saved:
            self._take_over(self._saved)
        else:
            self._set_up()
        self.objective_cell: Cell | None = None
        self.pairs: dict[int, list[Pair]] = {}  # by the number of the constraint
        self._builder = Builder(limits, self.evaluator.spend)
        self._compared: set[Cell] = set()
        self._empty: set[tuple[int, Cell]] = set()  # constraints and cells with no variable
        self._may_be_negative: set[int] = set()
        self.problem = self._read()
        self.written = self._builder.written

    def changed(self, changes: Mapping[Cell, Decimal | str]) -> "SolverModel":
        return SolverModel(self.book, self.sheet, self.limits, changes, self)

    def reads(self, cell: Cell) -> bool:
        """Whether the objective or a constraint depends on the cell."""
        pairs = (pair for pairs in self.pairs.values() for pair in pairs)
        if any(cell in pair[:2] for pair in pairs):
            return True
        return len(self.evaluator.changed({cell: ZERO}).touched) > 1

    def is_linear_in(self, cells: list[Cell]) -> bool:
        """The formulas are read with these cells as the variables, under some arbitrary plan."""
        plan = np.random.default_rng(0).uniform(1, 2, len(self.columns)).round(9).tolist()
        contents: dict[Cell, Scalar] = dict(zip(self.columns, map(Decimal, plan), strict=True))
        contents |= {cell: Linear.variable(at) for at, cell in enumerate(cells)}
        changes = {cell: new for cell, new in self.changes.items() if cell not in contents}
        other = copy.copy(self)
        other.evaluator = Evaluator(self.book, contents).changed(changes)
        sides = [pair.cell for pairs in self.pairs.values() for pair in pairs]
        try:
            for cell in filter(None, (self.objective_cell, *sides)):
                other.amount(other.evaluator.value(cell), cell)
            for number in self.pairs.keys() - {0}:
                other._right_side(number)
            self.settings.confirm_ranges(other.evaluator)
        except ReadError:
            return False
        return True

    def bounds(self) -> dict[tuple[int, int], list[float]]:
        """Every bound on a variable cell, by its side, which is 0 for the lower, and its column."""
        found: dict[tuple[int, int], list[float]] = {}
        for number, kind, _ in self.constraints:
            for pair in self.pairs.get(number, ()):
                if pair.bound is not None:
                    side = int(COMPARISONS[kind] == AT_MOST)
                    found.setdefault((side, self.columns[pair.cell]), []).append(pair.bound)
        for column in self._not_negative():
            found.setdefault((0, column), []).append(0.0)
        return found

    def _not_negative(self) -> set[int]:
        is_assumed = self.settings.number("neg", 1) == 1
        return set(self.columns.values()) - self._may_be_negative if is_assumed else set()

    def former_names(self) -> tuple[list[str], list[str]]:
        """Of the rows and of the columns, as release 0.2 gave them."""
        of_columns = former_cell_names(self.labels, self.variables.areas, self.sheet)
        of_rows = former_cell_names(self.labels, self._compared_areas(), self.sheet)
        rows: list[str] = []
        if 0 in self.pairs and (cell := self.objective_cell):
            name = former_cell_names(self.labels, [Area(*cell, 1, 1)], self.sheet)[cell]
            rows.append(f"Target for {name}")
        compared: set[Cell] = set()
        for number, kind, _ in self.constraints:
            cells = (pair.cell for pair in self.pairs.get(number, ()) if pair.row is not None)
            rows += [row_name(of_rows, cell, COMPARISONS[kind], compared) for cell in cells]
        return distinct(rows), [of_columns[cell] for cell in self.columns]

    def _compared_areas(self) -> list[Area]:
        return [area for one in self.constraints if one.kind in COMPARISONS for area in one.areas]

    def _set_up(self) -> None:
        book, plain = self.book, Evaluator(self.book, {})
        self.settings = Settings(book, self.sheet, plain.changed(self.changes))
        self.unknown = unknown_options(self.settings.all())
        with about("adj"):
            self.variables = self.settings.variables()
        self.columns = {cell: column for column, cell in enumerate(self.variables.cells)}
        self.constraints = list(self._constraints(plain))
        saved = [book.sheet(cell.sheet).values.get(cell[1:]) for cell in self.columns]
        plan = [
            value if isinstance(value, Decimal) and abs(value) < LARGEST_SAVED else ZERO
            for value in saved
        ]
        has_plan = any(isinstance(value, Decimal) for value in saved)
        self.saved_plan = np.array(plan, float) if has_plan else None
        # With errors or huge numbers in the plan, saved results are no check on ours.
        book.may_be_stale |= any(old and old != new for old, new in zip(saved, plan, strict=True))
        self.binaries = {
            self.columns[cell]
            for constraint in self.constraints
            if constraint.kind == BINARY
            for area in constraint.areas
            for cell in area.cells()
            if cell in self.columns
        }
        self.evaluator = Evaluator(
            book,
            {cell: Linear.variable(at, plan[at]) for cell, at in self.columns.items()},
            () if self.settings.number("rlx", 0) == 1 else self.binaries,
        )
        if self.changes:
            self.evaluator = self.evaluator.changed(self.changes)
        areas = self.variables.areas + self._compared_areas()
        self.names = cell_names(self.labels, areas, self.sheet)

    def _take_over(self, saved: "SolverModel") -> None:
        self.settings, self.unknown, self.names = saved.settings, saved.unknown, saved.names
        self.variables, self.columns = saved.variables, saved.columns
        self.constraints, self.binaries = saved.constraints, saved.binaries
        self.saved_plan, self.evaluator = saved.saved_plan, saved.evaluator.changed(self.changes)

    def _constraints(self, counter: Evaluator) -> Iterator[Constraint]:
        """Settings beyond the number that is live are left over from earlier models."""
        for number in range(1, int(self.settings.number("num", 0)) + 1):
            areas = self.settings.areas(f"lhs{number}", f"the left side of constraint {number}")
            counter.spend(10 * sum(area.size for area in areas))
            yield Constraint(number, int(self.settings.number(f"rel{number}", 1)), areas)

    def _read(self) -> Problem:
        builder, settings = self._builder, self.settings
        for name in self.unknown:
            builder.note(UNKNOWN, name)
        self._add_variables()
        with about("opt"):
            self._objective()
        for constraint in self.constraints:
            with about(f"lhs{constraint.number}"):
                if constraint.kind in COMPARISONS:
                    self.pairs[constraint.number] = list(self._comparison(constraint))
                else:
                    self._whole_numbers(constraint)
        settings.confirm_ranges(self.evaluator)
        for column in self._not_negative():
            builder.lower[column] = max(builder.lower[column], 0.0)
        for column in self.binaries:
            builder.make_binary(column)
        if settings.number("int", 0) == 1:
            builder.integer = [True] * len(builder.integer)
        if any(builder.integer) and settings.number("rlx", 0) == 1:
            builder.integer = [False] * len(builder.integer)
            builder.note(IGNORED)
        self._report_saved_values()
        return replace(builder.problem(), saved_plan=self.saved_plan, sheet=self.sheet)

    def _add_variables(self) -> None:
        builder, count = self._builder, len(self.columns)
        if self._saved:
            builder.column_names = self._saved._builder.column_names
            builder.upper, builder.integer = [math.inf] * count, [False] * count
        else:
            for cell in self.columns:
                builder.add_variable(self.names[cell])
            sheet = self.book.sheet
            self._overwritten = [at for at in self.columns if at[1:] in sheet(at.sheet).formulas]
        builder.lower = [-math.inf] * count
        for cell in (self._saved or self)._overwritten:
            builder.note(OVERWRITTEN, cell.seen_from(self.sheet))

    def _objective(self) -> None:
        builder, settings = self._builder, self.settings
        if not settings.text("opt"):
            builder.note(NO_OBJECTIVE)
            return
        area, *others = settings.areas("opt", "the objective cell")
        is_merged = area in self.book.sheet(area.sheet).merged
        if others or (area.size > 1 and not is_merged):
            raise ReadError(f"the objective {quoted(settings.text('opt'))} is more than one cell")
        cell = self.objective_cell = Cell(*area[:3])
        if self.evaluator.value(cell) is None:
            raise ReadError(f"the objective cell {self._address(cell)} is blank; give it a formula")
        builder.objective = self.amount(self.evaluator.value(cell), cell)
        if not self._terms(builder.objective):
            builder.note(CONSTANT, cell.seen_from(self.sheet))
        goal = settings.number("typ", MINIMIZE)
        if goal not in (MAXIMIZE, MINIMIZE, TARGET):
            raise ReadError(f"Solver's setting typ is {goal}, which is not known")
        builder.maximize = goal == MAXIMIZE
        if goal == TARGET:
            name = f"Target for {cell_names(self.labels, [area], self.sheet)[cell]}"
            builder.add_row(name, builder.objective, [(EQUAL, settings.number("val", 0))])
            self.pairs[0] = [Pair(cell, None, settings.number("val", 0), 0)]

    def _whole_numbers(self, constraint: Constraint) -> None:
        number, kind, areas = constraint
        stated = f"constraint {number}, on {quoted(self.settings.text(f'lhs{number}'))},"
        if kind not in (INTEGER, BINARY):
            what = "'all different', which is not linear" if kind == ALL_DIFFERENT else "not known"
            raise ReadError(f"the relation of {stated} is {what}")
        for cell in (cell for area in areas for cell in area.cells()):
            if cell in self.columns:
                self._builder.integer[self.columns[cell]] = True
            elif self.evaluator.value(cell) is not None:
                raise ReadError(
                    f"{stated} asks for whole numbers, "
                    f"but {self._address(cell)} is not a variable cell"
                )
            else:
                self._note_no_variable(number, cell)

    def _comparison(self, constraint: Constraint) -> Iterator[Pair]:
        number, relation = constraint.number, COMPARISONS[constraint.kind]
        is_plain = self.settings.is_plain(f"rhs{number}")
        for pair in self._pairs(constraint, is_plain):
            if pair.bound is not None:
                self._bound(self.columns[pair.cell], relation, pair.bound, is_plain)
            yield pair

    def _pairs(self, constraint: Constraint, is_plain: bool) -> Iterator[Pair]:
        if self._saved and is_plain:
            return self._pairs_again(constraint, self._saved)
        cells = [cell for area in constraint.areas for cell in area.cells()]
        with about(f"rhs{constraint.number}"):
            sides = self._right_side(constraint.number)
            if len(sides) == 1 or len(cells) == 1:
                cells, sides = cells * len(sides), sides * len(cells)
            if len(sides) != len(cells):
                raise ReadError(
                    f"constraint {constraint.number} compares {len(cells):,} cells, from "
                    f"{self._address(cells[0])}, with {len(sides):,} values"
                )
        return (self._pair(constraint, at, *side) for at, side in zip(cells, sides, strict=True))

    def _pairs_again(self, constraint: Constraint, saved: "SolverModel") -> Iterator[Pair]:
        number, relation = constraint.number, COMPARISONS[constraint.kind]
        touched, builder = self.evaluator.touched, self._builder
        for pair in saved.pairs[number]:
            cell, limit, right, row, _ = pair
            if cell in touched or limit in touched or (number, cell) in saved._empty:
                right = self.amount(self.evaluator.value(limit), limit) if limit else right
                yield self._pair(constraint, cell, limit, right)
            elif row is None:
                yield pair
            else:
                name, at = (
                    row_name(self.names, cell, relation, self._compared),
                    len(builder.row_names),
                )
                builder.copy_row(name, saved._builder, row)
                yield pair if at == row else pair._replace(row=at)

    def _pair(self, constraint: Constraint, cell: Cell, limit: Cell | None, right: Amount) -> Pair:
        relation, builder = COMPARISONS[constraint.kind], self._builder
        if cell in self.columns and isinstance(right, Decimal) and relation != EQUAL:
            return Pair(cell, limit, right, bound=float(right))
        value = self.evaluator.value(cell)
        left = self.amount(value, cell)
        if self._terms(left) == self._terms(right):
            self._note_no_variable(constraint.number, cell)
        if isinstance(left, Decimal) and isinstance(right, Decimal):
            if abs(left - right) <= SAME_CONSTANT * abs(right):
                left = right
            if value is None and left.compare(right) in (relation, EQUAL):
                return Pair(cell, limit, right)
        name = row_name(self.names, cell, relation, self._compared)
        if isinstance(right, Linear):
            moved = Linear([(ONE, right)], ZERO, ZERO)
            builder.add_row(name, left, [(relation, right.constant)], right=moved)
        else:
            builder.add_row(name, left, [(relation, right)])
        return Pair(cell, limit, right, len(builder.row_names) - 1)

    def _note_no_variable(self, number: int, cell: Cell) -> None:
        self._empty.add((number, cell))
        self._builder.note(NO_VARIABLE, cell.seen_from(self.sheet))

    def _bound(self, column: int, relation: int, value: float, is_plain: bool) -> None:
        if relation == AT_MOST:
            self._builder.upper[column] = min(self._builder.upper[column], value)
            return
        self._builder.lower[column] = max(self._builder.lower[column], value)
        if is_plain:
            self._may_be_negative.add(column)

    def _right_side(self, number: int) -> list[tuple[Cell | None, Amount]]:
        what, key = f"the right side of constraint {number}", f"rhs{number}"
        if not (formula := self.settings.text(key)):
            raise ReadError(f"{what} is missing from Solver's settings")
        if areas := self.settings.areas_if_any(key):
            self.evaluator.spend(10 * sum(area.size for area in areas))
            cells = (cell for area in areas for cell in area.cells())
            return [(cell, self.amount(self.evaluator.value(cell), cell)) for cell in cells]
        what = f"{what}, {quoted('=' + formula)},"
        return [(None, self.amount(value, what)) for value in self.results(formula, what)]

    def results(self, formula: str, what: str, evaluator: Evaluator | None = None) -> list[Scalar]:
        try:
            return (evaluator or self.evaluator).result(formula, self.sheet).items
        except UnusableError as error:
            return [error]
        except (NotLinearError, NotUnderstoodError) as error:
            raise ReadError(f"{what} cannot be used: it {error}") from error
        except RecursionError as error:
            raise ReadError(f"{what} is nested too deeply") from error

    def amount(self, value: Scalar, source: Cell | str) -> Amount:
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

    def _terms(self, amount: Amount) -> Terms:
        return amount.terms(self.evaluator.spend) if isinstance(amount, Linear) else {}

    def _report_saved_values(self) -> None:
        evaluator = self.evaluator
        if evaluator.doubtful:
            raise ReadError(
                f"{self._described(evaluator.doubtful[0])} does not give the value that was saved, "
                "so PivotLab may misread it; recalculate and save the workbook, or simplify it"
            )
        for warning, cells in ((AS_SAVED, evaluator.taken_as_saved), (STALE, evaluator.stale)):
            for cell in cells:
                self._builder.note(warning, cell.seen_from(self.sheet))

    def _address(self, cell: Cell) -> str:
        return cell.address if cell.sheet == self.sheet else quoted(cell.seen_from(self.sheet))

    def _described(self, source: Cell | str) -> str:
        if isinstance(source, str):
            return source
        formula = self.evaluator.formula_text(source)
        if formula is None:
            return f"the cell {self._address(source)}"
        return f"the cell {self._address(source)}, with the formula {quoted(formula, 200)},"
