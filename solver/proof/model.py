"""A minimization as the proof sees it."""

import math

import numpy as np

from solver.core.bases import resting_values
from solver.core.watch import Watch
from solver.problem import Floats, Problem
from solver.proof.double_double import Decimals, decimals, dot
from solver.result import Basis

BYTES_PER_VARIABLE = 300
# A sum that is this small a share of its terms is zero but for rounding.
CANCELLED_SHARE = 1e-28
SURE_SHARE = 1e-24
WHOLE_BY_CHANCE = 1e9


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
        self.costs, self.lower, self.upper = map(decimals, _numbers(problem))
        self.constant = decimals(np.array([problem.constant]))

    def restate(self, problem: Problem) -> None:
        """Take the costs and bounds of a problem with the same matrix."""
        earlier = self.costs, self.lower, self.upper
        self.costs, self.lower, self.upper = map(decimals, _numbers(problem), earlier)
        if problem.constant != self.constant[0, 0]:
            self.constant = decimals(np.array([problem.constant]))

    def objective(self, values: Floats) -> float:
        """Of a double-double array that begins with the columns' values."""
        total, terms = dot(values[:, : self.columns], self.costs, *self.constant[:, 0].tolist())
        return 0.0 if abs(total) < CANCELLED_SHARE * terms else total

    def reported_objective(self, values: Floats) -> float:
        """The objective as a float at which it can be held by a further constraint.

        A large one may be whole by chance, and so not count as rounded. It is then rounded up.
        """
        total = self.objective(values)
        if not (abs(total) > WHOLE_BY_CHANCE and total.is_integer()):
            return total
        numbers = np.hstack((values[:, : self.columns], self.constant, decimals(np.array([total]))))
        factors = np.hstack((self.costs[:, : self.columns], [[1.0, -1.0], [0.0, 0.0]]))
        rest, terms = dot(numbers, factors)
        return math.nextafter(total, math.inf) if rest > SURE_SHARE * terms else total

    def resting_values(self, basis: Basis) -> Floats:
        """Each nonbasic variable's value, and zero for the basic ones."""
        return resting_values(basis, self.lower, self.upper)


def _numbers(problem: Problem) -> tuple[Floats, Floats, Floats]:
    return np.concatenate((problem.c, np.zeros(problem.rows))), *problem.variable_bounds
