from solver.core.vector cimport Vector


cdef class Matrix:
    cdef readonly int rows, columns
    cdef double pricing_work

    cdef int column_size(self, int column) noexcept nogil
    cdef int gather(self, int column, int *rows, double *values) noexcept nogil
    cdef void add_column(self, int variable, double times, Vector target) noexcept nogil
    cdef int subtract_basic(
        self, const int *variables, const double *times, int count, Vector target
    ) except -1 nogil
    cdef void accumulate(self, const double *x, double *target) noexcept nogil
    cdef double dot(self, int variable, const double *y) noexcept nogil
    cdef void subtract_dots(self, const double *y, double *target) noexcept nogil
    cdef void dots(
        self, const double *y, const int *variables, int count, double *target
    ) noexcept nogil
    cdef void squared_norms(self, double *target) noexcept nogil
    cdef void set_priced(self, int variable, bint priced) noexcept nogil
    cdef void price(self, Vector y, Vector row) noexcept nogil
    cdef void price_slacks(self, Vector y, Vector row) noexcept nogil

    cdef unsigned char[::1] priced
