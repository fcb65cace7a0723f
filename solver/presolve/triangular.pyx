"""A triangular starting basis, after Maros and Mitra's LTSSF crash.

The equation with the fewest candidate columns takes the best of them in place of its slack. Its
other columns stop being candidates, so no later column has an entry in an earlier pivot row.
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from solver.presolve.journal cimport AT_LOWER, AT_UPPER, BASIC, resting_place
from solver.presolve.matrix cimport Matrix, end

# A pivot's least size against its column's largest entry, once the rows are equilibrated.
cdef double PIVOT_SHARE = 0.9
# Fair pivots can still compound along a chain, so the growth of a solve is bounded as well.
# Looser limits admit more columns, but the dual algorithm then takes more iterations, not fewer.
cdef double LARGEST_GROWTH = 10


def crash(problem, bint keep_duals=False):
    """A nonsingular basis of a sparse minimization, with columns in place of equations' slacks.

    With `keep_duals` only columns of zero cost enter, so the dual values stay zero.
    """
    cdef const double[:] cost = problem.c, lower = problem.lower, upper = problem.upper
    cdef const double[:] row_lower = problem.row_lower, row_upper = problem.row_upper
    cdef int column, row, columns = cost.shape[0], candidates = 0, equations = 0
    cdef signed char[::1] places = np.full(columns + row_lower.shape[0], BASIC, np.int8)
    cdef unsigned char[::1] is_open = np.empty(places.shape[0], np.uint8)
    for column in range(columns):
        places[column] = resting_place(lower[column], upper[column])
        if cost[column] < 0 and upper[column] < INFINITY:
            places[column] = AT_UPPER
        is_open[column] = lower[column] < upper[column] and not (keep_duals and cost[column] != 0)
        candidates += is_open[column]
    for row in range(row_lower.shape[0]):
        is_open[columns + row] = row_lower[row] == row_upper[row]
        equations += is_open[columns + row]
    if candidates and equations:
        Crash(problem, places, is_open).run()
    return places.base


@cython.final
cdef class Crash(Matrix):
    cdef const double[:] cost, lower, upper
    cdef signed char[::1] places
    cdef unsigned char[::1] is_open  # a candidate column, or an equation that has no pivot yet
    cdef double[::1] scale, growth
    # Open rows are stacked by their count of candidates; outdated items are skipped when met.
    cdef int[::1] candidates, top, below, stacked_row
    cdef int stacked, fewest

    def __init__(self, problem, signed char[::1] places, unsigned char[::1] is_open):
        cdef int column, row
        Matrix.__init__(self, problem.A)
        self.cost, self.lower, self.upper = problem.c, problem.lower, problem.upper
        self.places, self.is_open = places, is_open
        self.scale, self.growth = np.ones((2, self.lines))
        self.candidates = np.zeros(self.lines, np.int32)
        self.top = np.full(self.columns + 1, -1, np.int32)
        self.below, self.stacked_row = np.empty((2, self.used // 2 + self.lines), np.int32)
        for row in range(self.columns, self.lines):
            if self.length[row]:
                self.scale[row] = 1 / self.largest(row)
        for column in range(self.columns):
            if is_open[column]:
                self.admit(column)
        for row in range(self.lines - 1, self.columns - 1, -1):
            self.stack(row)

    cdef void run(self) noexcept:
        cdef int row = self.sparsest_row()
        while row >= 0:
            self.pivot_in(row)
            row = self.sparsest_row()

    cdef void admit(self, int column) noexcept:
        cdef int position, row
        cdef double size = 0
        for position in range(self.start[column], end(self, column)):
            row = self.index[position]
            size = max(size, abs(self.value[position]) * self.scale[row])
            self.candidates[row] += 1
        self.scale[column] = 1 / size if size else 1

    cdef void stack(self, int row) noexcept:
        cdef int count = self.candidates[row]
        if self.is_open[row] and count:
            self.stacked_row[self.stacked], self.below[self.stacked] = row, self.top[count]
            self.top[count] = self.stacked
            self.stacked += 1
            self.fewest = min(self.fewest, count)

    cdef int sparsest_row(self) noexcept:
        cdef int item
        while self.fewest <= self.columns:
            item = self.top[self.fewest]
            if item < 0:
                self.fewest += 1
                continue
            self.top[self.fewest] = self.below[item]
            if self.is_open[self.stacked_row[item]]:
                return self.stacked_row[item]
        return -1

    cdef inline double scaled(self, int line, int position) noexcept:
        return abs(self.value[position]) * self.scale[line] * self.scale[self.index[position]]

    cdef int best_pivot(self, int row) noexcept:
        """Prefer columns with fewer bounds, then shorter ones, then cheaper ones."""
        cdef int position, column, best = -1
        cdef double penalty, least = INFINITY
        cdef double smallest = max(PIVOT_SHARE, self.growth[row] / LARGEST_GROWTH)
        for position in range(self.start[row], end(self, row)):
            column = self.index[position]
            if not self.is_open[column] or self.scaled(row, position) < smallest:
                continue
            penalty = (self.lower[column] > -INFINITY) + (self.upper[column] < INFINITY)
            penalty = penalty * self.lines + self.length[column]
            penalty += 0.5 * self.cost[column] / (1 + abs(self.cost[column]))
            if penalty < least:
                best, least = position, penalty
        return best

    cdef void pivot_in(self, int row) noexcept:
        cdef int position, column, pivot = self.best_pivot(row)
        cdef double growth
        self.is_open[row] = False
        if pivot < 0:
            return
        column, growth = self.index[pivot], self.growth[row] / self.scaled(row, pivot)
        self.places[column], self.places[row] = BASIC, AT_LOWER
        for position in range(self.start[column], end(self, column)):
            self.growth[self.index[position]] += growth * self.scaled(column, position)
        for position in range(self.start[row], end(self, row)):
            if self.is_open[self.index[position]]:
                self.withdraw(self.index[position])

    cdef void withdraw(self, int column) noexcept:
        cdef int position
        self.is_open[column] = False
        for position in range(self.start[column], end(self, column)):
            self.candidates[self.index[position]] -= 1
            self.stack(self.index[position])
