"""Works out each cell that a model needs, as a constant or a linear expression in the variables.

Cells may depend on each other in chains of any length, so no cell calls another. A formula that
meets cells which are not yet known stops, and is tried again after them.
"""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import TypeVar

from solver.formats.errors import ReadError, quoted
from solver.formats.linear import ZERO, NotLinearError
from solver.formats.sheets.copies import Copies, shift
from solver.formats.sheets.entries import FROM_1904
from solver.formats.sheets.formulas import Node, Parsed, Reference, moved_text
from solver.formats.sheets.interpreter import Interpreter
from solver.formats.sheets.rewriting import not_linear
from solver.formats.sheets.saved import SavedValues
from solver.formats.sheets.scope import Scope
from solver.formats.sheets.store import Store, WaitingError
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    Truth,
    UnusableError,
)
from solver.formats.sheets.workbook import Formula, Workbook

# A step is about the work of passing over one cell of a range. Other work counts as several steps.
MOST_STEPS = 40_000_000
# So many steps of each formula are not counted, as the limit on cells bounds them already.
FREE_STEPS = 300
# After so many tries a formula fetches all its single cells at once.
PATIENCE = 3
SPILL_ROUNDS = 8
PLACING = {"ROW", "COLUMN", "ROWS", "COLUMNS", "OFFSET"}
NOT_SAVED = ", and has no saved value; open the workbook and save it again"
OUTDATED = ", and its saved value no longer holds, as a cell that it depends on has changed"
OVERFLOWS = "spills over more cells than it did when the workbook was saved"

Result = TypeVar("Result")


