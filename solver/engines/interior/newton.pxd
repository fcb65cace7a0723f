from solver.core.watch cimport Watch


cdef class NewtonSystem:
    cdef readonly int rows, columns
    cdef readonly double factor_work, solve_work
    cdef Watch watch

    cdef void add_product(self, double times, const double *x, double *target) noexcept nogil
    cdef void subtract_transposed(self, const double *y, double *target) noexcept nogil
    cdef int update(self, const double *diagonal, double regularization) except -1 nogil
    cdef int solve(self, const double *f, const double *g, double *dx, double *dy) except -1 nogil


cdef class Factorization:
    cdef int factorize(
        self, const int *start, const int *index, const double *value
    ) except -1 nogil
    cdef int solve(self, double *x) except -1 nogil
