from solver.core.store cimport Store, push


cdef class Entries(Store):
    cdef int[::1] position


cdef class Pivots:
    cdef int count
    cdef int[::1] row, position, row_slot, position_slot
    cdef double[::1] value
    cdef Entries lower, upper
    cdef double work

    cdef void clear(self) noexcept nogil


cdef inline void note(Entries entries, int row, int position, double value) noexcept nogil:
    entries.position[entries.used] = position
    push(entries, row, value)


cdef inline void take(Pivots pivots, int row, int position, double value) noexcept nogil:
    cdef int slot = pivots.count
    pivots.row[slot], pivots.position[slot], pivots.value[slot] = row, position, value
    pivots.row_slot[row] = pivots.position_slot[position] = slot
    pivots.count += 1
