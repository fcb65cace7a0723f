"""Reads text as a spreadsheet reads what is typed into a cell: as a number, a date or a time.

A workbook does not say in which country it was made. So text such as 1/2/2027 or 1,250, which
means one thing here and another there, has several readings and is never guessed.
"""

import re
from contextvars import ContextVar
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

# Whether the workbook that is being worked out counts its days from 1904, not from 1900.
FROM_1904 = ContextVar("FROM_1904", default=False)
DAY_ZERO, DAYS_TO_1904 = date(1899, 12, 30).toordinal(), 1462
# Excel takes 1900 for a leap year, so the days before this one are numbered one lower.
MARCH_1900 = 61
SECONDS = 86_400
LIKELY_YEARS = range(1990, 2060)  # of a date that is typed without one
MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS = {
    word: number for number, name in enumerate(MONTHS.split(), 1) for word in (name, name[:3])
} | {"sept": 9}

NUMERAL = re.compile(r" *([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) *(%?) *", re.ASCII)
MONEY = re.compile(r"([(+-]?) ?([$£€¥₹]?) ?(-?)(\.?\d[\d.,' \xa0]*?) ?([$£€¥₹%]?)(\)?)", re.ASCII)
TIME = re.compile(
    r"(?:^|[ t])(\d{1,4})(?::([0-5]?\d)(?::([0-5]?\d(?:\.\d+)?))?|(?= [ap]m)) ?([ap]m)?$", re.ASCII
)
DATE = re.compile(r"([a-z]+|\d{1,4})([-/., ]+)([a-z]+|\d{1,4})(?:[-/., ]+(\d{1,4}))?", re.ASCII)
SLASHED = re.compile(r"[<>= ]*(\d\d?)[-/](\d\d?)[-/](?:\d\d|\d{4})\b", re.ASCII)


class Entry(NamedTuple):
    """Text that is no number anywhere has no readings."""

    readings: tuple[Decimal, ...] = ()
    is_sure: bool = True


def numeral(text: str) -> Decimal | None:
    found = NUMERAL.fullmatch(text[:100])
    return found and Decimal(found[1]) / (100 if found[2] else 1)


def entry(text: str, day_first: bool | None = None) -> Entry:
    return _entry(text, day_first, FROM_1904.get()) if len(text) < 100 else Entry()


def day_comes_first(texts: list[str]) -> bool | None:
    """What dates such as 28/2/2027 show of the order in which their author writes."""
    pairs = [(int(found[1]), int(found[2])) for found in map(SLASHED.match, texts) if found]
    orders = {first > 12 for first, second in pairs if (first > 12) != (second > 12)}
    return orders.pop() if len(orders) == 1 else None


def serial(day: date) -> int:
    """The number that stands for a day in a cell."""
    count = day.toordinal() - DAY_ZERO
    return count - (DAYS_TO_1904 if FROM_1904.get() else count < MARCH_1900)


def day_of(count: int) -> date:
    return date.fromordinal(
        DAY_ZERO + count + (DAYS_TO_1904 if FROM_1904.get() else count < MARCH_1900)
    )


@lru_cache(maxsize=50_000)
def _entry(text: str, day_first: bool | None, _from_1904: bool) -> Entry:
    if not any(map(str.isdigit, text)):
        return Entry()
    if (found := numeral(text)) is not None:
        return Entry((found,))
    text = text.strip(" ").lower()
    if (money := _money(text)).readings:
        return money
    if mixed := re.fullmatch(r"(\d+) (\d+)/([1-9]\d*)", text, re.ASCII):
        return Entry((int(mixed[1]) + Decimal(mixed[2]) / int(mixed[3]),))
    time = Decimal(0)
    if clock := TIME.search(text):
        hours = int(clock[1])
        if clock[4]:
            if hours > 12:
                return Entry()
            hours = hours % 12 + 12 * (clock[4] == "pm")
        time = (3600 * hours + 60 * int(clock[2] or 0) + Decimal(clock[3] or 0)) / SECONDS
        if not (text := text[: clock.start()].strip()):
            return Entry((time,))
    days = _days(text, day_first)
    return Entry(tuple(day + time for day in days.readings), days.is_sure)


def _money(text: str) -> Entry:
    """A number with a currency, with its thousands set apart, or in brackets for a loss."""
    found = MONEY.fullmatch(text)
    if not found or (found[1] == "(") != bool(found[6]) or (found[2] and found[5]):
        return Entry()
    digits, sign = found[4], -1 if found[1] in ("(", "-") or found[3] else 1
    scale = Decimal(sign) / (100 if found[5] == "%" else 1)
    english = re.fullmatch(r"(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?", digits)
    foreign = re.fullmatch(r"(?:[1-9]\d{0,2}(?:[.' \xa0]\d{3})+|\d+)(?:,\d+)?", digits)
    readings = [Decimal(digits.replace(",", ""))] if english else []
    # No one writes 1,500 for one and a half.
    is_english = found[2] in ("$", "£") or ("," in digits and digits.endswith("0"))
    if foreign and not (english and is_english):
        readings.append(Decimal(re.sub(r"[^\d,]", "", digits).replace(",", ".")))
    distinct = tuple(scale * each for each in dict.fromkeys(readings))
    return Entry(distinct, not distinct or (bool(english) and len(distinct) == 1))


def _days(text: str, day_first: bool | None) -> Entry:
    if not (found := DATE.fullmatch(text)):
        return Entry()
    first, gap, second, third = found.groups()
    is_named = first.isalpha() or second.isalpha()
    if not is_named and gap not in ("-", "/", "."):
        return Entry()
    orders: list[tuple[str | int, str, str | int]]  # of year, month and day
    if third is None and 4 in (len(first) * first.isdigit(), len(second) * second.isdigit()):
        is_sure = True
        orders = [(second, first, 1) if second.isdigit() and second[3:] else (first, second, 1)]
    elif third is None:
        is_sure, pairs = False, ((first, second), (second, first))
        orders = [(year, *pair) for year in LIKELY_YEARS for pair in pairs] + [(second, first, 1)]
    elif first.isdigit() and len(first) == 4:
        is_sure, orders = True, [(first, second, third)]
    else:
        is_sure = len(third) == 4 or (len(third) == 2 and (is_named or gap == "/"))
        orders = [(third, first, second), (third, second, first)]
        if not is_named and (gap == "." or day_first is not None):
            orders = [orders[gap == "." or bool(day_first)]]
    days = {day for order in orders if (day := _day(*order)) is not None}
    return Entry(tuple(map(Decimal, sorted(days))), not days or (is_sure and len(days) == 1))


def _day(year: str | int, month: str, day: str | int) -> int | None:
    try:
        number = int(year)
        number += 0 if number >= 100 else 2000 if number < 30 else 1900
        count = serial(date(number, MONTH_NUMBERS.get(month) or int(month), int(day)))
    except ValueError:
        return None
    return count if count > 0 else None
