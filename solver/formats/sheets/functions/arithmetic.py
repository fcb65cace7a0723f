"""Functions of single numbers."""

import decimal
import math
from collections.abc import Callable
from decimal import Decimal

from solver.formats.linear import ONE, ZERO
from solver.formats.sheets.functions.table import known, of_values
from solver.formats.sheets.values import SHOWN, ExcelError, Scalar, amount, number

UP, DOWN, NEAREST = decimal.ROUND_UP, decimal.ROUND_DOWN, decimal.ROUND_HALF_UP
LARGEST_COUNT = 1_100  # of things to choose from; far more would not fit a cell
FLOATING = "SIN COS TAN ASIN ACOS ATAN SINH COSH TANH ASINH ACOSH ATANH RADIANS DEGREES ERF GAMMA"


def power(base: Scalar, exponent: Scalar) -> Scalar:
    if number(exponent) == 1:
        return amount(base)
    if not number(base) and number(exponent) < 0:
        raise ZeroDivisionError
    return number(base) ** number(exponent)


def rounded(value: Decimal, digits: Decimal = ZERO, mode: str = NEAREST) -> Decimal:
    places = max(-320, min(int(digits), 40 - value.adjusted()))
    return SHOWN.plus(value).scaleb(places).to_integral_value(mode).scaleb(-places)


def _to_multiple(mode: str) -> Callable[..., Decimal]:
    def rule(value: Decimal, step: Decimal = ONE) -> Decimal:
        if (step < 0 < value) or (mode == NEAREST and value < 0 < step):
            raise ValueError
        return rounded(value / step, mode=mode) * step if step else ZERO

    return rule


def _towards(mode: str, other: str) -> Callable[..., Decimal]:
    """The third argument asks for the `other` mode, which differs for negative numbers."""

    def rule(value: Scalar, step: Scalar = None, flipped: Scalar = None) -> Decimal:
        size = ONE if step is None else abs(number(step))
        return _to_multiple(other if number(flipped) else mode)(number(value), size)

    return rule


def _logarithm(value: Decimal, base: Decimal = Decimal(10)) -> Decimal:
    if min(value, base) <= 0:
        raise ValueError
    return value.log10() / base.log10()


def _angle(across: Decimal, up: Decimal) -> float | ExcelError:
    return math.atan2(up, across) if across or up else ExcelError("#DIV/0!")


def _count(value: Decimal) -> int:
    if not 0 <= value <= 100 * LARGEST_COUNT:
        raise ValueError
    return int(value)


def _ways(rule: Callable[[int, int], int]) -> Callable[..., int]:
    def count(things: Decimal, chosen: Decimal) -> int:
        fewer = min(chosen, things - chosen) if rule is math.comb else chosen
        if _count(chosen) > _count(things) or fewer > LARGEST_COUNT:
            raise ValueError
        return rule(int(things), int(chosen))

    return count


of_values("", number, {"PI": lambda: math.pi})
of_values("v", number, {name: getattr(math, name.lower()) for name in FLOATING.split()})
of_values(
    "v",
    number,
    {
        "ABS": abs,
        "SIGN": lambda value: value.compare(ZERO),
        "INT": lambda value: rounded(value, mode=decimal.ROUND_FLOOR),
        "EVEN": lambda value: 2 * rounded(value / 2, mode=UP),
        "ODD": lambda value: (2 * rounded((abs(value) + 1) / 2, mode=UP) - 1).copy_sign(value + 0),
        "SQRT": Decimal.sqrt,
        "EXP": lambda value: math.exp(value),
        "LN": lambda value: math.log(value),
        "LOG10": _logarithm,
        "GAMMALN": math.lgamma,
        "FACT": lambda value: _ways(math.perm)(value, value),
        "ISEVEN": lambda value: int(value) % 2 == 0,
        "ISODD": lambda value: int(value) % 2 == 1,
    },
)
of_values(
    "v?v",
    number,
    {
        "ROUND": rounded,
        "ROUNDUP": lambda value, digits=ZERO: rounded(value, digits, UP),
        "ROUNDDOWN TRUNC": lambda value, digits=ZERO: rounded(value, digits, DOWN),
        "CEILING": _to_multiple(decimal.ROUND_CEILING),
        "FLOOR": _to_multiple(decimal.ROUND_FLOOR),
        "MROUND": _to_multiple(NEAREST),
        "LOG": _logarithm,
        "DELTA": lambda value, other=ZERO: int(value == other),
        "GESTEP": lambda value, step=ZERO: int(value >= step),
    },
)
of_values(
    "v?vv",
    known,
    {
        "CEILING.MATH CEILING.PRECISE ISO.CEILING": _towards(decimal.ROUND_CEILING, UP),
        "FLOOR.MATH FLOOR.PRECISE": _towards(decimal.ROUND_FLOOR, DOWN),
    },
)
of_values(
    "vv",
    number,
    {
        "MOD": lambda value, by: value - by * math.floor(value / by),
        "QUOTIENT": lambda value, by: rounded(value / by, mode=DOWN),
        "ATAN2": _angle,
        "COMBIN": _ways(math.comb),
        "PERMUT": _ways(math.perm),
    },
)
of_values("vv", known, {"POWER": power})
