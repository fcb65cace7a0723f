"""Works out each cell that a model needs, as a constant or a linear expression in the variables.

Cells may depend on each other in chains of any length, so no cell calls another. A formula that
meets cells which are not yet known stops, and is tried again after them.
"""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.linear import Linear, NotLinearError
from solver.formats.sheets.formulas import Parsed, Reference, moved_text, parse
from solver.formats.sheets.interpreter import Interpreter
from solver.formats.sheets.scope import Scope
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

# A step is the work of passing over one cell of a range. Other work counts as several steps.
MOST_STEPS = 40_000_000
SAME_VALUE = Decimal("1e-6")
# Formulas with no other functions than these leave no room for misreading Excel's rules.
SIMPLE = {"SUM", "SUMPRODUCT"}
# After so many tries a formula fetches all its single cells at once.
PATIENCE = 3


class WaitingError(Exception):
    """The formula must be tried again once these cells are known."""

    def __init__(self, cells: list[Cell]) -> None:
        self.cells = cells


class Evaluator:
    """`variables` gives the cells whose content is replaced. If numbers replace it, nothing shows
    which saved values still hold, so `trusts_saved` must be off.
    """

    def __init__(
        self, book: Workbook, variables: dict[Cell, Scalar], trusts_saved: bool = True
    ) -> None:
        self._trusts_saved = trusts_saved
        self.book = book
        self.taken_as_saved: list[Cell] = []  # constants whose formulas cannot be worked out
        self.stale: list[Cell] = []  # simple formulas whose saved values differ from ours
        self.doubtful: list[Cell] = []  # other such formulas
        self._known = dict(variables)
        self._sheets: dict[str, Sheet] = {}
        self._parsed: dict[str, Parsed] = {}
        self._grids: dict[Area, Grid] = {}
        self._blocks: dict[Area, Grid] = {}
        self._steps = 0
        # What Excel's rounding may leave where large values of the variables cancel.
        sizes = (abs(one.value) for one in variables.values() if isinstance(one, Linear))
        self._noise = max(sizes, default=Decimal(0)) / 10**10
        self._height = max((cell.row for cell in variables), default=1)
        self._width = max((cell.column for cell in variables), default=1)

    def value(self, cell: Cell) -> Scalar:
        self._work_out([cell])
        return self._known[cell]

    def result(self, text: str, sheet: str) -> Grid:
        """The values of a formula that belongs to a sheet, but to no cell."""
        while True:
            interpreter = Interpreter(self, Scope(self.book, Cell(sheet, 1, 1), self.parsed))
            try:
                return interpreter.array(self.parsed(text).root)
            except WaitingError as waiting:
                self._work_out(waiting.cells)

    def formula_text(self, cell: Cell) -> str | None:
        formula = self.book.sheet(cell.sheet).formulas.get(cell[1:])
        return formula and "=" + moved_text(formula.text, *_shift(cell, formula))

    def parsed(self, text: str) -> Parsed:
        if text not in self._parsed:
            self.spend(2 * len(text))
            self._parsed[text] = parse(text)
        return self._parsed[text]

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise LimitError(f"the formulas take more than the limit of {MOST_STEPS:,} steps")

    def scalar(self, cell: Cell) -> Scalar:
        if cell in self._known:
            return self._known[cell]
        sheet = self._sheet(cell.sheet)
        if cell[1:] in sheet.formulas:
            raise WaitingError([cell])
        return sheet.values.get(cell[1:])

    def scalars(self, cells: list[Cell]) -> list[Scalar]:
        values, unknown = [], []
        for cell in cells:
            try:
                values.append(self.scalar(cell))
            except WaitingError:
                unknown.append(cell)
        if unknown:
            raise WaitingError(unknown)
        return values

    def hides_from_subtotal(self, area: Area) -> bool:
        """SUBTOTAL passes over other subtotals, and may pass over hidden rows."""
        sheet = self._sheet(area.sheet)
        self.spend(area.size)
        formulas = filter(None, (sheet.formulas.get(cell[1:]) for cell in area.cells()))
        return any("SUBTOTAL" in formula.text.upper() for formula in formulas) or any(
            row in sheet.hidden_rows for row in range(area.top, area.top + area.height)
        )

    def grid(self, area: Area) -> Grid:
        """A range such as A:A is cut down to the size of the largest sheet that has been met."""
        sheet = self._sheet(area.sheet)
        if area.size > 10_000:
            area = area._replace(
                height=min(area.height, self._height), width=min(area.width, self._width)
            )
        if area not in self._grids:
            self.spend(3 * area.size)
            known, cells = self._known, list(area.cells())
            if unknown := [at for at in cells if at[1:] in sheet.formulas and at not in known]:
                raise WaitingError(unknown)
            items = [known[at] if at in known else sheet.values.get(at[1:]) for at in cells]
            self._grids[area] = Grid(area.height, area.width, items)
        return self._grids[area]

    def _sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            sheet = self._sheets[name] = self.book.sheet(name)
            self._height = max(self._height, sheet.height)
            self._width = max(self._width, sheet.width)
            raise WaitingError([])  # its other ranges may have been cut too short
        return self._sheets[name]

    def _work_out(self, cells: list[Cell]) -> None:
        stack = cells[::-1]
        tries: dict[Cell, int] = {}  # of the cells that wait for others
        while stack:
            cell = stack[-1]
            try:
                if cell not in self._known:
                    self._known[cell] = self._calculated(cell)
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

    def _single_cells(self, cell: Cell) -> Iterable[Cell]:
        if formula := self.book.sheet(cell.sheet).formulas.get(cell[1:]):
            scope = Scope(self.book, cell, self.parsed, _shift(cell, formula))
            for source in self.parsed(formula.text).sources:
                if isinstance(source, Reference) and source.first == source.last:
                    with suppress(ExcelError, NotUnderstoodError):
                        if isinstance(area := scope.resolve(source), Area):
                            yield from area.cells()

    def _calculated(self, cell: Cell) -> Scalar:
        sheet = self._sheet(cell.sheet)
        formula, saved = sheet.formulas.get(cell[1:]), sheet.values.get(cell[1:])
        if formula is None:
            return saved
        self.spend(20)
        if not self._trusts_saved or (self.book.awaits_calculation and not saved):
            saved = None
        interpreter = Interpreter(self, Scope(self.book, cell, self.parsed, _shift(cell, formula)))
        try:
            parsed = self.parsed(formula.text)
            value = self._interpreted(interpreter, cell, formula, parsed)
            if isinstance(value, Exception):
                raise value.with_traceback(None)
        except ExcelError as error:
            value = ExcelError(*error.args[:1], *error.args[1:] or [cell])
        except NotLinearError as error:
            return UnusableError(cell, str(error), varies=True)
        except RecursionError:
            return UnusableError(cell, "is nested too deeply, with the names in it", varies=True)
        except (NotUnderstoodError, UnusableError) as error:
            return self._unworkable(cell, formula, error, saved, interpreter)
        if saved is None or self.book.may_be_stale or _agree(value, saved, self._noise):
            return value
        if parsed.functions <= SIMPLE and not isinstance(value, ExcelError):
            self.stale.append(cell)
        elif not self.stale and not interpreter.varies(parsed):
            return saved
        else:
            self.doubtful.append(cell)
        return value

    def _interpreted(
        self, interpreter: Interpreter, cell: Cell, formula: Formula, parsed: Parsed
    ) -> Scalar:
        if block := formula.block:
            if block not in self._blocks:
                self._blocks[block] = interpreter.array(parsed.root)
            value = self._blocks[block].at(cell.row - block.top, cell.column - block.left)
        else:
            value = interpreter.single(parsed.root)
        return Decimal(0) if value is None else value

    def _unworkable(
        self,
        cell: Cell,
        formula: Formula,
        error: Exception,
        saved: Scalar,
        interpreter: Interpreter,
    ) -> Scalar:
        """A formula that is not understood still has its saved value, if that cannot change."""
        if isinstance(error, UnusableError) and error.varies:
            return error
        try:
            varies = interpreter.varies(self.parsed(formula.text))
        except (NotUnderstoodError, RecursionError):
            varies = True
        if not varies and saved is not None:
            self.taken_as_saved.append(cell)
            return saved
        if isinstance(error, UnusableError):
            return UnusableError(error.cell, error.cause, varies)
        advice = "" if varies else ", and has no saved value; open the workbook and save it again"
        return UnusableError(cell, f"{error}{advice}", varies)


def _shift(cell: Cell, formula: Formula) -> tuple[int, int]:
    if formula.block:
        return 0, 0
    return cell.row - formula.origin[0], cell.column - formula.origin[1]


def _agree(value: Scalar, saved: Scalar, noise: Decimal) -> bool:
    value = value.value if isinstance(value, Linear) else value
    if isinstance(value, Decimal) and isinstance(saved, Decimal):
        return abs(value - saved) <= SAME_VALUE * (1 + abs(saved)) + noise
    return value == saved or (isinstance(value, ExcelError) and isinstance(saved, ExcelError))
