"""What a cell or a formula can be worth, and Excel's rules for turning one kind into another."""

import operator
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from decimal import Context, Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

from solver.formats.errors import quoted
from solver.formats.linear import ONE, ZERO, Amount, Linear, NotLinearError, product, settled
from solver.formats.sheets.entries import entry
from solver.formats.sheets.entries import numeral as numeral

LONGEST_TEXT = 32_767
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
# Excel compares and shows numbers to 15 digits.
SHOWN = Context(prec=15)
COMPARISONS: dict[str, Callable[..., bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
PASSED_OVER, SIGN = re.compile("[-'\u0300-\u036f]"), re.compile(r"[^\w ]|_")
LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe"})

Place: TypeAlias = tuple[int, int]  # a row and a column, from 1


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    def seen_from(self, sheet: str) -> str:
        return self.address if sheet == self.sheet else f"{self.sheet}!{self.address}"


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    height: int
    width: int

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def rows(self) -> range:
        return range(self.top, self.top + self.height)

    @property
    def columns(self) -> range:
        return range(self.left, self.left + self.width)

    def cells(self) -> Iterator[Cell]:
        for row in self.rows:
            for column in self.columns:
                yield Cell(self.sheet, row, column)


@dataclass(frozen=True)
class Union:
    areas: tuple[Area, ...]


class ExcelError(Exception):
    """An error value such as #N/A. It is raised where it is used, and IFERROR can catch it."""


class NotUnderstoodError(Exception):
    """Like NotLinearError, its text follows the word "it"."""


class VariesError(NotLinearError):
    """A constant was needed. The function or sign that needed it says so in its own words."""


class Truth(Linear):
    """A test of a binary variable. Like TRUE and FALSE, it is a number only in arithmetic."""

    __slots__ = ()


class UnusableError(Exception):
    """The value of a cell that cannot be part of a linear model. It is raised where it is used."""

    def __init__(self, cell: Cell, cause: str, varies: bool) -> None:
        super().__init__(cell, cause, varies)
        self.cell, self.cause = cell, cause
        self.varies = varies  # whether it may depend on the variable cells


# None is an empty cell.
Scalar: TypeAlias = Decimal | Linear | str | bool | ExcelError | UnusableError | None
Key: TypeAlias = tuple[int, Decimal | str]  # see sort_key
Plain: TypeAlias = Decimal | str | bool | None


@dataclass(eq=False)
class Grid:
    """Values row by row. The last row and the last column each stand for so many more `beyond`
    them, which is how a whole column is held. `notes` keeps what was found out, such as an index.
    """

    height: int
    width: int
    items: list[Scalar]
    beyond: tuple[int, int] = (0, 0)
    notes: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def covering(cls, grids: "list[Grid]") -> "Grid":
        """An empty grid with the shape that arithmetic on these gives."""
        height, width = max(grid.height for grid in grids), max(grid.width for grid in grids)
        rows, columns = (max(sizes) for sizes in zip(*(one.shape for one in grids), strict=True))
        return cls(height, width, [], (rows - height, columns - width))

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def shape(self) -> tuple[int, int]:
        return self.height + self.beyond[0], self.width + self.beyond[1]

    def like(self, items: list[Scalar]) -> "Grid":
        return Grid(self.height, self.width, items, self.beyond)

    def repeats(self) -> dict[int, int]:
        """How many further cells each place at the edge stands for."""
        down, across = self.beyond
        more = dict.fromkeys(range(self.size - self.width, self.size) if down else (), down)
        for place in range(self.width - 1, self.size, self.width) if across else ():
            more[place] = (more.get(place, 0) + 1) * (across + 1) - 1
        return more

    def at(self, row: int, column: int) -> Scalar:
        """A single row or column repeats, as it does in Excel's array arithmetic."""
        row, column = row * (self.height > 1), column * (self.width > 1)
        if row >= self.height or column >= self.width:
            if row >= self.shape[0] or column >= self.shape[1]:
                return ExcelError("#N/A")
            row, column = min(row, self.height - 1), min(column, self.width - 1)
        return self.items[row * self.width + column]


Value: TypeAlias = Scalar | Area | Union | Grid


def areas_of(value: Value) -> tuple[Area, ...]:
    if isinstance(value, Area | Union):
        return (value,) if isinstance(value, Area) else value.areas
    raise value.with_traceback(None) if isinstance(value, Exception) else ExcelError("#VALUE!")


def usable(value: Scalar) -> Plain | Linear:
    if isinstance(value, Exception):
        raise value.with_traceback(None)
    return value


def amount(value: Scalar) -> Amount:
    """The value as arithmetic sees it."""
    if type(value) is Decimal or type(value) is Linear:
        return value
    if isinstance(value, Truth):
        return product(ONE, value)
    value = usable(value)
    if not isinstance(value, str):
        return ONE if value else ZERO
    readings, is_sure = entry(value)
    if not is_sure:
        raise unsure(value)
    if not readings:
        raise ExcelError("#VALUE!")
    return readings[0]


def unsure(words: str) -> NotUnderstoodError:
    return NotUnderstoodError(
        f"takes the text {quoted(words)} as a number or a date, and which one depends on the "
        "computer's regional settings; put the value in a cell, or use DATE"
    )


def plain(value: Scalar) -> Plain:
    """The value, which must not depend on the variable cells."""
    known = usable(value)
    if isinstance(known, Linear) and isinstance(known := settled(known), Linear):
        raise VariesError("depends on the variable cells in a way that is not linear")
    return known


def number(value: Scalar) -> Decimal:
    found = amount(plain(value))
    assert isinstance(found, Decimal)
    return found


def whole(value: Scalar) -> int:
    return int(SHOWN.plus(number(value)))


def truth(value: Scalar) -> bool:
    known = plain(value)
    if not isinstance(known, str):
        return bool(known)
    if known.upper() not in ("TRUE", "FALSE"):
        raise ExcelError("#VALUE!")
    return known.upper() == "TRUE"


def text(value: Scalar) -> str:
    known = plain(value)
    if isinstance(known, Decimal):
        shown = SHOWN.normalize(known)
        return f"{shown + 0:f}" if not shown or -20 < shown.adjusted() < 21 else f"{shown:E}"
    return str(known).upper() if isinstance(known, bool) else known or ""


class Words(str):
    """Text whose order is not that of its characters' codes. As in Excel, accents, hyphens and
    apostrophes only break ties, and other signs come before digits.
    """

    __slots__ = ()

    def __lt__(self, other: str) -> bool:
        return _in_alphabet(self) < _in_alphabet(other)

    def __gt__(self, other: str) -> bool:
        return _in_alphabet(self) > _in_alphabet(other)

    def __le__(self, other: str) -> bool:
        return not self > other

    def __ge__(self, other: str) -> bool:
        return not self < other


@lru_cache(maxsize=100_000)
def _in_alphabet(words: str) -> tuple[str, str]:
    letters = PASSED_OVER.sub("", unicodedata.normalize("NFD", words).translate(LETTERS))
    return SIGN.sub(r"!\g<0>", letters), str(words)


def sort_key(value: Scalar) -> Key:
    """Numbers come before text, which comes before truth values. Case is ignored."""
    known = plain(value)
    if isinstance(known, str):
        words = known.casefold()
        return 1, words if words.isascii() and words.replace(" ", "").isalnum() else Words(words)
    if known is None:
        return -1, ZERO
    return (2, Decimal(known)) if isinstance(known, bool) else (0, SHOWN.plus(known))


def compare(left: Scalar, right: Scalar) -> int:
    """An empty cell equals 0, the empty text and FALSE. No number equals any text."""
    if type(left) is Linear and isinstance(right, str | bool):
        return -1
    if type(right) is Linear and isinstance(left, str | bool):
        return 1
    first, second = sort_key(left), sort_key(right)
    if first[0] < 0:
        first = (second[0], "" if second[0] == 1 else ZERO)
    if second[0] < 0:
        second = (first[0], "" if first[0] == 1 else ZERO)
    return (first > second) - (first < second)


@cache
def column_letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    last = ord(letters[-1].upper()) - ord("A") + 1
    return last + 26 * column_number(letters[:-1]) if letters[:-1] else last
