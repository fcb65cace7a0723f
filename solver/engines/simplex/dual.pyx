"""The dual simplex algorithm (Lemke, 1954), after Koberstein's thesis (2005).

It keeps every reduced cost on its right side and removes one primal infeasibility at a time. The
costs are perturbed against ties. If the given costs then show the last basis not to be optimal,
the outcome is UNFINISHED.

Phase I is the same loop with every bound replaced by a small box around zero. Any basis can be
made dual feasible there by flips, and the optimum is dual feasible for the real bounds if any is.
"""

from solver.engines.simplex.algorithm import Exit

from libc.math cimport INFINITY, fabs

from solver.core.tolerances cimport COST_PERTURBATION, DEGENERATE, RELATIVE_PIVOT
from solver.core.vector cimport Vector, larger, only_if
from solver.engines.simplex.algorithm cimport (
    ALLOW_SMALL_PIVOTS, CONFIRM_OUTCOME, FAILED, INFEASIBLE, OPTIMAL, PIVOT_MISMATCH, REBUILD,
    UNFINISHED, Algorithm,
)
from solver.engines.simplex.dual_ratio cimport DualRatioTest
from solver.engines.simplex.tableau cimport FALLS, RISES, Tableau, gain_of, noise

cdef double FREE_BOX = 1000  # wider than the others, so that free variables become basic first
cdef int STALL_LENGTH = 1000
cdef int RESUMED_STALL = 5
cdef int PERTURBATIONS_OF_COLUMNS = 4


