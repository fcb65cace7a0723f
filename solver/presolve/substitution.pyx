"""Reductions that solve an equation for one column and put the result in its place.

All are one operation. The column leaves the costs and its other rows, and the equation becomes an
inequality that holds the column's bounds. That row then goes too if the column was free, or if the
equation was a doubleton; for a slack it stays.
"""

from libc.math cimport INFINITY

from solver.presolve.journal cimport AT_LOWER, AT_UPPER, SUBSTITUTION, Step, resting_place
from solver.presolve.matrix cimport cancelled_sum, end
from solver.presolve.model cimport is_fixed, is_huge, negligible, touch
from solver.presolve.parallel cimport merge

# A pivot's least size, against the largest entry of its row or of its column.
cdef double PIVOT_SHARE = 0.01
cdef double SINGLETON_PIVOT_SHARE = 1e-4
# The most coefficients that one substitution of a free column may change, for each one it removes.
cdef int CHANGES_PER_ENTRY = 4


cdef bint eliminate_doubleton(Model model, int row) except -1:
    """Substitute the shorter column of an equation with two, or the other if that is safer."""
    cdef int chosen = model.start[row], kept = chosen + 1
    if is_fixed(model, model.index[chosen]) or is_fixed(model, model.index[kept]):
        return False
    if model.length[model.index[kept]] < model.length[model.index[chosen]]:
        chosen, kept = kept, chosen
    if abs(model.value[chosen]) < PIVOT_SHARE * abs(model.value[kept]):
        chosen = kept
    substitute(model, model.twin[chosen])
    model.move_bounds(row, model.index[model.start[row]], model.value[model.start[row]])
    return True


cdef int eliminate_free(Model model, int column, int fill_limit) except -1:
    """Substitute a column whose bounds its rows imply, if that adds few enough entries."""
    cdef int row, position = model.start[column]
    cdef double dual
    if model.length[column] > 1:
        position = shortest_equation(model, column)
    if position < 0 or not is_implied_free(model, column):
        return 0
    row = model.index[position]
    if not is_stable(model, position) or not fits(model, row, column, fill_limit):
        return 0
    if not is_fixed(model, row):
        dual = model.cost[column] / model.value[position]
        if dual == 0:
            return 0
        model.bind(row, AT_LOWER if dual > 0 else AT_UPPER)
    substitute(model, position)
    model.remove(row)
    return 0


cdef int eliminate_slack(Model model, int column) except -1:
    """Let a row's own slack do the work of a column that is in no other row."""
    cdef int position = model.start[column], row = model.index[position]
    if is_fixed(model, column):
        return 0
    if is_fixed(model, row):
        if not is_stable(model, position):
            return 0
        substitute(model, position)
    elif model.cost[column] == 0 and model.length[row] > 1 and model.may_scan(row):
        merge(model, column, row, -model.value[position])
    if resting_place(model.lower[row], model.upper[row]) not in (AT_LOWER, AT_UPPER):
        model.remove(row)
    return 0


cdef int shortest_equation(Model model, int column) noexcept:
    """The position in a column of its best pivot, or -1."""
    cdef int position, row, best = -1, shortest = model.lines
    for position in range(model.start[column], end(model, column)):
        row = model.index[position]
        if model.length[row] < shortest and is_fixed(model, row):
            best, shortest = position, model.length[row]
    return best


cdef bint is_stable(Model model, int position) noexcept:
    cdef int row = model.index[position], column = model.index[model.twin[position]]
    cdef double pivot = abs(model.value[position])
    if not model.measure(row):
        return False
    if model.length[column] == 1:
        return pivot >= SINGLETON_PIVOT_SHARE * model.size[row]
    return pivot >= PIVOT_SHARE * model.size[row] or (
        pivot >= SINGLETON_PIVOT_SHARE * model.size[row]
        and pivot >= PIVOT_SHARE * model.largest(column)
    )


cdef bint is_implied_free(Model model, int column) noexcept:
    cdef int position, row
    cdef double value, first, second, low, high, below, above
    cdef double lower = model.lower[column], upper = model.upper[column]
    cdef bint has_lower = lower == -INFINITY, has_upper = upper == INFINITY
    for position in range(model.start[column], end(model, column)):
        if has_lower and has_upper:
            break
        row, value = model.index[position], model.value[position]
        if not model.measure(row):
            continue
        first, second = value * lower, value * upper
        low, high = min(first, second), max(first, second)
        # What the row's bounds leave for this term when the other terms are at their extremes.
        below, above = -INFINITY, INFINITY
        if model.most_infinite[row] == is_huge(high):
            below = model.lower[row] - (model.most[row] - (0.0 if is_huge(high) else high))
        if model.least_infinite[row] == is_huge(low):
            above = model.upper[row] - (model.least[row] - (0.0 if is_huge(low) else low))
        if value < 0:
            below, above = above, below
        has_lower = has_lower or below / value >= lower - negligible()
        has_upper = has_upper or above / value <= upper + negligible()
    return has_lower and has_upper


cdef bint fits(Model model, int row, int column, int fill_limit) noexcept:
    """Whether a substitution adds at most `fill_limit` more entries than it removes."""
    cdef int across, down
    cdef long long changes = <long long>(model.length[row] - 1) * (model.length[column] - 1)
    cdef long long fill = 1 - model.length[row] - model.length[column]
    if changes + fill <= fill_limit:
        return True
    if changes > -fill * CHANGES_PER_ENTRY:
        return False
    for down in range(model.start[column], end(model, column)):
        if model.index[down] == row:
            continue
        for across in range(model.start[row], end(model, row)):
            fill += model.find(model.index[down], model.index[across]) < 0
        if fill > fill_limit:
            return False
    return True


cdef int substitute(Model model, int pivot_position) except -1:
    """Eliminate a column through an equation; the pivot's position is that in the column."""
    cdef int row = model.index[pivot_position], column = model.index[model.twin[pivot_position]]
    cdef int position, other
    cdef double pivot = model.value[pivot_position], side = model.lower[row], factor, first, second
    cdef Step* step
    model.erase(pivot_position)
    step = model.journal.record(SUBSTITUTION, column, row, column, model)
    step.other, step.factor, step.value, step.cost = row, pivot, side, model.cost[column]
    step.lower, step.upper = model.lower[column], model.upper[column]

    while model.length[column]:
        position = end(model, column) - 1
        other, factor = model.index[position], model.value[position] / pivot
        model.erase(position)
        for position in range(model.start[row], end(model, row)):
            model.add(other, model.index[position], -factor * model.value[position])
        model.shift(other, factor * side)
        touch(model, other)
    factor = model.cost[column] / pivot
    model.constant += factor * side
    for position in range(model.start[row], end(model, row)):
        other = model.index[position]
        model.cost[other] = cancelled_sum(model.cost[other], -factor * model.value[position])
        touch(model, other)

    first = cancelled_sum(side, -pivot * model.lower[column])
    second = cancelled_sum(side, -pivot * model.upper[column])
    model.lower[row], model.upper[row] = min(first, second), max(first, second)
    touch(model, row)
    model.remove(column)
    return 0
