"""Exact numbers, held in NumPy arrays of GMP's integers and fractions."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from solver.problem import Floats

Exacts: TypeAlias = NDArray[np.object_]
Number: TypeAlias = Any  # a gmpy2.mpz or gmpy2.mpq

ZERO = gmpy2.mpq(0)
numerators = np.frompyfunc(lambda number: number.numerator, 1, 1)
denominators = np.frompyfunc(lambda number: number.denominator, 1, 1)


def fraction_text(fraction: Fraction) -> str:
    """As "p/q", or "p" if whole. Unlike `str`, this takes any number of digits."""
    return str(gmpy2.mpq(fraction.numerator, fraction.denominator))


def decimals(values: Floats) -> Exacts:
    """The values' shortest decimals. An infinite one stays a float."""
    distinct, places = np.unique(values, return_inverse=True)
    exact = [
        gmpy2.mpq(*Decimal(repr(one)).as_integer_ratio()) if math.isfinite(one) else one
        for one in distinct.tolist()
    ]
    return np.array(exact, object)[places]


def binaries(values: Floats) -> Exacts:
    """The very values that the floats hold, or zero for an infinite one."""
    return np.array([gmpy2.mpq(one) if math.isfinite(one) else ZERO for one in values], object)


def zeros(count: int) -> Exacts:
    return np.full(count, ZERO, object)


def over_one_denominator(numbers: Exacts) -> tuple[Exacts, Number]:
    """Integers, and the denominator that they share."""
    below = denominators(numbers)
    common = gmpy2.lcm(1, *set(below.tolist()))
    return numerators(numbers) * (common // below), common


def rounded(numbers: Exacts) -> Floats:
    """The nearest floats, which are infinite where a number is too large."""
    return np.array([float(gmpy2.mpfr(one, 53)) for one in numbers.tolist()], float)


def as_fraction(number: Number) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def dot(first: Exacts, second: Exacts) -> Number:
    used = np.flatnonzero((first != 0) & (second != 0))
    (left, below), (right, under) = map(over_one_denominator, (first[used], second[used]))
    return gmpy2.mpq(sum(left * right), below * under)
