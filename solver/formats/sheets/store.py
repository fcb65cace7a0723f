"""The values that are known so far, as a formula sees them. Each reading goes into the ledger."""

import copy
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import Any, TypeVar

from solver.formats.errors import LimitError
from solver.formats.linear import ONE, ZERO, Linear, NotLinearError
from solver.formats.sheets.ledger import Ledger
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    UnusableError,
)
from solver.formats.sheets.workbook import Formula, Sheet, Workbook

LONG_RANGE = 10_000  # cells, from which a range's blank end is not gone through
WORTH_REMEMBERING = 16  # cells in an argument
MANY_RANGES = 8
MOST_REMEMBERED = 2_000_000  # values
# Stands in the ledger for taking a cell to be 0 or 1 that was saved as something else.
NOT_AS_SAVED = "not as saved"
FAULTS = (ExcelError, UnusableError, NotUnderstoodError, NotLinearError)

Result = TypeVar("Result")


class WaitingError(Exception):
    """The formula must be tried again once these cells are known."""

    def __init__(self, cells: list[Cell]) -> None:
        self.cells = cells


class Store:
    def __init__(
        self,
        book: Workbook,
        variables: Mapping[Cell, Scalar],
        binaries: Collection[int],
        most_steps: int,
    ) -> None:
        self.book = book
        self.known = dict(variables)
        self.blocks: dict[Formula, Grid] = {}  # what each array formula gives
        self.ledger = Ledger()
        self.reads: list[Hashable] = []  # of the formula that is being worked out
        self.steps, self._most_steps = 0, most_steps
        # What was found out about several grids at once. A note on one of them would keep the
        # others alive, and with them something of every changed copy.
        self.notes: dict[Hashable, Any] = {}
        self._sheets: dict[str, Sheet] = {}
        self._grids: dict[Area, Grid] = {}
        self._remembered: dict[Hashable, tuple[object, Any, Exception | None]] = {}
        self._held = 0
        self._spans: dict[tuple[str, int, int], set[Area]] = {}
        self._height = max((cell.row for cell in variables), default=1)
        self._width = max((cell.column for cell in variables), default=1)
        self._binaries: dict[int, tuple[Cell, Linear]] = {}
        self.ledger.departed.add(NOT_AS_SAVED)
        binaries = set(binaries)
        for cell, value in variables.items():
            if not isinstance(value, Linear):
                self.ledger.departed.add(cell)
            elif binaries and (column := next(iter(value.terms()))) in binaries:
                self._binaries[column] = cell, value

    def after(self, numbers: Mapping[Cell, Decimal | str]) -> "tuple[Store, set[Hashable]]":
        """A copy in which these cells hold these contents, and the results that it has lost."""
        store = copy.copy(self)
        store.ledger, lost = self.ledger.after(numbers)
        store.known, store.blocks = dict(self.known), dict(self.blocks)
        store._sheets, store._grids = dict(self._sheets), dict(self._grids)
        store.notes = dict(self.notes)
        store._remembered = {key: at for key, at in self._remembered.items() if at[0] not in lost}
        store._spans, store.steps = {}, 0
        held: dict[type, dict[Any, Any]] = {
            Cell: store.known,
            Formula: store.blocks,
            Area: store._grids,
        }
        for result in lost:
            held.get(type(result), {}).pop(result, None)
        if formulas := {cell: new for cell, new in numbers.items() if isinstance(new, str)}:
            store.book = self.book.with_formulas(formulas)
            store._sheets = {name: store.book.sheet(name) for name in self._sheets}
        store.known.update(item for item in numbers.items() if item[0] not in formulas)
        return store, lost

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._most_steps:
            raise LimitError(
                f"the formulas take more than the limit of {self._most_steps:,} steps; if each row "
                "goes through all the rows above it, give each row a variable cell for its total, "
                "and constrain that to equal the total before plus the row's own amount"
            )

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            sheet = self._sheets[name] = self.book.sheet(name)
            self._height = max(self._height, sheet.height)
            self._width = max(self._width, sheet.width)
            raise WaitingError([])  # ranges that were read before may have been cut shorter
        return self._sheets[name]

    def scalar(self, cell: Cell) -> Scalar:
        self.reads.append(cell)
        if cell in self.known:
            return self.known[cell]
        sheet = self.sheet(cell.sheet)
        if cell[1:] in sheet.formulas:
            raise WaitingError([cell])
        return sheet.values.get(cell[1:])

    def scalars(self, cells: list[Cell]) -> list[Scalar]:
        self.spend(15 * len(cells))
        values, unknown = [], []
        for cell in cells:
            try:
                values.append(self.scalar(cell))
            except WaitingError as waiting:
                if not waiting.cells:
                    raise
                unknown.append(cell)
        if unknown:
            raise WaitingError(unknown)
        return values

    def cut(self, area: Area) -> Area:
        """A range such as A:A ends one blank cell beyond the largest sheet that has been met."""
        self.sheet(area.sheet)
        if area.size <= LONG_RANGE:
            return area
        height, width = min(area.height, self._height + 1), min(area.width, self._width + 1)
        return Area(*area[:3], height, width)

    def is_one_of_many(self, area: Area) -> bool:
        """Whether several other ranges in the same columns have been asked about."""
        seen = self._spans.setdefault((area.sheet, area.left, area.width), set())
        if len(seen) < MANY_RANGES:
            seen.add(area)
        return area not in seen

    def grid(self, whole: Area) -> Grid:
        area = self.cut(whole)
        self.reads.append(area)
        if area not in self._grids:
            self.spend(4 * area.size)
            sheet, known = self._sheets[area.sheet], self.known
            places = list(product(area.rows, area.columns))
            formulas = (Cell(area.sheet, *at) for at in filter(sheet.formulas.__contains__, places))
            if unknown := [cell for cell in formulas if cell not in known]:
                self.spend(4 * len(unknown))
                raise WaitingError(unknown)
            cells: Any = product((area.sheet,), area.rows, area.columns)
            items = list(map(known.get, cells, map(sheet.values.get, places)))
            self._grids[area] = Grid(area.height, area.width, items)
            self.ledger.record(area)
        grid = self._grids[area]
        if area is whole or area == whole:
            return grid
        if whole not in grid.notes:
            beyond = whole.height - area.height, whole.width - area.width
            grid.notes[whole] = Grid(area.height, area.width, grid.items, beyond)
        return grid.notes[whole]

    def block(self, formula: Formula, calculate: Callable[[], Grid]) -> Grid:
        if formula not in self.blocks:
            self.blocks[formula] = calculate()
            self.ledger.record(formula, self.reads)
        self.reads = [formula]
        return self.blocks[formula]

    def spilled(self, anchor: Cell) -> Area:
        """The cells that the array formula in this one fills."""
        self.scalar(anchor)
        formula = self.sheet(anchor.sheet).formulas.get(anchor[1:])
        if not formula or not formula.block or formula.origin != anchor[1:]:
            raise NotUnderstoodError(f"refers to the spill of {anchor.address}, which has none")
        if not formula.spills or (grid := self.blocks.get(formula)) is None:
            return formula.block
        return Area(*anchor, grid.height, grid.width)

    def remembered(
        self, name: str, arguments: Sequence[object], calculate: Callable[[], Result]
    ) -> Result:
        """A calculation on long ranges is made once, however many formulas ask for it."""
        sizes = [each.size for each in arguments if isinstance(each, Area | Grid)]
        if not sizes or max(sizes) < WORTH_REMEMBERING:
            return calculate()
        key = name, *arguments, *map(type, arguments)
        if key not in self._remembered:
            outer, self.reads = self.reads, []
            fault: Exception | None = None
            value, entry = None, object()
            try:
                value = calculate()
            except FAULTS as error:
                fault = error
            finally:
                inner, self.reads = self.reads, outer
            self.ledger.record(entry, inner)
            self._held += (
                10 + sum(one.size for one in (value, *arguments) if type(one) is Grid) // 2
            )
            if self._held > MOST_REMEMBERED:
                self._remembered, self._held = {}, 0
            self._remembered[key] = entry, value, fault
        entry, result, fault = self._remembered[key]
        self.reads.append(entry)
        if fault:
            raise fault.with_traceback(None)
        return result

    def binary(self, column: int) -> Linear | None:
        """The variable, if it can only be 0 or 1."""
        if column not in self._binaries:
            return None
        cell, variable = self._binaries[column]
        if self.book.sheet(cell.sheet).values.get(cell[1:]) not in (ZERO, ONE):
            self.reads.append(NOT_AS_SAVED)
        return variable

    def in_subtotal(self, area: Area, skips_hidden: bool) -> list[Cell]:
        """SUBTOTAL passes over other subtotals, and over the rows that a filter hides."""
        sheet, area = self.sheet(area.sheet), self.cut(area)
        self.spend(10 * area.size)
        hidden = sheet.hidden_rows.intersection(area.rows)
        if hidden and not skips_hidden:
            raise NotUnderstoodError("has a SUBTOTAL over hidden rows; use SUM instead")
        return [
            cell
            for cell in area.cells()
            if cell.row not in hidden and not _is_subtotal(sheet.formulas.get(cell[1:]))
        ]


def _is_subtotal(formula: Formula | None) -> bool:
    text = formula.text.upper() if formula else ""
    return "SUBTOTAL(" in text or "AGGREGATE(" in text
