cimport cython

from solver.engines.simplex.tableau cimport Tableau


@cython.final
cdef class BoundGuard:
    cdef Tableau tableau
    cdef int stalled, rounds, perturbations
    cdef bint perturbing

    cdef void begin(self) noexcept nogil
    cdef bint may_shift(self) noexcept nogil
    cdef void shift(self, int row) noexcept nogil
    cdef void notice_step(self, double step, int entered_row) noexcept nogil
    cdef void widen(self, int row) noexcept nogil
    cdef bint undo(self) noexcept nogil
