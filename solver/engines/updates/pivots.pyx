"""The outcome of Gaussian elimination on a basis: its pivots in order, and the entries of L and U.

A pivot's place in that order is its *slot*. Rows and positions without a pivot have the slot -1.
"""

import numpy as np

from solver.core.store cimport Store
from solver.core.watch cimport Watch


cdef class Entries(Store):
    """Entries off the diagonal, in any order: `index` is the row, `position` the column."""

    cdef int grow(self, long long needed) except -1 with gil:
        cdef int before = self.capacity
        Store.grow(self, needed)
        self.watch.claim((self.capacity - before) * sizeof(int))
        cdef int[::1] position = np.empty(self.capacity, np.int32)
        if self.used:
            position[:self.used] = self.position[:self.used]
        self.position = position
        return 0


cdef class Pivots:
    def __init__(self, int rows, Watch watch):
        self.row, self.position, self.row_slot, self.position_slot = np.empty(
            (4, rows + 1), np.int32
        )
        self.value = np.empty(rows + 1)
        self.lower, self.upper = Entries(watch), Entries(watch)

    cdef void clear(self) noexcept nogil:
        self.count = self.lower.used = self.upper.used = 0
        self.work = 0
        self.row_slot[:] = -1
        self.position_slot[:] = -1
