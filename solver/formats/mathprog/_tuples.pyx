"""A hash table that numbers tuples, and is asked about whole columns of them at a time."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

cdef uint64_t MINUS_ZERO = <uint64_t>1 << 63
cdef uint64_t MIXER = 0x9E3779B97F4A7C15


cdef class Tuples:
    """Tuples of `width` floats, compared by their bits and numbered from 0 as they arrive."""

    cdef readonly Py_ssize_t width, size
    cdef object cells
    cdef double[:, ::1] view
    cdef int32_t[::1] slots  # each holds a tuple's number plus one, or 0 if it is free
    cdef uint64_t* key
    cdef const uint64_t** sources

    def __init__(self, Py_ssize_t width):
        self.width = width
        self.key = <uint64_t*>PyMem_Malloc((width + 1) * sizeof(uint64_t))
        self.sources = <const uint64_t**>PyMem_Malloc((width + 1) * sizeof(void*))
        if not (self.key and self.sources):
            raise MemoryError
        self.view = self.cells = np.empty((4, max(width, 1)))
        self.slots = np.zeros(8, np.int32)

    def __dealloc__(self):
        PyMem_Free(self.key)
        PyMem_Free(self.sources)

    @property
    def rows(self):
        return self.cells[:self.size, :self.width]

    def numbers(self, columns, Py_ssize_t count, bint adding):
        cdef const double[::1] column
        cdef Py_ssize_t row, at, slot, last = -1
        cdef uint64_t bits
        found = np.empty(count, np.intp)
        cdef Py_ssize_t[::1] numbers = found
        kept = [np.ascontiguousarray(one, float) for one in columns]
        if len(kept) != self.width or any([len(one) != count for one in kept]):
            raise ValueError("the columns do not fit the table")
        for at in range(self.width if count else 0):
            column = kept[at]
            self.sources[at] = <const uint64_t*>&column[0]
        for row in range(count):
            for at in range(self.width):
                memcpy(&bits, self.sources[at] + row, 8)
                self.key[at] = 0 if bits == MINUS_ZERO else bits
            # Tuples are often asked for in the order in which they came, which needs no search.
            if 0 <= last < self.size - 1 and self.holds(last + 1):
                last += 1
            else:
                slot = self.slot()
                last = self.slots[slot] - 1
                if last < 0 and adding:
                    last = self.size
                    memcpy(&self.view[last, 0], self.key, 8 * self.width)
                    self.size += 1
                    self.slots[slot] = <int32_t>self.size
                    if self.size == self.view.shape[0]:
                        self.grow()
            numbers[row] = last
        return found

    cdef inline bint holds(self, Py_ssize_t number) noexcept:
        cdef Py_ssize_t at
        cdef uint64_t bits
        for at in range(self.width):
            memcpy(&bits, &self.view[number, at], 8)
            if bits != self.key[at]:
                return False
        return True

    cdef inline Py_ssize_t home(self) noexcept:
        cdef uint64_t mixed = 0
        cdef Py_ssize_t at
        for at in range(self.width):
            mixed ^= self.key[at]
            mixed = (mixed ^ (mixed >> 32)) * MIXER
        mixed = (mixed ^ (mixed >> 32)) * MIXER
        return <Py_ssize_t>(mixed >> 32) & (self.slots.shape[0] - 1)

    cdef inline Py_ssize_t slot(self) noexcept:
        """Where the key is, or where it would go."""
        cdef Py_ssize_t slot = self.home()
        while self.slots[slot] and not self.holds(self.slots[slot] - 1):
            slot = (slot + 1) & (self.slots.shape[0] - 1)
        return slot

    cdef int grow(self) except -1:
        cdef Py_ssize_t number, slot
        cells = np.empty((2 * self.size, self.view.shape[1]))
        cells[:self.size] = self.cells
        self.slots = np.zeros(4 * self.size, np.int32)
        self.view = self.cells = cells
        for number in range(self.size):
            memcpy(self.key, &self.view[number, 0], 8 * self.width)
            slot = self.home()
            while self.slots[slot]:
                slot = (slot + 1) & (self.slots.shape[0] - 1)
            self.slots[slot] = <int32_t>(number + 1)
        return 0
