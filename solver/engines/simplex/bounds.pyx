"""Small moves of the bounds that keep a primal algorithm going, all undone before it ends.

A *shift* moves a bound out to a value that has slipped past it, so that no step goes backwards. A
*perturbation* widens the bounds of the basic variables at random once many steps in a row have had
no length; with the ties gone, the basis can neither stall nor cycle. Neither chooses a pivot.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from solver.core.tolerances cimport BOUND_PERTURBATION
from solver.engines.simplex.tableau cimport Tableau, noise

cdef int STALL_LENGTH = 40
# Undoing can leave infeasibilities and so call for another round, each one with finer moves.
cdef int MOST_ROUNDS = 6


@cython.final
cdef class BoundGuard:
    def __init__(self, Tableau tableau):
        self.tableau = tableau

    cdef void begin(self) noexcept nogil:
        self.stalled = self.rounds = 0
        self.perturbing = False

    cdef bint may_shift(self) noexcept nogil:
        return self.rounds < MOST_ROUNDS

    cdef void shift(self, int row) noexcept nogil:
        cdef int variable = self.tableau.basic[row]
        cdef double value = self.tableau.basic_value[row]
        cdef bint fixed = self.tableau.lower[variable] == self.tableau.upper[variable]
        if fixed or value < self.tableau.lower[variable]:
            self.tableau.lower[variable] = self.tableau.basic_lower[row] = value
        if fixed or value > self.tableau.upper[variable]:
            self.tableau.upper[variable] = self.tableau.basic_upper[row] = value
        self.tableau.bounds_moved = True

    cdef void notice_step(self, double step, int entered_row) noexcept nogil:
        """A pivot has been made, in which the leaving variable moved by `step`."""
        cdef int row
        self.stalled = self.stalled + 1 if step < 1e-3 * self.tableau.primal_tolerance else 0
        if self.stalled > STALL_LENGTH * (1 + 10 * self.perturbing):
            self.stalled, self.perturbing = 0, True
            for row in range(self.tableau.rows):
                self.widen(row)
        elif self.perturbing and self.stalled:
            self.widen(entered_row)

    cdef void widen(self, int row) noexcept nogil:
        cdef int variable = self.tableau.basic[row]
        cdef double lower = self.tableau.lower[variable], upper = self.tableau.upper[variable]
        cdef double share = BOUND_PERTURBATION * noise(self.perturbations) / (1 + self.rounds) ** 2
        # A fixed variable leaves for good, so it cannot be part of a cycle.
        if lower == upper or self.tableau.basic_cost[row] != 0:
            return
        self.perturbations += 1
        if lower > -INFINITY:
            lower -= share * (1 + 1e-3 * fabs(lower))
        if upper < INFINITY:
            upper += share * (1 + 1e-3 * fabs(upper))
        self.tableau.lower[variable] = self.tableau.basic_lower[row] = lower
        self.tableau.upper[variable] = self.tableau.basic_upper[row] = upper
        self.tableau.bounds_moved = True

    cdef bint undo(self) noexcept nogil:
        """Restore the given bounds. Return whether any had moved."""
        if not self.tableau.bounds_moved:
            return False
        self.tableau.restore_bounds()
        self.rounds += 1
        self.stalled, self.perturbing = 0, False
        return True
