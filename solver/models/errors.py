"""Why a change or a question was refused."""

import math
from contextlib import suppress
from decimal import Decimal
from numbers import Real

from solver.formats.errors import ReadError, quoted


class InputError(ReadError):
    """A name or a value that the model cannot take. `name` is the one at fault, if one is."""

    def __init__(self, cause: str, name: str = "") -> None:
        super().__init__(cause)
        self.name, self.args = name, (cause, name)


class NotAnEditionError(ReadError):
    """Two models differ in more than their inputs."""


def as_number(value: object, name: str) -> float:
    """From a number, or from text such as 1.5, 12% or inf."""
    with suppress(ValueError, ArithmeticError):
        if isinstance(value, str) and value.isascii() and "_" not in value:
            text = value.strip()
            found = float(Decimal(text[:-1]) / 100 if text.endswith("%") else text)
        else:
            is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
            found = float(value) if is_number else math.nan  # type: ignore[arg-type]
        if not math.isnan(found):
            return found + 0.0
    raise InputError(f"the value {quoted(str(value))} for {quoted(name)} is not a number", name)


def decimal(value: float) -> Decimal:
    """The number as it would be typed, so that sums of short numbers stay short."""
    return Decimal(repr(float(value)).removesuffix(".0"))
