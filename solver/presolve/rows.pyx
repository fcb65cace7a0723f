"""Reductions of rows that are empty, singletons, doubletons, redundant or forcing."""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from solver.presolve.journal cimport AT_LOWER, AT_UPPER, FORCING_ROW, opposite_if
from solver.presolve.matrix cimport end
from solver.presolve.model cimport Interval, implied_bounds, is_fixed, is_huge, negligible
from solver.presolve.substitution cimport eliminate_doubleton


cdef int reduce_row(Model model, int row) except -1:
    cdef int first = model.start[row]
    if model.length[row] == 0:
        model.require(row, AT_LOWER, 0)
        model.require(row, AT_UPPER, 0)
        model.remove(row)
    elif model.length[row] == 1:
        model.move_bounds(row, model.index[first], model.value[first])
    elif model.length[row] == 2 and is_fixed(model, row) and eliminate_doubleton(model, row):
        pass
    elif model.measure(row):
        compare_activity(model, row)
    return 0


cdef int compare_activity(Model model, int row) except -1:
    """Compare the row's bounds with the least and the most that its columns can make of it."""
    cdef double least = -INFINITY if model.least_infinite[row] else model.least[row]
    cdef double most = INFINITY if model.most_infinite[row] else model.most[row]
    cdef double lower = model.lower[row], upper = model.upper[row]
    cdef double tolerance = negligible() * min(1.0, model.size[row])
    cdef bint needs_lower = least < lower - tolerance, needs_upper = most > upper + tolerance
    if not needs_lower and not needs_upper:
        model.remove(row)
    elif upper - least <= tolerance:
        model.require(row, AT_UPPER, least)
        force(model, row, AT_UPPER, upper - least)
    elif most - lower <= tolerance:
        model.require(row, AT_LOWER, most)
        force(model, row, AT_LOWER, most - lower)
    elif not needs_lower and lower > -INFINITY:
        model.lower[row] = -INFINITY
        model.touch_crossing(row)
    elif not needs_upper and upper < INFINITY:
        model.upper[row] = INFINITY
        model.touch_crossing(row)
    return 0


cdef int force(Model model, int row, int place, double slack) except -1:
    """Fix every column of a row that can only just meet its bound at `place`."""
    cdef int position
    for position in range(model.start[row], end(model, row)):
        if slack > negligible() * abs(model.value[position]):
            return 0  # so small a coefficient leaves its column room to move
    model.journal.record(FORCING_ROW, row, row, -1, model).place = place
    while model.length[row]:
        position = end(model, row) - 1
        model.fix(model.index[position], opposite_if(model.value[position] > 0, place))
    model.remove(row)
    return 0


cdef int remove_implied_rows(Model model) except -1:
    """Remove the inequalities that are redundant given the bounds that other rows imply."""
    cdef ImpliedBounds bounds = ImpliedBounds(model)
    cdef int row
    for row in range(model.columns, model.lines):
        if model.length[row] and model.measure(row):
            bounds.learn_from(row)
    for row in range(model.columns, model.lines):
        if model.length[row] and not is_fixed(model, row):
            if bounds.meet(row, -1, model.lower[row]) and bounds.meet(row, 1, model.upper[row]):
                model.remove(row)
    return 0


@cython.final
cdef class ImpliedBounds:
    """Each column's tightest lower [0] and upper [1] bound, and the row it came from, or -1.

    They never become the model's own: a column at such a bound would not be at a vertex.
    """

    cdef Model model
    cdef double[:, ::1] bound
    cdef int[:, ::1] source

    def __init__(self, Model model):
        self.model = model
        self.bound = np.array([model.lower.base[:model.columns], model.upper.base[:model.columns]])
        self.source = np.full((2, model.columns), -1, np.int32)

    cdef void learn_from(self, int row) noexcept:
        cdef int position, column
        cdef Interval implied
        if not (
            self.model.least_infinite[row] <= 1 and self.model.upper[row] < INFINITY
            or self.model.most_infinite[row] <= 1 and self.model.lower[row] > -INFINITY
        ):
            return
        for position in range(self.model.start[row], end(self.model, row)):
            column = self.model.index[position]
            implied = implied_bounds(self.model, row, column, self.model.value[position])
            if implied.lower > self.bound[0, column]:
                self.bound[0, column], self.source[0, column] = implied.lower, row
            if implied.upper < self.bound[1, column]:
                self.bound[1, column], self.source[1, column] = implied.upper, row

    cdef bint meet(self, int row, double sign, double limit) noexcept:
        """Whether the rows that remain keep this one from passing `limit` in a direction."""
        cdef int position, column, side, source
        cdef double bound, value, total = 0
        if abs(limit) == INFINITY:
            return True
        for position in range(self.model.start[row], end(self.model, row)):
            column, value = self.model.index[position], sign * self.model.value[position]
            side = value > 0
            bound, source = self.bound[side, column], self.source[side, column]
            if source == row or source >= 0 and self.model.removed[source]:
                bound = self.model.upper[column] if side else self.model.lower[column]
            if is_huge(value * bound):
                return False
            total += value * bound
        return total <= sign * limit
