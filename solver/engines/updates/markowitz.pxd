cimport cython

from solver.core.store cimport Store
from solver.core.watch cimport Watch
from solver.engines.updates.pivots cimport Pivots


@cython.final
cdef class Lines:
    cdef Store store
    cdef int empty
    cdef int[::1] start, count, room, first, next, previous


@cython.final
cdef class Markowitz:
    cdef Pivots pivots
    cdef Watch watch
    cdef Lines columns, rows
    cdef int size, active, pivot_row, pivot_position, deferrals
    cdef double longest
    cdef bint has_grown
    cdef long long entries, stamp
    cdef int[::1] members, dense_rows, swaps
    cdef int[::1] deferred  # the entries of each column that is, or else zero
    cdef long long[::1] seen
    cdef double[::1] largest, multiplier, block

    cdef void begin(self) noexcept nogil
    cdef int add_column(self, int position, Store source, int start, int end) except -1 nogil
    cdef int run(self) except -1 nogil
    cdef int eliminate_while_sparse(self) except -1 nogil
    cdef int take_in_deferred(self, int members, int first) except -1 nogil
    cdef int catch_up(self, int position, int first) except -1 nogil
    cdef int index_rows(self) except -1 nogil
    cdef bint choose_pivot(self) noexcept nogil
    cdef int eliminate(self) except -1 nogil
    cdef int update_column(self, int position, int first, int last) except -1 nogil
    cdef int finish_densely(self) except -1 nogil
    cdef int grow_block(self, long long cells) except -1 with gil
