"""The Newton system of a full matrix: the normal equations, by BLAS and LAPACK.

The work is cut into blocks of columns, which the cores share, and between which the limits are
looked at. The matrix is the problem's own array, scaled as it is read, with a unit column for each
slack.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dpotrf

from solver.core.team cimport Team, store
from solver.core.watch cimport Watch, now
from solver.engines.interior.newton cimport NewtonSystem

cdef int BLOCK = 256
# Counted work in about nanoseconds: for an operation in BLAS 3, and for an entry in BLAS 2.
cdef double WORK_PER_OPERATION = 0.03, WORK_PER_ENTRY = 0.5
# If rounding makes the matrix indefinite, its diagonal is raised by a growing share.
cdef double FIRST_BOOST = 1e-14
cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
cdef int STEP = 1


cdef int adding(void *owner, int member) except -1 nogil:
    return (<DenseSystem>owner).add_strip(member)


cdef int factorizing(void *owner, int member) except -1 nogil:
    return (<DenseSystem>owner).factorize_blocks(member)


@cython.final
cdef class DenseSystem(NewtonSystem):
    """Its columns are the `variables`, in ascending order, among the array's and the slacks."""

    cdef const double[:, ::1] entry
    cdef const double[::1] row_factor, column_factor
    cdef const Py_ssize_t[::1] variables
    cdef Team team
    cdef int width, structurals, strip_width
    cdef int factorized, indefinite  # how many columns are done, and whether a pivot has failed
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
        self.by_column, self.team = np.empty(self.width), Team(watch)
        self.factor_work = (
            WORK_PER_OPERATION * self.rows * self.rows * (self.structurals + self.rows / 3.0)
        )
        self.solve_work = WORK_PER_ENTRY * self.rows * (2.0 * self.width + self.rows)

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
        cdef int k, row, count, first = 0
        self.normal[:, :] = 0
        while first < self.structurals:
            count = self.strip_width = min(BLOCK, self.structurals - first)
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
            self.team.enlist(WORK_PER_OPERATION * self.rows * self.rows * count)
            self.team.run(adding, <void *>self)
            first += count
        for k in range(self.structurals, self.columns):
            row = self.variables[k] - self.width
            self.normal[row, row] += self.theta[k]
        for row in range(self.rows):
            self.normal[row, row] += regularization + self.boost * self.normal[row, row]
        return 0

    cdef int add_strip(self, int member) except -1 nogil:
        cdef int first, count, below, lead = BLOCK, size = self.rows
        while (first := BLOCK * self.team.take()) < size:
            self.team.look(member)
            count = min(BLOCK, size - first)
            below = size - first - count
            dsyrk(
                "L", "T", &count, &self.strip_width, &ONE, &self.strip[first, 0], &lead, &ONE,
                &self.normal[first, first], &size,
            )
            if below:
                dgemm(
                    "T", "N", &below, &count, &self.strip_width, &ONE,
                    &self.strip[first + count, 0], &lead, &self.strip[first, 0], &lead, &ONE,
                    &self.normal[first, first + count], &size,
                )
        return 0

    cdef int factorize(self) except -1 nogil:
        """Return whether the matrix is positive definite."""
        self.factorized = self.indefinite = 0
        self.team.enlist(WORK_PER_OPERATION * self.rows * self.rows * self.rows / 3)
        self.team.run(factorizing, <void *>self)
        return not self.indefinite

    cdef int factorize_blocks(self, int member) except -1 nogil:
        cdef int first, count, below, earlier, info, depth = BLOCK, size = self.rows
        while (first := BLOCK * self.team.take()) < size:
            count, below, earlier = min(BLOCK, size - first), size - first, 0
            while earlier < first:
                self.team.look(member)
                self.team.wait(member, &self.factorized, earlier + depth)
                dgemm(
                    "N", "T", &below, &count, &depth, &MINUS_ONE, &self.normal[earlier, first],
                    &size, &self.normal[earlier, first], &size, &ONE, &self.normal[first, first],
                    &size,
                )
                earlier += depth
            dpotrf("L", &count, &self.normal[first, first], &size, &info)
            self.indefinite |= info != 0
            below -= count
            if below and not self.indefinite:
                dtrsm(
                    "R", "L", "T", "N", &below, &count, &ONE, &self.normal[first, first], &size,
                    &self.normal[first, first + count], &size,
                )
            store(&self.factorized, first + count)
        return 0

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