cdef class Dual(Algorithm):
    chooses_rows = True
    cdef readonly DualRatioTest ratio_test
    cdef Vector flip_column
    cdef bint rejected
    cdef int stalled, perturbations

    def __init__(self, Tableau tableau, rule_class):
        Algorithm.__init__(self, tableau, rule_class)
        self.ratio_test, self.flip_column = DualRatioTest(tableau), Vector(tableau.rows)

    cdef int solve(self) except -1 nogil:
        self.factorize()
        self.tableau.restore_costs()
        if self.count_dual_infeasible(False) and not self.tableau.nearly_done:
            self.perturb_costs()
            self.phase1 = self.has_other_bounds = True
            self.box_bounds()
            self.optimize()
            self.phase1 = self.has_other_bounds = False
            self.tableau.restore_bounds()
        elif not self.tableau.nearly_done and self.rebuild():
            self.perturb_costs()
        return self.with_given_costs(self.optimize())

    def resume(self):
        """A small change needs few pivots. So they are tried with the weights at hand, and with no
        Phase I and no perturbation: a cost that has the wrong sign is only shifted.
        """
        cdef int outcome
        self.perturbations = self.stalled = self.troubles = 0
        with nogil:
            if not self.tableau.factorized:  # the proof has changed the basis a little
                self.tableau.nearly_done, self.repairs_seen = True, -1
                self.factorize()
            self.tableau.nearly_done = False
            self.rebuild()
            outcome = self.iterate()
            if outcome != OPTIMAL or self.rejected:
                if outcome == REBUILD and self.stalled > RESUMED_STALL:
                    self.perturb_costs()
                outcome = self.optimize()
            outcome = self.with_given_costs(outcome)
        return Exit(outcome)

    cdef int with_given_costs(self, int outcome) except -1 nogil:
        if outcome == OPTIMAL and self.tableau.costs_moved:
            self.tableau.restore_costs()
            if self.count_dual_infeasible(True):
                return UNFINISHED
        return outcome

    cdef int iterate(self) except -1 nogil:
        cdef int leaving_row, entering
        cdef double sign, bound
        while not self.tableau.needs_refactorization():
            # Step 1: the test of optimality, and the leaving variable.
            leaving_row = self.choose()
            if leaving_row < 0:
                return OPTIMAL
            self.tableau.compute_inverse_row(leaving_row)
            if not self.rule.confirm(leaving_row):
                continue
            if self.tableau.basic_value[leaving_row] < self.tableau.basic_lower[leaving_row]:
                sign, bound = 1, self.tableau.basic_lower[leaving_row]
            else:
                sign, bound = -1, self.tableau.basic_upper[leaving_row]

            # Step 2: the pivot row, and the entering variable by the ratio test.
            self.tableau.compute_pivot_row()
            self.ratio_test.run(sign, self.tableau.gain[leaving_row], self.tableau.smallest_pivot)
            if self.ratio_test.entering < 0:
                self.keep_ray(sign)
                return INFEASIBLE
            entering = self.safe_entering(leaving_row, sign)
            if entering < 0:
                self.reject(leaving_row)
                continue

            # Step 3: the pivot.
            self.tableau.compute_pivot_column(entering)
            if not self.tableau.has_drifted(entering, leaving_row):
                self.pivot(entering, leaving_row, bound)
            elif self.tableau.update.updates:
                return self.rebuild_for(PIVOT_MISMATCH)
            else:
                self.reject(leaving_row)
        return self.rebuild_for_updates()

    cdef int safe_entering(self, int row, double sign) noexcept nogil:
        """The ratio test's choice, or if that pivot is too small its choice among the larger ones.

        A reduced cost that is passed over goes only slightly wrong, and the next rebuild shifts
        it. Giving the row up instead would, in a badly conditioned basis, waste one after another.
        """
        cdef double largest = self.ratio_test.largest
        if self.is_too_small(self.ratio_test.size, largest):
            self.ratio_test.run(sign, self.tableau.gain[row], RELATIVE_PIVOT * larger(1, largest))
        return self.ratio_test.entering

    cdef int optimize(self) except -1 nogil:
        cdef int outcome
        cdef long long rebuilt_at
        cdef bint confirming = False
        self.expect_progress()
        while not self.has_failed():
            self.rebuild()
            rebuilt_at = self.watch.iterations
            self.note_progress(-self.tableau.objective(&self.tableau.cost[0]))
            outcome = self.iterate()
            if outcome == REBUILD:
                continue
            if self.watch.iterations > rebuilt_at:
                # Shifted costs can feign progress while each rebuild undoes the same few pivots.
                self.troubles += confirming
                self.reason, confirming = CONFIRM_OUTCOME, True
                continue
            if outcome == INFEASIBLE or not self.rejected:
                return outcome
            if self.takes_small_pivots:
                return UNFINISHED
            self.reason, self.takes_small_pivots = ALLOW_SMALL_PIVOTS, True
            self.troubles += 1
        return FAILED

    cdef int pivot(self, int entering, int row, double bound) except -1 nogil:
        self.count(entering, row)
        self.stalled = self.stalled + 1 if self.tableau.reduced_costs[entering] == 0 else 0
        self.degenerate += fabs(self.tableau.reduced_costs[entering]) < DEGENERATE
        self.tell_pivot(entering, row)
        self.ratio_test.take_step(self.tableau.basic[row])
        if self.ratio_test.flips:
            self.flip_bounds()
        self.tableau.move(
            entering,
            (self.tableau.basic_value[row] - bound) / self.tableau.pivot_column.values[row],
        )
        self.tableau.exchange(entering, row, bound)
        self.measure_rows(self.tableau.pivot_column)
        return 0

    cdef int flip_bounds(self) except -1 nogil:
        cdef int k, variable, row
        cdef double before
        self.flip_column.clear()
        for k in range(self.ratio_test.flips):
            variable = self.ratio_test.flipped[k]
            before = self.tableau.value[variable]
            flip(self.tableau, variable)
            self.tableau.matrix.add_column(
                variable, self.tableau.value[variable] - before, self.flip_column
            )
        self.tableau.update.solve(self.flip_column)
        for k in range(self.flip_column.count):
            row = self.flip_column.indices[k]
            self.tableau.basic_value[row] -= self.flip_column.values[row]
        self.measure_rows(self.flip_column)
        return 0

    cdef void measure_rows(self, Vector changed) noexcept nogil:
        cdef int k
        cdef double tolerance = self.tableau.primal_tolerance
        for k in range(changed.count):
            measure(self.tableau, changed.indices[k], tolerance)
        self.tell_change(changed)

    cdef int rebuild(self) except -1 nogil:
        """Factorize, recompute, and restore dual feasibility. Return whether a row is violated."""
        cdef int variable, row, violated = 0
        cdef double reduced_cost, margin
        if self.stalled > STALL_LENGTH:
            self.perturb_costs()
        self.factorize()
        self.tableau.compute_duals()
        self.tableau.compute_reduced_costs()
        for variable in range(self.tableau.variables):
            reduced_cost = self.tableau.reduced_costs[variable]
            if gain_of(self.tableau.freedom[variable], reduced_cost) <= self.tableau.dual_tolerance:
                continue
            # Near the end a flip would undo more than the primal algorithm has left to do.
            if is_boxed(self.tableau, variable) and not self.tableau.nearly_done:
                flip(self.tableau, variable)
                continue
            margin = self.tableau.dual_tolerance * noise(variable) * side(self.tableau, variable)
            self.tableau.cost[variable] += margin - reduced_cost
            self.tableau.reduced_costs[variable] = margin
            self.tableau.costs_moved = True
        self.tableau.compute_basic_values()
        for row in range(self.tableau.rows):
            measure(self.tableau, row, self.tableau.primal_tolerance)
            violated += self.tableau.gain[row] > 0
        self.rule.notice_all()
        self.rejected = False
        return violated > 0

    cdef int count_dual_infeasible(self, bint boxed_too) except -1 nogil:
        cdef int variable, count = 0
        self.tableau.compute_duals()
        self.tableau.compute_reduced_costs()
        for variable in range(self.tableau.variables):
            if self.tableau.dual_tolerance < gain_of(
                self.tableau.freedom[variable], self.tableau.reduced_costs[variable]
            ):
                count += boxed_too or not is_boxed(self.tableau, variable)
        return count

    cdef void perturb_costs(self) noexcept nogil:
        """Push each cost a little, towards the side on which its variable has a bound.

        Costs on the slacks make every dual nonzero and the solves dense, so they come last.
        """
        cdef bint slacks_too = self.perturbations >= PERTURBATIONS_OF_COLUMNS
        cdef int variable, end = self.tableau.variables if slacks_too else self.tableau.columns
        cdef double cost, lower, upper, amount
        for variable in range(end):
            cost = self.tableau.cost[variable]
            lower, upper = self.tableau.given_lower[variable], self.tableau.given_upper[variable]
            amount = COST_PERTURBATION * (1 + fabs(cost)) * noise(self.perturbations + variable)
            if lower == upper or (lower == -INFINITY and upper == INFINITY):
                continue
            if lower == -INFINITY or (upper < INFINITY and cost < 0):
                amount = -amount
            self.tableau.cost[variable] += amount
        self.perturbations += 1
        self.stalled, self.tableau.costs_moved = 0, True

    cdef void box_bounds(self) noexcept nogil:
        cdef int variable
        cdef bint below, above
        for variable in range(self.tableau.variables):
            below = self.tableau.lower[variable] == -INFINITY
            above = self.tableau.upper[variable] == INFINITY
            self.tableau.lower[variable] = -FREE_BOX if below and above else -<double>below
            self.tableau.upper[variable] = FREE_BOX if below and above else <double>above
            if self.tableau.position[variable] < 0:
                self.tableau.make_nonbasic(variable, 0)

    cdef void reject(self, int row) noexcept nogil:
        """Pass over a row with no safe pivot until its value changes."""
        self.tableau.gain[row] = 0
        self.rejected = self.overruled = True

    cdef void keep_ray(self, double sign) noexcept nogil:
        cdef int row
        for row in range(self.tableau.rows):
            self.ray[row] = -sign * self.tableau.inverse_row.values[row]


cdef inline void measure(Tableau tableau, int row, double tolerance) noexcept nogil:
    cdef double value = tableau.basic_value[row]
    cdef double excess = larger(tableau.basic_lower[row] - value, value - tableau.basic_upper[row])
    tableau.gain[row] = only_if(excess, excess > tolerance)


cdef inline bint is_boxed(Tableau tableau, int variable) noexcept nogil:
    return tableau.upper[variable] - tableau.lower[variable] < INFINITY


cdef inline int side(Tableau tableau, int variable) noexcept nogil:
    """The sign that a nonbasic variable's reduced cost should have; zero for a free one."""
    return (tableau.freedom[variable] == RISES) - (tableau.freedom[variable] == FALLS)


cdef inline void flip(Tableau tableau, int variable) noexcept nogil:
    tableau.make_nonbasic(
        variable,
        tableau.upper[variable] if tableau.freedom[variable] == RISES else tableau.lower[variable],
    )
