cimport cython
from libc.stdint cimport uint64_t

from solver.core.store cimport Store
from solver.engines.updates.pivots cimport Entries


cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static __inline int lowest_bit(unsigned __int64 bits) {
        unsigned long place;
        _BitScanForward64(&place, bits);
        return (int)place;
    }
    static __inline int leading_zeros(unsigned __int64 bits) {
        unsigned long place;
        _BitScanReverse64(&place, bits);
        return 63 - (int)place;
    }
    #else
    #define lowest_bit __builtin_ctzll
    #define leading_zeros __builtin_clzll
    #endif
    """
    # Neither may be asked of zero.
    int lowest_bit(uint64_t) noexcept nogil
    int leading_zeros(uint64_t) noexcept nogil


@cython.final
cdef class Workspace:
    cdef double[::1] values
    cdef uint64_t[::1] marks
    cdef int[::1] listed
    cdef bint sparse


@cython.final
cdef class Triangle:
    cdef Store store
    cdef int[::1] start, end, limit
    cdef uint64_t[::1] filled
    cdef int words

    cdef int fill(self, Entries entries, bint by_column, int slots, int spare) except -1 nogil
    cdef int append(self, int line, int index, double value) except -1 nogil
    cdef int add_line(self, int line, int room) except -1 nogil
    cdef void remove_line(self, int line) noexcept nogil
    cdef void sweep_up(self, Workspace work) noexcept nogil
    cdef void sweep_down(self, Workspace work) noexcept nogil


cdef inline void mark(Workspace work, int slot) noexcept nogil:
    work.marks[slot >> 6] |= <uint64_t>1 << (slot & 63)
