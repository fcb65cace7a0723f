"""The primal ratio test: how far can the basic variables move at given rates, and which stops them?

Harris's two passes (1973): the first finds the longest step that violates no bound by more than
the tolerance, and the second takes the largest pivot that blocks within it.

In Phase I an infeasible variable has a `basic_cost` of ±1 and is free to move further out. Where
it becomes feasible is a *breakpoint*: the step may go on past it while the sum of infeasibilities
still falls (Maros, 1986), unless the pivoting rule asks for `short_steps`.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs

from solver.core.heap cimport heapify, pop_least
from solver.core.vector cimport Vector, larger, smaller
from solver.engines.simplex.tableau cimport Tableau

cdef double GOOD_SHARE = 0.1  # of the largest pivot on offer
cdef double BLAND_SHARE = 1e-3


@cython.final
cdef class PrimalRatioTest:
    def __init__(self, Tableau tableau, bint short_steps=False, bint lowest_index=False):
        self.tableau, self.short_steps, self.lowest_index = tableau, short_steps, lowest_index
        self.rows, self.ratio = np.empty(tableau.rows + 1, np.int32), np.empty(tableau.rows + 1)

    cdef void run(self, Vector rates, double sign, double reach, double gain) noexcept nogil:
        """Each basic variable moves at `sign * rates`, for a step of at most `reach`.

        Sets `step`, `leaving_row` and the `bound` that it meets. If no row blocks, `leaving_row` is
        -1 and `step` is `reach`. A variable that is already past its bound gives a negative step.
        """
        cdef double limit = self.find_blocking(rates, sign, reach)
        if self.phase1 and not self.short_steps:
            self.pass_breakpoints(rates, sign, smaller(limit, reach), gain)

    cdef double find_blocking(self, Vector rates, double sign, double reach) noexcept nogil:
        """Return the limit of the first pass."""
        cdef int k, row, count = 0, best = -1
        cdef double rate, size, room, limit = INFINITY, largest = 0, pivot = 0
        cdef double tolerance = self.tableau.primal_tolerance
        cdef double smallest = larger(self.smallest, self.tableau.smallest_pivot)
        cdef bint stops_at_breakpoints = self.phase1 and self.short_steps
        for k in range(rates.count):
            row = rates.indices[k]
            rate = sign * rates.values[row]
            size = fabs(rate)
            largest = larger(largest, size)
            room = room_ahead(self.tableau, row, rate, stops_at_breakpoints)
            if room < limit * size and size > smallest:
                limit = smaller(limit, larger(room + tolerance, 1e-3 * tolerance) / size)
                self.rows[count], self.ratio[count] = row, room / size
                count += 1
        self.largest, self.leaving_row, self.step = largest, -1, reach
        if reach <= limit:
            return limit
        for k in range(count):
            size = fabs(rates.values[self.rows[k]])
            if self.ratio[k] <= limit and size > pivot:
                best, pivot = k, size
        if self.lowest_index:
            for k in range(count):
                if (
                    self.ratio[k] <= limit
                    and fabs(rates.values[self.rows[k]]) >= BLAND_SHARE * pivot
                    and self.tableau.basic[self.rows[k]] < self.tableau.basic[self.rows[best]]
                ):
                    best = k
        row = self.leaving_row = self.rows[best]
        self.step, rate = self.ratio[best], sign * rates.values[row]
        if stops_at_breakpoints and self.tableau.basic_cost[row] * rate < 0:
            self.bound = breakpoint(self.tableau, row)
        elif rate > 0:
            self.bound = self.tableau.basic_upper[row]
        else:
            self.bound = self.tableau.basic_lower[row]
        return limit

    cdef void pass_breakpoints(
        self, Vector rates, double sign, double limit, double gain
    ) noexcept nogil:
        cdef int k, row, count = 0, left
        cdef double rate, pivot = 0
        for k in range(rates.count):
            row = rates.indices[k]
            rate = sign * rates.values[row]
            if self.tableau.basic_cost[row] * rate < -self.tableau.smallest_pivot:
                self.ratio[row] = (
                    breakpoint(self.tableau, row) - self.tableau.basic_value[row]
                ) / rate
                self.rows[count] = row
                count += self.ratio[row] <= limit
        heapify(&self.rows[0], count, &self.ratio[0])
        left = count
        while left and gain > self.tableau.dual_tolerance:
            row = pop_least(&self.rows[0], left, &self.ratio[0])
            left -= 1
            gain -= fabs(rates.values[row])
            pivot = larger(pivot, fabs(rates.values[row]))
        if gain > self.tableau.dual_tolerance and self.step < INFINITY and (
            self.leaving_row < 0 or fabs(rates.values[self.leaving_row]) >= GOOD_SHARE * pivot
        ):
            return
        for k in range(left, count):
            row = self.rows[k]
            if fabs(rates.values[row]) >= GOOD_SHARE * pivot:
                self.leaving_row, self.step = row, self.ratio[row]
                self.bound = breakpoint(self.tableau, row)
                return


cdef inline double breakpoint(Tableau tableau, int row) noexcept nogil:
    cdef int variable = tableau.basic[row]
    return tableau.lower[variable] if tableau.basic_cost[row] < 0 else tableau.upper[variable]


cdef inline double room_ahead(
    Tableau tableau, int row, double rate, bint stops_at_breakpoints
) noexcept nogil:
    cdef double room[2]
    if stops_at_breakpoints and tableau.basic_cost[row] * rate < 0:
        return fabs(breakpoint(tableau, row) - tableau.basic_value[row])
    # A look-up in place of a branch on the sign, which no processor could predict.
    room[0] = tableau.basic_value[row] - tableau.basic_lower[row]
    room[1] = tableau.basic_upper[row] - tableau.basic_value[row]
    return room[rate > 0]
