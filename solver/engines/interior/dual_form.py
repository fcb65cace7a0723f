"""The dual of a scaled problem, on which the crossover of a very tall one is made.

A pivot's work grows with the rows, and the dual has only as many rows as the problem has columns.
It has a variable for each finite bound, which is that bound's multiplier, or one free variable
where the two bounds are equal. Its rows say that the multipliers add up to the columns' costs.
"""

import numpy as np
from scipy import sparse

from solver.core.sparse import SparseMatrix
from solver.engines.interior.path import InteriorPoint
from solver.problem import Problem
from solver.result import Basis, VariableStatus
from solver.scaling.scaled import ScaledProblem


class DualForm:
    """`owner` is the variable that each multiplier belongs to, and `side` is +1 for a lower bound.

    The columns are measured from a bound of their own, `origin`, where they have one.
    """

    def __init__(self, primal: ScaledProblem) -> None:
        self.primal, columns = primal, primal.problem.columns
        lower, upper = primal.lower, primal.upper
        below, above = np.isfinite(lower), np.isfinite(upper) & (lower < upper)
        self.owner = np.concatenate((np.flatnonzero(below), np.flatnonzero(above)))
        self.side = np.repeat([1.0, -1.0], [np.count_nonzero(below), np.count_nonzero(above)])
        self.bound = np.concatenate((lower[below], upper[above]))
        self.is_free = (lower == upper)[self.owner]
        self.origin = np.select([below, above], [lower, upper], 0.0)[:columns]

        given = primal.columns(np.arange(columns))
        every = sparse.hstack([sparse.eye_array(columns), -given.T], format="csc")
        matrix = every[:, self.owner] @ sparse.diags_array(self.side)
        shifted = self.bound - np.concatenate((self.origin, -(given @ self.origin)))[self.owner]
        sums, count = primal.costs[:columns], len(self.owner)
        least = np.where(self.is_free, -np.inf, 0.0)
        problem = Problem(
            -self.side * shifted, _narrow(matrix), sums, sums, least, np.full(count, np.inf)
        )
        self.scaled = ScaledProblem(
            problem,
            SparseMatrix(problem.A, np.ones(columns), np.ones(count)),
            row_factors=np.ones(columns),
            column_factors=np.ones(count),
            units=np.repeat([1.0, -1.0], [count, columns]),
            cost_factor=1.0,
            costs=np.concatenate((problem.c, np.zeros(columns))),
            lower=np.concatenate((least, -sums)),
            upper=np.concatenate((problem.upper, -sums)),
        )

    def point(self, primal: InteriorPoint) -> InteriorPoint:
        """The same point, with values and reduced costs in each other's roles."""
        columns, weights = len(self.origin), primal.weights[self.owner]
        slacks = self.side * (primal.values[self.owner] - self.bound)
        multipliers = self.side * primal.reduced_costs[self.owner]
        is_held = self.is_free | (multipliers > 0)
        inverse = np.where(is_held | (weights > 1), 1 / weights, 0.0)
        return InteriorPoint(
            np.concatenate((multipliers * is_held, self.scaled.lower[len(self.owner) :])),
            np.concatenate((slacks * ~is_held, primal.values[:columns] - self.origin)),
            np.concatenate((inverse, np.zeros(columns))),
            primal.error,
        )

    def primal_places(self, places: Basis) -> Basis:
        """What is basic in the dual is on its bound in the problem."""
        of_bounds, of_rows = np.split(places == VariableStatus.BASIC, [len(self.owner)])
        found = np.full(len(self.primal.lower), VariableStatus.BASIC, np.int8)
        found[np.flatnonzero(of_rows)] = VariableStatus.AT_LOWER
        found[self.owner[of_bounds]] = np.where(
            self.side[of_bounds] > 0, VariableStatus.AT_LOWER, VariableStatus.AT_UPPER
        )
        return found


def _narrow(matrix: sparse.sparray) -> sparse.csc_array:
    found = sparse.csc_array(matrix).sorted_indices()
    found.indices, found.indptr = found.indices.astype(np.int32), found.indptr.astype(np.int32)
    return found
