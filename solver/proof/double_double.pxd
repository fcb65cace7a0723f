cimport cython
from libc.math cimport fabs, fma

from solver.core.watch cimport Watch


@cython.final
cdef class Decimals:
    cdef int rows, columns
    cdef bint dense
    cdef Watch watch
    cdef const double[:, ::1] entry
    cdef const int[::1] start, row
    cdef int[::1] used
    cdef const double[::1] value
    cdef double[::1] value_low, sizes
    cdef const Py_ssize_t[::1] every_column
    cdef double[:, ::1] sums

    cdef int multiply(self, const double[:, :] x) except -1 nogil
    cdef int price(
        self, const double[:, :] costs, const double[:, :] y, const Py_ssize_t[::1] columns
    ) except -1 nogil
    cdef void weigh(self, const double[::1] weights, double[::1] sums) noexcept nogil


cdef inline void accumulate(double *high, double *low, double more, double rest) noexcept nogil:
    """Add `more + rest`; Knuth's sum recovers what adding the high parts rounds away."""
    cdef double total = high[0] + more, taken = total - high[0]
    low[0] += ((high[0] - (total - taken)) + (more - taken)) + rest
    high[0] = total


cdef inline double add_product(
    double *high, double *low, double a, double a_low, double b, double b_low
) noexcept nogil:
    """Return the product's size."""
    cdef double product = a * b
    accumulate(high, low, product, fma(a, b, -product) + (a * b_low + a_low * b))
    return fabs(product)


cdef inline void normalize(double *high, double *low) noexcept nogil:
    cdef double rest = low[0]
    low[0] = 0
    accumulate(high, low, rest, 0)


cdef inline double less(double a, double a_low, double b, double b_low) noexcept nogil:
    """a - b, rounded to one float. Either may be infinite."""
    return (a - b) + (a_low - b_low)
