"""From an optimal point inside a face to an optimal basis (Megiddo, 1991).

It is given values and reduced costs that are *complementary*: a variable with a reduced cost is on
the bound that this calls for. The first basis is made of variables that are between their bounds,
as far as those are independent, and of slacks. Two kinds of variable are then out of place:

- A basic one with a reduced cost. The *dual push* takes that to zero, unless the reduced cost of a
  nonbasic variable would change its sign first; that variable then takes its place.
- A nonbasic one between its bounds. The *primal push* takes it to a bound, unless a basic variable
  would pass one of its own first; the two then change places.

Each push keeps the point feasible and complementary, and puts no other variable out of place.
Values and reduced costs are only updated, never recomputed: the last basis is optimal for a problem
that differs from the given one by the point's small residuals, which the simplex then removes.
"""

import numpy as np

cimport cython
from libc.math cimport fabs

from solver.core.matrix cimport Matrix
from solver.core.vector cimport add, larger, smaller
from solver.core.watch cimport Watch, now
from solver.engines.simplex.primal_ratio cimport PrimalRatioTest
from solver.engines.simplex.tableau cimport FALLS, RISES, Tableau, gain_of
from solver.engines.updates.singletons cimport Elimination

# A push passes over an entry below this, rather than take it as its pivot.
cdef double SMALLEST_PUSH_PIVOT = 1e-5
# The counted work of a push, in about nanoseconds, and the weight of the latest in its mean.
cdef double WORK_PER_ROW = 0.1, WORK_PER_ENTRY = 25, WORK_PER_FACTOR_ENTRY = 3
cdef double RECENT_SHARE = 0.02


def independent(Matrix square, Watch watch):
    """The rows and the columns of the pivots that elimination finds in a matrix of any rank."""
    cdef Elimination elimination = Elimination(square, watch)
    cdef int[::1] columns = np.arange(square.rows, dtype=np.int32)
    with nogil:
        elimination.run(columns)
    count = elimination.pivots.count
    return np.array(elimination.pivots.row[:count]), np.array(elimination.pivots.position[:count])


