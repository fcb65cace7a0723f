from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from solver.core.tolerances cimport NEGLIGIBLE, PLACEHOLDER


cdef class Vector:
    cdef readonly int size, count
    cdef readonly double[::1] values
    cdef readonly int[::1] indices
    cdef double density

    cdef void clear(self) noexcept nogil
    cdef void reindex(self) noexcept nogil
    cdef void tidy(self) noexcept nogil
    cdef void copy(self, Vector other) noexcept nogil
    cdef double largest(self) noexcept nogil
    cdef double squared_norm(self) noexcept nogil


cdef inline void add(Vector vector, int index, double amount) noexcept nogil:
    cdef double old = vector.values[index]
    cdef double new = old + amount
    vector.indices[vector.count] = index
    vector.count += old == 0
    vector.values[index] = new if new != 0 else PLACEHOLDER


cdef inline double only_if(double value, bint keep) noexcept nogil:
    """The value or zero, by a mask: compilers turn plainer forms into an unpredictable branch."""
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(double))
    bits &= -<uint64_t>keep
    memcpy(&value, &bits, sizeof(double))
    return value


cdef inline bint is_set(double value) noexcept nogil:
    """Whether any bit is, as in all but +0. That is quicker to ask than `value != 0`."""
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(double))
    return bits != 0


# C's fmax and fmin become library calls, for the sake of NaN; these are one instruction.
cdef inline double larger(double first, double second) noexcept nogil:
    return first if first > second else second


cdef inline double smaller(double first, double second) noexcept nogil:
    return first if first < second else second


cdef inline int list_nonzeros(double *values, int *indices, int size) noexcept nogil:
    """Zero the negligible values, list the others, and return their number."""
    cdef int index, count = 0
    cdef bint keep
    for index in range(size):
        keep = fabs(values[index]) > NEGLIGIBLE
        values[index] = only_if(values[index], keep)
        indices[count] = index
        count += keep
    return count
