"""The title of a range, and the labels of its rows and columns, from the cells around it."""

import re
from bisect import bisect_left
from collections import defaultdict
from contextlib import suppress
from decimal import Decimal
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

from solver.formats.sheets.formulas import Reference, parse
from solver.formats.sheets.number_formats import MONTHS, formatted, is_date
from solver.formats.sheets.styles import Styles
from solver.formats.sheets.values import Area, Cell, NotUnderstoodError, text
from solver.formats.sheets.workbook import Sheet, Workbook

LONGEST = 40
# A heading is sought no further above a range than this, or the sheet's title would be taken.
FARTHEST_ABOVE = 12
GAPS = (1, 2, 3)  # how far from a range its rows or columns may be numbered
FIRST_DATE = 20_000  # in 1954; smaller numbers are not looked up as dates
MONTH = "|".join(f"{month[:3]}({month[3:]})?" for month in MONTHS.split())
CALENDAR = rf"({MONTH}|sept|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b"
PERIOD = re.compile(
    rf"(?=.*\d|{CALENDAR})"
    rf"({CALENDAR}|[qhwt]|wk|fy|quarter|month|week|day|year|period|hour|[\d\W])+",
    re.IGNORECASE,
)
# These stand over the labels of a table of routes, and are not its title.
DIRECTIONS = ("to", "from")


class Headings(NamedTuple):
    title: str
    rows: list[str]
    columns: list[str]


def is_period(label: str) -> bool:
    """Such as Jan, Q3, Week 12, 2027 or a date. A bare number counts as one too."""
    return bool(PERIOD.fullmatch(label))


