cimport cython

from solver.core.watch cimport Watch


@cython.final
cdef class Cholesky:
    cdef Watch watch
    cdef int size, nodes
    cdef readonly int dropped
    cdef double work
    cdef const int[::1] first, rows, node_of
    cdef const long long[::1] row_start, block_start
    cdef const double[::1] sign
    cdef double[::1] factor, inverse, scale, product, signed, gathered
    cdef int[::1] place, relative, waiting, next, done
    cdef unsigned char[::1] has_negative

    cdef int factorize(
        self, const int *start, const int *index, const double *value
    ) except -1 nogil
    cdef void wait(self, int node) noexcept nogil
    cdef void subtract(self, int source, int target) noexcept nogil
    cdef void subtract_narrow(self, int source, int target, int inside) noexcept nogil
    cdef void factorize_block(self, int node) noexcept nogil
    cdef void eliminate(self, int node, int begin, int end, int rows) noexcept nogil
    cdef double *with_signs(
        self, int node, int row, int rows, int columns, int *lead
    ) noexcept nogil
    cdef void solve(self, double *x) noexcept nogil
    cdef void solve_forward(self, int node, double *x) noexcept nogil
    cdef void solve_backward(self, int node, double *x) noexcept nogil
