"""Excel's functions of numbers, truth values and text.

Those that are linear accept variables. The others take their arguments through `number`, `truth`
or `text`, which refuse anything that depends on the variable cells.
"""

import decimal
import math
import statistics
from collections.abc import Callable
from decimal import Decimal
from functools import reduce
from typing import Any

from solver.formats.linear import ONE, ZERO, Amount, Linear, product, quotient, weighted_sum
from solver.formats.sheets.functions import Cells, amounts, as_grid, function, is_amount, items
from solver.formats.sheets.values import (
    LONGEST_TEXT,
    SHOWN,
    Area,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    UnusableError,
    Value,
    amount,
    number,
    plain,
    text,
    truth,
    whole,
)


def total(terms: list[Amount]) -> Amount:
    return weighted_sum((ONE, term) for term in terms)


def mean(terms: list[Amount]) -> Amount:
    return quotient(total(terms), Decimal(len(terms)))


def power(base: Scalar, exponent: Scalar) -> Amount:
    if number(exponent) == 1:
        return amount(base)
    return number(base) ** number(exponent)


@function("SUM", "r*r")
def _sum(cells: Cells, *ranges: Value) -> Amount:
    return total(amounts(cells, *ranges))


@function("AVERAGE", "r*r")
def _average(cells: Cells, *ranges: Value) -> Amount:
    return mean(amounts(cells, *ranges))


@function("PRODUCT", "r*r")
def _product(cells: Cells, *ranges: Value) -> Amount:
    return reduce(product, amounts(cells, *ranges) or [ZERO])


@function("SUMPRODUCT", "a*a")
def _sumproduct(cells: Cells, *ranges: Value) -> Amount:
    grids = [as_grid(cells, each) for each in ranges]
    if len({(grid.height, grid.width) for grid in grids}) > 1:
        raise ExcelError("#VALUE!")
    cells.spend(len(grids) * len(grids[0].items))
    return _sum_of_products([grid.items for grid in grids])


def _sum_of_products(lists: list[list[Scalar]]) -> Amount:
    pairs = []
    for factors in zip(*lists, strict=True):
        weight: Decimal = ONE
        varying: list[Amount] = []
        for factor in factors:
            if isinstance(factor, Decimal):
                weight *= factor
            elif isinstance(factor, Linear):
                varying.append(factor)
            elif factor is None or not is_amount(factor):
                weight = ZERO
        if weight:
            pairs.append((weight, reduce(product, varying) if varying else ONE))
    return weighted_sum(pairs)


@function("MMULT", "aa")
def _mmult(cells: Cells, first: Value, second: Value) -> Grid:
    left, right = as_grid(cells, first), as_grid(cells, second)
    cells.spend(2 * len(left.items) * right.width)
    if left.width != right.height or not all(map(is_amount, left.items + right.items)):
        raise ExcelError("#VALUE!")
    rows = [left.items[at : at + left.width] for at in range(0, len(left.items), left.width)]
    columns = [right.items[at :: right.width] for at in range(right.width)]
    sums: list[Scalar] = [_sum_of_products([row, column]) for row in rows for column in columns]
    return Grid(left.height, right.width, sums)


@function("TRANSPOSE", "a")
def _transpose(cells: Cells, value: Value) -> Grid:
    grid = as_grid(cells, value)
    cells.spend(len(grid.items))
    turned = [item for at in range(grid.width) for item in grid.items[at :: grid.width]]
    return Grid(grid.width, grid.height, turned)


@function("NPV", "vr*r")
def _npv(cells: Cells, rate: Scalar, *ranges: Value) -> Amount:
    flows = enumerate(amounts(cells, *ranges), 1)
    return weighted_sum((ONE / (1 + number(rate)) ** period, flow) for period, flow in flows)


@function("PV", "vvv?vv")
def _pv(
    _: Cells, rate: Scalar, periods: Scalar, paid: Scalar, end: Scalar = None, early: Scalar = None
) -> Amount:
    growth, annuity = _growth(rate, periods, early)
    return weighted_sum(((-annuity / growth, amount(paid)), (-ONE / growth, amount(end))))


@function("FV", "vvv?vv")
def _fv(
    _: Cells, rate: Scalar, periods: Scalar, paid: Scalar, now: Scalar = None, early: Scalar = None
) -> Amount:
    growth, annuity = _growth(rate, periods, early)
    return weighted_sum(((-annuity, amount(paid)), (-growth, amount(now))))


@function("PMT", "vvv?vv")
def _pmt(
    _: Cells, rate: Scalar, periods: Scalar, now: Scalar, end: Scalar = None, early: Scalar = None
) -> Amount:
    growth, annuity = _growth(rate, periods, early)
    return weighted_sum(((-growth / annuity, amount(now)), (-ONE / annuity, amount(end))))


def _growth(rate: Scalar, periods: Scalar, early: Scalar) -> tuple[Decimal, Decimal]:
    """What one unit now, and what one unit in every period, are worth at the end."""
    share, count = number(rate), number(periods)
    growth = (1 + share) ** count
    return growth, (growth - 1) / share * (1 + share * truth(early)) if share else count


@function("COUNT", "r*r")
def _count(cells: Cells, *ranges: Value) -> Decimal:
    return Decimal(
        sum(isinstance(_known(item), Decimal | Linear) for item in items(cells, *ranges))
    )


@function("COUNTA", "r*r")
def _counta(cells: Cells, *ranges: Value) -> Decimal:
    return Decimal(sum(item is not None for item in items(cells, *ranges)))