class _Texts:
    """The labels of one sheet, by row and by column. Signs such as <= are not labels."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.rows: dict[int, list[tuple[int, str]]] = defaultdict(list)
        self.columns: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for row, column in sorted(
            at for at, value in sheet.values.items() if isinstance(value, str)
        ):
            words = str(sheet.values[row, column])[:200]
            if any(map(str.isalnum, words)):
                label = _tidied(words)
                self.rows[row].append((column, label))
                self.columns[column].append((row, label))

    def before(self, row: int, column: int) -> tuple[int, str]:
        """The nearest label on the left, with its column. Without one, 0 and no text."""
        found = self.rows.get(row, [])
        at = bisect_left(found, (column, ""))
        return found[at - 1] if at else (0, "")

    def above(self, row: int, column: int) -> tuple[int, str]:
        found = self.columns.get(column, [])
        at = bisect_left(found, (row, ""))
        return found[at - 1] if at and row - found[at - 1][0] <= FARTHEST_ABOVE else (0, "")

    def between(self, row: int, first: int, last: int) -> list[str]:
        found = self.rows.get(row, [])
        start, end = bisect_left(found, (first, "")), bisect_left(found, (last + 1, ""))
        return [label for _, label in found[start:end] if label.lower() not in DIRECTIONS]

    def numbering(self, places: list[tuple[int, int]]) -> list[str] | None:
        """Headings such as 1, 2, 3 or 2026, 2027."""
        values = [self.sheet.values.get(place) for place in places]
        first = values[0]
        if isinstance(first, Decimal) and values == [first + step for step in range(len(values))]:
            return [text(value) for value in values]
        return None


class Labels:
    def __init__(self, book: Workbook) -> None:
        self._book, self.styles = book, Styles(book)
        self._texts = cache(lambda name: _Texts(book.sheet(name)))
        self.headings = cache(self._headings)

    def nearest(self, area: Area) -> tuple[list[str], list[str]]:
        """The text beside each row and over each column, or else their numbering."""
        texts = self._texts(area.sheet)
        rows = range(area.top, area.top + area.height)
        columns = range(area.left, area.left + area.width)
        beside = [texts.before(row, area.left)[1] for row in rows]
        over = [texts.above(area.top, column)[1] for column in columns]
        if area.height > 1 and not all(beside):
            nearby = (texts.numbering([(row, area.left - gap) for row in rows]) for gap in GAPS)
            beside = next(filter(None, nearby), beside)
        if area.width > 1 and not all(over):
            nearby = (texts.numbering([(area.top - gap, at) for at in columns]) for gap in GAPS)
            over = next(filter(None, nearby), over)
        return beside, over

    def _headings(self, area: Area) -> Headings:
        rows, columns = self.nearest(area)
        rows, columns = self._series(area, True) or rows, self._series(area, False) or columns
        if area.size == 1:
            return Headings(rows[0] or columns[0] or self.defined_name(area), rows, columns)
        if area.height == 1 or area.width == 1:
            title = (rows if area.height == 1 else columns)[0]
            return Headings(title or self.defined_name(area) or self.over(area), rows, columns)
        return Headings(self._title(area), rows, columns)

    def _series(self, area: Area, of_rows: bool) -> list[str] | None:
        """Dates or a numbering that stand nearer to the range than any text does."""
        sheet, texts = self._book.sheet(area.sheet), self._texts(area.sheet)
        if (count := area.height if of_rows else area.width) == 1:
            return None
        edge = area.left if of_rows else area.top
        nearest = (texts.before if of_rows else texts.above)(area.top, area.left)[0]
        for line in range(edge - 1, max(nearest, edge - FARTHEST_ABOVE - 1), -1):
            places = [
                (area.top + at, line) if of_rows else (line, area.left + at) for at in range(count)
            ]
            days = [day for at in places if isinstance(day := sheet.values.get(at), Decimal)]
            if len(days) < count or any(day >= later for day, later in pairwise(days)):
                continue
            cells = [Cell(area.sheet, *place) for place in places]
            if days[0] > FIRST_DATE and is_date(self.styles.code(cells[0])):
                return [
                    formatted(float(day), self.styles.code(cell), self._book.from_1904)[:LONGEST]
                    for day, cell in zip(days, cells, strict=True)
                ]
            is_count = count > 2 and (days[0] in (0, 1) or 1900 < days[0] < 2200)
            if is_count and not of_rows and (numbers := texts.numbering(places)):
                return numbers
        return None

    def _title(self, area: Area) -> str:
        """A line of its own over the table, the range's name, or the table's corner."""
        texts, (top, left) = self._texts(area.sheet), self._corner(area)
        is_beside = left == area.left - 1  # otherwise the corner belongs to other columns too
        corner = texts.between(top, left, left) if is_beside else []
        last = area.left + area.width - 1
        lines = [texts.between(top - gap, left if is_beside else area.left, last) for gap in GAPS]
        if len(lines[0]) == 1 and not (corner and top == 2):  # row 1 has the sheet's title
            return lines[0][0]
        further = next(filter(None, lines), [])
        found = [self.defined_name(area), *corner, *(further if len(further) == 1 else ())]
        return next(filter(None, found), "")

    def _corner(self, area: Area) -> tuple[int, int]:
        """The row of the columns' labels, and the column of the rows' labels."""
        texts = self._texts(area.sheet)
        top = texts.above(area.top, area.left + area.width - 1)[0] or area.top - 1
        return top, texts.before(area.top + area.height - 1, area.left)[0] or area.left - 1

    def over(self, area: Area) -> str:
        """The text that stands alone on a line just over the range and its labels."""
        texts, (top, left) = self._texts(area.sheet), self._corner(area)
        last = area.left + area.width - 1
        for row in range(area.top - 1, max(top, area.top - 2) - 2, -1):
            found = texts.between(row, left, last)
            is_heading = area.width == 1 and texts.between(row, last, last) == found
            if len(found) == 1 and (is_heading or (row, last) not in texts.sheet.values):
                return found[0]
        return ""

    def defined_name(self, area: Area) -> str:
        return self._defined_names.get(area, "")

    @cached_property
    def _defined_names(self) -> dict[Area, str]:
        found = {}
        for (_, name), formula in self._book.names.items():
            if not name.startswith(("solver_", "opensolver_", "_xl")) and len(formula) < 200:
                with suppress(NotUnderstoodError):
                    if isinstance(node := parse(formula).root, Reference):
                        (top, left, *_), (bottom, right, *_) = node.first, node.last
                        area = Area(node.sheet, top, left, bottom - top + 1, right - left + 1)
                        found[area] = _tidied(name.replace("_", " ")).capitalize()
        return found


def _tidied(words: str) -> str:
    printable = "".join(each if each.isprintable() else " " for each in words[:200])
    return " ".join(printable.split()).rstrip(":= ")[:LONGEST].rstrip()