class Evaluator:
    """`variables` gives the cells whose content is replaced. `binaries` are the columns of those
    that can only be 0 or 1.
    """

    def __init__(
        self,
        book: Workbook,
        variables: Mapping[Cell, Scalar],
        binaries: Collection[int] = (),
    ) -> None:
        if book.has_spills_to_measure:
            book.has_spills_to_measure = False
            _measure_spills(book)
        self.book = book
        self.touched: set[Cell] = set()  # the cells that the latest change may have altered
        self._variables = variables
        self._copies = Copies()
        self._store = Store(book, variables, binaries, MOST_STEPS)
        self._saved = SavedValues(book, variables)

    @property
    def taken_as_saved(self) -> list[Cell]:
        """Constants whose formulas cannot be worked out."""
        return self._saved.taken

    @property
    def stale(self) -> list[Cell]:
        """Formulas whose saved values differ from ours, which are used."""
        return self._saved.stale

    @property
    def doubtful(self) -> list[Cell]:
        """Formulas that may have been misread, so that the model must be refused."""
        return self._saved.doubtful(self._store)

    def value(self, cell: Cell) -> Scalar:
        if cell not in self._store.known:
            self._work_out([cell])
        return self._store.known[cell]

    def result(self, text: str, sheet: str) -> Grid:
        """The values of a formula that belongs to a sheet, but to no cell."""
        grid = self._apart(Interpreter.array, text, sheet)
        if any(isinstance(item, Truth) for item in grid.items):
            raise not_linear("=")
        return grid

    def areas(self, text: str, sheet: str) -> list[Area]:
        """The ranges that such a formula gives."""
        return self._apart(Interpreter.areas, text, sheet)

    def inputs(self) -> dict[Cell, Decimal]:
        """The cells with a plain number that have been read so far, variable cells aside."""
        known, found = self._store.known, {}
        for place in self._store.ledger.cells() | known.keys():
            if type(place) in (tuple, Cell) and place not in self._variables:
                sheet = self.book.sheet(place[0])
                value = known[place] if place in known else sheet.values.get(place[1:])
                if isinstance(value, Decimal) and place[1:] not in sheet.formulas:
                    found[Cell(*place)] = value
        return dict(sorted(found.items()))

    def changed(self, numbers: Mapping[Cell, Decimal | str]) -> "Evaluator":
        """Another evaluator, in which these cells hold these numbers. Variable cells may too.

        A text is a new formula. It works out again only what depends on the cells, and takes no
        saved value that does.
        """
        other = copy.copy(self)
        other._store, lost = self._store.after(numbers)
        other.book = other._store.book
        other.touched = {each for each in lost if isinstance(each, Cell)}
        other._saved = self._saved.without(other.touched)
        if not numbers.keys() & self._variables.keys():
            for formula in (each for each in lost if isinstance(each, Formula) and each.spills):
                other._check_spill(formula)
        return other

    def formula_text(self, cell: Cell) -> str | None:
        formula = self.book.sheet(cell.sheet).formulas.get(cell[1:])
        return formula and "=" + moved_text(formula.text, *shift(cell, formula))

    def parsed(self, text: str) -> Parsed:
        return self._copies.parsed(text, self.spend)

    def spend(self, steps: int) -> None:
        self._store.spend(steps)

    def _apart(self, ask: Callable[[Interpreter, Node], Result], text: str, sheet: str) -> Result:
        store = self._store
        while True:
            FROM_1904.set(self.book.from_1904)
            store.reads = []
            interpreter = Interpreter(store, Scope(self.book, Cell(sheet, 1, 1), self.parsed))
            try:
                found = ask(interpreter, self.parsed(text).root)
            except WaitingError as waiting:
                self._work_out(waiting.cells)
            else:
                store.ledger.record(f"{sheet}!{text}", store.reads)
                return found

    def _work_out(self, cells: list[Cell]) -> None:
        FROM_1904.set(self.book.from_1904)
        stack, known = cells[::-1], self._store.known
        tries: dict[Cell, int] = {}  # of the cells that wait for others
        while stack:
            cell = stack[-1]
            try:
                if cell not in known:
                    known[cell] = self._calculated(cell)
            except WaitingError as waiting:
                tries[cell] = tries.get(cell, 0) + 1
                if circle := next((other for other in waiting.cells if other in tries), None):
                    raise ReadError(
                        f"the cell {quoted(circle.seen_from(''))} depends on itself, through "
                        f"{quoted(self.formula_text(cell) or '')} in {cell.address} "
                        "(a circular reference)"
                    ) from None
                if tries[cell] == PATIENCE:
                    stack += [other for other in self._single_cells(cell) if other not in tries]
                stack += reversed(waiting.cells)
            else:
                stack.pop()
                tries.pop(cell, None)

    def _interpreter(self, cell: Cell, formula: Formula) -> Interpreter:
        return Interpreter(self._store, Scope(self.book, cell, self.parsed, shift(cell, formula)))

    def _single_cells(self, cell: Cell) -> Iterable[Cell]:
        if formula := self.book.sheet(cell.sheet).formulas.get(cell[1:]):
            formula = self._copies.original(formula)
            scope = self._interpreter(cell, formula).scope
            parsed = self.parsed(formula.text)
            # ROW(A1) and the like name a cell without reading it, and it may be the formula's own.
            for source in [] if parsed.functions & PLACING else parsed.sources:
                if isinstance(source, Reference) and source.first == source.last:
                    with suppress(ExcelError, NotUnderstoodError):
                        if isinstance(area := scope.resolve(source), Area):
                            yield from area.cells()

    def _calculated(self, cell: Cell) -> Scalar:
        store = self._store
        sheet = store.sheet(cell.sheet)
        if (formula := sheet.formulas.get(cell[1:])) is None:
            return sheet.values.get(cell[1:])
        store.reads, before = [], store.steps
        store.spend(50)
        formula = self._copies.original(formula)
        interpreter = self._interpreter(cell, formula)
        try:
            value = self._interpreted(interpreter, cell, formula)
        except NotLinearError as error:
            value = UnusableError(cell, str(error), varies=True)
        except RecursionError:
            value = UnusableError(cell, "is nested too deeply, with the names in it", varies=True)
        except (NotUnderstoodError, UnusableError) as error:
            value = self._unworkable(cell, formula, error, interpreter)
        else:
            store.ledger.record(cell, store.reads)
            parsed = self.parsed(formula.text)
            self._saved.check(
                store, cell, value, parsed, lambda: self._varies(interpreter, formula)
            )
            store.steps -= min(store.steps - before, FREE_STEPS)
            return value
        store.ledger.record(cell, store.reads)
        return value

    def _interpreted(self, interpreter: Interpreter, cell: Cell, formula: Formula) -> Scalar:
        root = self.parsed(formula.text).root
        if block := formula.block:
            grid = self._store.block(formula, lambda: interpreter.array(root))
            row, column = cell.row - block.top, cell.column - block.left
            if formula.spills and _overflows(grid, block):
                raise NotUnderstoodError(OVERFLOWS)
            if formula.spills and (row >= grid.height or column >= grid.width):
                return None
            value = grid.at(row, column)
        else:
            value = interpreter.single(root)
        if isinstance(value, ExcelError):  # whose second argument is the cell in which it arose
            return ExcelError(*value.args[:1], *value.args[1:] or [cell])
        if isinstance(value, UnusableError):
            raise value.with_traceback(None)
        if isinstance(value, Truth):
            raise not_linear("=")
        return ZERO if value is None else value

    def _unworkable(
        self, cell: Cell, formula: Formula, error: Exception, interpreter: Interpreter
    ) -> Scalar:
        """A formula that is not understood still has its saved value, if that cannot change."""
        if isinstance(error, UnusableError) and error.varies:
            return error
        varies = self._varies(interpreter, formula)
        holds = self._store.ledger.departed.isdisjoint((cell, *self._store.reads))
        if holds and not varies and (saved := self._saved.of(cell)) is not None:
            self._saved.taken.append(cell)
            return saved
        if isinstance(error, UnusableError):
            return UnusableError(error.cell, error.cause, varies)
        advice = NOT_SAVED if holds else OUTDATED
        return UnusableError(cell, f"{error}{'' if varies else advice}", varies)

    def _varies(self, interpreter: Interpreter, formula: Formula) -> bool:
        try:
            return interpreter.varies(self.parsed(formula.text))
        except (NotUnderstoodError, RecursionError):
            return True

    def _check_spill(self, formula: Formula) -> None:
        """The cells that it would newly fill are blank to us, and may have been read as such."""
        assert formula.block
        anchor = Cell(*formula.block[:3])
        self.value(anchor)
        if _overflows(self._store.blocks.get(formula), formula.block):
            raise ReadError(f"after the change, {quoted(anchor.seen_from(''))} {OVERFLOWS}")


def _measure_spills(book: Workbook) -> None:
    """A library cannot know how far a dynamic array spills, so it may save only the first cell."""
    for _ in range(SPILL_ROUNDS):
        evaluator, has_grown = Evaluator(book, {}), False
        for name in book.parts:
            for formula in {each for each in book.sheet(name).formulas.values() if each.spills}:
                assert formula.block
                with suppress(ReadError):
                    evaluator.value(Cell(*formula.block[:3]))
                grid = evaluator._store.blocks.get(formula)
                if grid and _overflows(grid, formula.block):
                    has_grown |= book.spill(formula, grid.height, grid.width)
        if not has_grown:
            return


def _overflows(grid: Grid | None, block: Area) -> bool:
    return grid is not None and (grid.height > block.height or grid.width > block.width)
