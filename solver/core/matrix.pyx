"""The scaled matrix [A I], as the simplex methods use it.

Variables 0 to `columns` - 1 are A's; variable `columns` + i is the slack of row i, whose column is
a unit vector and is never stored. A variable is *priced* while it could enter the basis; only
those appear in a pivot row.
"""

import numpy as np

from libc.math cimport fabs
from scipy.linalg.cython_blas cimport daxpy, ddot, dgemv

from solver.core.tolerances cimport NEGLIGIBLE, PLACEHOLDER
from solver.core.vector cimport Vector, add


cdef class Matrix:
    def __init__(self, int rows, int columns):
        self.rows = rows
        self.columns = columns
        self.priced = np.ones(rows + columns + 1, np.uint8)

    cdef int column_size(self, int column) noexcept nogil:
        """At least the number of nonzeros in a column of A."""

    cdef int gather(self, int column, int *rows, double *values) noexcept nogil:
        """Write out the nonzeros of a column of A, and return their number."""

    cdef void add_column(self, int variable, double times, Vector target) noexcept nogil:
        """target += times * the variable's column."""

    cdef void accumulate(self, const double *x, double *target) noexcept nogil:
        """target += A x."""

    cdef double dot(self, int variable, const double *y) noexcept nogil:
        """The variable's column times y."""

    cdef void subtract_dots(self, const double *y, double *target) noexcept nogil:
        """target -= Aᵀ y."""

    cdef void dots(self, Vector y, Vector wanted, double *target) noexcept nogil:
        """target[k] = the column of `wanted.indices[k]` times y."""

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


