cimport cython

from solver.core.team cimport Team
from solver.engines.interior.newton cimport Factorization
from solver.engines.interior.substitution cimport Substitution
from solver.engines.interior.supernodes cimport Supernodes


# What one member of the team works with.
cdef struct Desk:
    int member
    int *place
    int *relative
    double *product
    double *times_signs
    double work


@cython.final
cdef class Cholesky(Factorization):
    cdef readonly Supernodes nodes
    cdef Team team
    cdef Substitution substitution
    cdef const double[::1] sign
    cdef double[::1] factor, inverse, scale
    cdef double[:, ::1] products
    cdef int[:, ::1] places
    cdef int[::1] made
    cdef unsigned char[::1] has_negative
    cdef const int *start
    cdef const int *index
    cdef const double *value

    cdef int take_part(self, int member) except -1 nogil
    cdef int make(self, int node, Desk *desk) except -1 nogil
    cdef void fetch_ahead(self, int update) noexcept nogil
    cdef void subtract(self, int update, int target, Desk *desk) noexcept nogil
    cdef void subtract_narrow(self, int update, int target, const int *relative) noexcept nogil
    cdef void factorize_block(self, int node, Desk *desk) noexcept nogil
    cdef void eliminate(self, int node, int begin, int end, int rows) noexcept nogil
    cdef double *with_signs(
        self, int node, int row, int rows, int columns, int *lead, Desk *desk
    ) noexcept nogil
