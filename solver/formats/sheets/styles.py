"""The number format of each cell. It is read apart, since a solve seldom needs it."""

from functools import cached_property

from solver.formats.sheets.values import Cell, Place
from solver.formats.sheets.workbook import MOST_CELLS, Workbook, cells_of

# The formats that a workbook gives only by their number. Its own short date follows the locale.
BUILT_IN = {
    **dict(enumerate(("0", "0.00", "#,##0", "#,##0.00"), 1)),
    **dict.fromkeys((5, 6, 37, 38, 41, 42), "#,##0;(#,##0)"),
    **dict.fromkeys((7, 8, 39, 40, 43, 44), "#,##0.00;(#,##0.00)"),
    **dict(enumerate(("0%", "0.00%", "0.00E+00"), 9)),
    **dict(enumerate(("yyyy-mm-dd", "d-mmm-yy", "d-mmm", "mmm-yy", "h:mm AM/PM"), 14)),
    **dict(enumerate(("h:mm:ss AM/PM", "h:mm", "h:mm:ss", "yyyy-mm-dd h:mm"), 19)),
}


class Styles:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._sheets: dict[str, dict[Place, str]] = {}

    def code(self, cell: Cell) -> str:
        """Empty for the format General."""
        if cell.sheet not in self._sheets:
            self._sheets[cell.sheet] = self._read(cell.sheet) if self._codes else {}
        return self._sheets[cell.sheet].get(cell[1:], "")

    @cached_property
    def _codes(self) -> dict[str, str]:
        """By the number of the style."""
        if not (part := self._book.part_of_kind("styles")):
            return {}
        root = self._book.tree(part)
        formats = {str(number): code for number, code in BUILT_IN.items()} | {
            entry.get("numFmtId"): entry.get("formatCode", "")
            for entry in root.iterfind("{*}numFmts/{*}numFmt")
        }
        codes = (formats.get(one.get("numFmtId"), "") for one in root.iterfind("{*}cellXfs/{*}xf"))
        return {
            str(at): code for at, code in enumerate(codes) if code.lower() not in ("", "general")
        }

    def _read(self, sheet: str) -> dict[Place, str]:
        found: dict[Place, str] = {}
        row = 0
        for element in self._book.elements(self._book.parts[sheet], "{*}row"):
            row = int(element.get("r", row + 1))
            for place, cell in cells_of(element, row):
                if (code := self._codes.get(cell.get("s", "0"))) and len(found) < MOST_CELLS:
                    found[place] = code
        return found
