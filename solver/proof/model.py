"""A minimization as the proof sees it."""

import numpy as np

from solver.core.watch import Watch
from solver.problem import Floats, Problem
from solver.proof.twofold import Decimals, decimals, dot
from solver.result import Basis, Place

BYTES_PER_VARIABLE = 300
# A sum that is this small a share of its terms is zero but for rounding.
CANCELLED_SHARE = 1e-28
_ONE = np.array([[1.0], [0.0]])


class Model:
    """The numbers of a problem in twice the precision.

    The *variables* are the columns and then the rows' activities, as in a basis. An activity costs
    nothing, and its reduced cost is the row's dual value.
    """

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.columns, self.rows = problem.columns, problem.rows
        entries = 0 if problem.is_dense else problem.nonzeros
        watch.claim(8 * entries + BYTES_PER_VARIABLE * (self.columns + self.rows))
        self.matrix = Decimals(problem.A, watch)
        self.costs = decimals(np.concatenate((problem.c, np.zeros(self.rows))))
        self.constant = decimals(np.array([problem.constant]))
        self.lower, self.upper = map(decimals, problem.variable_bounds)

    def objective(self, values: Floats) -> float:
        """Of a twofold array that begins with the columns' values."""
        costs = np.concatenate((self.constant, self.costs[:, : self.columns]), axis=1)
        total, terms = dot(costs, np.concatenate((_ONE, values[:, : self.columns]), axis=1))
        return 0.0 if abs(total) < CANCELLED_SHARE * terms else total

    def resting_values(self, basis: Basis) -> Floats:
        """Each nonbasic variable's value, and zero for the basic ones."""
        at_upper = np.where(basis == Place.AT_UPPER, self.upper, 0.0)
        return np.where(basis == Place.AT_LOWER, self.lower, at_upper)
