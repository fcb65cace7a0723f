"""A hash table that numbers tuples, and is asked about whole columns of them at a time."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address) ((void)0)
    #endif
    """
    void prefetch(const void* address) noexcept

# A large table's slots are fetched from memory so many rows before they are needed.
cdef enum:
    AHEAD = 16
    CACHED_SLOTS = 1 << 16
    MOST_TUPLES = 1 << 30

cdef uint64_t MINUS_ZERO = <uint64_t>1 << 63
cdef uint64_t MIXER = 0x9E3779B97F4A7C15


cdef class Tuples:
    """Tuples of `width` floats, compared by their bits and numbered from 0 as they arrive."""

    cdef readonly Py_ssize_t width, size
    cdef object cells
    cdef double[:, ::1] view
    # A free slot is 0. Another has a tuple's number plus one in the bits of `mask`, and some of the
    # tuple's hash in the rest, which spares most looks at tuples that are not the one sought.
    cdef uint32_t[::1] slots
    cdef uint32_t mask
    cdef uint64_t* key
    cdef const uint64_t** sources

    def __init__(self, Py_ssize_t width):
        self.width = width
        self.key = <uint64_t*>PyMem_Malloc((width + 1) * sizeof(uint64_t))
        self.sources = <const uint64_t**>PyMem_Malloc((width + 1) * sizeof(void*))
        if not (self.key and self.sources):
            raise MemoryError
        self.view = self.cells = np.empty((4, max(width, 1)))
        self.slots = np.zeros(8, np.uint32)
        self.mask = 7

    def __dealloc__(self):
        PyMem_Free(self.key)
        PyMem_Free(self.sources)

    @property
    def rows(self):
        return self.cells[:self.size, :self.width]

    def numbers(self, columns, Py_ssize_t count, bint adding):
        cdef const double[::1] column
        cdef Py_ssize_t row, at, slot, last = -1
        cdef uint64_t mixed
        found = np.empty(count, np.intp)
        cdef Py_ssize_t[::1] numbers = found
        kept = [np.ascontiguousarray(one, float) for one in columns]
        if len(kept) != self.width or any([len(one) != count for one in kept]):
            raise ValueError("the columns do not fit the table")
        for at in range(self.width if count else 0):
            column = kept[at]
            self.sources[at] = <const uint64_t*>&column[0]
        for row in range(count):
            self.take(row)
            # Tuples are often asked for in the order in which they came, which needs no search.
            if 0 <= last < self.size - 1 and self.holds(last + 1):
                numbers[row] = last = last + 1
                continue
            mixed = self.mixed(self.key)
            slot = self.slot(mixed)
            numbers[row] = last = <Py_ssize_t>(self.slots[slot] & self.mask) - 1
            if last < 0 and adding:
                numbers[row] = last = self.size
                memcpy(&self.view[last, 0], self.key, 8 * self.width)
                self.size += 1
                self.slots[slot] = self.mark(mixed) | <uint32_t>self.size
                if self.size == self.view.shape[0]:
                    self.grow()
            if self.mask > CACHED_SLOTS and row + AHEAD < count:
                self.take(row + AHEAD)
                prefetch(&self.slots[self.home(self.mixed(self.key))])
        return found

    cdef inline void take(self, Py_ssize_t row) noexcept:
        """Makes that row of the columns the key."""
        cdef Py_ssize_t at
        cdef uint64_t bits
        for at in range(self.width):
            memcpy(&bits, self.sources[at] + row, 8)
            self.key[at] = 0 if bits == MINUS_ZERO else bits

    cdef inline bint holds(self, Py_ssize_t number) noexcept:
        cdef Py_ssize_t at
        cdef uint64_t bits
        for at in range(self.width):
            memcpy(&bits, &self.view[number, at], 8)
            if bits != self.key[at]:
                return False
        return True

    cdef inline uint64_t mixed(self, const void* key) noexcept:
        cdef uint64_t bits, mixed = 0
        cdef Py_ssize_t at
        for at in range(self.width):
            memcpy(&bits, <const char*>key + 8 * at, 8)
            mixed ^= bits
            mixed = (mixed ^ (mixed >> 32)) * MIXER
        return (mixed ^ (mixed >> 32)) * MIXER

    cdef inline Py_ssize_t home(self, uint64_t mixed) noexcept:
        return (mixed >> 32) & self.mask

    cdef inline uint32_t mark(self, uint64_t mixed) noexcept:
        return <uint32_t>(mixed >> 32) & ~self.mask

    cdef inline Py_ssize_t slot(self, uint64_t mixed) noexcept:
        """Where the key is, or where it would go."""
        cdef Py_ssize_t slot = self.home(mixed)
        cdef uint32_t held = self.slots[slot], mark = self.mark(mixed)
        while held and not (held & ~self.mask == mark and self.holds((held & self.mask) - 1)):
            slot = (slot + 1) & self.mask
            held = self.slots[slot]
        return slot

    cdef int grow(self) except -1:
        cdef Py_ssize_t number, slot
        cdef uint64_t mixed
        if self.size >= MOST_TUPLES:
            raise MemoryError
        cells = np.empty((2 * self.size, self.view.shape[1]))
        cells[:self.size] = self.cells
        self.view = self.cells = cells
        self.slots = np.zeros(4 * self.size, np.uint32)
        self.mask = 4 * self.size - 1
        for number in range(self.size):
            if number + AHEAD < self.size:
                prefetch(&self.slots[self.home(self.mixed(&self.view[number + AHEAD, 0]))])
            mixed = self.mixed(&self.view[number, 0])
            slot = self.home(mixed)
            while self.slots[slot]:
                slot = (slot + 1) & self.mask
            self.slots[slot] = self.mark(mixed) | <uint32_t>(number + 1)
        return 0
