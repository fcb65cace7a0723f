from solver.core.matrix cimport Matrix
from solver.core.vector cimport Vector
from solver.core.watch cimport Watch


cdef class BasisUpdate:
    cdef Matrix matrix
    cdef Watch watch
    cdef int[::1] basic
    cdef int rows, updates
    cdef bint starts_afresh
    # Counted work: of a solve in which no zero can be skipped, and of the last factorization.
    cdef double solve_work, refactorization_work

    cdef int factorize(self) except -1 nogil
    cdef int solve(self, Vector vector) except -1 nogil
    cdef int solve_transposed(self, Vector vector) except -1 nogil
    cdef int solve_at(self, Vector vector, Vector wanted, double *target) except -1 nogil
    cdef int solve_entering(self, Vector column) except -1 nogil
    cdef int solve_leaving(self, Vector unit) except -1 nogil
    cdef double pivot_by_column(self, Vector column, int position) except? -1 nogil
    cdef double pivot_by_row(self, Vector unit, int entering) except? -1 nogil
    cdef int replace(self, int position, Vector column, Vector inverse_row) except -1 nogil
    cdef bint needs_refactorization(self) noexcept nogil
