"""The exterior primal simplex algorithm (Paparrizos, Samaras and Stephanides, 2003), with bounds.

Phase I is the revised algorithm's, and is all that the pivoting rule prices. In Phase II, P holds
the nonbasic variables that improve the objective, and Q the rest. All of P move at once, each at a
speed λ = ±1, and the basic variables follow at the rates d_B = -B⁻¹ Σ λⱼ Aⱼ. The tableau holds the
feasible point y on that ray. The basic solution, with P back on its bounds, may well be infeasible.

A member of P has its `freedom` set against its λ. One dual ratio test then gives the lesser of the
paper's θ₁, over P, and θ₂, over Q.
"""

import numpy as np

from libc.math cimport INFINITY, fabs

from solver.core.tolerances cimport LARGEST_SHIFT
from solver.core.vector cimport Vector, add, larger
from solver.core.watch cimport now
from solver.engines.simplex.algorithm cimport (
    CONFIRM_OUTCOME, FAILED, OPTIMAL, PIVOT_MISMATCH, REBUILD, UNBOUNDED, UNFINISHED,
)
from solver.engines.simplex.dual_ratio cimport DualRatioTest
from solver.engines.simplex.revised cimport Revised
from solver.engines.simplex.tableau cimport FALLS, RISES, Tableau, gain_of

cdef int MOST_RESTARTS = 10


