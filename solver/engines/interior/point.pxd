cimport cython

from solver.core.vector cimport smaller


@cython.final
cdef class Point:
    cdef readonly double[::1] x, y, slack, z
    cdef double primal_step, dual_step
    cdef int primal_block, dual_block

    cdef void copy(self, Point other) noexcept nogil
    cdef void add(self, Point other, double primal, double dual) noexcept nogil
    cdef void find_steps(self, Point at) noexcept nogil

    cdef inline double primal_reach(self) noexcept nogil:
        return smaller(1, self.primal_step)

    cdef inline double dual_reach(self) noexcept nogil:
        return smaller(1, self.dual_step)


cdef double best_weight(
    const double[::1] at, const double[::1] step, const double[::1] trial, double least,
    double most, double enough,
) noexcept nogil
cdef double overshooting(
    const double[::1] at, const double[::1] step, double length, double longest, double share,
    double most,
) noexcept nogil
