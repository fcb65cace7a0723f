from solver.core.vector cimport Vector
from solver.engines.updates.base cimport BasisUpdate
from solver.engines.updates.singletons cimport Elimination
from solver.engines.updates.triangle cimport Triangle, Workspace


cdef class Lu(BasisUpdate):
    cdef Elimination elimination
    cdef Triangle lower, lower_rows, upper, upper_rows
    cdef Workspace work
    cdef int slots, most_updates, spare
    cdef int[::1] slot_row, slot_position, position_slot
    cdef double[::1] inverse_pivot, ones
    cdef double update_work

    cdef void load_rows(self, Vector vector) noexcept nogil
    cdef void load_positions(self, Vector vector) noexcept nogil
    cdef void unload_at(self, Vector vector, Vector wanted, double *target) noexcept nogil
    cdef void discard(self, Vector vector) noexcept nogil
    cdef void unload_rows(self, Vector vector) noexcept nogil
    cdef void unload_positions(self, Vector vector) noexcept nogil
