"""Puts back what a reader moved across each row's sign."""

from typing import Any

import numpy as np
from scipy import sparse

from solver.models.matrix_inputs import Written
from solver.problem import Floats, Problem

BINDING = 1e-7
# What is left where the terms of a sum cancel is below this share of them.
ROUNDING = 1e-14


class Sides:
    """A row was written as `lower + R x ≤ (A + R) x + constant ≤ upper + R x`."""

    def __init__(self, problem: Problem, written: Written) -> None:
        self._problem, rows = problem, list(written)
        self._constants = np.zeros(problem.rows)
        self._lower, self._upper = problem.row_lower.copy(), problem.row_upper.copy()
        self._constants[rows] = [row.constant for row in written.values()]
        self._lower[rows] = [row.lower for row in written.values()]
        self._upper[rows] = [row.upper for row in written.values()]
        terms = [(at, *term) for at, row in written.items() for term in row.right.items()]
        at, columns, values = np.array(terms, float).reshape(-1, 3).T
        self._right = sparse.csr_array(
            (values, (at.astype(int), columns.astype(int))), problem.A.shape
        )

    def left(self, row: int) -> tuple[Floats, float]:
        pick = np.zeros(self._problem.rows)
        pick[row] = 1
        return pick @ self._problem.A + pick @ self._right, float(self._constants[row])

    def limits(self, x: Floats) -> tuple[Floats, Floats]:
        moved = self._right @ x
        return self._lower + moved, self._upper + moved

    def nearest(self, x: Floats) -> tuple[Floats, Floats]:
        matrix, (lower, upper) = self._problem.A, self.limits(x)
        left = matrix @ x + self._right @ x + self._constants
        if not self._problem.is_dense:  # a dense matrix may be too large to copy
            left[abs(left) <= ROUNDING * (abs(matrix) @ abs(x))] = 0
        return left, np.where(abs(left - lower) < abs(upper - left), lower, upper)


def is_binding(values: Any, limits: Any) -> Any:
    return np.isfinite(limits) & (abs(values - limits) <= BINDING * np.maximum(1, abs(limits)))


def total(costs: Floats, constant: float, x: Floats) -> float:
    found = float(costs @ x + constant)
    return found if abs(found) > ROUNDING * (abs(costs) @ abs(x)) else 0.0
