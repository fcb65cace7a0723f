"""The operators and the built-in functions, on whole arrays.

A result that is not finite stands for a failure, which the evaluator then describes.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from solver.formats.mathprog import dates
from solver.formats.mathprog.syntax import Type
from solver.problem import Floats

MOST_DECIMALS = 17


class Signature(NamedTuple):
    result: Type
    arguments: tuple[Type, ...]  # the last one also stands for those after it
    least: int
    most: float


def _quotient(x: Floats, y: Floats) -> Floats:
    return np.trunc(x / y)


def cost(name: str, operands: list[Floats]) -> float:
    """In steps. A remainder takes the longer, the larger its quotient is."""
    steps = COSTS.get(name, 0) * len(operands[0])
    if name == "mod":
        steps += int(np.maximum(0, np.frexp(operands[0])[1] - np.frexp(operands[1])[1]).sum())
    return steps


def _power(x: Floats, y: Floats) -> Floats:
    return np.where((x == 0) & (y <= 0), np.nan, x**y)


def _to_decimals(cut: Callable[[Floats], Floats]) -> Callable[..., Floats]:
    def rounded(x: Floats, decimals: Floats | None = None) -> Floats:
        if decimals is None:
            return cut(x)
        scale = 10.0**decimals
        whole = cut(x * scale)
        found = np.where(whole == 0, 0, whole / scale)
        found = np.where((decimals > MOST_DECIMALS) | np.isinf(whole), x, found)
        return np.where(decimals == np.floor(decimals), found, np.nan)

    return rounded


def _substring(text: str, start: float, length: float | None = None) -> str:
    length = len(text) + 1 - start if length is None else length
    if start % 1 or length % 1 or start < 1 or length < 0 or start + length > len(text) + 1:
        raise ValueError("the text has no such part")
    return text[int(start) - 1 : int(start + length) - 1]


def _now() -> float:
    raise ValueError("a model that depends on the clock would differ from one reading to the next")


OPERATORS: dict[str, Callable[..., Any]] = {
    "*": np.multiply,
    "/": np.divide,
    "div": _quotient,
    "mod": lambda x, y: np.where(y == 0, x, np.mod(x, y) + 0.0),
    "less": lambda x, y: np.where(x < y, 0, x - y),
    "^": _power,
}
OF_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "ceil", "floor", "exp", "log", "log10")},
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan")},
    "atan": lambda y, x=None: np.arctan(y) if x is None else np.arctan2(y, x),
    "round": _to_decimals(lambda x: np.floor(x + 0.5)),
    "trunc": _to_decimals(np.trunc),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
# These take one value at a time, and raise a ValueError that says what is wrong.
OF_TEXTS: dict[str, Callable[..., Any]] = {
    "&": str.__add__,
    "length": len,
    "substr": _substring,
    "str2time": dates.parsed,
    "time2str": dates.written,
    "gmtime": _now,
}
# Steps for one member, where that is more than a few.
COSTS = {"mod": 10, "^": 15, "round": 15, "trunc": 15} | dict.fromkeys(
    ("exp", "log", "log10", "sin", "cos", "tan", "atan"), 25
)
_NUMBER, _SYMBOL = Type.NUMBER, Type.SYMBOL
SIGNATURES = {
    **dict.fromkeys(OF_NUMBERS, Signature(_NUMBER, (_NUMBER,), 1, 1)),
    **dict.fromkeys(("atan", "round", "trunc"), Signature(_NUMBER, (_NUMBER,), 1, 2)),
    **dict.fromkeys(("min", "max"), Signature(_NUMBER, (_NUMBER,), 1, math.inf)),
    "card": Signature(_NUMBER, (Type.SET,), 1, 1),
    "length": Signature(_NUMBER, (_SYMBOL,), 1, 1),
    "substr": Signature(_SYMBOL, (_SYMBOL, _NUMBER), 2, 3),
    "str2time": Signature(_NUMBER, (_SYMBOL,), 2, 2),
    "time2str": Signature(_SYMBOL, (_NUMBER, _SYMBOL), 2, 2),
    "gmtime": Signature(_NUMBER, (_NUMBER,), 0, 0),
}