@cython.final
cdef class Crossover:
    """The tableau holds the first basis, and is left at the last."""

    cdef readonly Tableau tableau
    cdef Watch watch
    cdef PrimalRatioTest ratio_test

    def __init__(self, Tableau tableau):
        self.tableau, self.watch, self.ratio_test = tableau, tableau.watch, PrimalRatioTest(tableau)

    def run(
        self, const double[::1] values, const double[::1] reduced_costs,
        const Py_ssize_t[::1] order, double most_work,
    ):
        """`order` lists the variables from the one that least belongs in the basis.

        Return False as soon as the primal pushes that are left would take more than `most_work`.
        """
        cdef Tableau tableau = self.tableau
        cdef int k, variable, left = 0
        cdef double recent_work = 0
        with nogil:
            tableau.factorize()
            self.load(values, reduced_costs)
            for k in range(order.shape[0]):
                variable = order[k]
                if tableau.position[variable] >= 0 and tableau.reduced_costs[variable] != 0:
                    self.push_dual(variable)
                    most_work += self.push_work()  # which would have to be done again
            for variable in range(tableau.variables):
                left += self.is_between(variable)
            for k in reversed(range(order.shape[0])):
                if recent_work * left > most_work:
                    break
                if self.is_between(order[k]):
                    self.push_primal(order[k])
                    recent_work += RECENT_SHARE * (self.push_work() - recent_work)
                    left -= 1
        return recent_work * left <= most_work

    cdef inline bint is_between(self, int variable) noexcept nogil:
        return self.tableau.position[variable] < 0 and (
            self.tableau.freedom[variable] == RISES | FALLS
        )

    cdef double push_work(self) noexcept nogil:
        cdef double rows = self.tableau.rows + 1
        cdef double entries = self.tableau.pivot_column.count + self.tableau.inverse_row.count
        return WORK_PER_ROW * rows + WORK_PER_ENTRY * entries + (
            WORK_PER_FACTOR_ENTRY * smaller(1, 3 * entries / rows) * self.tableau.update.solve_work
        )

    cdef void load(self, const double[::1] values, const double[::1] reduced_costs) noexcept nogil:
        cdef int variable, row
        for variable in range(self.tableau.variables):
            self.tableau.reduced_costs[variable] = reduced_costs[variable]
            row = self.tableau.position[variable]
            if row >= 0:
                self.tableau.basic_value[row] = values[variable]
                self.tableau.basic_lower[row] = self.tableau.lower[variable]
                self.tableau.basic_upper[row] = self.tableau.upper[variable]
            elif self.tableau.lower[variable] < values[variable] < self.tableau.upper[variable]:
                self.tableau.value[variable] = values[variable]
                self.tableau.freedom[variable] = RISES | FALLS
            else:
                self.tableau.make_nonbasic(variable, values[variable])

    cdef int push_dual(self, int variable) except -1 nogil:
        cdef int k, other, entering, row = self.tableau.position[variable]
        cdef double step = self.tableau.reduced_costs[variable], rate, cost, pivot
        self.watch.check(now())
        self.tableau.compute_inverse_row(row)
        self.tableau.compute_pivot_row()
        entering = self.first_to_block(step)
        if entering >= 0:
            rate = self.tableau.pivot_row.values[entering]
            self.tableau.pivot_column.clear()
            self.tableau.matrix.add_column(entering, 1, self.tableau.pivot_column)
            pivot = self.tableau.update.pivot_by_column(self.tableau.pivot_column, row)
            if self.tableau.differ(pivot, rate):
                return self.try_again(variable, True)
            step = self.tableau.reduced_costs[entering] / rate
        for k in range(self.tableau.pivot_row.count):
            other = self.tableau.pivot_row.indices[k]
            cost = self.tableau.reduced_costs[other] - step * self.tableau.pivot_row.values[other]
            if gain_of(self.tableau.freedom[other], cost) > 0:
                cost = 0
            self.tableau.reduced_costs[other] = cost
        self.tableau.reduced_costs[variable] -= step
        if entering >= 0:
            self.tableau.reduced_costs[entering] = 0
            self.exchange(entering, row, self.tableau.basic_value[row])
        return 0

    cdef int first_to_block(self, double step) noexcept nogil:
        """By Harris's two passes, the variable whose reduced cost cannot follow the whole step."""
        cdef int k, other, best = -1
        cdef double rate, room, limit = fabs(step), sign = -1 if step > 0 else 1
        cdef double largest = SMALLEST_PUSH_PIVOT
        for k in range(self.tableau.pivot_row.count):
            other = self.tableau.pivot_row.indices[k]
            rate = gain_of(self.tableau.freedom[other], sign * self.tableau.pivot_row.values[other])
            room = fabs(self.tableau.reduced_costs[other]) + self.tableau.dual_tolerance
            if room < limit * rate and rate > SMALLEST_PUSH_PIVOT:
                limit = room / rate
        if limit == fabs(step):
            return -1
        for k in range(self.tableau.pivot_row.count):
            other = self.tableau.pivot_row.indices[k]
            rate = gain_of(self.tableau.freedom[other], sign * self.tableau.pivot_row.values[other])
            if rate > largest and fabs(self.tableau.reduced_costs[other]) <= limit * rate:
                best, largest = other, rate
        return best

    cdef int push_primal(self, int variable) except -1 nogil:
        cdef int row
        cdef double value = self.tableau.value[variable], goal, direction, pivot
        self.watch.check(now())
        self.tableau.make_nonbasic(variable, value)
        goal, self.tableau.value[variable] = self.tableau.value[variable], value
        if goal == value:
            return 0
        direction = 1 if goal > value else -1
        self.tableau.compute_pivot_column(variable)
        self.ratio_test.smallest = SMALLEST_PUSH_PIVOT
        self.ratio_test.run(self.tableau.pivot_column, -direction, fabs(goal - value), 0)
        row = self.ratio_test.leaving_row
        if row < 0:
            self.move(variable, goal - value)
            self.tableau.value[variable] = goal
            return 0
        self.tableau.inverse_row.clear()
        add(self.tableau.inverse_row, row, 1)
        pivot = self.tableau.update.pivot_by_row(self.tableau.inverse_row, variable)
        if self.tableau.differ(self.tableau.pivot_column.values[row], pivot):
            return self.try_again(variable, False)
        self.move(variable, direction * larger(0, self.ratio_test.step))
        return self.exchange(variable, row, self.ratio_test.bound)

    cdef void move(self, int variable, double change) noexcept nogil:
        """What a basic variable overshoots its bound by joins the residuals."""
        cdef int k, row
        self.tableau.value[variable] += change
        for k in range(self.tableau.pivot_column.count):
            row = self.tableau.pivot_column.indices[k]
            self.tableau.basic_value[row] = smaller(
                larger(
                    self.tableau.basic_value[row] - change * self.tableau.pivot_column.values[row],
                    self.tableau.basic_lower[row],
                ),
                self.tableau.basic_upper[row],
            )

    cdef int exchange(self, int entering, int row, double bound) except -1 nogil:
        self.watch.count(False)
        self.watch.show(self, entering, row)
        self.tableau.exchange(entering, row, bound)
        if self.tableau.needs_refactorization():
            self.tableau.factorize()
        return 0

    cdef int try_again(self, int variable, bint dual) except -1 nogil:
        """After a doubtful pivot, push on fresh factors, or leave the variable to the simplex."""
        if self.tableau.update.updates:
            self.tableau.factorize()
            if dual and self.tableau.position[variable] >= 0:
                return self.push_dual(variable)
            if not dual and self.tableau.position[variable] < 0:
                return self.push_primal(variable)
        elif not dual:
            self.tableau.make_nonbasic(variable, self.tableau.value[variable])
        return 0
