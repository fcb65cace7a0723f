"""The basis as B = L U D, with unit triangles L and U and a diagonal D, in the order of the slots.

A *slot* is a pivot's place in the order of elimination. Between calls:

- Slot s pairs the row `slot_row[s]` with the position `slot_position[s]`, and D's entry there is
  `1 / inverse_pivot[s]`. `position_slot` is the inverse of `slot_position` on the slots in use.
- By slots, every entry of L is below the diagonal and every entry of U above it.
- Each triangle is held twice, by columns and by rows, so that both solves can skip zeros.
- The workspace is all zero, and has no marks.

`Lu` factorizes anew after each pivot. Its subclasses keep the factors for longer, and refactorize
when the counted work spent on updates has grown to that of a factorization; counting rather than
timing makes iteration counts repeat.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.string cimport memset

from solver.core.matrix cimport Matrix
from solver.core.tolerances cimport NEGLIGIBLE
from solver.core.vector cimport Vector, is_set, only_if
from solver.core.watch cimport Watch
from solver.engines.updates.base cimport BasisUpdate
from solver.engines.updates.pivots cimport Entries, Pivots
from solver.engines.updates.singletons cimport Elimination
from solver.engines.updates.triangle cimport Triangle, Workspace, lowest_bit, mark

cdef enum:
    SAMPLE_STRIDE = 17  # of the slots that are looked at for an estimate of the density

cdef double SPARSE_BELOW = 0.3
cdef double REFACTORIZATION_COST = 8  # of one unit of counted work, against one entry in a solve


cdef class Lu(BasisUpdate):
    def __init__(self, Matrix matrix, int[::1] basic, Watch watch, int most_updates=0):
        BasisUpdate.__init__(self, matrix, basic, watch)
        cdef int capacity = self.rows + most_updates + 64
        self.most_updates, self.starts_afresh = most_updates, most_updates == 0
        self.elimination = Elimination(matrix, watch)
        self.lower, self.lower_rows = Triangle(capacity, watch), Triangle(capacity, watch)
        self.upper, self.upper_rows = Triangle(capacity, watch), Triangle(capacity, watch)
        self.work = Workspace(capacity)
        self.slot_position, self.position_slot = np.empty((2, capacity), np.int32)
        # A slot that has no row, or no position, is written to the vector's spare cell.
        self.slot_row = np.full(capacity, self.rows, np.int32)
        self.inverse_pivot, self.ones = np.ones((2, capacity))

    cdef int factorize(self) except -1 nogil:
        cdef int slot, k
        if not self.elimination.run(self.basic):
            return False
        self.slots = self.rows
        for slot in range(self.rows):
            self.slot_row[slot] = self.elimination.pivots.row[slot]
            self.slot_position[slot] = self.elimination.pivots.position[slot]
            self.position_slot[slot] = self.elimination.pivots.position_slot[slot]
            self.inverse_pivot[slot] = 1 / self.elimination.pivots.value[slot]
        rename(self.elimination.pivots.lower, self.elimination.pivots)
        rename(self.elimination.pivots.upper, self.elimination.pivots)
        for k in range(self.elimination.pivots.upper.used):
            slot = self.elimination.pivots.upper.position[k]
            self.elimination.pivots.upper.value[k] *= self.inverse_pivot[slot]
        self.lower.fill(self.elimination.pivots.lower, True, self.rows, 0)
        self.lower_rows.fill(self.elimination.pivots.lower, False, self.rows, 0)
        self.upper.fill(self.elimination.pivots.upper, True, self.rows, 0)
        self.upper_rows.fill(self.elimination.pivots.upper, False, self.rows, self.spare)
        self.update_work = 0
        self.solve_work = self.elimination.pivots.lower.used + self.elimination.pivots.upper.used
        self.refactorization_work = 2 * self.matrix.pricing_work + REFACTORIZATION_COST * (
            self.elimination.pivots.work + 4 * self.rows + self.solve_work
        )
        return True

    cdef int solve(self, Vector vector) except -1 nogil:
        self.load_rows(vector)
        self.lower.sweep_up(self.work)
        self.upper.sweep_down(self.work)
        self.unload_positions(vector)
        return 0

    cdef int solve_transposed(self, Vector vector) except -1 nogil:
        self.load_positions(vector)
        self.upper_rows.sweep_up(self.work)
        self.lower_rows.sweep_down(self.work)
        self.unload_rows(vector)
        return 0

    cdef bint needs_refactorization(self) noexcept nogil:
        if self.starts_afresh:
            return BasisUpdate.needs_refactorization(self)
        return self.updates >= self.most_updates or self.update_work > self.refactorization_work

    cdef void load_rows(self, Vector vector) noexcept nogil:
        load(self.work, vector, &self.elimination.pivots.row_slot[0], &self.ones[0])

    cdef void load_positions(self, Vector vector) noexcept nogil:
        load(self.work, vector, &self.position_slot[0], &self.inverse_pivot[0])

    cdef void unload_rows(self, Vector vector) noexcept nogil:
        unload(self.work, vector, self.slots, &self.slot_row[0], &self.ones[0])

    cdef void unload_positions(self, Vector vector) noexcept nogil:
        unload(self.work, vector, self.slots, &self.slot_position[0], &self.inverse_pivot[0])

    cdef void unload_at(self, Vector vector, Vector wanted, double *target) noexcept nogil:
        """Read only the wanted positions. Wiping the rest is much cheaper than moving it."""
        cdef int k, slot
        for k in range(wanted.count):
            slot = self.position_slot[wanted.indices[k]]
            target[k] = self.work.values[slot] * self.inverse_pivot[slot]
        self.discard(vector)

    cdef void discard(self, Vector vector) noexcept nogil:
        """End a solve without its result."""
        vector.count = 0
        note_density(vector, wipe(self.work, self.slots))


cdef void rename(Entries entries, Pivots pivots) noexcept nogil:
    """Name rows and positions by their slots."""
    cdef int k
    for k in range(entries.used):
        entries.index[k] = pivots.row_slot[entries.index[k]]
        entries.position[k] = pivots.position_slot[entries.position[k]]


cdef void load(
    Workspace work, Vector vector, const int *slot_of, const double *factor
) noexcept nogil:
    """Move the vector into the workspace, which leaves it zero."""
    cdef int k, index, slot
    work.sparse = vector.density < SPARSE_BELOW and vector.count < SPARSE_BELOW * vector.size
    for k in range(vector.count):
        index = vector.indices[k]
        slot = slot_of[index]
        work.values[slot] = vector.values[index] * factor[slot]
        vector.values[index] = 0
        if work.sparse:
            mark(work, slot)


cdef void unload(
    Workspace work, Vector vector, int slots, const int *index_of, const double *factor
) noexcept nogil:
    """Move the workspace into the vector, which leaves it zero."""
    cdef int slot, word, count = 0, found = 0
    cdef uint64_t waiting
    if work.sparse:
        for word in range((slots + 63) >> 6):
            waiting = work.marks[word]
            if waiting:
                work.marks[word] = 0
                while waiting:
                    slot = 64 * word + lowest_bit(waiting)
                    waiting &= waiting - 1
                    count += unload_slot(work, vector, slot, index_of[slot], factor[slot], count)
    else:
        # Listing the nonzeros first spares the zeros their scattered writes.
        for slot in range(slots):
            work.listed[found] = slot
            found += is_set(work.values[slot])
        for word in range(found):
            slot = work.listed[word]
            count += unload_slot(work, vector, slot, index_of[slot], factor[slot], count)
    vector.count = count
    note_density(vector, count)


cdef int wipe(Workspace work, int slots) noexcept nogil:
    """Make the workspace zero. Return about how many nonzeros it had."""
    cdef int word, count = 0
    cdef uint64_t waiting
    if not work.sparse:
        for word in range(slots // SAMPLE_STRIDE):
            count += SAMPLE_STRIDE * is_set(work.values[SAMPLE_STRIDE * word])
        memset(&work.values[0], 0, slots * sizeof(double))
        return count
    for word in range((slots + 63) >> 6):
        waiting = work.marks[word]
        if waiting:
            work.marks[word] = 0
            while waiting:
                work.values[64 * word + lowest_bit(waiting)] = 0
                waiting &= waiting - 1
                count += 1
    return count


cdef inline void note_density(Vector vector, int count) noexcept nogil:
    vector.density += 0.1 * (count / (vector.size + 1.0) - vector.density)


cdef inline bint unload_slot(
    Workspace work, Vector vector, int slot, int index, double factor, int count
) noexcept nogil:
    cdef double value = work.values[slot] * factor
    cdef bint keep = fabs(value) > NEGLIGIBLE
    work.values[slot] = 0
    vector.values[index] = only_if(value, keep)
    vector.indices[count] = index
    return keep
