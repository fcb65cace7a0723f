"""A sparse matrix held by columns and by rows at once, whose entries come and go in constant time.

A *line* is a column or a row. Lines are numbered as in a basis: the columns, then the rows. A
line's entries lie in no order at the positions from `start` to `end`. At each position, `index` is
the crossing line and `twin` is the position of the same entry in that line.
"""

import numpy as np


cdef class Matrix:
    def __init__(self, A):
        cdef const int[::1] starts = A.indptr, rows = A.indices
        cdef const double[::1] values = A.data
        cdef int column, row, position, twin, entries = starts[starts.shape[0] - 1]
        self.columns = starts.shape[0] - 1
        self.lines = self.columns + A.shape[0]
        self.used = 2 * entries
        self.start = np.empty(self.lines, np.int32)
        self.length = np.zeros(self.lines, np.int32)
        self.room = np.zeros(self.lines, np.int32)
        self.index = np.empty(3 * entries, np.int32)
        self.twin = np.empty(3 * entries, np.int32)
        self.value = np.empty(3 * entries)

        for position in range(entries):
            self.room[self.columns + rows[position]] += 1
        position = entries
        for row in range(self.columns, self.lines):
            self.start[row] = position
            position += self.room[row]
        for column in range(self.columns):
            self.start[column] = starts[column]
            self.length[column] = self.room[column] = starts[column + 1] - starts[column]
            for position in range(starts[column], starts[column + 1]):
                row = self.columns + rows[position]
                twin = end(self, row)
                self.length[row] += 1
                self.index[position], self.index[twin] = row, column
                self.twin[position], self.twin[twin] = twin, position
                self.value[position] = self.value[twin] = values[position]

    cdef int find(self, int line, int other) noexcept:
        """The position of the entry where two lines cross, in either of them, or -1."""
        cdef int position
        if self.length[other] < self.length[line]:
            line, other = other, line
        self.work += 1 + self.length[line] // 4
        for position in range(self.start[line], end(self, line)):
            if self.index[position] == other:
                return position
        return -1

    cdef void erase(self, int position) noexcept:
        """Remove an entry. In both of its lines, the last entry takes its position."""
        cdef int twin = self.twin[position]
        cdef int line = self.index[twin], other = self.index[position]
        self.close_gap(line, position)
        self.close_gap(other, twin)

    cdef int add(self, int row, int column, double change) except -1:
        """Add to a coefficient, which may create or remove its entry."""
        cdef int twin, position = self.find(row, column)
        if change == 0:
            return 0
        if position >= 0:
            self.value[position] = cancelled_sum(self.value[position], change)
            self.value[self.twin[position]] = self.value[position]
            if self.value[position] == 0:
                self.erase(position)
            return 0
        self.make_room(row)
        self.make_room(column)
        position, twin = end(self, row), end(self, column)
        self.length[row] += 1
        self.length[column] += 1
        self.index[position], self.index[twin] = column, row
        self.twin[position], self.twin[twin] = twin, position
        self.value[position] = self.value[twin] = change
        return 0

    cdef int make_room(self, int line) except -1:
        """Move a full line behind all others, with room to double."""
        cdef int position, target = self.used
        if self.length[line] < self.room[line]:
            return 0
        self.room[line] = 2 * self.length[line] + 2
        self.used += self.room[line]
        if self.used > self.index.shape[0]:
            self.index = np.resize(self.index, 2 * self.used)
            self.twin = np.resize(self.twin, 2 * self.used)
            self.value = np.resize(self.value, 2 * self.used)
        for position in range(self.start[line], end(self, line)):
            move(self, position, target + position - self.start[line])
        self.start[line] = target
        return 0

    cdef void close_gap(self, int line, int position) noexcept:
        """Remove an entry from one of its two lines."""
        self.length[line] -= 1
        if position != end(self, line):
            move(self, end(self, line), position)

    cdef double largest(self, int line) noexcept:
        cdef int position
        cdef double size = 0
        self.work += self.length[line]
        for position in range(self.start[line], end(self, line)):
            size = max(size, abs(self.value[position]))
        return size


cdef inline void move(Matrix matrix, int source, int target) noexcept:
    matrix.index[target] = matrix.index[source]
    matrix.value[target] = matrix.value[source]
    matrix.twin[target] = matrix.twin[source]
    matrix.twin[matrix.twin[target]] = target
