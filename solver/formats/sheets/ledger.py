"""What each result was worked out from.

A result belongs to a cell, to a range, or to a calculation that several formulas share. Many
formulas may read one long range, and the ledger then holds its cells only once.
"""

from collections.abc import Hashable, Iterable, Iterator
from itertools import product
from typing import Any

from solver.formats.sheets.values import Area, Cell


class Ledger:
    def __init__(self) -> None:
        # Each result stands after all that it read.
        self._sources: dict[Hashable, tuple[Hashable, ...]] = {}
        # What is not as it was when the workbook was saved, and all that follows from it.
        self.departed: set[Hashable] = set()

    def record(self, result: Hashable, sources: Iterable[Hashable] = ()) -> None:
        self._sources.pop(result, None)
        self._sources[result] = tuple(sources)
        if self.departed and not self.departed.isdisjoint(self._read_by(result)):
            self.departed.add(result)

    def after(self, changed: Iterable[Cell]) -> "tuple[Ledger, set[Hashable]]":
        """The ledger of what still holds once these cells are changed, and what does not."""
        ledger, lost = Ledger(), set[Hashable](changed)
        ledger.departed = self.departed | lost
        for result, sources in self._sources.items():
            if result in lost or not lost.isdisjoint(sources or self._read_by(result)):
                lost.add(result)
            else:
                ledger._sources[result] = sources
        return ledger, lost

    def cells(self) -> set[Any]:
        """Everything that was read. A cell may be given as a plain tuple."""
        return {source for result in self._sources for source in self._read_by(result)}

    def cells_behind(self, result: Hashable) -> Iterator[Any]:
        """The cells that a formula read, itself or through a range or a shared calculation."""
        for source in self._read_by(result):
            if isinstance(result, Area) or isinstance(source, Cell):
                yield source
            else:
                yield from self.cells_behind(source)

    def _read_by(self, result: Hashable) -> Iterable[Hashable]:
        if isinstance(result, Area):
            return product((result.sheet,), result.rows, result.columns)
        return self._sources.get(result, ())
