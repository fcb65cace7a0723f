from solver.core.vector cimport Vector
from solver.core.watch cimport Watch
from solver.engines.rules.base cimport PivotingRule
from solver.engines.simplex.tableau cimport Tableau


cpdef enum Exit:
    OPTIMAL
    INFEASIBLE
    UNBOUNDED
    UNFINISHED  # the revised algorithm should go on from here
    FAILED      # numerical trouble keeps undoing the progress
    REBUILD     # within an algorithm: factorize and recompute, for `reason`, then go on


cpdef enum Reason:
    START               # a run or a phase begins
    UPDATES_COSTLY      # the updates have come to cost more than a factorization
    SINGULAR_BASIS      # a pivot made the basis singular
    PIVOT_MISMATCH      # the pivot differs between its row and its column
    FEASIBLE            # Phase I has ended
    NO_PROGRESS         # the algorithm is about to give up
    CONFIRM_OUTCOME     # an outcome counts only on fresh factors
    ALLOW_SMALL_PIVOTS  # only rejected candidates are left
    BOUNDS_RESTORED     # shifts and perturbations have been undone
    REASONS


cdef class Algorithm:
    cdef readonly Tableau tableau
    cdef Watch watch
    cdef readonly PivotingRule rule
    cdef readonly double[::1] ray
    # Sums over the iterations so far, from which a probe tells how the algorithm is doing.
    cdef readonly double degenerate, column_entries, row_entries
    cdef int troubles, repairs_seen
    cdef long long progressed_at
    cdef double least
    cdef readonly bint phase1, has_other_bounds
    cdef bint takes_small_pivots, overruled
    cdef Reason reason
    cdef long long counts[<int>REASONS]

    cdef int solve(self) except -1 nogil
    cdef int rebuild_for(self, Reason reason) noexcept nogil
    cdef int rebuild_for_updates(self) noexcept nogil
    cdef int factorize(self) except -1 nogil
    cdef bint has_failed(self) noexcept nogil
    cdef void expect_progress(self) noexcept nogil
    cdef void note_progress(self, double minimized) noexcept nogil
    cdef bint is_too_small(self, double pivot, double largest) noexcept nogil
    cdef int count(self, int entering, int leaving_row) except -1 nogil
    cdef int count_work(self) except -1 nogil
    cdef int choose(self) except -2 nogil
    cdef int tell_pivot(self, int entering, int leaving_row) except -1 nogil
    cdef void tell_change(self, Vector changed) noexcept nogil