@function("SUBTOTAL", "vr*r")
def _subtotal(cells: Cells, kind: Scalar, *ranges: Value) -> Amount:
    if whole(kind) not in (9, 109) or any(
        not isinstance(area, Area) or cells.hides_from_subtotal(area) for area in ranges
    ):
        raise NotUnderstoodError("has a SUBTOTAL that passes over some rows; use SUM instead")
    return total(amounts(cells, *ranges))


def _known(value: Scalar) -> Scalar:
    if isinstance(value, UnusableError):
        raise value
    return value


def _rounded(mode: str) -> Callable[..., Decimal]:
    def rule(value: Decimal, digits: Decimal = ZERO) -> Decimal:
        return SHOWN.plus(value).scaleb(int(digits)).to_integral_value(mode).scaleb(-int(digits))

    return rule


def _to_multiple(mode: str) -> Callable[..., Decimal]:
    return lambda value, step=ONE: _rounded(mode)(value / step) * step if step else ZERO


def _floating(rule: Callable[..., float]) -> Callable[..., Decimal]:
    return lambda *values: +Decimal(repr(rule(*map(float, values))))


def _register(
    rules: dict[str, Callable[..., Any]], signature: str, convert: Callable[[Scalar], object]
) -> None:
    """Functions that know nothing of cells. Each value goes through `convert` first."""

    def wrapped(rule: Callable[..., Any]) -> Callable[..., Value]:
        def call(cells: Cells, *values: Any) -> Value:
            try:
                if signature.startswith("r"):
                    return rule([convert(item) for item in amounts(cells, *values)])
                return rule(*map(convert, values))
            except statistics.StatisticsError as error:
                raise ExcelError("#DIV/0!") from error

        return call

    for names, rule in rules.items():
        function(names, signature)(wrapped(rule))


_register(
    {
        "MIN": lambda values: min(values, default=ZERO),
        "MAX": lambda values: max(values, default=ZERO),
        "MEDIAN": statistics.median,
        "SUMSQ": lambda values: sum((value * value for value in values), ZERO),
        "STDEV STDEV.S": statistics.stdev,
        "VAR VAR.S": statistics.variance,
    },
    "r*r",
    number,
)
_register(
    {
        "ABS": abs,
        "SIGN": lambda value: value.compare(ZERO),
        "INT": _rounded(decimal.ROUND_FLOOR),
        "SQRT": Decimal.sqrt,
        "EXP": Decimal.exp,
        "LN": lambda value: value.ln() if value else ONE / value,
        "LOG10": lambda value: value.log10() if value else ONE / value,
        "SIN": _floating(math.sin),
        "COS": _floating(math.cos),
        "RADIANS": _floating(math.radians),
        "ISEVEN": lambda value: int(value) % 2 == 0,
        "ISODD": lambda value: int(value) % 2 == 1,
    },
    "v",
    number,
)
_register(
    {
        "ROUND": _rounded(decimal.ROUND_HALF_UP),
        "ROUNDUP": _rounded(decimal.ROUND_UP),
        "ROUNDDOWN TRUNC": _rounded(decimal.ROUND_DOWN),
        "CEILING": _to_multiple(decimal.ROUND_CEILING),
        "FLOOR": _to_multiple(decimal.ROUND_FLOOR),
    },
    "v?v",
    number,
)
_register({"MOD": lambda value, by: value - by * math.floor(value / by)}, "vv", number)
_register({"POWER": power}, "vv", _known)
_register(
    {
        "PI": _floating(lambda: math.pi),
        "TRUE": lambda: True,
        "FALSE": lambda: False,
        "NA": lambda: ExcelError("#N/A"),
    },
    "",
    _known,
)
_register(
    {
        "NOT": lambda value: not truth(value),
        "N": lambda value: amount(value) if not isinstance(value, str) else ZERO,
        "VALUE": amount,
        "ISNUMBER": lambda value: isinstance(value, Decimal | Linear),
        "ISTEXT": lambda value: isinstance(value, str),
        "ISBLANK": lambda value: value is None,
        "ISERROR": lambda value: isinstance(value, ExcelError),
        "ISNA": lambda value: isinstance(value, ExcelError) and "#N/A" in value.args,
        "LEN": lambda value: Decimal(len(text(value))),
        "TRIM": lambda value: " ".join(filter(None, text(value).split(" "))),
        "UPPER": lambda value: text(value).upper(),
        "LOWER": lambda value: text(value).lower(),
    },
    "v",
    _known,
)
_register(
    {
        "LEFT": lambda value, count=ONE: text(value)[: _length(count)],
        "RIGHT": lambda value, count=ONE: text(value)[::-1][: _length(count)][::-1],
    },
    "v?v",
    _known,
)
_register(
    {"MID": lambda value, at, count: text(value)[_length(at, 1) :][: _length(count)]}, "vvv", _known
)
_register({"CONCATENATE": lambda *parts: "".join(parts)[:LONGEST_TEXT]}, "v*v", text)


def _length(value: Scalar, less: int = 0) -> int:
    if whole(value) < less:
        raise ExcelError("#VALUE!")
    return min(whole(value) - less, LONGEST_TEXT)


def _truths(cells: Cells, ranges: tuple[Value, ...]) -> list[bool]:
    known = map(plain, items(cells, *ranges))
    found = [bool(item) for item in known if not isinstance(item, str | None)]
    if not found:
        raise ExcelError("#VALUE!")
    return found


function("AND", "r*r")(lambda cells, *ranges: all(_truths(cells, ranges)))
function("OR", "r*r")(lambda cells, *ranges: any(_truths(cells, ranges)))
