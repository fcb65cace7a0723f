cimport cython

from solver.core.vector cimport Vector
from solver.engines.simplex.tableau cimport Tableau


@cython.final
cdef class PrimalRatioTest:
    cdef Tableau tableau
    cdef bint phase1, short_steps, lowest_index
    cdef int leaving_row
    cdef readonly double step, bound
    cdef double largest, smallest

    cdef int[::1] rows
    cdef double[::1] ratio

    cdef void run(self, Vector rates, double sign, double reach, double gain) noexcept nogil
    cdef double find_blocking(self, Vector rates, double sign, double reach) noexcept nogil
    cdef void pass_breakpoints(
        self, Vector rates, double sign, double limit, double gain
    ) noexcept nogil
