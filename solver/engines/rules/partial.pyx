"""Static partial pricing: Dantzig's rule within one fixed segment of the variables at a time."""

from math import ceil, sqrt

from solver.engines.rules.base cimport PivotingRule
from solver.engines.simplex.tableau cimport Tableau, price


cdef class Partial(PivotingRule):
    prices_on_demand = True
    cdef readonly int segment_size
    cdef int next

    def __init__(self, Tableau tableau, int candidates):
        PivotingRule.__init__(self, tableau, candidates)
        self.segment_size = max(1, ceil(min(candidates / 4.0, 8 * sqrt(candidates))))

    cdef int choose(self) except -2 nogil:
        cdef int variable, first, end, best = -1, priced = 0
        cdef double gain, greatest = 0
        while best < 0 and priced < self.candidates:
            first, end = self.next, min(self.next + self.segment_size, self.candidates)
            for variable in range(first, end):
                gain = price(self.tableau, variable)
                if gain > greatest:
                    best, greatest = variable, gain
            priced += end - first
            self.next = end if end < self.candidates else 0
        return best
