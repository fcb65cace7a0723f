"""Sparse Gaussian elimination, beginning with the pivots that need no arithmetic.

Slacks, then columns with one active entry, then rows with one, usually make up most of a basis.
What is left, the *nucleus*, goes to Markowitz's method. See Suhl and Suhl, 1990.
"""

import numpy as np

from libc.math cimport fabs

from solver.core.matrix cimport Matrix
from solver.core.store cimport Store, reserve
from solver.core.tolerances cimport SINGULAR_PIVOT
from solver.core.watch cimport Watch
from solver.engines.updates.markowitz cimport Markowitz
from solver.engines.updates.pivots cimport Pivots, note, take


cdef class Elimination:
    def __init__(self, Matrix matrix, Watch watch):
        self.matrix, self.rows = matrix, matrix.rows
        self.pivots = Pivots(self.rows, watch)
        self.markowitz = Markowitz(self.rows, self.pivots, watch)
        self.by_column, self.by_row = Store(watch), Store(watch)
        (
            self.structural, self.start, self.end, self.column_count, self.row_start,
            self.row_count, self.waiting,
        ) = np.empty((7, self.rows + 2), np.int32)

    cdef int run(self, int[::1] basic) except -1 nogil:
        """Fill `pivots`, and return whether every position has one."""
        cdef int k, position
        self.load(basic)
        self.take_column_singletons()
        self.take_row_singletons()
        if self.pivots.count < self.rows:
            self.markowitz.begin()
            for k in range(self.structurals):
                position = self.structural[k]
                if self.pivots.position_slot[position] < 0:
                    self.markowitz.add_column(
                        position, self.by_column, self.start[position], self.end[position]
                    )
            if not self.markowitz.run():
                return self.run(basic)
        return self.pivots.count == self.rows

    cdef int load(self, int[::1] basic) except -1 nogil:
        """Pivot on the slacks, and copy what their rows leave of the other columns."""
        cdef int position, row, k, entry, first, size, kept
        cdef long long entries = 0
        self.pivots.clear()
        self.structurals = self.by_column.used = 0
        for position in range(self.rows):
            if basic[position] >= self.matrix.columns:
                take(self.pivots, basic[position] - self.matrix.columns, position, 1)
            else:
                self.structural[self.structurals] = position
                self.structurals += 1
                entries += self.matrix.column_size(basic[position])
        self.slacks = self.pivots.count
        self.pivots.work += entries
        reserve(self.pivots.upper, entries)
        self.row_count[:] = 0
        for k in range(self.structurals):
            position = self.structural[k]
            reserve(self.by_column, self.matrix.column_size(basic[position]))
            first = kept = self.by_column.used
            size = self.matrix.gather(
                basic[position], &self.by_column.index[first], &self.by_column.value[first]
            )
            for entry in range(first, first + size):
                row = self.by_column.index[entry]
                if self.pivots.row_slot[row] >= 0:
                    note(self.pivots.upper, row, position, self.by_column.value[entry])
                else:
                    self.by_column.index[kept] = row
                    self.by_column.value[kept] = self.by_column.value[entry]
                    self.row_count[row] += 1
                    kept += 1
            self.start[position], self.end[position] = first, kept
            self.column_count[position] = kept - first
            self.by_column.used = kept

        reserve(self.by_row, self.by_column.used)
        size = 0
        for row in range(self.rows + 1):
            size += self.row_count[row]
            self.row_start[row] = size
        for k in range(self.structurals):
            position = self.structural[k]
            for entry in range(self.start[position], self.end[position]):
                row = self.by_column.index[entry]
                self.row_start[row] -= 1
                self.by_row.index[self.row_start[row]] = position
        return 0

    cdef void take_column_singletons(self) noexcept nogil:
        cdef int k, entry, position, other, row, found, done = 0, waiting = 0
        for k in range(self.structurals):
            self.waiting[waiting] = self.structural[k]
            waiting += self.column_count[self.structural[k]] == 1
        while done < waiting:
            position = self.waiting[done]
            done += 1
            if self.column_count[position] != 1:
                continue
            found = self.start[position]
            while self.pivots.row_slot[self.by_column.index[found]] >= 0:
                found += 1
            if fabs(self.by_column.value[found]) < SINGULAR_PIVOT:
                continue
            for entry in range(self.start[position], self.end[position]):
                if entry != found:
                    note(
                        self.pivots.upper, self.by_column.index[entry], position,
                        self.by_column.value[entry],
                    )
            row = self.by_column.index[found]
            take(self.pivots, row, position, self.by_column.value[found])
            for entry in range(self.row_start[row], self.row_start[row + 1]):
                other = self.by_row.index[entry]
                self.column_count[other] -= 1
                self.waiting[waiting] = other
                waiting += self.column_count[other] == 1

    cdef int take_row_singletons(self) except -1 nogil:
        cdef int entry, position, row, other, done = 0, waiting = 0
        cdef double pivot
        reserve(self.pivots.lower, self.by_column.used)
        for row in range(self.rows):
            self.waiting[waiting] = row
            waiting += (self.row_count[row] == 1) & (self.pivots.row_slot[row] < 0)
        while done < waiting:
            row = self.waiting[done]
            done += 1
            if self.row_count[row] != 1:
                continue
            entry = self.row_start[row]
            while self.pivots.position_slot[self.by_row.index[entry]] >= 0:
                entry += 1
            position = self.by_row.index[entry]
            entry = self.start[position]
            while self.by_column.index[entry] != row:
                entry += 1
            pivot = self.by_column.value[entry]
            if fabs(pivot) < SINGULAR_PIVOT:
                continue
            for entry in range(self.start[position], self.end[position]):
                other = self.by_column.index[entry]
                if self.pivots.row_slot[other] >= 0:
                    note(self.pivots.upper, other, position, self.by_column.value[entry])
                elif other != row:
                    note(self.pivots.lower, other, position, self.by_column.value[entry] / pivot)
                    self.row_count[other] -= 1
                    self.waiting[waiting] = other
                    waiting += self.row_count[other] == 1
            take(self.pivots, row, position, pivot)
        return 0
