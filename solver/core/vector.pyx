"""A vector held in full, with a list of where its nonzeros are."""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memset

from solver.core.tolerances cimport NEGLIGIBLE


cdef class Vector:
    """`values` is zero outside `indices[:count]`.

    Both arrays have a spare last cell, so that loops can write first and count afterwards instead
    of branching. `density` is the running share of nonzeros in the solves made with this vector,
    from which a solve picks its sparse or its dense loop.
    """

    def __init__(self, int size):
        self.size = size
        self.values = np.zeros(size + 1)
        self.indices = np.zeros(size + 1, np.int32)

    cdef void clear(self) noexcept nogil:
        cdef int k
        if 6 * self.count > self.size:
            memset(&self.values[0], 0, self.size * sizeof(double))
        else:
            for k in range(self.count):
                self.values[self.indices[k]] = 0
        self.count = 0

    cdef void reindex(self) noexcept nogil:
        """List the nonzeros after `values` was written directly."""
        self.count = list_nonzeros(&self.values[0], &self.indices[0], self.size)

    cdef void tidy(self) noexcept nogil:
        """Drop the listed entries that are negligible."""
        cdef int k, index, count = 0
        cdef bint keep
        for k in range(self.count):
            index = self.indices[k]
            keep = fabs(self.values[index]) > NEGLIGIBLE
            self.values[index] = only_if(self.values[index], keep)
            self.indices[count] = index
            count += keep
        self.count = count

    cdef void copy(self, Vector other) noexcept nogil:
        cdef int k, index
        self.clear()
        for k in range(other.count):
            index = other.indices[k]
            self.indices[k] = index
            self.values[index] = other.values[index]
        self.count = other.count

    cdef double largest(self) noexcept nogil:
        cdef int k
        cdef double largest = 0
        for k in range(self.count):
            largest = larger(largest, fabs(self.values[self.indices[k]]))
        return largest

    cdef double squared_norm(self) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(self.count):
            total += self.values[self.indices[k]] * self.values[self.indices[k]]
        return total
