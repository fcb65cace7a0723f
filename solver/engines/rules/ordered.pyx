"""Rules that take the first eligible variable in some order, whatever its gain."""

import numpy as np

from libc.limits cimport LLONG_MAX

from solver.engines.rules.base cimport PivotingRule
from solver.engines.simplex.tableau cimport Tableau, price


cdef class Bland(PivotingRule):
    """The lowest index, for entering and among ties for leaving."""

    short_steps = True
    lowest_index = True

    cdef int choose(self) except -2 nogil:
        cdef int variable
        for variable in range(self.candidates):
            if self.tableau.gain[variable] > 0:
                return variable
        return -1


cdef class LeastRecent(PivotingRule):
    """The first after the one that entered last, wrapping around."""

    prices_on_demand = True
    cdef int next

    cdef int choose(self) except -2 nogil:
        cdef int _, variable
        for _ in range(self.candidates):
            variable = self.next
            self.next = variable + 1 if variable + 1 < self.candidates else 0
            if price(self.tableau, variable) > 0:
                return variable
        return -1


cdef class Queue(PivotingRule):
    """The first from the front. Variables join in the order of their indices, or on leaving."""

    cdef long long[::1] ticket  # the lowest is served first
    cdef long long issued

    def __init__(self, Tableau tableau, int candidates):
        PivotingRule.__init__(self, tableau, candidates)
        self.ticket = np.empty(candidates, np.longlong)
        for variable in range(candidates):
            self.join(variable)

    cdef void join(self, int variable) noexcept nogil:
        self.issued += 1
        self.ticket[variable] = self.issued

    cdef int choose(self) except -2 nogil:
        cdef int variable, best = -1
        cdef long long lowest = LLONG_MAX
        for variable in range(self.candidates):
            if (self.tableau.gain[variable] > 0) & (self.ticket[variable] < lowest):
                best, lowest = variable, self.ticket[variable]
        return best

    cdef int pivot(self, int entering, int leaving_row) except -1 nogil:
        self.join(self.tableau.basic[leaving_row])
        return 0


cdef class Stack(Queue):
    """The first from the top: as the queue, but who joins goes ahead of all the others."""

    cdef void join(self, int variable) noexcept nogil:
        self.issued -= 1
        self.ticket[variable] = self.issued
