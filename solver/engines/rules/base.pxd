from solver.core.vector cimport Vector
from solver.engines.simplex.tableau cimport Tableau


cdef class PivotingRule:
    cdef Tableau tableau
    cdef int candidates

    cdef int start(self) except -1 nogil
    cdef void notice_all(self) noexcept nogil
    cdef void notice(self, Vector changed) noexcept nogil
    cdef int choose(self) except -2 nogil
    cdef bint confirm(self, int leaving_row) noexcept nogil
    cdef int pivot(self, int entering, int leaving_row) except -1 nogil
