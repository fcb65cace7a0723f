"""The explicit inverse, computed anew after each pivot.

Basic slacks are unit vectors, so only the *block* K is inverted: the basic columns of A, on the
rows whose slack is nonbasic. With C the same columns on the other rows,

    B = | K  0 |        B⁻¹ = |  K⁻¹    0 |
        | C  I |              | -C K⁻¹  I |

`inverse[t, s]` is the entry of K⁻¹ for the block's row t and column s, so that each line of the
array is a column of K⁻¹.
"""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memset
from scipy.linalg.cython_blas cimport daxpy, dgemv
from scipy.linalg.cython_lapack cimport dgetrf, dgetri

from solver.core.matrix cimport Matrix
from solver.core.tolerances cimport NEGLIGIBLE, SINGULAR_PIVOT
from solver.core.vector cimport Vector, add
from solver.core.watch cimport Watch, now
from solver.engines.updates.base cimport BasisUpdate

cdef int LAPACK_BLOCK = 64


cdef class ExplicitInverse(BasisUpdate):
    def __init__(self, Matrix matrix, int[::1] basic, Watch watch):
        BasisUpdate.__init__(self, matrix, basic, watch)
        (
            self.block_row, self.block_position, self.row_place, self.position_place,
            self.slack_position, self.swaps, self.gathered_rows,
        ) = np.empty((7, self.rows + 1), np.int32)
        self.given, self.solved, self.gathered = np.zeros((3, self.rows + 1))
        self.inverse = np.empty((0, 0))

    cdef int make_room(self, int size) except -1 with gil:
        # An odd length keeps the lines of the array from falling into the same cache sets.
        cdef int capacity = min(size + size // 2 + 16, self.rows + 1) | 1
        self.watch.claim((<double>capacity ** 2 - <double>self.capacity ** 2) * sizeof(double))
        cdef double[:, ::1] inverse = np.empty((capacity, capacity))
        inverse[:self.size, :self.size] = self.inverse[:self.size, :self.size]
        self.inverse, self.capacity = inverse, capacity
        return 0

    cdef int factorize(self) except -1 nogil:
        cdef int position, row, place, k, size = 0
        self.slack_position[:] = -1
        for position in range(self.rows):
            if self.basic[position] >= self.matrix.columns:
                self.slack_position[self.basic[position] - self.matrix.columns] = position
                self.position_place[position] = -1
            else:
                self.block_position[size], self.position_place[position] = position, size
                size += 1
        self.size = place = 0
        if size >= self.capacity:
            self.make_room(size)
        self.size, self.solve_work = size, 0.1 * size * size
        self.refactorization_work = self.solve_work * size
        for row in range(self.rows):
            self.row_place[row] = -1
            if self.slack_position[row] < 0:
                self.block_row[place], self.row_place[row] = row, place
                place += 1
        for place in range(size):
            memset(&self.inverse[place, 0], 0, size * sizeof(double))
            position = self.block_position[place]
            for k in range(
                self.matrix.gather(self.basic[position], &self.gathered_rows[0], &self.gathered[0])
            ):
                row = self.row_place[self.gathered_rows[k]]
                if row >= 0:
                    self.inverse[place, row] = self.gathered[k]
        return size == 0 or self.invert()

    cdef int invert(self) except -1 nogil:
        """Invert the array's corner of `size` in place. Return whether it is regular."""
        return False

    cdef int *block_variables(self) noexcept nogil:
        """The block's columns, in scratch space."""
        cdef int place
        for place in range(self.size):
            self.swaps[place] = self.basic[self.block_position[place]]
        return &self.swaps[0]

    cdef int solve(self, Vector vector) except -1 nogil:
        cdef int k, row, place, count, one = 1
        self.solved[:self.size] = 0
        for k in range(vector.count):
            row = vector.indices[k]
            place = self.row_place[row]
            if place >= 0:
                daxpy(
                    &self.size, &vector.values[row], &self.inverse[place, 0], &one,
                    &self.solved[0], &one,
                )
        self.matrix.subtract_basic(self.block_variables(), &self.solved[0], self.size, vector)
        count = 0
        for k in range(vector.count):
            row = vector.indices[k]
            self.gathered_rows[count] = self.slack_position[row]
            self.gathered[count] = vector.values[row]
            count += self.slack_position[row] >= 0
        vector.clear()
        for k in range(count):
            put(vector, self.gathered_rows[k], self.gathered[k])
        for place in range(self.size):
            put(vector, self.block_position[place], self.solved[place])
        return 0

    cdef int solve_transposed(self, Vector vector) except -1 nogil:
        cdef int k, position, place, used = 0, slacks = 0, one = 1
        cdef double unit = 1
        self.given[:self.size] = 0
        self.solved[:self.size] = 0
        for k in range(vector.count):
            position = vector.indices[k]
            if self.position_place[position] >= 0:
                self.given[self.position_place[position]] = vector.values[position]
            else:
                self.gathered_rows[slacks] = self.basic[position] - self.matrix.columns
                self.gathered[slacks] = vector.values[position]
                slacks += 1
        vector.clear()
        for k in range(slacks):
            put(vector, self.gathered_rows[k], self.gathered[k])
        if slacks:
            self.matrix.dots(
                &vector.values[0], self.block_variables(), self.size, &self.gathered[0]
            )
        for place in range(self.size):
            self.given[place] -= self.gathered[place] if slacks else 0
            used += self.given[place] != 0
        if 12 * used > self.size:
            dgemv(
                "T", &self.size, &self.size, &unit, &self.inverse[0, 0], &self.capacity,
                &self.given[0], &one, &unit, &self.solved[0], &one,
            )
        else:
            for place in range(self.size):
                if self.given[place] != 0:
                    daxpy(
                        &self.size, &self.given[place], &self.inverse[0, place], &self.capacity,
                        &self.solved[0], &one,
                    )
        for place in range(self.size):
            put(vector, self.block_row[place], self.solved[place])
        return 0


cdef inline void put(Vector vector, int index, double value) noexcept nogil:
    if fabs(value) > NEGLIGIBLE:
        add(vector, index, value)


cdef class Gauss(ExplicitInverse):
    """Gauss-Jordan elimination with partial pivoting, skipping zeros."""

    cdef int invert(self) except -1 nogil:
        cdef int step, line, k, best, size = self.size
        cdef double *values
        for step in range(size):
            if step % 32 == 31:
                self.watch.check(now())
            best = step
            for line in range(step + 1, size):
                if fabs(self.inverse[line, step]) > fabs(self.inverse[best, step]):
                    best = line
            if fabs(self.inverse[best, step]) < SINGULAR_PIVOT:
                return False
            self.swaps[step] = best
            if best != step:
                for k in range(size):
                    self.inverse[step, k], self.inverse[best, k] = (
                        self.inverse[best, k], self.inverse[step, k]
                    )
            self.eliminate(step)
        for line in range(size):
            values = &self.inverse[line, 0]
            for step in reversed(range(size)):
                values[step], values[self.swaps[step]] = values[self.swaps[step]], values[step]
        return True

    cdef void eliminate(self, int step) noexcept nogil:
        cdef int line, k, count = 0, size = self.size
        cdef double times = 1 / self.inverse[step, step]
        cdef double *pivot_line = &self.inverse[step, 0]
        cdef double *values
        cdef int *nonzeros = &self.gathered_rows[0]
        pivot_line[step] = 1
        for k in range(size):
            pivot_line[k] *= times
            nonzeros[count] = k
            count += pivot_line[k] != 0
        for line in range(size):
            values = &self.inverse[line, 0]
            times = values[step]
            if times == 0 or line == step:
                continue
            values[step] = 0
            if 3 * count > size:
                for k in range(size):
                    values[k] -= times * pivot_line[k]
            else:
                for k in range(count):
                    values[nonzeros[k]] -= times * pivot_line[nonzeros[k]]


cdef class LapackInverse(ExplicitInverse):
    cdef int make_room(self, int size) except -1 with gil:
        ExplicitInverse.make_room(self, size)
        self.scratch = np.empty(LAPACK_BLOCK * self.capacity)
        return 0

    cdef int invert(self) except -1 nogil:
        cdef int step, info, room = self.scratch.shape[0]
        dgetrf(&self.size, &self.size, &self.inverse[0, 0], &self.capacity, &self.swaps[0], &info)
        for step in range(self.size):
            if fabs(self.inverse[step, step]) < SINGULAR_PIVOT:
                return False
        self.watch.check(now())
        dgetri(
            &self.size, &self.inverse[0, 0], &self.capacity, &self.swaps[0], &self.scratch[0],
            &room, &info,
        )
        return info == 0
