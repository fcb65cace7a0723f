"""Numbers the names of rows or columns, and finds them again.

Every matrix entry looks a name up. A dict would do, but it reaches its keys and values through
pointers, and on a large model the processor then spends most of its time waiting for memory.
"""

cimport cython
from libc.stdint cimport uint64_t

import secrets

import numpy as np

cdef enum:
    FIRST_CAPACITY = 64
    ASCII_BITS = 7
    # So many ASCII letters fit in a key, as do the names of fixed MPS.
    PACKED_LETTERS = 8

# Marks a key that is only a hash, which several names may share.
cdef uint64_t HASHED = 1ULL << 63


@cython.final
cdef class NameTable:
    """A hash table with linear probing, at most half full. A slot holds a name's number."""

    def __init__(self):
        self.names = []
        self.keys = np.empty(FIRST_CAPACITY, np.uint64)
        self.slots = np.full(2 * FIRST_CAPACITY, ABSENT, np.intc)
        # Unpredictable, so that no file can be made whose names all want the same slot.
        self.seed = secrets.randbits(64)

    def __len__(self):
        return len(self.names)

    def __contains__(self, str name):
        return self.find(name) != ABSENT

    cpdef int find(self, str name) except -2:
        """The name's number, or -1."""
        return self.find_within(name, 0, len(name))

    cdef int find_within(self, str text, Py_ssize_t start, Py_ssize_t end) except -2:
        """The same for `text[start:end]`, which for a short name is never made."""
        cdef uint64_t key = key_of(text, start, end)
        cdef Py_ssize_t slot = self.first_slot(key)
        cdef int number = self.slots[slot]
        while number != ABSENT:
            if self.keys[number] == key and (key < HASHED or self.names[number] == text[start:end]):
                break
            slot = (slot + 1) & (self.slots.shape[0] - 1)
            number = self.slots[slot]
        return number

    cpdef int add(self, str name) except -1:
        """Give the next number to a name that has none."""
        cdef int number = len(self.names)
        if number == self.keys.shape[0]:
            self.grow()
        self.keys[number] = key_of(name, 0, len(name))
        self.names.append(name)
        return self.place(number)

    cdef Py_ssize_t first_slot(self, uint64_t key) noexcept:
        # SplitMix64's mixing, since the keys of x1, x2, x3 differ in very few bits.
        key ^= self.seed
        key = (key ^ (key >> 30)) * 0xBF58476D1CE4E5B9ULL
        key = (key ^ (key >> 27)) * 0x94D049BB133111EBULL
        return (key ^ (key >> 31)) & (self.slots.shape[0] - 1)

    cdef int place(self, int number) except -1:
        cdef Py_ssize_t slot = self.first_slot(self.keys[number])
        while self.slots[slot] != ABSENT:
            slot = (slot + 1) & (self.slots.shape[0] - 1)
        self.slots[slot] = number
        return number

    cdef grow(self):
        cdef int number
        self.keys = np.resize(self.keys, 2 * len(self.keys))
        self.slots = np.full(2 * len(self.keys), ABSENT, np.intc)
        for number in range(len(self.names)):
            self.place(number)


cdef inline uint64_t key_of(str text, Py_ssize_t start, Py_ssize_t end) except 0:
    """The letters themselves behind a leading 1, if they fit; otherwise their hash."""
    cdef uint64_t key = 1, letter, all_letters = 0
    cdef Py_ssize_t at
    if end - start <= PACKED_LETTERS:
        for at in range(start, end):
            letter = ord(text[at])
            all_letters |= letter
            key = key << ASCII_BITS | letter
        if all_letters >> ASCII_BITS == 0:
            return key
    return <uint64_t>hash(text[start:end]) | HASHED