cdef class SparseMatrix(Matrix):
    """A by columns, and again by rows with the priced entries of each row in front."""

    cdef const int[::1] start, row
    cdef double[::1] value, row_value
    cdef int[::1] row_start, priced_end, column
    # Where an entry of one copy stands in the other, so that moving it needs no search.
    cdef int[::1] in_rows, in_columns

    def __init__(self, matrix, const double[::1] row_factors, const double[::1] column_factors):
        Matrix.__init__(self, *matrix.shape)
        cdef const double[::1] given = matrix.data
        cdef int row, column, k, place, size = matrix.nnz
        self.start, self.row = matrix.indptr, matrix.indices
        self.value, self.row_value = np.empty((2, size + 1))
        self.column, self.in_rows, self.in_columns = np.empty((3, size + 1), np.int32)
        self.row_start, self.priced_end = np.zeros((2, self.rows + 1), np.int32)
        self.pricing_work = size + self.rows + self.columns
        for k in range(size):
            self.row_start[self.row[k] + 1] += 1
        for row in range(self.rows):
            self.row_start[row + 1] += self.row_start[row]
            self.priced_end[row] = self.row_start[row]
        for column in range(self.columns):
            for k in range(self.start[column], self.start[column + 1]):
                row = self.row[k]
                place = self.priced_end[row]
                self.priced_end[row] += 1
                self.value[k] = given[k] * row_factors[row] * column_factors[column]
                self.row_value[place] = self.value[k]
                self.column[place] = column
                self.in_rows[k] = place
                self.in_columns[place] = k

    cdef int column_size(self, int column) noexcept nogil:
        return self.start[column + 1] - self.start[column]

    cdef int gather(self, int column, int *rows, double *values) noexcept nogil:
        cdef int k, first = self.start[column], size = self.start[column + 1] - first
        for k in range(size):
            rows[k] = self.row[first + k]
            values[k] = self.value[first + k]
        return size

    cdef void add_column(self, int variable, double times, Vector target) noexcept nogil:
        cdef int k
        if variable >= self.columns:
            add(target, variable - self.columns, times)
            return
        for k in range(self.start[variable], self.start[variable + 1]):
            add(target, self.row[k], times * self.value[k])

    cdef void accumulate(self, const double *x, double *target) noexcept nogil:
        cdef int column, k
        for column in range(self.columns):
            if x[column] != 0:
                for k in range(self.start[column], self.start[column + 1]):
                    target[self.row[k]] += x[column] * self.value[k]

    cdef double dot(self, int variable, const double *y) noexcept nogil:
        return column_dot(self, variable, y)

    cdef void subtract_dots(self, const double *y, double *target) noexcept nogil:
        cdef int row, k
        cdef double times
        for row in range(self.rows):
            times = y[row]
            if times != 0:
                for k in range(self.row_start[row], self.row_start[row + 1]):
                    target[self.column[k]] -= times * self.row_value[k]

    cdef void dots(self, Vector y, Vector wanted, double *target) noexcept nogil:
        cdef int k
        for k in range(wanted.count):
            target[k] = column_dot(self, wanted.indices[k], &y.values[0])

    cdef void squared_norms(self, double *target) noexcept nogil:
        cdef int column, k
        for column in range(self.columns):
            target[column] = 0
            for k in range(self.start[column], self.start[column + 1]):
                target[column] += self.value[k] * self.value[k]

    cdef void set_priced(self, int variable, bint priced) noexcept nogil:
        cdef int k, row, place, border, other
        if self.priced[variable] == priced:
            return
        self.priced[variable] = priced
        if variable >= self.columns:
            return
        for k in range(self.start[variable], self.start[variable + 1]):
            row, place = self.row[k], self.in_rows[k]
            border = self.priced_end[row] - 1 + priced
            self.priced_end[row] = border + priced
            other = self.in_columns[border]
            self.column[place], self.column[border] = self.column[border], variable
            self.row_value[place], self.row_value[border] = self.row_value[border], self.value[k]
            self.in_columns[place], self.in_columns[border] = other, k
            self.in_rows[other], self.in_rows[k] = place, border

    cdef void price(self, Vector y, Vector row) noexcept nogil:
        cdef int k, entry, line, column, count = 0
        cdef long long work = 0
        cdef double times, old
        cdef double *values = &row.values[0]
        cdef int *indices = &row.indices[0]
        row.clear()
        for k in range(y.count):
            work += self.priced_end[y.indices[k]] - self.row_start[y.indices[k]]
        if work > self.columns:
            for k in range(y.count):
                line = y.indices[k]
                times = y.values[line]
                for entry in range(self.row_start[line], self.priced_end[line]):
                    values[self.column[entry]] += times * self.row_value[entry]
            count = list_nonzeros(values, indices, self.columns)
        else:
            for k in range(y.count):
                line = y.indices[k]
                times = y.values[line]
                for entry in range(self.row_start[line], self.priced_end[line]):
                    column = self.column[entry]
                    old = values[column]
                    indices[count] = column
                    count += old == 0
                    values[column] = (old + times * self.row_value[entry]) + PLACEHOLDER
        row.count = count
        self.price_slacks(y, row)


cdef inline double column_dot(SparseMatrix matrix, int variable, const double *y) noexcept nogil:
    cdef int k
    cdef double total = 0
    if variable >= matrix.columns:
        return y[variable - matrix.columns]
    for k in range(matrix.start[variable], matrix.start[variable + 1]):
        total += matrix.value[k] * y[matrix.row[k]]
    return total


cdef inline int list_nonzeros(double *values, int *indices, int size) noexcept nogil:
    cdef int index, count = 0
    cdef bint keep
    for index in range(size):
        keep = fabs(values[index]) > NEGLIGIBLE
        values[index] *= keep
        indices[count] = index
        count += keep
    return count


