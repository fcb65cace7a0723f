"""What a cell or a formula can be worth, and Excel's rules for turning one kind into another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Context, Decimal
from functools import cache
from typing import NamedTuple, TypeAlias

from solver.formats.linear import ONE, ZERO, Amount, Linear, NotLinearError, settled

LONGEST_TEXT = 32_767
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
# Excel compares and shows numbers to 15 digits.
SHOWN = Context(prec=15)
NUMERAL = re.compile(r" *([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) *(%?) *", re.ASCII)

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

    def cells(self) -> Iterator[Cell]:
        for row in range(self.top, self.top + self.height):
            for column in range(self.left, self.left + self.width):
                yield Cell(self.sheet, row, column)


@dataclass(frozen=True)
class Union:
    areas: tuple[Area, ...]


class ExcelError(Exception):
    """An error value such as #N/A. It is raised where it is used, and IFERROR can catch it."""


class NotUnderstoodError(Exception):
    """Like NotLinearError, its text follows the word "it"."""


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
    """Values row by row. `index` is made by the first lookup, and says where each value is."""

    height: int
    width: int
    items: list[Scalar]
    index: dict[Key, list[int]] | None = field(default=None, repr=False)

    def at(self, row: int, column: int) -> Scalar:
        """A single row or column repeats, as it does in Excel's array arithmetic."""
        row, column = row * (self.height > 1), column * (self.width > 1)
        if row >= self.height or column >= self.width:
            return ExcelError("#N/A")
        return self.items[row * self.width + column]


Value: TypeAlias = Scalar | Area | Union | Grid


def usable(value: Scalar) -> Plain | Linear:
    if isinstance(value, Exception):
        raise value.with_traceback(None)
    return value


def amount(value: Scalar) -> Amount:
    """The value as arithmetic sees it."""
    if isinstance(value, Decimal | Linear):
        return value
    value = usable(value)
    if not isinstance(value, str):
        return ONE if value else ZERO
    if (found := numeral(value)) is not None:
        return found
    if any(map(str.isdigit, value)):  # such as a date, or a number with a decimal comma
        raise NotUnderstoodError("calculates with text that is not a plain number")
    raise ExcelError("#VALUE!")


def numeral(text: str) -> Decimal | None:
    found = NUMERAL.fullmatch(text[:100])
    return found and Decimal(found[1]) / (100 if found[2] else 1)


def plain(value: Scalar) -> Plain:
    """The value, which must not depend on the variable cells."""
    known = usable(value)
    if isinstance(known, Linear) and isinstance(known := settled(known), Linear):
        raise NotLinearError("depends on the variable cells in a way that is not linear")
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
        return f"{SHOWN.normalize(known) + 0:f}"
    return str(known).upper() if isinstance(known, bool) else known or ""


def sort_key(value: Scalar) -> Key:
    """Numbers come before text, which comes before truth values. Case is ignored."""
    known = plain(value)
    if isinstance(known, str):
        return 1, known.casefold()
    if known is None:
        return -1, ZERO
    return (2, Decimal(known)) if isinstance(known, bool) else (0, SHOWN.plus(known))


def compare(left: Scalar, right: Scalar) -> int:
    """An empty cell equals 0, the empty text and FALSE."""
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
