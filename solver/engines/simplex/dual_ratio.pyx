"""The dual ratio test: which variable enters, so that no reduced cost changes to the wrong sign?

With bound flipping (Maros, 2003; Koberstein, 2005): a variable with two bounds need not stop the
step, since it can go to its other bound instead. Each flip removes some of the leaving row's
infeasibility, and the step goes on until that is used up. Harris's tolerance then allows a choice
of the largest pivot nearby.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from solver.core.heap cimport heapify, pop_least
from solver.core.vector cimport larger, smaller
from solver.engines.simplex.tableau cimport PER_FALL, PER_RISE, Tableau, gain_of

cdef double GOOD_SHARE = 0.1  # of the largest pivot on offer


@cython.final
cdef class DualRatioTest:
    def __init__(self, Tableau tableau):
        self.tableau = tableau
        self.variable, self.order, self.flipped = np.empty((3, tableau.variables + 1), np.int32)
        self.rate, self.ratio = np.empty((2, tableau.variables + 1))

    cdef void run(self, double sign, double infeasibility, double smallest) noexcept nogil:
        """Choose on the pivot row; `sign` is +1 if its variable leaves at its lower bound, or -1.

        Sets `entering`, the pivot's `size`, and `flipped[:flips]`. `entering` is -1 if all the
        flips together cannot remove the infeasibility. With no infeasibility nothing flips.
        Entries up to `smallest` in size count as zero.
        """
        cdef int k, place, best = -1
        cdef int count = self.collect(sign, infeasibility, smallest), left = count
        cdef double limit = INFINITY, passed = 0, tolerance = self.tableau.dual_tolerance
        cdef bint blocked = False
        self.entering, self.flips = -1, 0
        heapify(&self.order[0], count, &self.ratio[0])
        while left and not blocked:
            best = pop_least(&self.order[0], left, &self.ratio[0])
            left -= 1
            infeasibility -= self.rate[best] * width(self.tableau, self.variable[best])
            passed = larger(passed, self.rate[best])
            blocked = infeasibility <= self.tableau.primal_tolerance
        if not blocked:
            return

        # Among those that the last one ties with, within the tolerance, take the largest pivot.
        for place in range(left + 1):
            k = self.order[place]
            limit = smaller(limit, larger(0, self.ratio[k] + tolerance / self.rate[k]))
        for place in range(count):
            k = self.order[place]
            if self.rate[k] > self.rate[best] and self.ratio[k] <= limit and (
                (self.ratio[self.order[left]] - self.ratio[k]) * self.rate[k] <= tolerance
            ):
                best = k
        # A shorter step is better than a poor pivot.
        place = left
        while self.rate[best] < GOOD_SHARE * smaller(passed, 10):
            best = self.order[place]
            place += 1
        self.entering, self.size = self.variable[best], self.rate[best]
        for place in range(left + 1, count):
            k = self.order[place]
            if (larger(0, self.ratio[best]) - self.ratio[k]) * self.rate[k] > tolerance:
                self.flipped[self.flips] = self.variable[k]
                self.flips += k != best

    cdef int collect(self, double sign, double infeasibility, double smallest) noexcept nogil:
        """List in `order` the candidates that come before the first one that surely blocks."""
        cdef int k, variable, count = 0, near = 0, kept = 0
        cdef unsigned char freedom
        cdef double rate, room, limit = INFINITY, largest = 0
        cdef double tolerance = self.tableau.dual_tolerance
        for k in range(self.tableau.pivot_row.count):
            variable = self.tableau.pivot_row.indices[k]
            rate = gain_of(
                self.tableau.freedom[variable], sign * self.tableau.pivot_row.values[variable]
            )
            self.variable[count], self.rate[count] = variable, rate
            count += rate > smallest
        for k in range(count):
            variable, rate = self.variable[k], self.rate[k]
            freedom = self.tableau.freedom[variable]
            room = -(PER_RISE[freedom] + PER_FALL[freedom]) * self.tableau.reduced_costs[variable]
            largest = larger(largest, rate)
            if room <= limit * rate:
                self.variable[near], self.rate[near], self.ratio[near] = variable, rate, room / rate
                near += 1
                if rate * width(self.tableau, variable) >= infeasibility:
                    limit = smaller(limit, larger(0, room + tolerance) / rate)
        for k in range(near):
            self.order[kept] = k
            kept += self.ratio[k] <= limit
        self.largest = largest
        return kept

    cdef void take_step(self, int leaving) noexcept nogil:
        """Update the reduced costs for the pivot on `entering`."""
        cdef int k, variable, entering = self.entering
        cdef double reduced_cost = self.tableau.reduced_costs[entering], step = 0
        if reduced_cost == 0:
            pass
        elif gain_of(self.tableau.freedom[entering], reduced_cost) > 0:
            # Its sign is wrong, within the tolerance. Shifting the cost avoids a step backwards.
            self.tableau.cost[entering] -= reduced_cost
            self.tableau.costs_moved = True
        else:
            step = reduced_cost / self.tableau.pivot_row.values[entering]
            for k in range(self.tableau.pivot_row.count):
                variable = self.tableau.pivot_row.indices[k]
                self.tableau.reduced_costs[variable] -= (
                    step * self.tableau.pivot_row.values[variable]
                )
        self.tableau.reduced_costs[entering], self.tableau.reduced_costs[leaving] = 0, -step


cdef inline double width(Tableau tableau, int variable) noexcept nogil:
    return tableau.upper[variable] - tableau.lower[variable]
