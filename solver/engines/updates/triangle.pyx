"""Solves with a sparse triangular matrix whose diagonal is one.

A *hypersparse* solve has a result with so few nonzeros that even looking at every slot would cost
more than the arithmetic. One bit for each slot then marks where a nonzero may be. The marks are
found 64 at a time and in the order of elimination, so no depth-first search is needed.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t

from solver.core.store cimport Store, move_to_end, reserve
from solver.core.tolerances cimport NEGLIGIBLE
from solver.core.watch cimport Watch
from solver.engines.updates.pivots cimport Entries


@cython.final
cdef class Workspace:
    """A vector by slot, all zero between solves. The marks count only while `sparse`."""

    def __init__(self, int slots):
        self.values = np.zeros(slots + 1)
        self.listed = np.empty(slots + 1, np.int32)
        self.marks = np.zeros(slots // 64 + 1, np.uint64)


@cython.final
cdef class Triangle:
    """Line s lists what a nonzero in slot s subtracts from other slots.

    `filled` has a bit for each line that is not empty. A line may grow in place up to its `limit`.
    """

    def __init__(self, int slots, Watch watch):
        self.store = Store(watch)
        self.start, self.end, self.limit = np.zeros((3, slots + 1), np.int32)
        self.filled = np.zeros(slots // 64 + 1, np.uint64)

    cdef int fill(self, Entries entries, bint by_column, int slots, int spare) except -1 nogil:
        """Sort entries, whose rows and columns are already slots, into lines."""
        cdef int k, line, place = 0
        cdef const int *lines = &entries.position[0] if by_column else &entries.index[0]
        cdef const int *indices = &entries.index[0] if by_column else &entries.position[0]
        self.store.used = 0
        reserve(self.store, entries.used + <long long>spare * slots)
        self.end[:slots] = 0
        self.filled[:] = 0
        self.words = (slots + 63) >> 6
        for k in range(entries.used):
            self.end[lines[k]] += 1
        for line in range(slots):
            self.start[line] = place
            place += self.end[line] + spare
            self.filled[line >> 6] |= <uint64_t>(self.end[line] > 0) << (line & 63)
            self.end[line], self.limit[line] = self.start[line], place
        self.store.used = place
        for k in range(entries.used):
            place = self.end[lines[k]]
            self.end[lines[k]] = place + 1
            self.store.index[place], self.store.value[place] = indices[k], entries.value[k]
        return 0

    cdef int append(self, int line, int index, double value) except -1 nogil:
        cdef int count = self.end[line] - self.start[line]
        if self.end[line] == self.limit[line]:
            self.start[line] = move_to_end(self.store, self.start[line], count, 2 * count + 4)
            self.end[line], self.limit[line] = self.start[line] + count, self.store.used
        self.store.index[self.end[line]], self.store.value[self.end[line]] = index, value
        self.end[line] += 1
        self.filled[line >> 6] |= <uint64_t>1 << (line & 63)
        return 0

    cdef int add_line(self, int line, int room) except -1 nogil:
        """Begin an empty line in the next slot."""
        self.start[line] = self.end[line] = move_to_end(self.store, 0, 0, room)
        self.limit[line], self.words = self.store.used, (line >> 6) + 1
        return 0

    cdef void remove_line(self, int line) noexcept nogil:
        self.filled[line >> 6] &= ~(<uint64_t>1 << (line & 63))

    cdef void sweep_up(self, Workspace work) noexcept nogil:
        """Solve when every line points to higher slots."""
        cdef int word, bit
        cdef uint64_t waiting
        for word in range(self.words):
            if work.sparse:
                waiting = self.filled[word] & work.marks[word]
                while waiting:
                    bit = lowest_bit(waiting)
                    subtract_line(self, work, 64 * word + bit, True)
                    waiting = self.filled[word] & work.marks[word] & (~<uint64_t>1 << bit)
            else:
                waiting = self.filled[word]
                while waiting:
                    subtract_line(self, work, 64 * word + lowest_bit(waiting), False)
                    waiting &= waiting - 1

    cdef void sweep_down(self, Workspace work) noexcept nogil:
        """Solve when every line points to lower slots."""
        cdef int word, bit
        cdef uint64_t waiting
        for word in reversed(range(self.words)):
            if work.sparse:
                waiting = self.filled[word] & work.marks[word]
                while waiting:
                    bit = 63 - leading_zeros(waiting)
                    subtract_line(self, work, 64 * word + bit, True)
                    waiting = self.filled[word] & work.marks[word] & ((<uint64_t>1 << bit) - 1)
            else:
                waiting = self.filled[word]
                while waiting:
                    bit = 63 - leading_zeros(waiting)
                    subtract_line(self, work, 64 * word + bit, False)
                    waiting ^= <uint64_t>1 << bit


cdef inline void subtract_line(
    Triangle triangle, Workspace work, int slot, bint marking
) noexcept nogil:
    cdef int k, index
    cdef double times = work.values[slot]
    if fabs(times) > NEGLIGIBLE:
        for k in range(triangle.start[slot], triangle.end[slot]):
            index = triangle.store.index[k]
            work.values[index] -= times * triangle.store.value[k]
            if marking:
                mark(work, index)
