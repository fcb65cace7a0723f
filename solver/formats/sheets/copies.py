"""Parses a formula once for all the rows that it was copied to.

Excel marks such copies in the file, but LibreOffice and most libraries write each one out.
"""

from collections.abc import Callable

from solver.formats.sheets.formulas import Parsed, moving_rows, parse
from solver.formats.sheets.values import LAST_ROW, Cell
from solver.formats.sheets.workbook import Formula

NO_DIGITS = str.maketrans("", "", "0123456789")
STEPS_FOR_A_CHARACTER = 4


class Copies:
    def __init__(self) -> None:
        self._parsed: dict[str, Parsed] = {}
        self._latest: dict[tuple[int, str], Formula] = {}  # by column, and text without digits
        self._patterns: dict[str, tuple[str, list[int]]] = {}

    def parsed(self, text: str, spend: Callable[[int], None]) -> Parsed:
        if text not in self._parsed:
            spend(STEPS_FOR_A_CHARACTER * len(text))
            self._parsed[text] = parse(text)
        return self._parsed[text]

    def original(self, formula: Formula) -> Formula:
        """A formula that was met before, and that gives this one when it is copied; or itself."""
        if formula.block or formula.text in self._parsed:
            return formula
        key = formula.origin[1], formula.text.translate(NO_DIGITS)
        earlier = self._latest.get(key)
        if earlier and self._copied(earlier, formula.origin[0] - earlier.origin[0]) == formula.text:
            return earlier
        self._latest[key] = formula
        return formula

    def _copied(self, formula: Formula, down: int) -> str | None:
        if formula.text not in self._patterns:
            self._patterns[formula.text] = moving_rows(formula.text)
        pattern, rows = self._patterns[formula.text]
        moved = [row + down for row in rows]
        return pattern.format(*moved) if all(0 < row <= LAST_ROW for row in moved) else None


def shift(cell: Cell, formula: Formula) -> tuple[int, int]:
    """How many rows down and columns across the formula was copied to reach the cell."""
    if formula.block:
        return 0, 0
    return cell.row - formula.origin[0], cell.column - formula.origin[1]