cdef class Exterior(Revised):
    cdef DualRatioTest entering_test
    cdef readonly Vector direction
    cdef readonly bint pushing  # tells an observer that a pivot is one of `push_to_vertex`
    cdef int size, arriving
    cdef int[::1] members, member_place
    cdef readonly double[::1] speed

    def __init__(self, Tableau tableau, rule_class):
        Revised.__init__(self, tableau, rule_class)
        self.entering_test, self.direction = DualRatioTest(tableau), Vector(tableau.rows)
        self.direction.density = 1
        self.members, self.member_place = np.empty((2, tableau.variables + 1), np.int32)
        self.speed = np.zeros(tableau.variables + 1)

    cdef int solve(self) except -1 nogil:
        cdef int outcome, _
        self.guard.begin()
        self.speed[:] = 0
        self.size = 0
        for _ in range(MOST_RESTARTS):
            outcome = self.optimize(True)
            if outcome != UNFINISHED:
                return outcome
            self.form_sets()
            if self.size == 0 and not self.tableau.bounds_moved:
                return OPTIMAL
            outcome = REBUILD
            while outcome == REBUILD:
                outcome = self.walk() if self.rebuild_ray() else FAILED
            if outcome == UNBOUNDED and not self.tableau.bounds_moved:
                return UNBOUNDED
            if outcome == OPTIMAL:
                self.push_to_vertex()
            while self.size:
                self.join_q(self.members[0], -1)
            self.guard.undo()
            self.expect_progress()
        return UNFINISHED

    cdef void form_sets(self) noexcept nogil:
        """Step 0."""
        cdef int variable
        cdef double reduced_cost
        self.tableau.compute_reduced_costs()
        for variable in range(self.tableau.variables):
            reduced_cost = self.tableau.reduced_costs[variable]
            if gain_of(self.tableau.freedom[variable], reduced_cost) > self.tableau.dual_tolerance:
                self.speed[variable] = 1 if reduced_cost < 0 else -1
                self.tableau.freedom[variable] = FALLS if reduced_cost < 0 else RISES
                self.members[self.size], self.member_place[variable] = variable, self.size
                self.size += 1

    cdef int walk(self) except -1 nogil:
        cdef int leaving_row
        cdef double rate
        while not self.tableau.needs_refactorization():
            # Step 1: the tests for the end, and the leaving variable.
            if self.size == 0:
                return OPTIMAL
            self.watch.check(now())
            self.ratio_test.run(self.direction, 1, self.first_arrival(), 0)
            if self.ratio_test.step == INFINITY:
                return self.judge_ray() if self.fresh else self.rebuild_for(CONFIRM_OUTCOME)
            leaving_row = self.ratio_test.leaving_row
            if leaving_row < 0:
                self.advance(self.ratio_test.step)
                self.arrive()
                continue

            # Step 2: the entering variable.
            rate = self.direction.values[leaving_row]
            self.tableau.compute_inverse_row(leaving_row)
            self.tableau.compute_pivot_row()
            self.entering_test.run(1 if rate < 0 else -1, 0, self.tableau.smallest_pivot)
            if self.entering_test.entering >= 0:
                self.tableau.compute_pivot_column(self.entering_test.entering)

            # Step 3: the pivot.
            if self.is_sound(leaving_row):
                self.exchange(self.entering_test.entering, leaving_row)
            elif self.tableau.update.updates:
                return self.rebuild_for(PIVOT_MISMATCH)
            else:
                # With no sound pivot in its row, the rate that blocked is rounding error.
                self.direction.values[leaving_row] = 0
                self.direction.tidy()
        return self.rebuild_for_updates()

    cdef bint is_sound(self, int leaving_row) noexcept nogil:
        return not (
            self.entering_test.entering < 0
            or self.is_too_small(self.entering_test.size, 1)
            or self.tableau.has_drifted(self.entering_test.entering, leaving_row)
        )

    cdef int rebuild_ray(self) except -1 nogil:
        """Factorize, and recompute y, d and the reduced costs. Return whether y is feasible."""
        cdef int k, row, variable
        cdef double excess
        if self.factorize() or self.has_failed():
            return False
        self.tableau.compute_basic_values()
        for row in range(self.tableau.rows):
            excess = larger(
                self.tableau.basic_lower[row] - self.tableau.basic_value[row],
                self.tableau.basic_value[row] - self.tableau.basic_upper[row],
            )
            if excess > 1e3 * LARGEST_SHIFT:
                return False
            if excess > self.tableau.primal_tolerance:
                self.guard.shift(row)
        self.note_progress(self.tableau.objective(&self.tableau.given_cost[0]))
        self.tableau.compute_duals()
        self.tableau.compute_reduced_costs()
        for variable in range(self.tableau.variables):
            if gain_of(self.tableau.freedom[variable], self.tableau.reduced_costs[variable]) > 0:
                self.tableau.cost[variable] -= self.tableau.reduced_costs[variable]
                self.tableau.reduced_costs[variable] = 0
        self.direction.clear()
        for k in range(self.size):
            variable = self.members[k]
            self.tableau.matrix.add_column(variable, -self.speed[variable], self.direction)
        self.tableau.update.solve(self.direction)
        self.fresh = True
        return True

    cdef double first_arrival(self) noexcept nogil:
        """The step at which a member of P, `arriving`, first reaches its other bound."""
        cdef int k, variable
        cdef double room, least = INFINITY
        for k in range(self.size):
            variable = self.members[k]
            if self.speed[variable] > 0:
                room = self.tableau.upper[variable] - self.tableau.value[variable]
            else:
                room = self.tableau.value[variable] - self.tableau.lower[variable]
            if room < least:
                self.arriving, least = variable, room
        return larger(0, least)

    cdef void advance(self, double step) noexcept nogil:
        cdef int k, row
        if step <= 0:
            return
        for k in range(self.size):
            self.tableau.value[self.members[k]] += step * self.speed[self.members[k]]
        for k in range(self.direction.count):
            row = self.direction.indices[k]
            self.tableau.basic_value[row] += step * self.direction.values[row]

    cdef int arrive(self) except -1 nogil:
        """A member of P stops at its other bound and joins Q, with no pivot."""
        self.tableau.compute_pivot_column(self.arriving)
        self.add_to_direction(self.speed[self.arriving])
        self.direction.tidy()
        self.join_q(self.arriving, 1)
        self.fresh = False
        return 0

    cdef int exchange(self, int entering, int row) except -1 nogil:
        cdef double rate = self.direction.values[row], bound = self.ratio_test.bound
        cdef double change = rate / self.tableau.pivot_column.values[row]
        self.count(entering, row)
        if self.ratio_test.step < 0:
            self.guard.shift(row)
            bound = self.tableau.basic_value[row]
        self.advance(self.ratio_test.step)
        self.entering_test.take_step(self.tableau.basic[row])
        # Equation 12 of the paper: d becomes E⁻¹ d, and the entering variable keeps its speed.
        self.add_to_direction(-change)
        self.direction.values[row] = change + self.speed[entering]
        self.direction.tidy()
        if self.speed[entering] != 0:
            self.leave_p(entering)
        self.tableau.exchange(entering, row, bound)
        self.guard.notice_step(self.ratio_test.step * fabs(rate), row)
        self.fresh = False
        return 0

    cdef void add_to_direction(self, double times) noexcept nogil:
        cdef int k, row
        for k in range(self.tableau.pivot_column.count):
            row = self.tableau.pivot_column.indices[k]
            add(self.direction, row, times * self.tableau.pivot_column.values[row])

    cdef void join_q(self, int variable, double way) noexcept nogil:
        """Put a member of P on the bound ahead of it (`way` is 1) or behind it (-1)."""
        if way * self.speed[variable] > 0:
            self.tableau.make_nonbasic(variable, self.tableau.upper[variable])
        else:
            self.tableau.make_nonbasic(variable, self.tableau.lower[variable])
        self.leave_p(variable)

    cdef void leave_p(self, int variable) noexcept nogil:
        self.size -= 1
        self.members[self.member_place[variable]] = self.members[self.size]
        self.member_place[self.members[self.size]] = self.member_place[variable]
        self.speed[variable] = 0

    cdef int judge_ray(self) noexcept nogil:
        """Nothing blocks: unbounded if s₀ = Σ λⱼ sⱼ is negative, and otherwise optimal at y."""
        cdef int k, row
        cdef double slope = 0
        for k in range(self.size):
            slope += self.speed[self.members[k]] * self.tableau.reduced_costs[self.members[k]]
        if slope >= -self.tableau.dual_tolerance:
            return OPTIMAL
        self.ray[:] = self.speed
        for row in range(self.tableau.rows):
            self.ray[self.tableau.basic[row]] = self.direction.values[row]
        return UNBOUNDED

    cdef int push_to_vertex(self) except -1 nogil:
        """What is left of P costs nothing: move each back to its bound, or into the basis."""
        cdef int variable, row
        cdef double value, distance, direction
        while self.size:
            if self.tableau.needs_refactorization() and not self.rebuild_ray():
                break
            variable = self.members[0]
            value = self.tableau.value[variable]
            self.join_q(variable, -1)
            distance = self.tableau.value[variable] - value
            direction = 1 if distance > 0 else -1
            self.tableau.value[variable] = value
            self.tableau.compute_pivot_column(variable)
            self.ratio_test.run(self.tableau.pivot_column, -direction, fabs(distance), 0)
            row = self.ratio_test.leaving_row
            if row < 0 or self.is_too_small(self.tableau.pivot_column.values[row], 1):
                self.tableau.move(variable, distance)
                self.tableau.make_nonbasic(variable, value + distance)
            else:
                self.pushing = True
                self.count(variable, row)
                self.pushing = False
                self.tableau.compute_inverse_row(row)
                self.tableau.move(variable, direction * self.ratio_test.step)
                self.tableau.exchange(variable, row, self.ratio_test.bound)
        return 0
