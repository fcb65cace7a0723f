from solver.engines.updates.base cimport BasisUpdate


cdef class ExplicitInverse(BasisUpdate):
    cdef int size, capacity
    cdef double[:, ::1] inverse
    cdef int[::1] block_row, block_position, row_place, position_place, slack_position, swaps
    cdef int[::1] gathered_rows
    cdef double[::1] given, solved, gathered

    cdef int make_room(self, int size) except -1 with gil
    cdef int *block_variables(self) noexcept nogil
    cdef int invert(self) except -1 nogil


cdef class LapackInverse(ExplicitInverse):
    cdef double[::1] scratch
