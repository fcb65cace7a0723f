cimport cython

from solver.core.team cimport Team
from solver.engines.interior.supernodes cimport Supernodes


@cython.final
cdef class Substitution:
    cdef Supernodes nodes
    cdef Team team
    cdef const double[::1] factor, inverse, sign
    cdef double[:, ::1] gathered, apart
    cdef double[::1] passed
    cdef int[::1] stage
    cdef double *x

    cdef int solve(self, double *x) except -1 nogil
    cdef int take_part(self, int member) except -1 nogil
    cdef void forward_branch(self, int branch, int member) noexcept nogil
    cdef int forward_trunk(self, int node, int member) except -1 nogil
    cdef int backward_trunk(self, int node, int member) except -1 nogil
    cdef int backward_branch(self, int branch, int member) except -1 nogil
    cdef void forward(self, int node, int end, double *x, double *gathered) noexcept nogil
    cdef void backward(self, int node, int end, double *gathered) noexcept nogil
    cdef void push(self, int node, int begin, int end, double *x, double *gathered) noexcept nogil
    cdef void pull(self, int node, int begin, int end, double *gathered) noexcept nogil
