"""Functions of dates and times. A date is a count of days, and a time is a share of one."""

import calendar
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal

from solver.formats.sheets.entries import FROM_1904, MARCH_1900, SECONDS, day_of, serial
from solver.formats.sheets.functions.table import (
    Cells,
    calculated,
    function,
    known,
    numbers,
    of_values,
)
from solver.formats.sheets.values import (
    ExcelError,
    NotUnderstoodError,
    Scalar,
    Value,
    number,
    plain,
    text,
    truth,
    whole,
)

# By WEEKDAY's and WEEKNUM's second argument: the day that a week begins with, where Monday is 0.
FIRST_DAYS = {1: 6, 2: 0, **{11 + day: day for day in range(7)}}
WEEKENDS = {code: {(code + 4) % 7, (code + 5) % 7} for code in range(1, 8)} | {
    11 + day: {(day + 6) % 7} for day in range(7)
}


def _count(value: Scalar) -> int:
    if number(value) < 0:
        raise ValueError
    return whole(value)


def _day(value: Scalar) -> date:
    return day_of(_count(value))


def _parts(value: Scalar) -> tuple[int, int, int]:
    """A blank cell is the day before 1 January 1900, which Excel calls 0 January."""
    odd_days = {} if FROM_1904.get() else {0: (1900, 1, 0), MARCH_1900 - 1: (1900, 2, 29)}
    return odd_days.get(_count(value)) or _day(value).timetuple()[:3]


def _weekday(count: int) -> int:
    return (count + (4 if FROM_1904.get() else 5)) % 7


def _month(year: int, month: int) -> date:
    return date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1)


def _date(year: Scalar, month: Scalar, day: Scalar) -> int:
    full = _count(year) + 1900 * (whole(year) < 1900)
    return _count(Decimal(serial(_month(full, whole(month))) + whole(day) - 1))


def _moved(start: date, months: int, day: int) -> date:
    first = _month(start.year, start.month + months)
    return first.replace(day=min(day, calendar.monthrange(first.year, first.month)[1]))


def _seconds(value: Scalar) -> int:
    _count(value)
    return int(number(value) % 1 * SECONDS + Decimal("0.5")) % SECONDS


def _time(hours: Scalar, minutes: Scalar, seconds: Scalar) -> Decimal:
    count = _count(Decimal(3600 * whole(hours) + 60 * whole(minutes) + whole(seconds)))
    return Decimal(count % SECONDS) / SECONDS


def _first_day(kind: Scalar) -> int:
    if (code := 1 if kind is None else whole(kind)) not in FIRST_DAYS:
        raise ValueError
    return FIRST_DAYS[code]


def _day_of_week(value: Scalar, kind: Scalar = None) -> int:
    day = _weekday(_count(value))
    return day if whole(kind) == 3 else (day - _first_day(kind)) % 7 + 1


def _week(value: Scalar, kind: Scalar = None) -> int:
    day = _day(value)
    if whole(kind) == 21:
        return day.isocalendar().week
    new_year = date(day.year, 1, 1)
    return ((day - new_year).days + (new_year.weekday() - _first_day(kind)) % 7) // 7 + 1


def _from_text(value: Scalar) -> Decimal:
    if not isinstance(words := plain(value), str) or words.strip().replace(".", "", 1).isdigit():
        raise ExcelError("#VALUE!")
    return number(words)


