"""Compares our results with the values that the workbook was saved with.

Only the first difference along a chain of formulas tells anything, since the later ones follow
from it. Plain arithmetic cannot be misread, so there the saved value is out of date. The same is
taken to hold for a constant, unless it uses a function that programs or countries read differently.
"""

import copy
import re
from collections.abc import Callable, Mapping
from decimal import Decimal

from solver.formats.linear import ZERO, Linear
from solver.formats.sheets.formulas import Parsed
from solver.formats.sheets.store import Store
from solver.formats.sheets.values import Cell, ExcelError, Scalar
from solver.formats.sheets.workbook import Workbook

SAME_VALUE = Decimal("1e-6")
# Formulas with no other functions than these leave no room for misreading Excel's rules.
SIMPLE = {"SUM", "SUMPRODUCT"}
# Their results depend on the program or its regional settings, or may hide a misreading.
DISPUTED = re.compile(
    r"(SUM|COUNT|AVERAGE|MIN|MAX)IFS?|.*VALUE|TEXT|FIXED|SEARCH|SORT.*|.*ERR.*|I[FS]NA"
)
# These tell a blank cell from 0, and a variable cell that was saved blank is 0 to us.
SEE_BLANKS = ("AVERAGE", "COUNT", "IS", "PRODUCT", "NPV", "SUBTOTAL", "AGGREGATE", "TYPE")


class SavedValues:
    def __init__(self, book: Workbook, variables: Mapping[Cell, Scalar]) -> None:
        self.taken: list[Cell] = []
        self.stale: list[Cell] = []
        self._book, self._variables = book, variables
        self._simple: list[Cell] = []  # of the stale ones
        self._intricate: list[Cell] = []  # the others that differ
        # What Excel's rounding may leave where large values of the variables cancel.
        sizes = (abs(one.value) for one in variables.values() if isinstance(one, Linear))
        self._noise = max(sizes, default=ZERO) / 10**10

    def without(self, cells: set[Cell]) -> "SavedValues":
        other = copy.copy(self)
        other.taken, other.stale, other._simple, other._intricate = (
            [cell for cell in found if cell not in cells]
            for found in (self.taken, self.stale, self._simple, [])
        )
        return other

    def of(self, cell: Cell) -> Scalar:
        saved = self._book.sheet(cell.sheet).values.get(cell[1:])
        return None if self._book.awaits_calculation and not saved else saved

    def check(
        self, store: Store, cell: Cell, value: Scalar, parsed: Parsed, varies: Callable[[], bool]
    ) -> None:
        if self._book.may_be_stale or cell in store.ledger.departed:
            return
        if (saved := self.of(cell)) is None or self._agree(value, saved):
            return
        may_vary = isinstance(value, Linear) or varies()  # which may have to wait for other cells
        store.ledger.departed.add(cell)
        text = self._book.sheet(cell.sheet).formulas[cell[1:]].text
        sees_blanks = '""' in text or any(name.startswith(SEE_BLANKS) for name in parsed.functions)
        if sees_blanks and any(
            each in self._variables and self._book.sheet(each[0]).values.get(each[1:]) is None
            for each in self._read_by(store, cell)
        ):
            return
        if parsed.functions <= SIMPLE and '"' not in text and not isinstance(value, ExcelError):
            self._simple.append(cell)
            self.stale.append(cell)
        elif may_vary or any(map(DISPUTED.fullmatch, parsed.functions)):
            self._intricate.append(cell)
        else:
            self.stale.append(cell)

    def doubtful(self, store: Store) -> list[Cell]:
        """A formula is above doubt if it reads a cell that a stale one reads: that was edited."""
        if self._intricate and self._simple:
            edited = {each for cell in self._simple for each in self._read_by(store, cell)}
            left = [at for at in self._intricate if edited.isdisjoint(self._read_by(store, at))]
            self.stale += sorted(set(self._intricate).difference(left))
            self._intricate = left
        return self._intricate

    def _read_by(self, store: Store, cell: Cell) -> list[Cell]:
        cells = list(store.ledger.cells_behind(cell))
        store.spend(len(cells))
        return cells

    def _agree(self, value: Scalar, saved: Scalar) -> bool:
        value = value.value if isinstance(value, Linear) else value
        if isinstance(value, Decimal) and isinstance(saved, Decimal | bool):
            return abs(value - saved) <= SAME_VALUE * (1 + abs(Decimal(saved))) + self._noise
        return value == saved or (isinstance(value, ExcelError) and isinstance(saved, ExcelError))
