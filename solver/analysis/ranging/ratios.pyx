"""Ratio tests on every row and column of a basis's tableau, one line in memory at a time."""

from libc.math cimport INFINITY, NAN

from solver.core.matrix cimport Matrix
from solver.core.tolerances cimport NEGLIGIBLE, RELATIVE_PIVOT
from solver.core.vector cimport Vector, add, larger, smaller
from solver.core.watch cimport Watch, now
from solver.engines.updates.lu cimport Lu


cdef class Ratios:
    """Both tests fill `steps[0]` and `steps[1]` with how far a number may fall and rise.

    They are told by `room[0]` and `room[1]` how far each number that depends on it may. The
    steps are NaN if an entry that may be mere rounding would decide them.
    """

    cdef Matrix matrix
    cdef Watch watch
    cdef Lu factors
    cdef int[::1] basic
    cdef readonly bint regular

    def __init__(self, Matrix matrix, int[::1] basic, Watch watch):
        self.matrix, self.basic, self.watch = matrix, basic, watch
        self.factors = Lu(matrix, basic, watch)
        self.regular = matrix.rows == 0 or self.factors.factorize()

    def move_bounds(self, const int[::1] rows, const double[:, ::1] room, double[:, :] steps):
        """For the bounds of binding `rows`; `room` is the basic variables', by position."""
        cdef Vector column = Vector(self.matrix.rows)
        cdef int k
        with nogil:
            for k in range(rows.shape[0]):
                self.watch.check(now())
                column.clear()
                add(column, rows[k], 1)
                self.factors.solve(column)
                ratio_test(column, room, steps, rows[k])

    def move_costs(self, const double[:, ::1] room, double[:, :] steps):
        """For the costs of basic columns; `room` is that of the reduced costs."""
        cdef Vector unit = Vector(self.matrix.rows)
        cdef Vector row = Vector(self.matrix.rows + self.matrix.columns)
        cdef int variable, position
        with nogil:
            for variable in range(row.size):
                if room[0, variable] == INFINITY and room[1, variable] == INFINITY:
                    self.matrix.set_priced(variable, False)
            for position in range(self.matrix.rows):
                if self.basic[position] >= self.matrix.columns:
                    continue
                self.watch.check(now())
                unit.clear()
                add(unit, position, -1)
                self.factors.solve_transposed(unit)
                self.matrix.price(unit, row)
                ratio_test(row, room, steps, self.basic[position])


cdef void ratio_test(
    Vector rates, const double[:, ::1] room, double[:, :] steps, int target
) noexcept nogil:
    cdef int k, index
    cdef bint rising, tiny
    cdef double rate, smallest = RELATIVE_PIVOT * larger(1, rates.largest())
    cdef double[2] fall = [INFINITY, INFINITY]
    cdef double[2] rise = [INFINITY, INFINITY]
    for k in range(rates.count):
        index = rates.indices[k]
        rate, rising = abs(rates.values[index]), rates.values[index] > 0
        if rate > NEGLIGIBLE:
            tiny = rate < smallest
            fall[<int>tiny] = smaller(fall[<int>tiny], room[1 - rising, index] / rate)
            rise[<int>tiny] = smaller(rise[<int>tiny], room[<int>rising, index] / rate)
    if fall[1] < fall[0] or rise[1] < rise[0]:
        fall[0] = rise[0] = NAN
    steps[0, target], steps[1, target] = fall[0], rise[0]
