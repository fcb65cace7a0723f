from solver.core.matrix cimport Matrix
from solver.core.store cimport Store
from solver.engines.updates.markowitz cimport Markowitz
from solver.engines.updates.pivots cimport Pivots


cdef class Elimination:
    cdef Matrix matrix
    cdef Pivots pivots
    cdef Markowitz markowitz
    cdef Store by_column, by_row
    cdef int rows, slacks, structurals
    cdef int[::1] structural, start, end, column_count, row_start, row_count, waiting

    cdef int run(self, int[::1] basic) except -1 nogil
    cdef int load(self, int[::1] basic) except -1 nogil
    cdef void take_column_singletons(self) noexcept nogil
    cdef int take_row_singletons(self) except -1 nogil
