"""Telling a small number from what rounding leaves behind, for display.

Large terms excuse only their own last digits, so a slack of 5 beside 1e12 is a slack.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver import Problem
from solver.problem import Floats, Matrix

LAST_PLACES = 4 * np.finfo(float).eps
# An answer that was not refined is off by up to this share of its terms, but never by more.
SHARE, MOST = 1e-10, 1e-7
# Less than this is zero, in a model whose largest figures are at least 1.
TRACE = 1e-13
BLOCK_CELLS = 1 << 20


def noise(sizes: Floats) -> Floats:
    """How far rounding may have moved each of some figures, given the size of its terms."""
    return LAST_PLACES * sizes + np.minimum(MOST, SHARE * sizes + _trace(sizes))


def difference(before: float, after: float) -> float:
    is_apart = abs(after - before) > noise(np.array(max(abs(before), abs(after))))
    return after - before if is_apart else 0.0


def figures_of(problem: Problem, x: Floats) -> dict[str, NDArray[Any]]:
    """All that the tables of a plan or ray need the matrix for. Stored, they spare loading it."""
    return {"activity": problem.A @ x, "sizes": row_sizes(problem, x), "used": matters(problem, x)}


def row_sizes(problem: Problem, x: Floats) -> Floats:
    return np.concatenate([block @ np.abs(x) for block in _sizes(problem)])


def matters(problem: Problem, x: Floats) -> NDArray[np.bool_]:
    """The entries of a plan or ray that are not zero. A huge coefficient makes a tiny one count."""
    weights = np.maximum(1, np.abs(problem.c))
    for block in _sizes(problem) if problem.nonzeros else ():
        largest: Any = block.max(axis=0)
        weights = np.maximum(weights, largest if problem.is_dense else largest.toarray().ravel())
    effects = weights * np.abs(x)
    return effects > _trace(effects)


def _sizes(problem: Problem) -> Iterator[Matrix]:
    """The matrix without its signs. A dense one comes in blocks of rows, to spare a copy of it."""
    if not problem.is_dense:
        yield abs(problem.A)
        return
    height = max(1, BLOCK_CELLS // problem.columns)
    for first in range(0, problem.rows, height):
        yield np.abs(problem.A[first : first + height])


def _trace(sizes: Floats) -> float:
    return TRACE * min(1.0, float(np.max(sizes, initial=0)))
