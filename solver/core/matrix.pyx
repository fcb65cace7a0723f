"""The scaled matrix [A I], as the simplex methods use it.

Variables 0 to `columns` - 1 are A's; variable `columns` + i is the slack of row i, whose column is
a unit vector and is never stored. A variable is *priced* while it could enter the basis; only
those appear in a pivot row.
"""

import numpy as np

from libc.math cimport fabs

from solver.core.tolerances cimport NEGLIGIBLE
from solver.core.vector cimport Vector


cdef class Matrix:
    def __init__(self, int rows, int columns):
        self.rows, self.columns = rows, columns
        self.priced = np.ones(rows + columns + 1, np.uint8)

    cdef int column_size(self, int column) noexcept nogil:
        """At least the number of nonzeros in a column of A."""

    cdef int gather(self, int column, int *rows, double *values) noexcept nogil:
        """Write out the nonzeros of a column of A, and return their number."""

    cdef void add_column(self, int variable, double times, Vector target) noexcept nogil:
        """target += times * the variable's column."""

    cdef int subtract_basic(
        self, const int *variables, const double *times, int count, Vector target
    ) except -1 nogil:
        """target -= a combination of columns of A that are all basic."""
        cdef int k
        for k in range(count):
            if fabs(times[k]) > NEGLIGIBLE:
                self.add_column(variables[k], -times[k], target)
        return 0

    cdef void accumulate(self, const double *x, double *target) noexcept nogil:
        """target += A x."""

    cdef double dot(self, int variable, const double *y) noexcept nogil:
        """The variable's column times y."""

    cdef void subtract_dots(self, const double *y, double *target) noexcept nogil:
        """target -= Aᵀ y."""

    cdef void dots(
        self, const double *y, const int *variables, int count, double *target
    ) noexcept nogil:
        """target[k] = the column of `variables[k]` times y."""

    cdef void squared_norms(self, double *target) noexcept nogil:
        """The squared length of each column of A."""

    cdef void set_priced(self, int variable, bint priced) noexcept nogil:
        self.priced[variable] = priced

    cdef void price(self, Vector y, Vector row) noexcept nogil:
        """row = yᵀ [A I] on the priced variables, from only the rows where y is nonzero."""

    cdef void price_slacks(self, Vector y, Vector row) noexcept nogil:
        cdef int k, slack, count = row.count
        for k in range(y.count):
            slack = self.columns + y.indices[k]
            row.values[slack] = y.values[y.indices[k]] * self.priced[slack]
            row.indices[count] = slack
            count += self.priced[slack]
        row.count = count
