"""Reductions that solve an equation for one column and put the result in its place.

All are one operation. The column leaves the costs and its other rows, and the equation becomes an
inequality that holds the column's bounds. That row then goes too if the column was free, or if the
equation was a doubleton; for a slack it stays.
"""

from libc.math cimport INFINITY

from solver.presolve.journal cimport AT_LOWER, AT_UPPER, SUBSTITUTION, Step, value_at
from solver.presolve.matrix cimport cancelled_sum, end
from solver.presolve.model cimport Interval, implied_bounds, is_fixed, negligible, touch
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
    cdef int row, position = shortest_equation(model, column)
    cdef bint rising = model.cost[column] < 0
    if position < 0:
        position = only_obstacle(model, column, rising)
        if position < 0 and model.cost[column] == 0:
            position, rising = only_obstacle(model, column, True), True
    if position < 0 or not is_implied_free(model, column):
        return 0
    row = model.index[position]
    if not is_stable(model, position) or not fits(model, row, column, fill_limit):
        return 0
    if not is_fixed(model, row):
        model.bind(row, side_met(model.value[position], rising))
    substitute(model, position)
    model.remove(row)
    return 0


cdef int eliminate_slack(Model model, int column) except -1:
    """Let a row's own slack do the work of a column that is in no other row."""
    cdef int position = model.start[column], row = model.index[position]
    if is_fixed(model, column) or model.work > 0:
        return 0
    if is_fixed(model, row):
        if not is_stable(model, position) or spoils_start(model, position):
            return 0
        substitute(model, position)
    elif model.cost[column] != 0:
        if not is_stable(model, position) or not is_stopped_by_row(model, position):
            return 0
        if not spoils_start(model, position):
            bind_by_cost(model, position)
            substitute(model, position)
    elif model.length[row] > 1 and model.may_scan(row):
        merge(model, column, row, -model.value[position])
    if model.lower[row] == -INFINITY and model.upper[row] == INFINITY:
        model.remove(row)
    return 0


cdef bint is_stopped_by_row(Model model, int position) noexcept:
    """Whether a singleton's measured row implies the bound towards which its cost drives it."""
    cdef int row = model.index[position], column = model.index[model.twin[position]]
    cdef Interval implied = implied_bounds(model, row, column, model.value[position])
    if model.cost[column] < 0:
        return implied.upper < INFINITY and implied.upper <= model.upper[column] + negligible()
    return implied.lower > -INFINITY and implied.lower >= model.lower[column] - negligible()


cdef int bind_by_cost(Model model, int position) except -1:
    """The implied bound goes, since at it the row's dual value could have the wrong sign."""
    cdef int row = model.index[position], column = model.index[model.twin[position]]
    cdef bint rising = model.cost[column] < 0
    if rising:
        model.upper[column] = INFINITY
    else:
        model.lower[column] = -INFINITY
    return model.bind(row, side_met(model.value[position], rising))


cdef bint spoils_start(Model model, int position) noexcept:
    """Whether passing a singleton's cost to its row makes the slack basis less dual feasible."""
    cdef int across, other, change = 0
    cdef int row = model.index[position], column = model.index[model.twin[position]]
    cdef double cost, dual = model.cost[column] / model.value[position]
    if dual == 0:
        return False
    if not model.may_scan(row):
        return True
    for across in range(model.start[row], end(model, row)):
        other = model.index[across]
        cost = cancelled_sum(model.cost[other], -dual * model.value[across])
        change += runs_away(model, other, cost) - runs_away(model, other, model.cost[other])
    return change > 0


cdef inline bint runs_away(Model model, int column, double cost) noexcept:
    return model.upper[column] == INFINITY if cost < 0 else (
        cost > 0 and model.lower[column] == -INFINITY
    )


cdef int shortest_equation(Model model, int column) noexcept:
    """The position in a column of its best pivot, or -1."""
    cdef int position, row, best = -1, shortest = model.lines
    for position in range(model.start[column], end(model, column)):
        row = model.index[position]
        if model.length[row] < shortest and is_fixed(model, row):
            best, shortest = position, model.length[row]
    return best


cdef inline int side_met(double value, bint rising) noexcept:
    """The bound that a row nears as a column with this coefficient moves."""
    return AT_UPPER if rising == (value > 0) else AT_LOWER


cdef int only_obstacle(Model model, int column, bint rising) noexcept:
    """The position of the one row that stops a column's move, and so binds if that pays; or -1."""
    cdef int position, row, side, found = -1
    for position in range(model.start[column], end(model, column)):
        row, side = model.index[position], side_met(model.value[position], rising)
        if abs(value_at(side, model.lower[row], model.upper[row])) < INFINITY:
            if found >= 0:
                return -1
            found = position
    return found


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
    cdef int position
    cdef Interval implied
    cdef double lower = model.lower[column], upper = model.upper[column]
    cdef bint has_lower = lower == -INFINITY, has_upper = upper == INFINITY
    for position in range(model.start[column], end(model, column)):
        if has_lower and has_upper:
            break
        if model.measure(model.index[position]):
            implied = implied_bounds(model, model.index[position], column, model.value[position])
            has_lower = has_lower or implied.lower >= lower - negligible()
            has_upper = has_upper or implied.upper <= upper + negligible()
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
