"""The matrix when it is full: the problem's own array, scaled as it is read, and worked on by BLAS.

With k columns of A in the basis, an iteration needs only those columns and the k rows whose slacks
are nonbasic. Rows are contiguous as they are; each basic column is copied out once, to be so too.
"""

import numpy as np

from scipy.linalg.cython_blas cimport daxpy, ddot, dgemv

from solver.core.matrix cimport Matrix
from solver.core.vector cimport Vector, add, list_nonzeros
from solver.core.watch cimport Watch


cdef class DenseMatrix(Matrix):
    cdef const double[:, ::1] entry
    cdef const double[::1] row_factor, column_factor
    cdef double[::1] by_row, by_column
    cdef Watch watch
    cdef list buffers
    # Addresses: of each basic column's copy, or zero; and of the copies that are no longer used.
    cdef size_t[::1] copy_of, spare
    cdef int spares

    def __init__(self, matrix, row_factors, column_factors, Watch watch):
        Matrix.__init__(self, *matrix.shape)
        self.entry, self.row_factor, self.column_factor = matrix, row_factors, column_factors
        self.by_row, self.by_column = np.empty(self.rows), np.empty(self.columns)
        self.watch, self.buffers = watch, []
        self.copy_of, self.spare = np.zeros((2, self.columns), np.uintp)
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

    cdef int subtract_basic(
        self, const int *variables, const double *times, int count, Vector target
    ) except -1 nogil:
        cdef int k, one = 1
        cdef double factor
        for k in range(count):
            factor = -times[k]
            if factor != 0:
                daxpy(
                    &self.rows, &factor, self.basic_column(variables[k]), &one, &target.values[0],
                    &one,
                )
        target.reindex()
        return 0

    cdef double *basic_column(self, int column) except NULL nogil:
        cdef int row
        if not self.copy_of[column]:
            if not self.spares:
                self.add_buffer()
            self.spares -= 1
            self.copy_of[column] = self.spare[self.spares]
            for row in range(self.rows):
                (<double *>self.copy_of[column])[row] = scaled(self, row, column)
        return <double *>self.copy_of[column]

    cdef int add_buffer(self) except -1 with gil:
        self.watch.claim(self.rows * sizeof(double))
        self.buffers.append(np.empty(self.rows))
        self.spare[0], self.spares = self.buffers[len(self.buffers) - 1].ctypes.data, 1
        return 0

    cdef void set_priced(self, int variable, bint priced) noexcept nogil:
        self.priced[variable] = priced
        if priced and variable < self.columns and self.copy_of[variable]:
            self.spare[self.spares], self.copy_of[variable] = self.copy_of[variable], 0
            self.spares += 1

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

    cdef void dots(
        self, const double *y, const int *variables, int count, double *target
    ) noexcept nogil:
        cdef int k, variable
        self.combine_rows(y)
        for k in range(count):
            variable = variables[k]
            if variable < self.columns:
                target[k] = self.by_column[variable]
            else:
                target[k] = y[variable - self.columns]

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
