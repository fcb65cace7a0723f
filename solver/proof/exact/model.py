"""A minimization in exact numbers."""

from collections.abc import Iterator

import gmpy2
import numpy as np
from scipy import sparse

from solver.core.watch import Watch
from solver.problem import Floats, Indices, Problem
from solver.proof.exact import numbers
from solver.proof.exact.numbers import Exacts
from solver.result import Basis, VariableStatus

BYTES_PER_NONZERO = 150
BYTES_PER_VARIABLE = 400
# Products are made this many at a time, between looks at the clock.
BATCH = 2000
WORK_PER_PRODUCT = 100


class ExactModel:
    """The variables are the columns and then the rows' activities, as in a basis.

    Row i of A is held in integers, multiplied by `row_scale[i]`.
    """

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.columns, self.rows, self.watch = problem.columns, problem.rows, watch
        variables = self.columns + self.rows
        watch.claim(BYTES_PER_NONZERO * problem.nonzeros + BYTES_PER_VARIABLE * variables)
        entries = sparse.coo_array(problem.A)
        self.row: Indices = entries.row.astype(np.intp)
        self.column: Indices = entries.col.astype(np.intp)
        self.entry = self._decimals(entries.data)
        self.row_scale = np.full(self.rows, gmpy2.mpz(1), object)
        for batch in self._batches(np.arange(entries.nnz)):
            _lcm.at(self.row_scale, self.row[batch], numbers.denominators(self.entry[batch]))
        for batch in self._batches(np.arange(entries.nnz)):
            whole = self.entry[batch] * self.row_scale[self.row[batch]]
            self.entry[batch] = numbers.numerators(whole)
        self.costs = self._decimals(np.concatenate((problem.c, np.zeros(self.rows))))
        self.constant = numbers.decimals(np.array([problem.constant]))[0]
        self.lower, self.upper = map(self._decimals, problem.variable_bounds)
        self.has_lower, self.has_upper = map(np.isfinite, problem.variable_bounds)

    def resting_values(self, basis: Basis) -> Exacts:
        """Each nonbasic variable's value, and zero for the basic ones."""
        at_upper = np.where(basis == VariableStatus.AT_UPPER, self.upper, numbers.ZERO)
        return np.where(basis == VariableStatus.AT_LOWER, self.lower, at_upper)

    def times(self, x: Exacts) -> Exacts:
        """A x."""
        return self._product(x, self.column, self.row, self.rows) / self.row_scale

    def transposed_times(self, y: Exacts) -> Exacts:
        """Aᵀ y."""
        return self._product(y / self.row_scale, self.row, self.column, self.columns)

    def _product(self, vector: Exacts, source: Indices, target: Indices, size: int) -> Exacts:
        # Adding integers spares the greatest common divisor that each sum of fractions costs.
        whole, denominator = numbers.over_one_denominator(vector)
        sums = np.full(size, gmpy2.mpz(0), object)
        for batch in self._batches(np.flatnonzero((whole != 0)[source])):
            np.add.at(sums, target[batch], self.entry[batch] * whole[source[batch]])
        for batch in self._batches(np.arange(size)):
            sums[batch] /= gmpy2.mpq(denominator)
        return sums

    def _decimals(self, values: Floats) -> Exacts:
        parts = [numbers.decimals(values[one]) for one in self._batches(np.arange(len(values)))]
        return np.concatenate([numbers.zeros(0), *parts])

    def _batches(self, places: Indices) -> Iterator[Indices]:
        for first in range(0, len(places), BATCH):
            batch = places[first : first + BATCH]
            self.watch.spend(WORK_PER_PRODUCT * len(batch))
            yield batch


_lcm = np.frompyfunc(gmpy2.lcm, 2, 1)
