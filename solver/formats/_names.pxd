cimport cython
from libc.stdint cimport uint64_t


cdef enum:
    ABSENT = -1


@cython.final
cdef class NameTable:
    cdef readonly list names
    cdef int[::1] slots
    cdef uint64_t[::1] keys
    cdef uint64_t seed

    cpdef int find(self, str name) except -2
    cdef int find_within(self, str text, Py_ssize_t start, Py_ssize_t end) except -2
    cpdef int add(self, str name) except -1
    cdef Py_ssize_t first_slot(self, uint64_t key) noexcept
    cdef int place(self, int number) except -1
    cdef grow(self)
