"""A basis of  min cᵀx  with  [A I] x = 0  and  lower ≤ x ≤ upper,  and what follows from it.

A row's slack is minus its activity, so the right-hand side is in the slack's bounds. `cost`,
`lower` and `upper` are working copies, which Phase I and the perturbations change and restore.
Arrays named `basic_…` are by position, that is by row of the tableau; the others are by variable.
`gain` is what the pivoting rules choose by: positive for each candidate, else zero.

Of the tableau itself only one column and one row are ever computed.
"""

import numpy as np

from solver.result import VariableStatus

cimport cython
from libc.math cimport INFINITY, fabs

from solver.core.matrix cimport Matrix
from solver.core.tolerances cimport NEGLIGIBLE, PIVOT_DRIFT, SMALLEST_PIVOT
from solver.core.vector cimport Vector, add, larger, smaller
from solver.core.watch cimport Watch, now
from solver.engines.updates.singletons cimport Elimination

cdef int REPAIR_ATTEMPTS = 5
cdef signed char BASIC = VariableStatus.BASIC, AT_LOWER = VariableStatus.AT_LOWER
cdef signed char AT_UPPER = VariableStatus.AT_UPPER, AT_ZERO = VariableStatus.AT_ZERO


@cython.final
cdef class Tableau:
    def __init__(self, Matrix matrix, cost, lower, upper, update_class, Watch watch):
        self.matrix, self.watch = matrix, watch
        self.rows, self.columns = matrix.rows, matrix.columns
        self.variables = self.rows + self.columns
        self.given_cost, self.given_lower, self.given_upper = cost, lower, upper
        self.cost, self.lower, self.upper, self.value, self.reduced_costs, self.gain = np.zeros(
            (6, self.variables + 1)
        )
        self.basic_value, self.basic_lower, self.basic_upper, self.basic_cost, self.duals = (
            np.zeros((5, self.rows + 1))
        )
        self.basic = np.zeros(self.rows + 1, np.int32)
        self.position = np.zeros(self.variables + 1, np.int32)
        self.freedom = np.zeros(self.variables + 1, np.uint8)
        self.pivot_column, self.inverse_row = Vector(self.rows), Vector(self.rows)
        self.pivot_row, self.scratch = Vector(self.variables), Vector(self.rows)
        self.scratch.density, self.smallest_pivot = 1, SMALLEST_PIVOT
        self.update = update_class(matrix, self.basic, watch)
        self.restore_costs()

    def set_tolerances(self, double primal, double dual, double noise=0):
        """An entry of the tableau that is no larger than `noise` is never taken for a pivot."""
        self.primal_tolerance, self.smallest_pivot = primal, larger(SMALLEST_PIVOT, noise)
        self.dual_tolerance = self.asked_dual_tolerance = dual

    def restate(self, cost, lower, upper):
        """Take other costs and bounds. `set_basis` has to follow."""
        self.given_cost, self.given_lower, self.given_upper = cost, lower, upper
        self.restore_costs()
        self.resumed = True

    def set_basis(self, const signed char[::1] places):
        """Start from a VariableStatus for each variable, with exactly `rows` of them basic.

        If the same ones are basic as before, they keep their positions and their factors.
        """
        cdef int variable, count = 0
        for variable in range(self.variables):
            self.factorized &= (places[variable] == BASIC) == (self.position[variable] >= 0)
        for variable in range(self.variables):
            if places[variable] == BASIC and not self.factorized:
                self.basic[count], self.position[variable] = variable, count
                count += 1
            elif places[variable] != BASIC:
                self.position[variable] = -1
                self.value[variable] = (
                    self.given_upper[variable] if places[variable] == AT_UPPER
                    else self.given_lower[variable] if places[variable] == AT_LOWER
                    else 0
                )
            self.matrix.set_priced(
                variable,
                places[variable] != BASIC
                and self.given_lower[variable] < self.given_upper[variable],
            )
        self.restore_bounds()

    def places(self):
        cdef int variable
        cdef double value, lower, upper
        result = np.empty(self.variables, np.int8)
        cdef signed char[::1] places = result
        for variable in range(self.variables):
            value = self.value[variable]
            lower, upper = self.given_lower[variable], self.given_upper[variable]
            places[variable] = (
                BASIC if self.position[variable] >= 0
                else AT_ZERO if lower == -INFINITY and upper == INFINITY
                else AT_UPPER if upper - value < value - lower
                else AT_LOWER
            )
        return result

    def values(self):
        cdef int variable, row
        result = np.empty(self.variables)
        cdef double[::1] values = result
        for variable in range(self.variables):
            row = self.position[variable]
            values[variable] = self.value[variable] if row < 0 else self.basic_value[row]
        return result

    def dual_values(self, const double[:] row_factors, double cost_factor):
        """In the units of the problem before it was scaled by these factors."""
        cdef int row
        result = np.empty(self.rows)
        cdef double[::1] duals = result
        for row in range(self.rows):
            duals[row] = self.duals[row] * row_factors[row] / cost_factor
        return result

    cdef void make_nonbasic(self, int variable, double near) noexcept nogil:
        """Put a nonbasic variable on its bound that is closest to `near`."""
        cdef double lower = self.lower[variable], upper = self.upper[variable]
        if lower == -INFINITY and upper == INFINITY:
            self.value[variable], self.freedom[variable] = 0, RISES | FALLS
        elif lower == upper:
            self.value[variable], self.freedom[variable] = lower, STILL
        elif lower == -INFINITY or (upper < INFINITY and upper - near < near - lower):
            self.value[variable], self.freedom[variable] = upper, FALLS
        else:
            self.value[variable], self.freedom[variable] = lower, RISES

    cdef void restore_bounds(self) noexcept nogil:
        cdef int variable
        for variable in range(self.variables):
            self.lower[variable] = self.given_lower[variable]
            self.upper[variable] = self.given_upper[variable]
            if self.position[variable] < 0:
                self.make_nonbasic(variable, self.value[variable])
            else:
                self.value[variable], self.freedom[variable] = 0, STILL
        self.bounds_moved = False

    cdef void restore_costs(self) noexcept nogil:
        cdef int variable
        for variable in range(self.variables):
            self.cost[variable] = self.given_cost[variable]
        self.costs_moved = False

    cdef int factorize(self) except -1 nogil:
        """Make the factors fresh. A singular basis is mended, which `repairs` counts."""
        cdef int attempt = 0
        cdef double started = now()
        if not self.factorized or (self.update.updates and not self.update.starts_afresh):
            while not self.update.factorize():
                attempt += 1
                self.repair(attempt >= REPAIR_ATTEMPTS)
        self.factorized, self.update.updates = True, 0
        self.watch.update_seconds += now() - started
        return 0

    cdef int repair(self, bint thorough) except -1 with gil:
        """Swap the columns that depend on the others, or if `thorough` all, for slacks."""
        cdef int position, leaving, slack, row = 0
        if self.rank_finder is None:
            self.rank_finder = Elimination(self.matrix, self.watch)
        self.rank_finder.run(self.basic)
        for position in range(self.rows):
            leaving = self.basic[position]
            if leaving >= self.columns or not (
                thorough or self.rank_finder.pivots.position_slot[position] < 0
            ):
                continue
            while self.position[self.columns + row] >= 0 or not (
                thorough or self.rank_finder.pivots.row_slot[row] < 0
            ):
                row += 1
            slack = self.columns + row
            swap(self, slack, position, self.basic_value[position])
        self.repairs += 1
        return 0

    cdef int compute_basic_values(self) except -1 nogil:
        """x_B = -B⁻¹ N x_N. It relies on `value` being zero for the basic variables."""
        cdef int row
        for row in range(self.rows):
            self.scratch.values[row] = self.value[self.columns + row]
        self.matrix.accumulate(&self.value[0], &self.scratch.values[0])
        self.scratch.reindex()
        self.update.solve(self.scratch)
        for row in range(self.rows):
            self.basic_value[row] = -self.scratch.values[row]
            self.basic_lower[row] = self.lower[self.basic[row]]
            self.basic_upper[row] = self.upper[self.basic[row]]
        return 0

    cdef int compute_duals(self) except -1 nogil:
        cdef int row
        for row in range(self.rows):
            self.scratch.values[row] = self.cost[self.basic[row]]
        self.scratch.reindex()
        self.update.solve_transposed(self.scratch)
        for row in range(self.rows):
            self.duals[row] = self.scratch.values[row]
        # Beside huge duals a reduced cost is only rounding error, and chasing that never ends.
        self.dual_tolerance = larger(self.asked_dual_tolerance, NEGLIGIBLE * self.scratch.largest())
        return 0

    cdef void compute_reduced_costs(self) noexcept nogil:
        cdef int row, variable
        for variable in range(self.variables):
            self.reduced_costs[variable] = self.cost[variable]
        self.matrix.subtract_dots(&self.duals[0], &self.reduced_costs[0])
        for row in range(self.rows):
            self.reduced_costs[self.columns + row] -= self.duals[row]
        for row in range(self.rows):
            self.reduced_costs[self.basic[row]] = 0

    cdef int compute_pivot_column(self, int entering) except -1 nogil:
        self.pivot_column.clear()
        self.matrix.add_column(entering, 1, self.pivot_column)
        return self.update.solve_entering(self.pivot_column)

    cdef int compute_inverse_row(self, int leaving_row) except -1 nogil:
        self.inverse_row.clear()
        add(self.inverse_row, leaving_row, 1)
        return self.update.solve_leaving(self.inverse_row)

    cdef void compute_pivot_row(self) noexcept nogil:
        self.matrix.price(self.inverse_row, self.pivot_row)

    cdef bint has_drifted(self, int entering, int leaving_row) noexcept nogil:
        """Whether the pivot comes out differently from its column and from its row."""
        cdef double by_row = self.matrix.dot(entering, &self.inverse_row.values[0])
        return self.differ(self.pivot_column.values[leaving_row], by_row)

    cdef bint differ(self, double by_column, double by_row) noexcept nogil:
        cdef double allowed = PIVOT_DRIFT if self.update.updates else 1e4 * PIVOT_DRIFT
        return not fabs(by_column - by_row) < allowed * smaller(fabs(by_column), fabs(by_row))

    cdef void move(self, int variable, double change) noexcept nogil:
        """Move the variable whose pivot column is at hand; the basic variables follow."""
        cdef int k, row
        if change == 0:
            return
        self.value[variable] += change
        for k in range(self.pivot_column.count):
            row = self.pivot_column.indices[k]
            self.basic_value[row] -= change * self.pivot_column.values[row]

    cdef int exchange(self, int entering, int leaving_row, double bound) except -1 nogil:
        """Pivot, after `move`. The leaving variable goes to `bound`."""
        cdef double started, finished
        swap(self, entering, leaving_row, bound)
        started = now()
        self.factorized = False
        self.factorized = self.update.replace(leaving_row, self.pivot_column, self.inverse_row)
        self.update.updates += 1
        finished = now()
        self.watch.update_seconds += finished - started
        return self.watch.check(finished)

    cdef bint needs_refactorization(self) noexcept nogil:
        return not self.factorized or self.update.needs_refactorization()

    cdef double objective(self, const double *cost) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(self.variables):
            total += cost[k] * self.value[k]
        for k in range(self.rows):
            total += cost[self.basic[k]] * self.basic_value[k]
        return total


cdef void swap(Tableau tableau, int entering, int row, double bound) noexcept nogil:
    cdef int leaving = tableau.basic[row]
    tableau.basic[row], tableau.position[entering], tableau.position[leaving] = entering, row, -1
    tableau.basic_value[row] = tableau.value[entering]
    tableau.basic_lower[row] = tableau.lower[entering]
    tableau.basic_upper[row] = tableau.upper[entering]
    tableau.value[entering], tableau.freedom[entering] = 0, STILL
    tableau.make_nonbasic(leaving, bound)
    tableau.matrix.set_priced(entering, False)
    tableau.matrix.set_priced(
        leaving, tableau.given_lower[leaving] < tableau.given_upper[leaving]
    )
