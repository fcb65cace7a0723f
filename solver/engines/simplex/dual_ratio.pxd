cimport cython

from solver.engines.simplex.tableau cimport Tableau


@cython.final
cdef class DualRatioTest:
    cdef Tableau tableau
    cdef readonly int entering, flips
    cdef double largest, size
    cdef readonly int[::1] flipped

    cdef int[::1] variable, order
    cdef double[::1] rate, ratio

    cdef void run(self, double sign, double infeasibility, double smallest) noexcept nogil
    cdef int collect(self, double sign, double infeasibility, double smallest) noexcept nogil
    cdef void take_step(self, int leaving) noexcept nogil
