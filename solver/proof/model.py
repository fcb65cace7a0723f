"""A minimization as the proof sees it."""

import numpy as np

from solver.core.watch import Watch
from solver.problem import Floats, Problem
from solver.proof.twofold import Decimals, decimals
from solver.result import Basis, Place

BYTES_PER_VARIABLE = 300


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
        self.constant = problem.constant
        self.lower, self.upper = map(decimals, problem.variable_bounds)

    def resting_values(self, basis: Basis) -> Floats:
        """Each nonbasic variable's value, and zero for the basic ones."""
        at_upper = np.where(basis == Place.AT_UPPER, self.upper, 0.0)
        return np.where(basis == Place.AT_LOWER, self.lower, at_upper)
