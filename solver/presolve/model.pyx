"""The problem while it is being reduced, and the changes that all reductions are made of."""

from libc.math cimport INFINITY

import numpy as np

from solver.core.watch cimport Watch, now
from solver.presolve.journal cimport (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    BINDING_ROW,
    FIXED_COLUMN,
    MOVED_BOUNDS,
    Step,
    value_at,
)
from solver.presolve.matrix cimport cancelled_sum, end

# A line may change once for each of its entries. To read a long one each time would be quadratic.
cdef int SHORT_LINE = 24
cdef int SCANS_PER_ROUND = 4


class Infeasible(Exception):
    """Its argument maps one or two rows to multipliers that prove it, on the model as it stands."""


class Unbounded(Exception):
    """The costs push a line towards a bound that it lacks: there is no optimum."""


cdef class Model(Matrix):
    def __init__(self, problem, Watch watch):
        cdef int line
        self.watch = watch
        Matrix.__init__(self, problem.A)
        self.journal = Journal(self.lines, self.used // 2)
        self.cost = problem.c.copy()
        self.lower = np.concatenate((problem.lower, problem.row_lower))
        self.upper = np.concatenate((problem.upper, problem.row_upper))
        self.constant = problem.constant
        self.remaining = self.lines
        self.removed, self.queued, self.scans, self.measured = np.zeros((4, self.lines), np.uint8)
        self.queue, self.least_infinite, self.most_infinite = np.empty((3, self.lines), np.int32)
        self.least, self.most, self.size = np.empty((3, self.lines))
        for line in range(self.lines):
            touch(self, line)

    cdef bint may_go_on(self) except -1:
        """Whether any of the allowed work is left. Raises Stopped at the solve's limits."""
        self.steps += 1
        if self.steps % 64 == 0:
            self.watch.check(now())
        return self.work <= 0

    cdef int next_waiting(self) noexcept:
        cdef int line = self.queue[self.head]
        self.head = self.head + 1 if self.head + 1 < self.lines else 0
        self.waiting -= 1
        self.queued[line] = False
        return line

    cdef void touch_crossing(self, int line) noexcept:
        cdef int position
        self.work += self.length[line]
        for position in range(self.start[line], end(self, line)):
            touch(self, self.index[position])

    cdef bint may_scan(self, int line) noexcept:
        if self.length[line] > SHORT_LINE:
            if self.scans[line] == SCANS_PER_ROUND:
                return False
            self.scans[line] += 1
        return True

    cdef bint measure(self, int row) noexcept:
        """Bring a row's extreme activities up to date, if that is affordable.

        They are summed anew, because updates would let rounding errors build up.
        """
        cdef int position, column, least_infinite = 0, most_infinite = 0
        cdef double value, first, second, low, high, least = 0, most = 0, size = 0
        if self.measured[row]:
            return True
        if not self.may_scan(row):
            return False
        for position in range(self.start[row], end(self, row)):
            column, value = self.index[position], self.value[position]
            first, second = value * self.lower[column], value * self.upper[column]
            low, high = min(first, second), max(first, second)
            size = max(size, abs(value))
            least_infinite += is_huge(low)
            most_infinite += is_huge(high)
            least += 0.0 if is_huge(low) else low
            most += 0.0 if is_huge(high) else high
        self.least[row], self.most[row], self.size[row] = least, most, size
        self.least_infinite[row], self.most_infinite[row] = least_infinite, most_infinite
        self.measured[row] = True
        return True

    cdef void shift(self, int row, double amount) noexcept:
        """Take a constant term out of a row."""
        if self.lower[row] > -INFINITY:
            self.lower[row] = cancelled_sum(self.lower[row], -amount)
        if self.upper[row] < INFINITY:
            self.upper[row] = cancelled_sum(self.upper[row], -amount)

    cdef int require(self, int row, int place, double activity) except -1:
        """Give up if the best activity misses a row's bound by more than rounding explains."""
        cdef double sign = 1 if place == AT_LOWER else -1
        cdef double bound = value_at(place, self.lower[row], self.upper[row])
        if exceeds(sign * bound, sign * activity):
            raise Infeasible({row: sign})
        return 0

    cdef void remove(self, int line) noexcept:
        cdef int position
        for position in range(self.start[line], end(self, line)):
            self.close_gap(self.index[position], self.twin[position])
            touch(self, self.index[position])
        self.length[line] = 0
        self.removed[line] = True
        self.remaining -= 1

    cdef int fix(self, int column, int place) except -1:
        """Remove a column at one of its bounds. BASIC says that they are equal."""
        cdef int position
        cdef double value = self.lower[column]
        cdef Step* step
        if place != BASIC:
            value = value_at(place, value, self.upper[column])
        if abs(value) == INFINITY:
            raise Unbounded
        step = self.journal.record(FIXED_COLUMN, column, -1, column, self)
        step.place, step.value, step.cost = place, value, self.cost[column]
        if value != 0:
            self.constant += self.cost[column] * value
            for position in range(self.start[column], end(self, column)):
                self.shift(self.index[position], self.value[position] * value)
        self.remove(column)
        return 0

    cdef int bind(self, int row, int place) except -1:
        """Make an equation of a row that is known to be at one of its bounds."""
        cdef double value = value_at(place, self.lower[row], self.upper[row])
        if abs(value) == INFINITY:
            raise Unbounded
        self.journal.record(BINDING_ROW, row, -1, -1, self).place = place
        self.lower[row] = self.upper[row] = value
        touch(self, row)
        return 0

    cdef int move_bounds(self, int row, int other, double factor) except -1:
        """Remove a row that is `factor` times a column or another row, which takes its bounds."""
        cdef double first = self.lower[row] / factor, second = self.upper[row] / factor
        cdef double lower = max(min(first, second), self.lower[other])
        cdef double upper = min(max(first, second), self.upper[other])
        cdef int moved = 0
        cdef Step* step
        if lower > self.lower[other]:
            moved |= AT_LOWER
        if upper < self.upper[other]:
            moved |= AT_UPPER
        if exceeds(lower, upper):
            sign = 1 if moved == AT_LOWER else -1
            proof = {} if other < self.columns else {other: -sign}
            raise Infeasible(proof | {row: sign / factor})
        if lower > -INFINITY and cancelled_sum(lower, -upper) >= 0:
            lower = upper = upper if moved == AT_LOWER else lower
        self.remove(row)
        if moved:
            step = self.journal.record(MOVED_BOUNDS, row, -1, -1, self)
            step.other, step.factor, step.moved = other, factor, moved
            self.lower[other], self.upper[other] = lower, upper
            touch(self, other)
            self.touch_crossing(other)
        return 0


cdef inline bint exceeds(double least, double most) noexcept:
    return least - most > negligible() * (1 + min(abs(least), abs(most)))