def _datedif(first: Scalar, last: Scalar, unit: Scalar) -> int:
    start, end = _day(first), _day(last)
    if end < start:
        raise ValueError
    months = 12 * (end.year - start.year) + end.month - start.month - (end.day < start.day)
    spans = {"D": (end - start).days, "M": months, "Y": months // 12, "YM": months % 12}
    if text(unit).upper() in ("MD", "YD"):
        raise NotUnderstoodError("asks DATEDIF for days, which Excel is known to get wrong")
    if text(unit).upper() not in spans:
        raise ValueError
    return spans[text(unit).upper()]


def _ends_february(day: date) -> bool:
    return day.month == 2 and (day + timedelta(1)).month == 3


def _days_360(start: date, end: date, is_european: bool) -> int:
    first = 30 if _ends_february(start) and not is_european else min(start.day, 30)
    last = min(end.day, 30) if is_european or first == 30 else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first


def _yearfrac(first: Scalar, last: Scalar, basis: Scalar = None) -> Decimal:
    start, end = sorted((_day(first), _day(last)))
    kind, days = _count(basis), Decimal((end - start).days)
    if kind in (0, 4):
        count = _days_360(start, end, kind == 4)
        if kind == 0 and _ends_february(start):
            count += 30 - end.day if _ends_february(end) else end.day == 31
        return Decimal(count) / 360
    if kind in (2, 3):
        return days / (360 if kind == 2 else 365)
    if kind != 1:
        raise ValueError
    years = range(start.year, end.year + 1)
    if len(years) == 1 or (end.year - 1, end.month, end.day) > start.timetuple()[:3]:
        return days * len(years) / (365 * len(years) + calendar.leapdays(years[0], years[-1] + 1))
    has_leap_day = any(calendar.isleap(at) and start <= date(at, 2, 29) <= end for at in years)
    return days / (365 + has_leap_day)


def _working(cells: Cells, weekend: Scalar, holidays: Value) -> Callable[[int], bool]:
    if isinstance(weekend, str):
        if len(weekend) != 7 or weekend.strip("01") or "0" not in weekend:
            raise ExcelError("#VALUE!")
        free = {day for day, mark in enumerate(weekend) if mark == "1"}
    elif not (free := WEEKENDS.get(1 if weekend is None else whole(weekend), set())):
        raise ExcelError("#NUM!")
    closed = set() if holidays is None else set(map(int, numbers(cells, holidays)))
    return lambda day: _weekday(day) not in free and day not in closed


def _networkdays(
    cells: Cells, first: Scalar, last: Scalar, weekend: Scalar = None, holidays: Value = None
) -> int:
    start, end = _count(first), _count(last)
    cells.spend(3 * abs(end - start))
    days = range(min(start, end), max(start, end) + 1)
    return sum(map(_working(cells, weekend, holidays), days)) * (1 if start <= end else -1)


def _workday(
    cells: Cells, first: Scalar, days: Scalar, weekend: Scalar = None, holidays: Value = None
) -> int:
    day, left, works = _count(first), whole(days), _working(cells, weekend, holidays)
    step = 1 if left > 0 else -1
    cells.spend(10 * abs(left))
    while left:
        day += step
        left -= step * works(day)
    return day


def _with_weekends(name: str, rule: Callable[..., int]) -> None:
    function(f"{name}.INTL", "vv?va")(lambda *given: calculated(rule, *given))
    function(name, "vv?a")(lambda *given: calculated(rule, *given[:3], None, *given[3:]))


_with_weekends("NETWORKDAYS", _networkdays)
_with_weekends("WORKDAY", _workday)
of_values(
    "v",
    known,
    {
        "YEAR": lambda value: _parts(value)[0],
        "MONTH": lambda value: _parts(value)[1],
        "DAY": lambda value: _parts(value)[2],
        "HOUR": lambda value: _seconds(value) // 3600,
        "MINUTE": lambda value: _seconds(value) // 60 % 60,
        "SECOND": lambda value: _seconds(value) % 60,
        "ISOWEEKNUM": lambda value: _day(value).isocalendar().week,
        "DATEVALUE": lambda value: _from_text(value) // 1,
        "TIMEVALUE": lambda value: _from_text(value) % 1,
    },
)
of_values("v?v", known, {"WEEKDAY": _day_of_week, "WEEKNUM": _week})
of_values(
    "vv",
    known,
    {
        "EDATE": lambda start, months: serial(_moved(_day(start), whole(months), _day(start).day)),
        "EOMONTH": lambda start, months: serial(_moved(_day(start), whole(months), 31)),
        "DAYS": lambda end, start: _count(end) - _count(start),
    },
)
of_values("vvv", known, {"DATE": _date, "TIME": _time, "DATEDIF": _datedif})
of_values(
    "vv?v",
    known,
    {
        "YEARFRAC": _yearfrac,
        "DAYS360": lambda start, end, way=None: _days_360(_day(start), _day(end), truth(way)),
    },
)
