"""Room for (index, value) pairs that grows on demand, within the memory limit."""

import numpy as np

from libc.limits cimport INT_MAX

from solver.core.watch cimport Watch


cdef class Store:
    def __init__(self, Watch watch):
        self.watch = watch
        self.grow(0)

    cdef int grow(self, long long needed) except -1 with gil:
        cdef long long capacity = 2 * needed + 1024
        if capacity > INT_MAX:
            self.watch.stop("memory_limit")
        self.watch.claim((capacity - self.capacity) * (sizeof(int) + sizeof(double)))
        cdef int[::1] index = np.empty(capacity, np.int32)
        cdef double[::1] value = np.empty(capacity)
        if self.used:
            index[:self.used] = self.index[:self.used]
            value[:self.used] = self.value[:self.used]
        self.index, self.value, self.capacity = index, value, capacity
        return 0
