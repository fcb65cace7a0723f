"""The revised simplex algorithm (Dantzig, 1953), with bounds. `iterate` has the textbook's steps.

Phase I is the same loop with other costs: ±1 on each basic variable that violates a bound, so that
it minimizes the sum of infeasibilities. An outcome counts only when it is reached on fresh factors
and with the given bounds.
"""

import numpy as np

from libc.math cimport INFINITY, fabs

from solver.core.tolerances cimport DEGENERATE, LARGEST_SHIFT
from solver.core.vector cimport Vector, add, larger, only_if
from solver.engines.simplex.algorithm cimport (
    ALLOW_SMALL_PIVOTS, BOUNDS_RESTORED, CONFIRM_OUTCOME, FAILED, FEASIBLE, INFEASIBLE, NO_PROGRESS,
    OPTIMAL, PIVOT_MISMATCH, REBUILD, UNBOUNDED, UNFINISHED, Algorithm,
)
from solver.engines.simplex.bounds cimport BoundGuard
from solver.engines.simplex.primal_ratio cimport PrimalRatioTest
from solver.engines.simplex.tableau cimport STILL, Tableau, gain_of


cdef class Revised(Algorithm):
    def __init__(self, Tableau tableau, rule_class):
        Algorithm.__init__(self, tableau, rule_class)
        self.on_demand = rule_class.prices_on_demand
        self.ratio_test = PrimalRatioTest(tableau, rule_class.short_steps, rule_class.lowest_index)
        self.guard, self.cost_change = BoundGuard(tableau), Vector(tableau.rows)
        self.rejected = np.empty(tableau.variables + 1, np.int32)

    cdef int solve(self) except -1 nogil:
        self.guard.begin()
        return self.optimize(False)

    cdef int iterate(self) except -1 nogil:
        cdef int entering
        cdef double direction
        while True:
            # Step 1: the test of optimality.
            entering = self.choose()
            if entering < 0:
                return INFEASIBLE if self.phase1 else OPTIMAL
            direction = 1 if self.tableau.reduced_costs[entering] < 0 else -1

            # Step 2: the pivot column, and the leaving variable by the ratio test.
            self.tableau.compute_pivot_column(entering)
            self.ratio_test.run(
                self.tableau.pivot_column,
                -direction,
                self.tableau.upper[entering] - self.tableau.lower[entering],
                fabs(self.tableau.reduced_costs[entering]),
            )
            if self.ratio_test.step == INFINITY and not self.phase1:
                self.keep_ray(entering, direction)
                return UNBOUNDED

            # Step 3: the pivot; or none, if the entering variable reaches its other bound first.
            if self.ratio_test.leaving_row >= 0:
                if not self.pivot(entering, direction):
                    return self.rebuild_for(PIVOT_MISMATCH)
            elif self.ratio_test.step < INFINITY:
                self.flip(entering, direction)
            else:
                self.reject(entering)
            if self.tableau.needs_refactorization():
                return self.rebuild_for_updates()
            if self.has_failed():
                return self.rebuild_for(NO_PROGRESS)
            if self.phase1 and self.infeasible == 0:
                return self.rebuild_for(FEASIBLE)

    cdef int optimize(self, bint until_feasible) except -1 nogil:
        """Iterate to an outcome; with `until_feasible`, to UNFINISHED at the end of Phase I."""
        cdef int outcome
        cdef bint may_shift = False
        while not self.has_failed():
            self.rebuild(may_shift)
            if until_feasible and not self.phase1:
                return UNFINISHED
            outcome = self.iterate()
            may_shift = not self.phase1
            if outcome == REBUILD:
                continue
            if not self.fresh:
                self.reason = CONFIRM_OUTCOME
            elif self.rejected_count and outcome != UNBOUNDED and not self.takes_small_pivots:
                self.reason = ALLOW_SMALL_PIVOTS
                self.takes_small_pivots = True
                self.troubles += 1
            elif self.guard.may_shift() and self.guard.undo():
                self.reason, may_shift = BOUNDS_RESTORED, False
                self.expect_progress()
            else:
                self.clear_rejected()
                if self.guard.undo():
                    self.tableau.compute_basic_values()
                if outcome == INFEASIBLE:
                    self.ray[:self.tableau.rows] = self.tableau.duals[:self.tableau.rows]
                return outcome
        self.clear_rejected()
        return FAILED

    cdef int rebuild(self, bint may_shift) except -1 nogil:
        """Factorize, recompute every value, and set the costs for the phase that they call for."""
        cdef int row, variable
        cdef double gain, infeasibility
        self.clear_rejected()
        self.factorize()
        self.tableau.compute_basic_values()
        infeasibility = self.classify_all(may_shift)
        if self.phase1 != (self.infeasible > 0):
            self.troubles += not self.phase1
            self.expect_progress()
        self.phase1 = self.ratio_test.phase1 = self.infeasible > 0
        if self.phase1:
            self.tableau.cost[:] = 0
            for row in range(self.tableau.rows):
                self.tableau.cost[self.tableau.basic[row]] = self.tableau.basic_cost[row]
            self.note_progress(infeasibility)
        else:
            self.tableau.restore_costs()
            self.note_progress(self.tableau.objective(&self.tableau.cost[0]))
        self.tableau.compute_duals()
        self.fresh = True
        if self.on_demand:
            return 0
        self.tableau.compute_reduced_costs()
        for variable in range(self.tableau.variables):
            gain = gain_of(self.tableau.freedom[variable], self.tableau.reduced_costs[variable])
            self.tableau.gain[variable] = only_if(gain, gain > self.tableau.dual_tolerance)
        self.rule.notice_all()
        return 0

    cdef double classify_all(self, bint may_shift) noexcept nogil:
        """Return the sum of infeasibilities, after shifting away the slight ones if allowed."""
        cdef int row, variable
        cdef double value, excess, total = 0
        self.infeasible = 0
        for row in range(self.tableau.rows):
            self.tableau.basic_cost[row] = 0
            if not self.classify(row):
                continue
            variable, value = self.tableau.basic[row], self.tableau.basic_value[row]
            excess = larger(
                self.tableau.lower[variable] - value, value - self.tableau.upper[variable]
            )
            if may_shift and excess < LARGEST_SHIFT:
                self.guard.shift(row)
                self.classify(row)
            else:
                total += excess
        return total

    cdef int classify(self, int row) noexcept nogil:
        """Set a row's Phase I cost, and free the bound that it violates. Return the change."""
        cdef int variable = self.tableau.basic[row], old = <int>self.tableau.basic_cost[row]
        cdef double value = self.tableau.basic_value[row]
        cdef double lower = self.tableau.lower[variable], upper = self.tableau.upper[variable]
        cdef int new = (
            (value > upper + self.tableau.primal_tolerance)
            - (value < lower - self.tableau.primal_tolerance)
        )
        if new != old:
            self.tableau.basic_cost[row] = new
            self.tableau.basic_lower[row] = -INFINITY if new < 0 else lower
            self.tableau.basic_upper[row] = INFINITY if new > 0 else upper
            self.infeasible += (new != 0) - (old != 0)
        return new - old

    cdef int flip(self, int entering, double direction) except -1 nogil:
        self.count(entering, -1)
        self.tableau.move(entering, direction * self.ratio_test.step)
        self.tableau.make_nonbasic(entering, self.tableau.value[entering])
        self.tableau.gain[entering] = 0
        self.fresh = False
        return self.reprice()

    cdef int pivot(self, int entering, double direction) except -1 nogil:
        """Return False if the factors have to be renewed before this pivot can be judged."""
        cdef int row = self.ratio_test.leaving_row, leaving = self.tableau.basic[row]
        cdef double pivot = self.tableau.pivot_column.values[row], bound = self.ratio_test.bound
        cdef double step = larger(0, self.ratio_test.step)
        cdef double dual_step = self.tableau.reduced_costs[entering] / pivot
        if self.is_too_small(pivot, self.ratio_test.largest):
            self.reject(entering)
            return True
        self.tableau.compute_inverse_row(row)
        if self.tableau.has_drifted(entering, row):
            self.reject(entering)
            return self.tableau.update.updates == 0
        self.count(entering, row)
        self.degenerate += step * fabs(pivot) < DEGENERATE
        if self.ratio_test.step < 0:
            self.guard.shift(row)
            bound = self.tableau.basic_value[row]
        if not self.on_demand:
            self.tableau.compute_pivot_row()
        self.tell_pivot(entering, row)
        self.tableau.move(entering, direction * step)
        self.tableau.exchange(entering, row, bound)
        self.fresh = False

        # The leaving variable is feasible now, so in Phase I it stops costing anything.
        self.tableau.reduced_costs[leaving] = -self.tableau.basic_cost[row]
        self.tableau.cost[leaving] -= self.tableau.basic_cost[row]
        self.infeasible -= self.tableau.basic_cost[row] != 0
        self.tableau.basic_cost[row] = 0
        if not self.on_demand:
            add(self.tableau.pivot_row, leaving, 1)
        self.subtract_row(dual_step, self.tableau.inverse_row)
        if step > 0 and self.tableau.factorized:
            self.reprice()
        self.guard.notice_step(step * fabs(pivot), row)
        return True

    cdef int reprice(self) except -1 nogil:
        """In Phase I, follow the variables that the last step made feasible or infeasible."""
        cdef int k, row, change
        if not self.phase1:
            return 0
        self.cost_change.clear()
        for k in range(self.tableau.pivot_column.count):
            row = self.tableau.pivot_column.indices[k]
            # The ratio test keeps the feasible ones so; a rebuild catches any that drift out.
            if self.tableau.basic_cost[row] != 0:
                change = self.classify(row)
                if change:
                    self.tableau.cost[self.tableau.basic[row]] += change
                    add(self.cost_change, row, change)
        if self.cost_change.count and self.infeasible:
            self.tableau.update.solve_transposed(self.cost_change)
            if not self.on_demand:
                self.tableau.matrix.price(self.cost_change, self.tableau.pivot_row)
            self.subtract_row(1, self.cost_change)
        return 0

    cdef void subtract_row(self, double times, Vector multipliers) noexcept nogil:
        """The duals gain `times * multipliers`, whose product with the matrix is `pivot_row`."""
        cdef int k, index
        cdef double reduced_cost, gain, tolerance = self.tableau.dual_tolerance
        if self.on_demand:
            for k in range(multipliers.count):
                index = multipliers.indices[k]
                self.tableau.duals[index] += times * multipliers.values[index]
            return
        for k in range(self.tableau.pivot_row.count):
            index = self.tableau.pivot_row.indices[k]
            reduced_cost = (
                self.tableau.reduced_costs[index] - times * self.tableau.pivot_row.values[index]
            )
            gain = gain_of(self.tableau.freedom[index], reduced_cost)
            self.tableau.reduced_costs[index] = reduced_cost
            self.tableau.gain[index] = only_if(gain, gain > tolerance)
        self.tell_change(self.tableau.pivot_row)

    cdef void reject(self, int variable) noexcept nogil:
        """Keep a variable with no safe pivot from being chosen until the next rebuild."""
        self.tableau.freedom[variable], self.tableau.gain[variable] = STILL, 0
        self.rejected[self.rejected_count] = variable
        self.rejected_count += 1
        self.overruled = True

    cdef void clear_rejected(self) noexcept nogil:
        cdef int k
        for k in range(self.rejected_count):
            self.tableau.make_nonbasic(self.rejected[k], self.tableau.value[self.rejected[k]])
        self.rejected_count = 0

    cdef void keep_ray(self, int entering, double direction) noexcept nogil:
        cdef int row
        self.ray[:] = 0
        self.ray[entering] = direction
        for row in range(self.tableau.rows):
            self.ray[self.tableau.basic[row]] = -direction * self.tableau.pivot_column.values[row]
