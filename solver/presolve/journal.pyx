"""The record of reductions, and postsolve, which undoes them from the last to the first.

Each undoing turns an optimal basic solution of the problem after a step into one of the problem
before it. A row counts as a variable, its activity, whose reduced cost is the row's dual value.
Two things hold throughout. A row that is not yet restored is basic with a dual value of zero, so a
redundant row needs no step. And a nonbasic variable's place agrees with the sign of its reduced
cost even where its bounds are equal, so the place alone tells which bound holds it.
"""

cimport cython

import numpy as np

from solver.presolve.matrix cimport end

STEP = np.dtype(
    [(name, np.int32) for name in "kind line other place first middle last moved".split()]
    + [(name, float) for name in "factor value cost lower upper other_lower other_upper".split()]
)


cdef class Journal:
    def __init__(self, int lines, int entries):
        self.steps = np.empty(lines // 2 + 1, STEP)
        self.index = np.empty(entries, np.int32)
        self.value = np.empty(entries)

    cdef Step* record(self, Kind kind, int line, int row, int column, Matrix matrix) except NULL:
        """Start a step that saves a row and a column (-1 for none); the caller fills it in."""
        cdef Step* step
        if self.count == self.steps.shape[0]:
            self.steps = lengthened(self.steps.base, self.count, 2 * self.count)
        step = &self.steps[self.count]
        self.count += 1
        step.kind, step.line, step.first = kind, line, self.saved
        if row >= 0:
            self.save(matrix, row)
        step.middle = self.saved
        if column >= 0:
            self.save(matrix, column)
        step.last = self.saved
        return step

    cdef int save(self, Matrix matrix, int line) except -1:
        cdef int position, needed = self.saved + matrix.length[line]
        if needed > self.index.shape[0]:
            self.index = lengthened(self.index.base, self.saved, 2 * needed)
            self.value = lengthened(self.value.base, self.saved, 2 * needed)
        for position in range(matrix.start[line], end(matrix, line)):
            self.index[self.saved] = matrix.index[position]
            self.value[self.saved] = matrix.value[position]
            self.saved += 1
        matrix.work += matrix.length[line]
        return 0

    @property
    def size(self):
        return self.steps.nbytes + self.index.nbytes + self.value.nbytes

    def undo(self, reduced, kept, double[::1] x, double[::1] duals, signed char[::1] places):
        """Complete in place a solution of `reduced`, which lies at `kept` among all the lines."""
        cdef Postsolve postsolve = Postsolve(self, x, duals, places, True)
        postsolve.price(reduced, kept)
        postsolve.run(self)

    def undo_ray(self, double[::1] multipliers, signed char[::1] places):
        """The same for a proof of infeasibility, which is a dual solution with no costs."""
        Postsolve(self, np.zeros(places.shape[0]), multipliers, places, False).run(self)


cdef object lengthened(array, int filled, int size):
    longer = np.empty(size, array.dtype)
    longer[:filled] = array[:filled]
    return longer


@cython.final
cdef class Postsolve:
    cdef int[::1] index
    cdef double[::1] value, x, duals
    cdef signed char[::1] places
    cdef int holder  # the nonbasic one among a released column and its rows
    cdef bint has_costs

    def __init__(self, Journal journal, x, duals, places, bint has_costs):
        self.index, self.value = journal.index, journal.value
        self.x, self.duals, self.places, self.has_costs = x, duals, places, has_costs

    cdef void run(self, Journal journal) noexcept:
        cdef int number
        for number in range(journal.count - 1, -1, -1):
            self.undo(&journal.steps[number])

    cdef int price(self, reduced, const Py_ssize_t[::1] kept) except -1:
        """Find the reduced costs of the reduced problem, and place its fixed lines by them."""
        cdef const int[::1] starts = reduced.A.indptr, rows = reduced.A.indices
        cdef const double[::1] values = reduced.A.data, costs = reduced.c
        cdef const double[::1] lower = np.concatenate((reduced.lower, reduced.row_lower))
        cdef const double[::1] upper = np.concatenate((reduced.upper, reduced.row_upper))
        cdef int number, position, columns = costs.shape[0]
        cdef double total
        for number in range(columns):
            total = costs[number]
            for position in range(starts[number], starts[number + 1]):
                total -= values[position] * self.duals[kept[columns + rows[position]]]
            self.duals[kept[number]] = 0 if self.places[kept[number]] == BASIC else total
        for number in range(kept.shape[0]):
            if lower[number] == upper[number] and self.places[kept[number]] != BASIC:
                self.place_by_sign(kept[number])
        return 0

    cdef void undo(self, Step* step) noexcept:
        if step.kind == FIXED_COLUMN:
            self.fixed_column(step)
        elif step.kind == MOVED_BOUNDS:
            self.moved_bounds(step)
        elif step.kind == FORCING_ROW:
            self.forcing_row(step)
        elif step.kind == RELEASED_ROW:
            self.released_row(step)
        elif step.kind == SUBSTITUTION:
            self.substitution(step)
        elif step.kind == MERGED_COLUMN:
            self.merged_column(step)
        elif step.kind == BINDING_ROW and self.places[step.line] != BASIC:
            self.places[step.line] = step.place

    cdef double activity(self, Step* step) noexcept:
        cdef int position
        cdef double total = 0
        for position in range(step.first, step.middle):
            total += self.value[position] * self.x[self.index[position]]
        return total

    cdef double reduced_cost(self, Step* step) noexcept:
        cdef int position
        cdef double total = step.cost if self.has_costs else 0
        for position in range(step.middle, step.last):
            total -= self.value[position] * self.duals[self.index[position]]
        return total

    cdef void place_by_sign(self, int line) noexcept:
        self.places[line] = AT_LOWER if self.duals[line] >= 0 else AT_UPPER

    cdef void make_basic(self, int line) noexcept:
        self.places[line], self.duals[line] = BASIC, 0

    cdef void fixed_column(self, Step* step) noexcept:
        """The column was set to `value` at `place`, which is BASIC if its bounds were equal."""
        self.x[step.line] = step.value
        self.duals[step.line] = self.reduced_cost(step)
        self.places[step.line] = step.place
        if step.place == BASIC:
            self.place_by_sign(step.line)
        self.holder = step.line

    cdef void moved_bounds(self, Step* step) noexcept:
        """The row was `factor` times `other`. It binds if `other` is at a bound that it gave."""
        cdef int place = self.places[step.other]
        if place != AT_ZERO and place & step.moved:
            self.places[step.line] = opposite_if(step.factor < 0, place)
            self.duals[step.line] = self.duals[step.other] / step.factor
            self.make_basic(step.other)

    cdef void forcing_row(self, Step* step) noexcept:
        """Give the row the smallest dual value that makes all its columns dual feasible."""
        cdef int position, entering = -1
        cdef double ratio, dual = 0, sign = 1 if step.place == AT_LOWER else -1
        for position in range(step.first, step.middle):
            ratio = self.duals[self.index[position]] / self.value[position]
            if sign * ratio > sign * dual:
                dual, entering = ratio, self.index[position]
        if entering < 0:
            return
        for position in range(step.first, step.middle):
            self.duals[self.index[position]] -= dual * self.value[position]
        self.places[step.line], self.duals[step.line] = step.place, dual
        self.make_basic(entering)

    cdef void released_row(self, Step* step) noexcept:
        """Move the costless column `other` as far as it takes to meet the row's bound `value`."""
        cdef double shortfall = step.value - self.activity(step)
        if shortfall > 0 if step.place == AT_LOWER else shortfall < 0:
            self.x[step.other] += shortfall / step.factor
            self.make_basic(self.holder)
            self.places[step.line] = step.place
            self.holder = step.line

    cdef void substitution(self, Step* step) noexcept:
        """The equation `other` came to stand for the column: rest + factor · column = value."""
        cdef int column = step.line, row = step.other
        cdef int place = opposite_if(step.factor > 0, self.places[row])
        if place == BASIC:
            self.x[column] = (step.value - self.activity(step)) / step.factor
        else:
            self.x[column] = value_at(place, step.lower, step.upper)
        self.places[column] = place
        self.duals[column] = -step.factor * self.duals[row]
        self.duals[row] += self.reduced_cost(step) / step.factor
        self.place_by_sign(row)

    cdef void merged_column(self, Step* step) noexcept:
        """`other`, a column or a row's activity, came to stand for other + factor · column."""
        cdef int column = step.line, other = step.other, place = self.places[step.other]
        self.duals[column] = step.factor * self.duals[other]
        if place == BASIC:
            self.share(step, self.activity(step) if step.middle > step.first else self.x[other])
            return
        if place == AT_ZERO:
            self.places[other] = resting_place(step.other_lower, step.other_upper)
            self.places[column] = resting_place(step.lower, step.upper)
        else:
            self.places[column] = opposite_if(step.factor < 0, place)
        self.x[other] = value_at(self.places[other], step.other_lower, step.other_upper)
        self.x[column] = value_at(self.places[column], step.lower, step.upper)

    cdef void share(self, Step* step, double total) noexcept:
        """Split a basic sum into a basic part and a part at a bound."""
        cdef int column = step.line, other = step.other
        cdef double wanted, allowed, needed
        self.places[column] = resting_place(step.lower, step.upper)
        self.x[column] = value_at(self.places[column], step.lower, step.upper)
        wanted = self.x[other] = total - step.factor * self.x[column]
        allowed = min(max(wanted, step.other_lower), step.other_upper)
        needed = (total - allowed) / step.factor
        # A sum that is slightly out of bounds leaves its error where that is smaller.
        if max(0.0, step.lower - needed, needed - step.upper) < abs(wanted - allowed):
            self.places[other] = AT_LOWER if wanted < allowed else AT_UPPER
            self.x[other], self.x[column] = allowed, needed
            self.make_basic(column)
