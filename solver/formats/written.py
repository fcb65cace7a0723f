"""Constraints as they were written, before their constants and variables changed sides."""

import math
from typing import NamedTuple

from solver.problem import INFINITE_FROM, Problem


class WrittenRow(NamedTuple):
    """A row that said `lower + right·x ≤ (A[row] + right)·x + constant ≤ upper + right·x`.

    `right` has the coefficients on the right side, by column. `100 >= x + 20` is turned round, so
    that its variables are on the left. A range in MPS hangs from the row's right-hand side:
    `anchor` is 1 if that is the lower limit, and -1 if it is the upper one.
    """

    constant: float
    lower: float
    upper: float
    right: dict[int, float]
    anchor: int = 0


class Reading(NamedTuple):
    """`written` has only those rows that the problem does not show as they were written."""

    problem: Problem
    written: dict[int, WrittenRow]


def as_limit(number: float) -> float:
    return math.copysign(math.inf, number) if abs(number) >= INFINITE_FROM else number
