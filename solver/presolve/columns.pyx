"""Columns that are fixed, or whose reduced cost has a sign that is known in advance."""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from solver.presolve.journal cimport (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    RELEASED_ROW,
    Step,
    opposite_if,
    resting_place,
    value_at,
)
from solver.presolve.matrix cimport cancelled_sum, end
from solver.presolve.model cimport is_fixed, is_huge

# A dual value this far from zero is taken as proof that its row binds.
cdef double CLEARLY_NONZERO = 1e-7


cdef int reduce_column(Model model, int column) except -1:
    """Fix a column that neither its cost nor any row keeps from moving towards a bound."""
    cdef int position, row
    cdef bint may_fall = model.cost[column] >= 0, may_rise = model.cost[column] <= 0, positive
    if is_fixed(model, column):
        return model.fix(column, BASIC)
    if not model.may_scan(column):
        return 0
    for position in range(model.start[column], end(model, column)):
        row, positive = model.index[position], model.value[position] > 0
        if model.lower[row] > -INFINITY:
            may_fall, may_rise = may_fall and not positive, may_rise and positive
        if model.upper[row] < INFINITY:
            may_fall, may_rise = may_fall and positive, may_rise and not positive
        if not may_fall and not may_rise:
            return 0
    if may_fall and model.lower[column] > -INFINITY:
        return model.fix(column, AT_LOWER)
    if may_rise and model.upper[column] < INFINITY or model.cost[column] != 0:
        return model.fix(column, AT_UPPER if may_rise else AT_LOWER)
    return release_rows(model, column, may_rise)


cdef int release_rows(Model model, int column, bint rising) except -1:
    """Remove a costless column that can move without end, and its rows, which it can all meet."""
    cdef int position, row
    cdef Step* step
    while model.length[column]:
        position = end(model, column) - 1
        row = model.index[position]
        step = model.journal.record(RELEASED_ROW, row, row, -1, model)
        step.other, step.factor = column, model.value[position]
        step.place = opposite_if(rising != (step.factor > 0), AT_LOWER)
        step.value = value_at(step.place, model.lower[row], model.upper[row])
        model.remove(row)
    return model.fix(column, resting_place(model.lower[column], model.upper[column]))


cdef int fix_dominated(Model model) except -1:
    """Bound the dual values, then bind the rows and fix the columns that those bounds decide."""
    cdef DualBounds bounds = DualBounds(model)
    cdef int line
    for line in range(model.columns):
        if model.length[line] == 1:
            bounds.tighten(line)
    # Bounds from longer columns may rest on a row's own sign, which an equation would lose.
    for line in range(model.columns, model.lines):
        if not model.removed[line] and not is_fixed(model, line):
            if bounds.lower[line] > CLEARLY_NONZERO:
                model.bind(line, AT_LOWER)
            elif bounds.upper[line] < -CLEARLY_NONZERO:
                model.bind(line, AT_UPPER)
    for line in range(model.columns):
        if model.length[line] and not bounds.is_source[line]:
            bounds.judge(line)
    return 0


@cython.final
cdef class DualBounds:
    """Bounds on the rows' dual values. A column that gave one must stay, or it would not hold."""

    cdef Model model
    cdef double[::1] lower, upper
    cdef unsigned char[::1] is_source

    def __init__(self, Model model):
        cdef int row
        self.model = model
        self.lower, self.upper = np.empty((2, model.lines))
        self.is_source = np.zeros(model.columns, np.uint8)
        for row in range(model.columns, model.lines):
            self.lower[row] = -INFINITY if model.upper[row] < INFINITY else 0
            self.upper[row] = INFINITY if model.lower[row] > -INFINITY else 0

    cdef inline double least_term(self, int position, double sign) noexcept:
        cdef double value = sign * self.model.value[position]
        cdef int row = self.model.index[position]
        return min(value * self.lower[row], value * self.upper[row])

    cdef int judge(self, int column) except -1:
        """Fix the column if its reduced cost has one sign; otherwise learn from it."""
        cdef int position
        cdef double least = 0, most = 0, cost = self.model.cost[column]
        for position in range(self.model.start[column], end(self.model, column)):
            least += self.least_term(position, 1)
            most -= self.least_term(position, -1)
        if cancelled_sum(cost, -most) >= 0 and self.model.lower[column] > -INFINITY:
            return self.model.fix(column, AT_LOWER)
        if cancelled_sum(cost, -least) <= 0 and self.model.upper[column] < INFINITY:
            return self.model.fix(column, AT_UPPER)
        self.tighten(column)
        return 0

    cdef void tighten(self, int column) noexcept:
        if self.model.upper[column] == INFINITY:
            self.propagate(column, 1)
        if self.model.lower[column] == -INFINITY:
            self.propagate(column, -1)

    cdef void propagate(self, int column, double sign) noexcept:
        """Use that `sign` times the column's reduced cost cannot be negative."""
        cdef int position, row, unbounded = -1
        cdef double term, bound, value, slack = sign * self.model.cost[column]
        for position in range(self.model.start[column], end(self.model, column)):
            term = self.least_term(position, sign)
            if not is_huge(term):
                slack = cancelled_sum(slack, -term)
            elif unbounded >= 0:
                return
            else:
                unbounded = position
        for position in range(self.model.start[column], end(self.model, column)):
            if unbounded >= 0 and position != unbounded:
                continue
            row, value = self.model.index[position], sign * self.model.value[position]
            term = self.least_term(position, sign) if unbounded < 0 else 0
            bound = cancelled_sum(slack, term) / value
            if value > 0 and self.lower[row] <= bound < self.upper[row]:
                self.upper[row], self.is_source[column] = bound, True
            elif value < 0 and self.lower[row] < bound <= self.upper[row]:
                self.lower[row], self.is_source[column] = bound, True
