"""The parametric simplex method (Gass and Saaty, 1955), for the cost of one variable.

As that cost rises or falls, the reduced costs follow the variable's row of the tableau. The first
of them to reach zero names the variable that enters, and the primal ratio test the one that leaves.
Each basis on the way is optimal for a range of the cost. Nothing here is proved.
"""

from libc.math cimport INFINITY, fabs

from solver.core.tolerances cimport SMALLEST_PIVOT
from solver.core.vector cimport larger
from solver.engines.simplex.dual_ratio cimport DualRatioTest
from solver.engines.simplex.primal_ratio cimport PrimalRatioTest
from solver.engines.simplex.tableau cimport FALLS, RISES, Tableau

# A change of the cost or of the variable is none if it is below this share of it.
cdef double SAME = 1e-11
# Pivots without progress, besides one for each variable, after which the walk gives up.
cdef int PATIENCE = 1000


cdef class Walk:
    """From the tableau's basis, which is optimal, the cost moves in this `way` by up to `reach`.

    At a corner the cost has moved by `shift`, and the basis holds for `room` more. The variable has
    come a `distance` since the last corner.
    """

    cdef Tableau tableau
    cdef DualRatioTest entering_test
    cdef PrimalRatioTest leaving_test
    cdef int variable, entering, idle
    cdef double way, reach, direction
    cdef bint is_stale
    cdef readonly double shift, room, distance

    def __init__(self, Tableau tableau, int variable, double way, double reach):
        self.tableau, self.variable, self.way, self.reach = tableau, variable, way, reach
        self.entering_test, self.leaving_test = DualRatioTest(tableau), PrimalRatioTest(tableau)
        self.is_stale = True

    def to_next_corner(self):
        """False if there is none, or if rounding has made the walk lose its way."""
        cdef bint found
        self.distance = 0
        with nogil:
            found = self.walk()
        return found

    cdef int walk(self) except -1 nogil:
        cdef double cost
        while self.idle <= PATIENCE + self.tableau.variables:
            if self.is_stale or self.tableau.needs_refactorization():
                self.rebuild()
            self.choose_entering()
            cost = self.tableau.given_cost[self.variable] + self.way * self.shift
            if self.distance and self.room > SAME * (1 + fabs(cost)):
                return True
            if self.shift + self.room >= self.reach:
                return False
            self.move_cost()
            self.idle += 1
            if not self.pivot():
                return False
        return False

    cdef int rebuild(self) except -1 nogil:
        self.tableau.cost[self.variable] = (
            self.tableau.given_cost[self.variable] + self.way * self.shift
        )
        self.tableau.factorize()
        self.tableau.compute_basic_values()
        self.tableau.compute_duals()
        self.tableau.compute_reduced_costs()
        self.is_stale = False
        return 0

    cdef int choose_entering(self) except -1 nogil:
        """Also sets `room`, and the `direction` in which the entering variable moves."""
        cdef int row = self.tableau.position[self.variable]
        cdef double rate = -self.way
        self.entering, self.room = -1, INFINITY
        if row >= 0:
            self.tableau.compute_inverse_row(row)
            self.tableau.compute_pivot_row()
            self.entering_test.run(-self.way, 0, SMALLEST_PIVOT)
            self.entering = self.entering_test.entering
            if self.entering >= 0:
                rate = self.way * self.tableau.pivot_row.values[self.entering]
        elif self.tableau.freedom[self.variable] & (FALLS if self.way > 0 else RISES):
            self.entering = self.variable
        if self.entering >= 0:
            self.room = larger(0, self.tableau.reduced_costs[self.entering] / rate)
            self.direction = 1 if rate > 0 else -1
        return 0

    cdef void move_cost(self) noexcept nogil:
        cdef int k, other
        if self.room and self.entering != self.variable:
            for k in range(self.tableau.pivot_row.count):
                other = self.tableau.pivot_row.indices[k]
                self.tableau.reduced_costs[other] -= (
                    self.way * self.room * self.tableau.pivot_row.values[other]
                )
        self.tableau.reduced_costs[self.entering] = 0
        self.shift += self.room

    cdef int pivot(self) except -1 nogil:
        """The entering reduced cost is zero, so no other changes. False if it cannot go on."""
        cdef int entering = self.entering, row, own_row = self.tableau.position[self.variable]
        cdef double step, moved, value = self.tableau.value[self.variable]
        cdef double width = self.tableau.upper[entering] - self.tableau.lower[entering]
        self.tableau.compute_pivot_column(entering)
        self.leaving_test.run(self.tableau.pivot_column, -self.direction, width, 0)
        row, step = self.leaving_test.leaving_row, larger(0, self.leaving_test.step)
        if step == INFINITY:
            return False
        if row >= 0:
            self.tableau.compute_inverse_row(row)
            if self.tableau.has_drifted(entering, row):
                self.is_stale = True
                return self.tableau.update.updates > 0
        moved = step
        if own_row >= 0:
            moved *= fabs(self.tableau.pivot_column.values[own_row])
            value = self.tableau.basic_value[own_row]
        if moved > SAME * (1 + fabs(value)):
            self.distance, self.idle = self.distance + moved, 0
        self.tableau.move(entering, self.direction * step)
        if row < 0:
            self.tableau.make_nonbasic(entering, self.tableau.value[entering])
        else:
            self.tableau.reduced_costs[self.tableau.basic[row]] = 0
            self.tableau.exchange(entering, row, self.leaving_test.bound)
        return True
