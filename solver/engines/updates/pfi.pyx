"""The product form of the inverse (Dantzig and Orchard-Hays, 1954): B⁻¹ = Eₖ⁻¹ ⋯ E₁⁻¹ (L U D)⁻¹.

Each eta matrix E is the identity but for one column, the pivot column of its pivot.
"""

import numpy as np

from libc.math cimport fabs

from solver.core.matrix cimport Matrix
from solver.core.store cimport Store, push, reserve, sparse_dot
from solver.core.tolerances cimport NEGLIGIBLE, PLACEHOLDER
from solver.core.vector cimport Vector, add
from solver.core.watch cimport Watch
from solver.engines.updates.lu cimport Lu

cdef int MOST_ETAS = 300


cdef class Pfi(Lu):
    cdef Store etas
    cdef int count
    cdef int[::1] start, position
    cdef double[::1] pivot

    def __init__(self, Matrix matrix, int[::1] basic, Watch watch):
        Lu.__init__(self, matrix, basic, watch, MOST_ETAS)
        self.etas = Store(watch)
        self.start, self.position = np.zeros((2, MOST_ETAS + 1), np.int32)
        self.pivot = np.empty(MOST_ETAS)

    cdef int factorize(self) except -1 nogil:
        self.count = self.etas.used = 0
        return Lu.factorize(self)

    cdef int solve(self, Vector vector) except -1 nogil:
        cdef int eta, k, work = 0
        cdef double value
        cdef bint indexed = True
        Lu.solve(self, vector)
        for eta in range(self.count):
            value = vector.values[self.position[eta]]
            if fabs(value) <= NEGLIGIBLE:
                continue
            value /= self.pivot[eta]
            vector.values[self.position[eta]] = value
            work += self.start[eta + 1] - self.start[eta]
            # Past this much work, one scan at the end is cheaper than keeping the list.
            indexed = 2 * work < self.rows
            if indexed:
                for k in range(self.start[eta], self.start[eta + 1]):
                    add(vector, self.etas.index[k], -value * self.etas.value[k])
            else:
                for k in range(self.start[eta], self.start[eta + 1]):
                    vector.values[self.etas.index[k]] -= value * self.etas.value[k]
        if not indexed:
            vector.reindex()
        elif work:
            vector.tidy()
        self.update_work += work + 2 * self.count
        return 0

    cdef int solve_transposed(self, Vector vector) except -1 nogil:
        cdef int eta, position
        cdef double value
        for eta in reversed(range(self.count)):
            position = self.position[eta]
            value = vector.values[position] - sparse_dot(
                self.etas, self.start[eta], self.start[eta + 1], &vector.values[0]
            )
            if fabs(value) > NEGLIGIBLE or vector.values[position] != 0:
                add(vector, position, 0)
                vector.values[position] = value / self.pivot[eta] + PLACEHOLDER
        self.update_work += 0.7 * self.etas.used + 8 * self.count
        return Lu.solve_transposed(self, vector)

    cdef int replace(self, int position, Vector column, Vector inverse_row) except -1 nogil:
        cdef int k, index
        reserve(self.etas, column.count)
        for k in range(column.count):
            index = column.indices[k]
            if index != position:
                push(self.etas, index, column.values[index])
        self.position[self.count], self.pivot[self.count] = position, column.values[position]
        self.count += 1
        self.start[self.count] = self.etas.used
        return True
