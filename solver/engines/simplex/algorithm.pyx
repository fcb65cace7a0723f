"""What the algorithms share: the way they are run, counted and timed."""

import numpy as np

from libc.math cimport INFINITY, fabs

from solver.core.tolerances cimport NEGLIGIBLE, RELATIVE_PIVOT
from solver.core.vector cimport Vector, larger, smaller
from solver.core.watch cimport now
from solver.engines.simplex.tableau cimport Tableau

cdef int MOST_TROUBLES = 200
# Iterations without progress, for each variable and besides, before the algorithm gives up.
cdef long long PATIENCE_EACH = 10, PATIENCE = 5000
# The counted work of an iteration: by itself, and for each entry of its vectors and its factors.
cdef double WORK_PER_ITERATION = 500, WORK_PER_ENTRY = 12, WORK_PER_PRICED_ENTRY = 4
cdef double WORK_PER_FACTOR_ENTRY = 2, WORK_PER_EMPTY_ROW = 0.1


cdef class Algorithm:
    """A *rebuild* factorizes the basis and recomputes everything that pivots only update.

    After INFEASIBLE, `ray[:rows]` holds the multipliers that prove it. After UNBOUNDED,
    `ray[:variables]` is a direction without end.
    """

    chooses_rows = False

    def __init__(self, Tableau tableau, rule_class):
        self.tableau, self.watch = tableau, tableau.watch
        self.rule = rule_class(tableau, tableau.rows if self.chooses_rows else tableau.variables)
        self.ray = np.zeros(tableau.variables + 1)

    @property
    def rebuilds(self):
        """How many there have been for each reason."""
        return {Reason(k): self.counts[k] for k in range(<int>REASONS) if self.counts[k]}

    @property
    def solve_work(self):
        return self.tableau.update.solve_work

    def run(self, bint nearly_done):
        """`nearly_done` says that the basis is only a few pivots from the end."""
        cdef int outcome
        self.tableau.nearly_done, self.reason = nearly_done, START
        self.troubles, self.repairs_seen = 0, -1
        self.expect_progress()
        with nogil:
            outcome = self.solve()
        return Exit(outcome)

    def resume(self):
        """Run again, after the costs or the bounds have changed."""
        return self.run(False)

    cdef int solve(self) except -1 nogil:
        return FAILED

    cdef int rebuild_for(self, Reason reason) noexcept nogil:
        self.reason = reason
        return REBUILD

    cdef int rebuild_for_updates(self) noexcept nogil:
        return self.rebuild_for(UPDATES_COSTLY if self.tableau.factorized else SINGULAR_BASIS)

    cdef int factorize(self) except -1 nogil:
        """Begin a rebuild. Return whether the basis is another than the pivots led to.

        A resumed run may need only a pivot or two, so it factorizes only when the factors call for
        it. Its outcome is confirmed by the proof, which has factors of its own.
        """
        cdef bint is_routine = self.reason == START or self.reason == CONFIRM_OUTCOME
        self.counts[<int>self.reason] += 1
        self.reason = START
        self.watch.check(now())
        if not (is_routine and self.tableau.resumed) or self.tableau.needs_refactorization():
            self.tableau.factorize()
            self.watch.work += self.tableau.update.refactorization_work
        if self.repairs_seen == self.tableau.repairs:
            return False
        self.troubles += 1
        self.repairs_seen = self.tableau.repairs
        cdef double started = now()
        self.rule.start()
        self.watch.pivoting_seconds += now() - started
        return True

    cdef bint has_failed(self) noexcept nogil:
        cdef long long idle = self.watch.iterations - self.progressed_at
        return (
            self.troubles > MOST_TROUBLES
            or idle > PATIENCE + PATIENCE_EACH * self.tableau.variables
        )

    cdef void expect_progress(self) noexcept nogil:
        """What is being minimized has changed, so earlier values of it say nothing."""
        self.least, self.progressed_at = INFINITY, self.watch.iterations

    cdef void note_progress(self, double minimized) noexcept nogil:
        if minimized + NEGLIGIBLE * fabs(minimized) < self.least:
            self.least, self.progressed_at = minimized, self.watch.iterations

    cdef bint is_too_small(self, double pivot, double largest) noexcept nogil:
        return fabs(pivot) < RELATIVE_PIVOT * larger(1, largest) and not self.takes_small_pivots

    cdef int count(self, int entering, int leaving_row) except -1 nogil:
        """Count the iteration ahead; as a safeguard's if the rule's first choice was overruled."""
        cdef bint safeguarding = self.watch.safeguarding
        self.count_work()
        # The dual algorithm's Phase I has other bounds, so its objective would mean nothing.
        if 0 <= self.watch.next_traced <= self.watch.iterations and not self.has_other_bounds:
            self.watch.record(self.tableau.objective(&self.tableau.given_cost[0]))
        self.watch.safeguarding = safeguarding or self.overruled
        self.watch.count(self.phase1)
        self.watch.show(self, entering, leaving_row)
        self.watch.safeguarding = safeguarding
        self.overruled = self.takes_small_pivots = False
        return 0

    cdef int count_work(self) except -1 nogil:
        cdef double rows = self.tableau.rows + 1, column = self.tableau.pivot_column.count
        cdef double row = self.tableau.inverse_row.count
        cdef double reached = smaller(1, 3 * column / rows) + smaller(1, 3 * row / rows)
        self.column_entries += column
        self.row_entries += row
        return self.watch.add_work(
            WORK_PER_ITERATION + WORK_PER_EMPTY_ROW * rows + WORK_PER_ENTRY * (column + row)
            + WORK_PER_FACTOR_ENTRY * reached * self.tableau.update.solve_work
            + WORK_PER_PRICED_ENTRY * self.tableau.pivot_row.count
            + self.tableau.matrix.pricing_work * row / rows
        )

    cdef int choose(self) except -2 nogil:
        cdef double started = now()
        cdef int chosen = self.rule.choose()
        self.watch.pivoting_seconds += now() - started
        self.watch.check(started)
        return chosen

    cdef int tell_pivot(self, int entering, int leaving_row) except -1 nogil:
        cdef double started = now()
        self.rule.pivot(entering, leaving_row)
        self.watch.pivoting_seconds += now() - started
        return 0

    cdef void tell_change(self, Vector changed) noexcept nogil:
        cdef double started = now()
        self.rule.notice(changed)
        self.watch.pivoting_seconds += now() - started
