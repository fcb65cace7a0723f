"""Rules that take the greatest *score*: gain² over a weight. Dantzig's keeps every weight at one.

When a pivot changes only a few gains, looking at all of them would cost more than the pivot. So
each block of candidates keeps a ceiling on its scores, and is searched only if that could win.
"""

import numpy as np

from libc.math cimport INFINITY

from solver.core.vector cimport Vector, larger
from solver.engines.rules.base cimport PivotingRule
from solver.engines.simplex.tableau cimport Tableau

cdef enum:
    BLOCK_BITS = 5


cdef class Dantzig(PivotingRule):
    def __init__(self, Tableau tableau, int candidates):
        PivotingRule.__init__(self, tableau, candidates)
        self.weights = np.ones(candidates + 1)
        self.ceiling = np.zeros((candidates >> BLOCK_BITS) + 1)

    cdef void notice_all(self) noexcept nogil:
        self.scattered, self.ceilings_hold = True, False

    cdef void notice(self, Vector changed) noexcept nogil:
        cdef int k, index
        cdef double score
        if 8 * changed.count > self.candidates:
            self.notice_all()
        if not self.ceilings_hold:
            return
        for k in range(changed.count):
            index = changed.indices[k]
            score = self.tableau.gain[index] * self.tableau.gain[index] / self.weights[index]
            self.ceiling[index >> BLOCK_BITS] = larger(self.ceiling[index >> BLOCK_BITS], score)

    cdef int choose(self) except -2 nogil:
        cdef int block, best = -1
        cdef double greatest = 0
        if self.scattered:
            self.scattered = False
            return best_within(self, 0, self.candidates)
        if not self.ceilings_hold:
            self.ceiling[:] = INFINITY
            self.ceilings_hold = True
        for block in range(self.ceiling.shape[0]):
            if self.ceiling[block] > greatest:
                self.ceiling[block] = greatest_in_block(self, block)
                if self.ceiling[block] > greatest:
                    best, greatest = block, self.ceiling[block]
        if best < 0:
            return -1
        return best_within(self, best << BLOCK_BITS, block_end(self, best))


cdef inline int block_end(Dantzig rule, int block) noexcept nogil:
    return min((block + 1) << BLOCK_BITS, rule.candidates)


cdef inline double greatest_in_block(Dantzig rule, int block) noexcept nogil:
    cdef int index
    cdef double gain, greatest = 0
    for index in range(block << BLOCK_BITS, block_end(rule, block)):
        gain = rule.tableau.gain[index]
        greatest = larger(greatest, gain * gain / rule.weights[index])
    return greatest


cdef inline int best_within(Dantzig rule, int first, int end) noexcept nogil:
    cdef int index, best = -1
    cdef double gain, greatest = 0
    for index in range(first, end):
        gain = rule.tableau.gain[index]
        if gain * gain > greatest * rule.weights[index]:
            best, greatest = index, gain * gain / rule.weights[index]
    return best


cdef class ReferenceRule(Dantzig):
    """Measures the length of an edge on a set of *reference* variables only."""

    def __init__(self, Tableau tableau, int candidates):
        Dantzig.__init__(self, tableau, candidates)
        self.in_reference = np.zeros(tableau.variables + 1)

    cdef void reset(self, bint basic) noexcept nogil:
        """Make the basic, or the nonbasic, variables the reference; every weight is then one."""
        cdef int variable
        for variable in range(self.tableau.variables):
            self.in_reference[variable] = (self.tableau.position[variable] >= 0) == basic
        self.weights[:] = 1
        self.notice_all()

    cdef double edge_weight(self, int entering) noexcept nogil:
        """The exact weight of the edge whose pivot column is at hand."""
        cdef int k, row
        cdef double entry, weight = self.in_reference[entering]
        for k in range(self.tableau.pivot_column.count):
            row = self.tableau.pivot_column.indices[k]
            entry = self.tableau.pivot_column.values[row]
            weight += entry * entry * self.in_reference[self.tableau.basic[row]]
        return weight
