from solver.core.tolerances cimport PLACEHOLDER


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


# C's fmax and fmin become library calls, for the sake of NaN; these are one instruction.
cdef inline double larger(double first, double second) noexcept nogil:
    return first if first > second else second


cdef inline double smaller(double first, double second) noexcept nogil:
    return first if first < second else second
