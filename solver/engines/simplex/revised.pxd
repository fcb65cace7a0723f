from solver.core.vector cimport Vector
from solver.engines.simplex.algorithm cimport Algorithm
from solver.engines.simplex.bounds cimport BoundGuard
from solver.engines.simplex.primal_ratio cimport PrimalRatioTest


cdef class Revised(Algorithm):
    cdef readonly PrimalRatioTest ratio_test
    cdef BoundGuard guard
    cdef Vector cost_change
    cdef bint on_demand, fresh
    cdef int infeasible, rejected_count
    cdef int[::1] rejected

    cdef int optimize(self, bint until_feasible) except -1 nogil
    cdef int iterate(self) except -1 nogil
    cdef int rebuild(self, bint may_shift) except -1 nogil
    cdef double classify_all(self, bint may_shift) noexcept nogil
    cdef int classify(self, int row) noexcept nogil
    cdef int flip(self, int entering, double direction) except -1 nogil
    cdef int pivot(self, int entering, double direction) except -1 nogil
    cdef int reprice(self) except -1 nogil
    cdef void subtract_row(self, double times, Vector multipliers) noexcept nogil
    cdef void reject(self, int variable) noexcept nogil
    cdef void clear_rejected(self) noexcept nogil
    cdef void keep_ray(self, int entering, double direction) noexcept nogil
