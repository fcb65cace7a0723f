"""The Newton system of a full matrix: the normal equations, by BLAS and LAPACK.

The work is cut into blocks, between which the limits are looked at. The matrix is the problem's
own array, scaled as it is read, with a unit column for each slack.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf

from solver.core.watch cimport Watch, now
from solver.engines.interior.newton cimport NewtonSystem

cdef int BLOCK = 256
cdef double BLOCK_WORK = 2e9
# If rounding makes the matrix indefinite, its diagonal is raised by a growing share.
cdef double FIRST_BOOST = 1e-14
cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
cdef int STEP = 1


@cython.final
cdef class DenseSystem(NewtonSystem):
    """Its columns are the `variables`, in ascending order, among the array's and the slacks."""

    cdef const double[:, ::1] entry
    cdef const double[::1] row_factor, column_factor
    cdef const Py_ssize_t[::1] variables
    cdef int width, structurals
    cdef double boost
    cdef double[:, ::1] normal, strip  # LAPACK sees `normal` transposed, and uses its lower half
    cdef double[::1] theta, by_row, by_column

    def __init__(self, array, row_factors, column_factors, variables, Watch watch):
        (self.rows, self.width), self.columns, self.watch = array.shape, len(variables), watch
        self.entry, self.row_factor, self.column_factor = array, row_factors, column_factors
        self.variables, self.structurals = variables, np.searchsorted(variables, self.width)
        watch.claim(8.0 * self.rows * (self.rows + BLOCK + 2) + 16 * self.columns)
        self.normal, self.strip = np.empty((self.rows, self.rows)), np.empty((self.rows, BLOCK))
        self.theta, self.by_row = np.empty(self.columns), np.empty(self.rows)
        self.by_column = np.empty(self.width)
        self.factor_work = 0.03 * self.rows * self.rows * (self.structurals + self.rows / 3.0)
        self.solve_work = 0.5 * self.rows * (2.0 * self.width + self.rows)

    cdef void add_product(self, double times, const double *x, double *target) noexcept nogil:
        cdef int k
        self.by_column[:] = 0
        for k in range(self.structurals):
            self.by_column[self.variables[k]] = x[k] * self.column_factor[self.variables[k]]
        dgemv(
            "T", &self.width, &self.rows, &times, <double *>&self.entry[0, 0], &self.width,
            &self.by_column[0], &STEP, &ZERO, &self.by_row[0], &STEP,
        )
        for k in range(self.rows):
            target[k] += self.row_factor[k] * self.by_row[k]
        for k in range(self.structurals, self.columns):
            target[self.variables[k] - self.width] += times * x[k]

    cdef void subtract_transposed(self, const double *y, double *target) noexcept nogil:
        cdef int k
        for k in range(self.rows):
            self.by_row[k] = y[k] * self.row_factor[k]
        dgemv(
            "N", &self.width, &self.rows, &ONE, <double *>&self.entry[0, 0], &self.width,
            &self.by_row[0], &STEP, &ZERO, &self.by_column[0], &STEP,
        )
        for k in range(self.structurals):
            target[k] -= self.by_column[self.variables[k]] * self.column_factor[self.variables[k]]
        for k in range(self.structurals, self.columns):
            target[k] -= y[self.variables[k] - self.width]

    cdef int update(self, const double *diagonal, double regularization) except -1 nogil:
        cdef int k
        for k in range(self.columns):
            self.theta[k] = 1 / diagonal[k]
        while True:
            self.form(regularization)
            if self.factorize() or self.boost > 1:
                return 0
            self.boost = max(FIRST_BOOST, 100 * self.boost)

    cdef int form(self, double regularization) except -1 nogil:
        cdef int k, row, count, first = 0, lead = BLOCK
        cdef int most = <int>max(8.0, min(<double>BLOCK, BLOCK_WORK / self.rows / self.rows))
        self.normal[:, :] = 0
        while first < self.structurals:
            self.watch.check(now())
            count = min(most, self.structurals - first)
            for k in range(count):
                self.by_column[k] = (
                    sqrt(self.theta[first + k]) * self.column_factor[self.variables[first + k]]
                )
            for row in range(self.rows):
                for k in range(count):
                    self.strip[row, k] = (
                        self.entry[row, self.variables[first + k]] * self.by_column[k]
                        * self.row_factor[row]
                    )
            dsyrk(
                "L", "T", &self.rows, &count, &ONE, &self.strip[0, 0], &lead, &ONE,
                &self.normal[0, 0], &self.rows,
            )
            first += count
        for k in range(self.structurals, self.columns):
            row = self.variables[k] - self.width
            self.normal[row, row] += self.theta[k]
        for row in range(self.rows):
            self.normal[row, row] += regularization + self.boost * self.normal[row, row]
        return 0

    cdef int factorize(self) except -1 nogil:
        """Return whether the matrix is positive definite."""
        cdef int count, below, earlier, info, depth = BLOCK, first = 0, size = self.rows
        while first < size:
            count, below, earlier = min(BLOCK, size - first), size - first, 0
            while earlier < first:
                self.watch.check(now())
                dgemm(
                    "N", "T", &below, &count, &depth, &MINUS_ONE, &self.normal[earlier, first],
                    &size, &self.normal[earlier, first], &size, &ONE, &self.normal[first, first],
                    &size,
                )
                earlier += depth
            dpotrf("L", &count, &self.normal[first, first], &size, &info)
            if info:
                return False
            below -= count
            if below:
                dtrsm(
                    "R", "L", "T", "N", &below, &count, &ONE, &self.normal[first, first], &size,
                    &self.normal[first, first + count], &size,
                )
            first += count
        return True

    cdef int solve(self, const double *f, const double *g, double *dx, double *dy) except -1 nogil:
        cdef int k
        for k in range(self.rows):
            dy[k] = g[k]
        for k in range(self.columns):
            dx[k] = self.theta[k] * f[k]
        self.add_product(1, dx, dy)
        dtrsv("L", "N", "N", &self.rows, &self.normal[0, 0], &self.rows, dy, &STEP)
        dtrsv("L", "T", "N", &self.rows, &self.normal[0, 0], &self.rows, dy, &STEP)
        for k in range(self.columns):
            dx[k] = f[k]
        self.subtract_transposed(dy, dx)
        for k in range(self.columns):
            dx[k] *= -self.theta[k]
        return self.watch.check(now())
