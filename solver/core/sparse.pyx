"""The matrix when most of its entries are zero."""

import numpy as np

from solver.core.matrix cimport Matrix
from solver.core.tolerances cimport PLACEHOLDER
from solver.core.vector cimport Vector, add, is_set, list_nonzeros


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

    cdef void dots(
        self, const double *y, const int *variables, int count, double *target
    ) noexcept nogil:
        cdef int k
        for k in range(count):
            target[k] = column_dot(self, variables[k], y)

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
                    count += not is_set(old)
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
