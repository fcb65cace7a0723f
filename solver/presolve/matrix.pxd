cdef class Matrix:
    cdef int columns, lines, used
    cdef long long work  # entries read; presolve starts it below zero and stops once it is above
    cdef int[::1] start, length, room, index, twin
    cdef double[::1] value

    cdef int find(self, int line, int other) noexcept
    cdef void erase(self, int position) noexcept
    cdef int add(self, int row, int column, double change) except -1
    cdef int make_room(self, int line) except -1
    cdef void close_gap(self, int line, int position) noexcept
    cdef double largest(self, int line) noexcept


cdef inline int end(Matrix matrix, int line) noexcept:
    return matrix.start[line] + matrix.length[line]


cdef inline double cancelled_sum(double first, double second) noexcept:
    """The sum, or zero where only rounding error is left of it."""
    cdef double total = first + second
    return 0.0 if abs(total) <= 1e-12 * abs(first) else total
