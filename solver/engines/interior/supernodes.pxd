cimport cython


@cython.final
cdef class Supernodes:
    cdef readonly int count, size, widest, highest, branches, trunks
    cdef readonly double factor_work, solve_work
    cdef const int[::1] first, rows, node_of, parent
    cdef const long long[::1] row_start, block_start
    cdef int[::1] update_start, source, skipped, inside
    cdef const int[::1] branch_begin, branch_end, trunk, outside_start, outside
    cdef const unsigned char[::1] is_trunk

    cdef inline int width(self, int node) noexcept nogil:
        return self.first[node + 1] - self.first[node]

    cdef inline int height(self, int node) noexcept nogil:
        return self.row_start[node + 1] - self.row_start[node]

    cdef int strip(self, int node, int skipped) noexcept nogil
    cdef count_updates(self)
    cdef divide(self, const double[::1] work)
    cdef list_updates(self, const int[::1] order)
