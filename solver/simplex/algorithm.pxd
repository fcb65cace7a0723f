from solver.core.vector cimport Vector
from solver.core.watch cimport Watch
from solver.rules.base cimport PivotingRule
from solver.simplex.tableau cimport Tableau


cpdef enum Outcome:
    OPTIMAL
    INFEASIBLE
    UNBOUNDED
    UNFINISHED  # the revised algorithm should go on from here
    LOST        # numerical trouble keeps undoing the progress
    REFRESH     # within an algorithm: factorize and recompute, then go on


cdef class Algorithm:
    cdef Tableau tableau
    cdef Watch watch
    cdef readonly PivotingRule rule
    cdef readonly double[::1] ray
    cdef int setbacks, repairs_seen
    cdef long long progressed_at
    cdef double least
    cdef bint phase1, has_other_bounds, takes_small_pivots, overruled

    cdef int solve(self) except -1 nogil
    cdef int factorize(self) except -1 nogil
    cdef bint is_lost(self) noexcept nogil
    cdef void expect_progress(self) noexcept nogil
    cdef void note_progress(self, double minimized) noexcept nogil
    cdef bint is_too_small(self, double pivot, double largest) noexcept nogil
    cdef int count(self) except -1 nogil
    cdef int choose(self) except -2 nogil
    cdef int tell_pivot(self, int entering, int leaving_row) except -1 nogil
    cdef void tell_change(self, Vector changed) noexcept nogil
