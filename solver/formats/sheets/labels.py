"""Names for cells, from the text beside them."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from solver.formats.sheets.values import Area, Cell, text
from solver.formats.sheets.workbook import Sheet, Workbook

LONGEST = 40
# A heading is sought no further above a range than this, or the sheet's title would be taken.
FARTHEST_ABOVE = 12
GAPS = (1, 2, 3)  # how far from a range its rows or columns may be numbered


class _Texts:
    """The labels of one sheet, by row and by column. Signs such as <= are not labels."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.rows: dict[int, list[tuple[int, str]]] = defaultdict(list)
        self.columns: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for row, column in sorted(
            at for at, value in sheet.values.items() if isinstance(value, str)
        ):
            words = "".join(
                each if each.isprintable() else " " for each in str(sheet.values[row, column])[:200]
            )
            if any(map(str.isalnum, words)):
                label = " ".join(words.split()).rstrip(":= ")[:LONGEST].rstrip()
                self.rows[row].append((column, label))
                self.columns[column].append((row, label))

    def left_of(self, row: int, area: Area) -> str:
        found = self.rows.get(row, [])
        at = bisect_left(found, (area.left, ""))
        return found[at - 1][1] if at else ""

    def above(self, column: int, area: Area) -> str:
        found = self.columns.get(column, [])
        at = bisect_left(found, (area.top, ""))
        return found[at - 1][1] if at and area.top - found[at - 1][0] <= FARTHEST_ABOVE else ""

    def numbering(self, places: list[tuple[int, int]]) -> list[str] | None:
        """Headings such as 1, 2, 3 or 2026, 2027."""
        values = [self.sheet.values.get(place) for place in places]
        first = values[0]
        if isinstance(first, Decimal) and values == [first + step for step in range(len(values))]:
            return [text(value) for value in values]
        return None


class Labels:
    def __init__(self, book: Workbook, sheet: str) -> None:
        self._sheet = sheet
        self._texts = cache(lambda name: _Texts(book.sheet(name)))

    def of(self, areas: Iterable[Area]) -> dict[Cell, str]:
        """Such as "Chairs (B4)". A second label is added where the first is not enough."""
        labels: dict[Cell, tuple[str, str]] = {}
        for area in areas:
            beside, over = self._headings(area)
            for cell in area.cells():
                left, above = beside[cell.row - area.top], over[cell.column - area.left]
                both = ", ".join(dict.fromkeys(filter(None, (left, above))))
                first = above if area.width > 1 else left
                is_enough = min(area.height, area.width) == 1 and not first.isdecimal()
                labels.setdefault(cell, (first or both if is_enough else both, both))
        counts = Counter(first for first, _ in labels.values())
        return {
            cell: self._with_address(first if counts[first] == 1 else both, cell)
            for cell, (first, both) in labels.items()
        }

    def _headings(self, area: Area) -> tuple[list[str], list[str]]:
        texts = self._texts(area.sheet)
        rows = range(area.top, area.top + area.height)
        columns = range(area.left, area.left + area.width)
        beside = [texts.left_of(row, area) for row in rows]
        over = [texts.above(column, area) for column in columns]
        if area.height > 1 and not all(beside):
            nearby = (texts.numbering([(row, area.left - gap) for row in rows]) for gap in GAPS)
            beside = next(filter(None, nearby), beside)
        if area.width > 1 and not all(over):
            nearby = (texts.numbering([(area.top - gap, at) for at in columns]) for gap in GAPS)
            over = next(filter(None, nearby), over)
        return beside, over

    def _with_address(self, label: str, cell: Cell) -> str:
        address = cell.seen_from(self._sheet)
        return f"{label} ({address})" if label else address
