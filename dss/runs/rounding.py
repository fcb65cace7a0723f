"""Telling a small number from what rounding leaves behind, for display. No database is needed.

Large terms excuse only their own last digits, so a slack of 5 beside 1e12 is a slack.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver import Problem
from solver.problem import Floats

LAST_PLACES = 4 * np.finfo(float).eps
# An answer that was not refined is off by up to this share of its terms, but never by more.
SHARE, MOST = 1e-10, 1e-7
# Less than this is zero, in a model whose largest figures are at least 1.
TRACE = 1e-13


def noise(sizes: Floats) -> Floats:
    """How far rounding may have moved each of some figures, given the size of its terms."""
    return LAST_PLACES * sizes + np.minimum(MOST, SHARE * sizes + _trace(sizes))


def row_sizes(problem: Problem, x: Floats) -> Floats:
    return abs(problem.A) @ np.abs(x)


def matters(problem: Problem, x: Floats) -> NDArray[np.bool_]:
    """The entries of a plan or ray that are not zero. A huge coefficient makes a tiny one count."""
    weights = np.maximum(1, np.abs(problem.c))
    if problem.nonzeros:
        largest: Any = abs(problem.A).max(axis=0)
        weights = np.maximum(weights, largest if problem.is_dense else largest.toarray().ravel())
    effects = weights * np.abs(x)
    return effects > _trace(effects)


def _trace(sizes: Floats) -> float:
    return TRACE * min(1.0, float(np.max(sizes, initial=0)))
