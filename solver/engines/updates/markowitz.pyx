"""Markowitz's elimination (1957) of a sparse nucleus.

Each pivot is the entry, among a few short lines, with the least (row count - 1)(column count - 1)
that is not small within its column. Values are kept by column, and only the pattern by row. Once
the active part is nearly full, LAPACK finishes it.

A very long column would be passed over at nearly every pivot. So it is *deferred*: it counts as
empty until the others are done, and then takes all their eliminations at once. If that makes it
grow too much, the elimination has to begin again, and nothing is deferred from then on.

The *active* part, or residual matrix, is the rows and columns without a pivot. Between pivots:

- It equals the nucleus less the products of the entries of L and U that `pivots` holds so far.
- Every active entry is once in its column, with its value, and once in its row, without.
- `largest[position]` is the size of the column's largest entry, and `entries` counts them all.
- Every active line is in the list for its count, or has been set aside until it next changes. An
  empty line can never gain an entry again.
- `multiplier` is zero. During a pivot it holds the pivot column over the pivot, by row.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset
from scipy.linalg.cython_lapack cimport dgetrf

from solver.core.store cimport Store, move_to_end, push, reserve
from solver.core.tolerances cimport MARKOWITZ_THRESHOLD, NEGLIGIBLE, SINGULAR_PIVOT
from solver.core.vector cimport larger
from solver.core.watch cimport Watch, now
from solver.engines.updates.pivots cimport Pivots, note, take

cdef int LINES_SEARCHED = 4
# After so many lines without any pivot, those are set aside, or each search would pass them again.
cdef int FRUITLESS_LINES = 32
# A column is deferred if it has more entries than this, and than this many roots of the size.
cdef double LONG_COLUMN = 300, LONG_ROOTS = 8
cdef double LARGEST_GROWTH = 1e6
cdef int SPARE_ROOM = 4
cdef int DENSE_FROM_SIZE = 24
cdef double DENSE_FROM_SHARE = 0.6
cdef double WORK_PER_PIVOT = 60


@cython.final
cdef class Lines:
    """The active rows or columns, in doubly linked lists by their number of entries.

    The first line of a list has `-1 - count` as its `previous`. That marks it as the first, and
    tells which list to mend when it is unlinked, even if its own count has changed since.
    """

    def __init__(self, int size, Watch watch):
        self.store = Store(watch)
        self.start, self.count, self.room, self.first, self.next, self.previous = np.empty(
            (6, size + 2), np.int32
        )


cdef inline void link(Lines lines, int line) noexcept nogil:
    cdef int head = lines.first[lines.count[line]]
    lines.next[line], lines.previous[line] = head, -1 - lines.count[line]
    lines.first[lines.count[line]] = line
    lines.empty += lines.count[line] == 0
    if head >= 0:
        lines.previous[head] = line


cdef inline void unlink(Lines lines, int line) noexcept nogil:
    cdef int before = lines.previous[line], after = lines.next[line]
    if before >= 0:
        lines.next[before] = after
    else:
        lines.first[-1 - before] = after
    if after >= 0:
        lines.previous[after] = before


cdef inline int pass_on(Lines lines, int line, bint set_aside) noexcept nogil:
    """The next line of the same count. The last list, which is never searched, is the aside."""
    cdef int after = lines.next[line], count = lines.count[line]
    if set_aside:
        unlink(lines, line)
        lines.count[line] = lines.first.shape[0] - 1
        link(lines, line)
        lines.count[line] = count
    return after


cdef inline int find(Lines lines, int line, int index) noexcept nogil:
    cdef int entry = lines.start[line]
    while lines.store.index[entry] != index:
        entry += 1
    return entry


cdef inline void drop_from_row(Lines rows, int row, int position) noexcept nogil:
    rows.count[row] -= 1
    rows.store.index[find(rows, row, position)] = rows.store.index[
        rows.start[row] + rows.count[row]
    ]


cdef inline int make_room(Lines lines, int line, int more) except -1 nogil:
    if lines.count[line] + more > lines.room[line]:
        lines.room[line] = 2 * (lines.count[line] + more)
        lines.start[line] = move_to_end(
            lines.store, lines.start[line], lines.count[line], lines.room[line]
        )
    return 0


@cython.final
cdef class Markowitz:
    """Call `begin`, `add_column` for each column of the nucleus, then `run`."""

    def __init__(self, int size, Pivots pivots, Watch watch):
        self.size, self.pivots, self.watch = size, pivots, watch
        self.columns, self.rows = Lines(size, watch), Lines(size, watch)
        self.members, self.dense_rows, self.swaps, self.deferred = np.empty((4, size + 1), np.int32)
        self.largest, self.multiplier = np.zeros((2, size + 1))
        self.seen = np.zeros(size + 1, np.longlong)
        self.block = np.empty(0)

    cdef void begin(self) noexcept nogil:
        self.active = self.entries = self.columns.store.used = 0
        self.rows.count[:] = 0
        self.deferrals = 0
        self.longest = larger(LONG_COLUMN, LONG_ROOTS * sqrt(self.size - self.pivots.count))

    cdef int add_column(self, int position, Store source, int start, int end) except -1 nogil:
        cdef int entry, row, first = self.columns.store.used
        cdef double largest = 0
        reserve(self.columns.store, end - start + SPARE_ROOM)
        for entry in range(start, end):
            row = source.index[entry]
            if self.pivots.row_slot[row] >= 0:
                note(self.pivots.upper, row, position, source.value[entry])
            else:
                push(self.columns.store, row, source.value[entry])
                largest = larger(largest, fabs(source.value[entry]))
                self.rows.count[row] += 1
        self.columns.start[position] = first
        self.columns.count[position] = self.columns.store.used - first
        self.columns.room[position] = self.columns.count[position] + SPARE_ROOM
        self.columns.store.used += SPARE_ROOM
        self.largest[position] = largest
        self.deferred[position] = 0
        if self.columns.count[position] > self.longest and not self.has_grown:
            for entry in range(first, first + self.columns.count[position]):
                self.rows.count[self.columns.store.index[entry]] -= 1
            self.deferred[position], self.columns.count[position] = self.columns.count[position], 0
            self.deferrals += 1
        self.entries += self.columns.count[position]
        self.members[self.active] = position
        self.active += 1
        return 0

    cdef int run(self) except -1 nogil:
        """Take pivots until none is left that is large enough. Return False to begin again."""
        cdef int members = self.active, first = self.pivots.lower.used
        cdef bint is_full = self.eliminate_while_sparse()
        if self.deferrals:
            self.take_in_deferred(members, first)
            if self.has_grown:
                return False
            is_full = self.eliminate_while_sparse()
        if is_full:
            self.finish_densely()
        return True

    cdef int eliminate_while_sparse(self) except -1 nogil:
        """Return whether it stopped at an active part that is nearly full."""
        cdef double height, width
        self.index_rows()
        while self.entries:
            height, width = self.active - self.rows.empty, self.active - self.columns.empty
            if min(height, width) >= DENSE_FROM_SIZE and (
                self.entries >= DENSE_FROM_SHARE * height * width
            ):
                return True
            if not self.choose_pivot():
                break
            self.eliminate()
            if self.active % 128 == 127:
                self.watch.check(now())
        return False

    cdef int take_in_deferred(self, int members, int first) except -1 nogil:
        """Of the nucleus's `members`, whose entries of L begin at `first`."""
        cdef int k, position, active = 0
        for k in range(members):
            position = self.members[k]
            if self.pivots.position_slot[position] < 0:
                self.members[active] = position
                active += 1
                if self.deferred[position]:
                    self.catch_up(position, first)
        return 0

    cdef int catch_up(self, int position, int first) except -1 nogil:
        cdef int entry, row, start = self.columns.start[position]
        cdef double *column = &self.multiplier[0]
        cdef double most = LARGEST_GROWTH * self.largest[position]
        self.watch.check(now())
        for entry in range(start, start + self.deferred[position]):
            column[self.columns.store.index[entry]] = self.columns.store.value[entry]
        for entry in range(first, self.pivots.lower.used):
            row = self.pivots.row[self.pivots.position_slot[self.pivots.lower.position[entry]]]
            column[self.pivots.lower.index[entry]] -= self.pivots.lower.value[entry] * column[row]
        reserve(self.pivots.upper, self.size)
        reserve(self.columns.store, self.active)
        start, self.largest[position] = self.columns.store.used, 0
        for row in range(self.size):
            if fabs(column[row]) > NEGLIGIBLE and self.pivots.row_slot[row] >= 0:
                note(self.pivots.upper, row, position, column[row])
            elif fabs(column[row]) > NEGLIGIBLE:
                push(self.columns.store, row, column[row])
                self.largest[position] = larger(self.largest[position], fabs(column[row]))
                self.rows.count[row] += 1
            self.has_grown |= not fabs(column[row]) < most
            column[row] = 0
        self.columns.start[position] = start
        self.columns.count[position] = self.columns.room[position] = self.columns.store.used - start
        self.entries += self.columns.count[position]
        self.pivots.work += 0.5 * (self.size + self.pivots.lower.used - first)
        return 0

    cdef int index_rows(self) except -1 nogil:
        cdef int k, row, position, entry
        self.rows.empty = self.columns.empty = self.rows.store.used = 0
        reserve(self.rows.store, self.entries + <long long>SPARE_ROOM * self.active)
        self.rows.first[:self.active + 1] = -1
        self.columns.first[:self.active + 1] = -1
        self.rows.first[self.size + 1] = self.columns.first[self.size + 1] = -1
        for row in range(self.size):
            if self.pivots.row_slot[row] < 0:
                link(self.rows, row)
                self.rows.start[row] = self.rows.store.used
                self.rows.room[row] = self.rows.count[row] + SPARE_ROOM
                self.rows.store.used += self.rows.room[row]
                self.rows.count[row] = 0
        for k in range(self.active):
            position = self.members[k]
            link(self.columns, position)
            for entry in range(self.columns.count[position]):
                row = self.columns.store.index[self.columns.start[position] + entry]
                self.rows.store.index[self.rows.start[row] + self.rows.count[row]] = position
                self.rows.count[row] += 1
        return 0

    cdef bint choose_pivot(self) noexcept nogil:
        cdef int count, row, position, entry, searched = 0
        cdef double merit, least, size, best = INFINITY
        for count in range(1, self.active + 1):
            position = self.columns.first[count]
            while position >= 0:
                least = larger(MARKOWITZ_THRESHOLD * self.largest[position], SINGULAR_PIVOT)
                for entry in range(
                    self.columns.start[position], self.columns.start[position] + count
                ):
                    row = self.columns.store.index[entry]
                    size = fabs(self.columns.store.value[entry])
                    merit = (count - 1.0) * (self.rows.count[row] - 1)
                    if merit < best and size >= least:
                        best, self.pivot_row, self.pivot_position = merit, row, position
                searched += 1
                if best <= (count - 1.0) ** 2 or (searched >= LINES_SEARCHED and best < INFINITY):
                    return True
                position = pass_on(self.columns, position, searched > FRUITLESS_LINES)
            row = self.rows.first[count]
            while row >= 0:
                for entry in range(self.rows.start[row], self.rows.start[row] + count):
                    position = self.rows.store.index[entry]
                    merit = (count - 1.0) * (self.columns.count[position] - 1)
                    if merit >= best:
                        continue
                    least = larger(MARKOWITZ_THRESHOLD * self.largest[position], SINGULAR_PIVOT)
                    if fabs(self.columns.store.value[find(self.columns, position, row)]) >= least:
                        best, self.pivot_row, self.pivot_position = merit, row, position
                searched += 1
                if best <= count * (count - 1.0) or (
                    searched >= LINES_SEARCHED and best < INFINITY
                ):
                    return True
                row = pass_on(self.rows, row, searched > FRUITLESS_LINES)
        return best < INFINITY

    cdef int eliminate(self) except -1 nogil:
        cdef int k, entry, row, position = self.pivot_position
        cdef int start = self.columns.start[position], first = self.pivots.lower.used
        cdef double pivot = self.columns.store.value[find(self.columns, position, self.pivot_row)]
        reserve(self.pivots.lower, self.columns.count[position])
        reserve(self.pivots.upper, self.rows.count[self.pivot_row])
        take(self.pivots, self.pivot_row, position, pivot)
        unlink(self.columns, position)
        for entry in range(start, start + self.columns.count[position]):
            row = self.columns.store.index[entry]
            unlink(self.rows, row)
            drop_from_row(self.rows, row, position)
            if row != self.pivot_row:
                self.multiplier[row] = self.columns.store.value[entry] / pivot
                note(self.pivots.lower, row, position, self.multiplier[row])
        self.entries -= self.columns.count[position]
        for k in range(self.rows.count[self.pivot_row]):
            position = self.rows.store.index[self.rows.start[self.pivot_row] + k]
            unlink(self.columns, position)
            self.entries -= self.columns.count[position]
            self.update_column(position, first, self.pivots.lower.used)
            self.entries += self.columns.count[position]
            link(self.columns, position)
        for entry in range(first, self.pivots.lower.used):
            row = self.pivots.lower.index[entry]
            self.multiplier[row] = 0
            link(self.rows, row)
        self.active -= 1
        self.pivots.work += WORK_PER_PIVOT
        return 0

    cdef int update_column(self, int position, int first, int last) except -1 nogil:
        """Subtract from a column its share of the pivot's, which is `lower[first:last]`."""
        cdef int entry, row, end, fill = last - first
        cdef long long stamp = self.stamp + 1
        cdef double value, times, largest = 0, smallest = INFINITY
        cdef int *rows
        cdef double *values
        self.stamp = stamp
        make_room(self.columns, position, fill)
        rows = &self.columns.store.index[self.columns.start[position]]
        values = &self.columns.store.value[self.columns.start[position]]
        entry = find(self.columns, position, self.pivot_row) - self.columns.start[position]
        end = self.columns.count[position] - 1
        times = values[entry]
        rows[entry], values[entry] = rows[end], values[end]
        note(self.pivots.upper, self.pivot_row, position, times)
        for entry in range(end):
            row = rows[entry]
            value = values[entry] - times * self.multiplier[row]
            values[entry] = value
            self.seen[row] = stamp
            largest = larger(largest, fabs(value))
            smallest = fabs(value) if fabs(value) < smallest else smallest
        if smallest < NEGLIGIBLE:
            for entry in reversed(range(end)):
                # Only the pivot column's rows are out of their lists, and may change their counts.
                if fabs(values[entry]) < NEGLIGIBLE and self.multiplier[rows[entry]] != 0:
                    drop_from_row(self.rows, rows[entry], position)
                    end -= 1
                    rows[entry], values[entry] = rows[end], values[end]
        for entry in range(first, last):
            row = self.pivots.lower.index[entry]
            if self.seen[row] != stamp:
                rows[end], values[end] = row, -times * self.multiplier[row]
                largest = larger(largest, fabs(values[end]))
                end += 1
                make_room(self.rows, row, 1)
                self.rows.store.index[self.rows.start[row] + self.rows.count[row]] = position
                self.rows.count[row] += 1
        self.columns.count[position] = end
        self.largest[position] = largest
        self.pivots.work += 10 + 0.5 * (end + fill)
        return 0

    cdef int finish_densely(self) except -1 nogil:
        cdef int k, below, row, position, entry, count, info, size = 0, columns = 0
        cdef long long cells = (
            <long long>(self.active - self.rows.empty) * (self.active - self.columns.empty)
        )
        cdef double *column
        if cells > self.block.shape[0]:
            self.grow_block(2 * cells)
        memset(&self.block[0], 0, cells * sizeof(double))
        for row in range(self.size):
            if self.pivots.row_slot[row] < 0 and self.rows.count[row]:
                self.dense_rows[size], self.swaps[row] = row, size
                size += 1
        # The shortest columns go first, which keeps some of the zeros that are left.
        for count in range(1, size + 1):
            position = self.columns.first[count]
            while position >= 0:
                column = &self.block[<long long>columns * size]
                for k in range(count):
                    entry = self.columns.start[position] + k
                    row = self.columns.store.index[entry]
                    column[self.swaps[row]] = self.columns.store.value[entry]
                self.members[columns] = position
                columns += 1
                position = self.columns.next[position]
        columns = min(columns, size)
        if not columns:
            return 0
        dgetrf(&size, &columns, &self.block[0], &size, &self.swaps[0], &info)
        for k in range(columns):
            row = self.swaps[k] - 1
            self.dense_rows[k], self.dense_rows[row] = self.dense_rows[row], self.dense_rows[k]
        reserve(self.pivots.lower, <long long>columns * (2 * size - columns) // 2)
        reserve(self.pivots.upper, <long long>columns * columns // 2)
        for k in range(columns):
            column, position = &self.block[<long long>k * size], self.members[k]
            if fabs(column[k]) >= SINGULAR_PIVOT:
                take(self.pivots, self.dense_rows[k], position, column[k])
            for row in range(k):
                if fabs(column[row]) > NEGLIGIBLE:
                    note(self.pivots.upper, self.dense_rows[row], position, column[row])
            for below in range(k + 1, size):
                if fabs(column[below]) > NEGLIGIBLE:
                    note(self.pivots.lower, self.dense_rows[below], position, column[below])
        self.pivots.work += cells * (1 + size / 100.0)
        return 0

    cdef int grow_block(self, long long cells) except -1 with gil:
        self.watch.claim((cells - self.block.shape[0]) * sizeof(double))
        self.block = np.empty(cells)
        return 0
