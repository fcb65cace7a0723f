"""Forrest and Tomlin's update (1972) of the factor U.

The entering column, solved with everything before U, is the *spike*. It becomes a new last slot.
The leaving slot's row is eliminated by the rows below it, and moves to the new slot; that row
operation is kept as a *row eta*, applied between L and U. The leaving slot is then dead: its lines
are emptied, and what other lines still send to it is ignored, which saves searching them.
"""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t

from solver.core.matrix cimport Matrix
from solver.core.store cimport Store, push, reserve, sparse_dot
from solver.core.tolerances cimport NEGLIGIBLE
from solver.core.vector cimport Vector, add, smaller
from solver.core.watch cimport Watch
from solver.engines.updates.lu cimport Lu
from solver.engines.updates.triangle cimport lowest_bit, mark


cdef class ForrestTomlin(Lu):
    cdef Store etas, spike, leaving_row
    cdef int[::1] eta_start, eta_slot
    cdef double spike_entries

    def __init__(self, Matrix matrix, int[::1] basic, Watch watch):
        Lu.__init__(self, matrix, basic, watch, 100 + <int>(6 * sqrt(matrix.rows)))
        self.spare = 2
        self.etas, self.spike, self.leaving_row = Store(watch), Store(watch), Store(watch)
        reserve(self.spike, self.rows + self.most_updates)
        reserve(self.leaving_row, self.rows + self.most_updates)
        self.eta_start, self.eta_slot = np.zeros((2, self.most_updates + 1), np.int32)

    cdef int factorize(self) except -1 nogil:
        self.etas.used = 0
        self.spike_entries = 0
        return Lu.factorize(self)

    cdef int solve(self, Vector vector) except -1 nogil:
        self.solve_up_to_u(vector)
        self.upper.sweep_down(self.work)
        self.unload_positions(vector)
        return 0

    cdef int solve_at(self, Vector vector, Vector wanted, double *target) except -1 nogil:
        self.solve_up_to_u(vector)
        self.upper.sweep_down(self.work)
        self.unload_at(vector, wanted, target)
        return 0

    cdef int solve_entering(self, Vector column) except -1 nogil:
        self.solve_up_to_u(column)
        self.save(self.spike)
        self.upper.sweep_down(self.work)
        self.unload_positions(column)
        return 0

    cdef int solve_transposed(self, Vector vector) except -1 nogil:
        self.load_positions(vector)
        self.upper_rows.sweep_up(self.work)
        self.solve_on_from_u(vector)
        return 0

    cdef int solve_leaving(self, Vector unit) except -1 nogil:
        self.load_positions(unit)
        self.upper_rows.sweep_up(self.work)
        self.save(self.leaving_row)
        self.solve_on_from_u(unit)
        return 0

    cdef double pivot_by_column(self, Vector column, int position) except? -1 nogil:
        cdef double pivot
        self.solve_up_to_u(column)
        self.save(self.spike)
        pivot = sparse_dot(self.leaving_row, 0, self.leaving_row.used, &self.work.values[0])
        self.discard(column)
        add(column, position, pivot)
        return pivot

    cdef double pivot_by_row(self, Vector unit, int entering) except? -1 nogil:
        cdef double pivot
        self.load_positions(unit)
        self.upper_rows.sweep_up(self.work)
        self.save(self.leaving_row)
        pivot = sparse_dot(self.spike, 0, self.spike.used, &self.work.values[0])
        self.discard(unit)
        return pivot

    cdef int replace(self, int position, Vector column, Vector inverse_row) except -1 nogil:
        cdef int k, slot, old = self.position_slot[position], new = self.slots
        cdef double value, old_pivot = 1 / self.inverse_pivot[old]
        cdef double inverse_pivot = 1 / (old_pivot * column.values[position])
        self.upper.remove_line(old)
        self.upper_rows.remove_line(old)
        self.slot_position[old], self.inverse_pivot[old] = self.rows, 0

        reserve(self.etas, self.leaving_row.used)
        for k in range(self.leaving_row.used):
            slot = self.leaving_row.index[k]
            if self.inverse_pivot[slot] != 0:
                push(self.etas, slot, self.leaving_row.value[k] * old_pivot)
        self.eta_slot[new - self.rows] = old
        self.eta_start[new - self.rows + 1] = self.etas.used

        self.upper.add_line(new, self.spike.used)
        self.upper_rows.add_line(new, self.spare)
        for k in range(self.spike.used):
            slot, value = self.spike.index[k], self.spike.value[k] * inverse_pivot
            if slot != old:
                self.upper.append(new, slot, value)
                self.upper_rows.append(slot, new, value)
        self.slot_position[new], self.position_slot[position] = position, new
        self.inverse_pivot[new] = inverse_pivot
        self.spike_entries += self.spike.used
        self.slots += 1
        return True

    cdef void solve_up_to_u(self, Vector vector) noexcept nogil:
        cdef int eta, old
        cdef double value
        self.load_rows(vector)
        self.lower.sweep_up(self.work)
        for eta in range(self.slots - self.rows):
            old = self.eta_slot[eta]
            value = self.work.values[old] + sparse_dot(
                self.etas, self.eta_start[eta], self.eta_start[eta + 1], &self.work.values[0]
            )
            self.work.values[old] = 0
            if fabs(value) > NEGLIGIBLE:
                self.work.values[self.rows + eta] = value
                if self.work.sparse:
                    mark(self.work, self.rows + eta)
        self.update_work += self.etas.used + 5 * (self.slots - self.rows)
        self.update_work += self.spike_entries * smaller(1, 3 * vector.density)

    cdef void solve_on_from_u(self, Vector vector) noexcept nogil:
        cdef int eta, k
        cdef double value
        for eta in reversed(range(self.slots - self.rows)):
            value = self.work.values[self.rows + eta]
            self.work.values[self.rows + eta] = 0
            self.work.values[self.eta_slot[eta]] = value
            if value == 0:
                continue
            for k in range(self.eta_start[eta], self.eta_start[eta + 1]):
                self.work.values[self.etas.index[k]] += value * self.etas.value[k]
            if self.work.sparse:
                mark(self.work, self.eta_slot[eta])
                for k in range(self.eta_start[eta], self.eta_start[eta + 1]):
                    mark(self.work, self.etas.index[k])
        self.lower_rows.sweep_down(self.work)
        self.unload_rows(vector)
        self.update_work += 2 * (self.slots - self.rows)
        self.update_work += (self.etas.used + self.spike_entries) * smaller(1, 3 * vector.density)

    cdef void save(self, Store target) noexcept nogil:
        """Copy the workspace's nonzeros."""
        cdef int slot, word, count = 0
        cdef uint64_t waiting
        if self.work.sparse:
            for word in range((self.slots + 63) >> 6):
                waiting = self.work.marks[word]
                while waiting:
                    slot = 64 * word + lowest_bit(waiting)
                    waiting &= waiting - 1
                    target.index[count], target.value[count] = slot, self.work.values[slot]
                    count += fabs(self.work.values[slot]) > NEGLIGIBLE
        else:
            for slot in range(self.slots):
                target.index[count], target.value[count] = slot, self.work.values[slot]
                count += fabs(self.work.values[slot]) > NEGLIGIBLE
        target.used = count
