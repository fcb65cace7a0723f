"""The modified product form of the inverse (Benhamadou, 2002).

With h the pivot column and r the leaving position, the new inverse is the old one with row r
zeroed, plus the outer product of v and the old row r, where v = -h / h_r but v_r = 1 / h_r. Only
the block's part of it is stored, and the block gains or loses a line when a slack leaves or enters.
"""

from libc.string cimport memcpy, memset

from solver.core.matrix cimport Matrix
from solver.core.vector cimport Vector
from solver.core.watch cimport Watch
from solver.engines.updates.inverse cimport LapackInverse

# Inverting anew costs about as much as one update for each row of the block.
cdef int FEWEST_UPDATES = 100


cdef class Mpfi(LapackInverse):
    def __init__(self, Matrix matrix, int[::1] basic, Watch watch):
        LapackInverse.__init__(self, matrix, basic, watch)
        self.starts_afresh = False

    cdef bint needs_refactorization(self) noexcept nogil:
        return self.updates >= max(FEWEST_UPDATES, self.size)

    cdef int replace(self, int position, Vector column, Vector inverse_row) except -1 nogil:
        if self.position_place[position] < 0:
            self.admit_slack(position, inverse_row)
        self.add_outer_product(position, column, inverse_row)
        if self.basic[position] >= self.matrix.columns:
            self.release_slack(position)
        return True

    cdef int admit_slack(self, int position, Vector inverse_row) except -1 nogil:
        """Extend the block by the row and the column of the slack that leaves."""
        cdef int k, line, row = 0, place = self.size
        for k in range(inverse_row.count):
            if self.slack_position[inverse_row.indices[k]] == position:
                row = inverse_row.indices[k]
        if place >= self.capacity:
            self.make_room(place + 1)
        self.size += 1
        memset(&self.inverse[place, 0], 0, self.size * sizeof(double))
        for line in range(place):
            self.inverse[line, place] = 0
        self.block_row[place], self.row_place[row], self.slack_position[row] = row, place, -1
        self.block_position[place], self.position_place[position] = position, place
        return 0

    cdef void add_outer_product(
        self, int position, Vector column, Vector inverse_row
    ) noexcept nogil:
        cdef int k, place, line, count = 0, leaving = self.position_place[position]
        cdef double times, pivot = column.values[position]
        cdef double *values
        cdef double *eta = &self.solved[0]
        cdef int *nonzeros = &self.gathered_rows[0]
        for place in range(self.size):
            eta[place] = -column.values[self.block_position[place]] / pivot
            nonzeros[count] = place
            count += eta[place] != 0
        eta[leaving] = 1 / pivot
        for line in range(self.size):
            values, times = &self.inverse[line, 0], inverse_row.values[self.block_row[line]]
            if times == 0:
                continue
            values[leaving] = 0
            if 3 * count > self.size:
                for place in range(self.size):
                    values[place] += times * eta[place]
            else:
                for k in range(count):
                    values[nonzeros[k]] += times * eta[nonzeros[k]]

    cdef void release_slack(self, int position) noexcept nogil:
        """Drop the row and the column of the slack that entered; the last ones fill the gaps."""
        cdef int line, row = self.basic[position] - self.matrix.columns
        cdef int row_gap = self.row_place[row], column_gap = self.position_place[position]
        cdef int last = self.size - 1
        if row_gap != last:
            memcpy(&self.inverse[row_gap, 0], &self.inverse[last, 0], self.size * sizeof(double))
        for line in range(last):
            self.inverse[line, column_gap] = self.inverse[line, last]
        self.block_row[row_gap] = self.block_row[last]
        self.row_place[self.block_row[last]] = row_gap
        self.block_position[column_gap] = self.block_position[last]
        self.position_place[self.block_position[last]] = column_gap
        self.row_place[row] = self.position_place[position] = -1
        self.slack_position[row] = position
        self.size = last