cdef class DenseMatrix(Matrix):
    """The problem's own array, never copied: the scaling factors are applied as it is read."""

    cdef const double[:, ::1] entry
    cdef const double[::1] row_factor, column_factor
    cdef double[::1] by_row, by_column

    def __init__(self, matrix, row_factors, column_factors):
        Matrix.__init__(self, *matrix.shape)
        self.entry, self.row_factor, self.column_factor = matrix, row_factors, column_factors
        self.by_row, self.by_column = np.empty(self.rows), np.empty(self.columns)
        self.pricing_work = 0.1 * self.rows * self.columns

    cdef int column_size(self, int column) noexcept nogil:
        return self.rows

    cdef int gather(self, int column, int *rows, double *values) noexcept nogil:
        cdef int row, size = 0
        for row in range(self.rows):
            rows[size] = row
            values[size] = scaled(self, row, column)
            size += values[size] != 0
        return size

    cdef void add_column(self, int variable, double times, Vector target) noexcept nogil:
        cdef int row
        if variable >= self.columns:
            add(target, variable - self.columns, times)
            return
        for row in range(self.rows):
            add(target, row, times * scaled(self, row, variable))

    cdef void accumulate(self, const double *x, double *target) noexcept nogil:
        cdef int row, column, used = 0, one = 1
        for column in range(self.columns):
            self.by_column[column] = x[column] * self.column_factor[column]
            used += x[column] != 0
        if used == 0:
            return
        for row in range(self.rows):
            target[row] += self.row_factor[row] * ddot(
                &self.columns, <double *>&self.entry[row, 0], &one, &self.by_column[0], &one
            )

    cdef double dot(self, int variable, const double *y) noexcept nogil:
        cdef int row
        cdef double total = 0
        if variable >= self.columns:
            return y[variable - self.columns]
        for row in range(self.rows):
            if y[row] != 0:
                total += y[row] * scaled(self, row, variable)
        return total

    cdef void subtract_dots(self, const double *y, double *target) noexcept nogil:
        cdef int column
        self.combine_rows(y)
        for column in range(self.columns):
            target[column] -= self.by_column[column]

    cdef void dots(self, Vector y, Vector wanted, double *target) noexcept nogil:
        cdef int k, variable
        self.combine_rows(&y.values[0])
        for k in range(wanted.count):
            variable = wanted.indices[k]
            if variable < self.columns:
                target[k] = self.by_column[variable]
            else:
                target[k] = y.values[variable - self.columns]

    cdef void squared_norms(self, double *target) noexcept nogil:
        cdef int row, column
        for column in range(self.columns):
            target[column] = 0
        for row in range(self.rows):
            for column in range(self.columns):
                target[column] += scaled(self, row, column) * scaled(self, row, column)

    cdef void price(self, Vector y, Vector row) noexcept nogil:
        cdef int column
        row.clear()
        self.combine_rows(&y.values[0])
        for column in range(self.columns):
            row.values[column] = self.by_column[column] * self.priced[column]
        row.count = list_nonzeros(&row.values[0], &row.indices[0], self.columns)
        self.price_slacks(y, row)

    cdef void combine_rows(self, const double *y) noexcept nogil:
        """by_column = Aᵀ y. A basic slack's y is mostly zero, so most rows are never read."""
        cdef int row, column, used = 0, one = 1
        cdef double unit = 1, zero = 0
        for row in range(self.rows):
            self.by_row[row] = y[row] * self.row_factor[row]
            used += y[row] != 0
        if 2 * used > self.rows:
            dgemv(
                "N", &self.columns, &self.rows, &unit, <double *>&self.entry[0, 0], &self.columns,
                &self.by_row[0], &one, &zero, &self.by_column[0], &one,
            )
        else:
            self.by_column[:] = 0
            for row in range(self.rows):
                if y[row] != 0:
                    daxpy(
                        &self.columns, &self.by_row[row], <double *>&self.entry[row, 0], &one,
                        &self.by_column[0], &one,
                    )
        for column in range(self.columns):
            self.by_column[column] *= self.column_factor[column]


cdef inline double scaled(DenseMatrix matrix, int row, int column) noexcept nogil:
    return matrix.entry[row, column] * matrix.row_factor[row] * matrix.column_factor[column]
