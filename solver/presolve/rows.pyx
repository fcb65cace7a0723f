"""Reductions that one row shows: it is empty, a singleton, a doubleton, redundant or forcing."""

from libc.math cimport INFINITY

from solver.presolve.journal cimport AT_LOWER, AT_UPPER, FORCING_ROW, opposite_if
from solver.presolve.matrix cimport end
from solver.presolve.model cimport is_fixed, negligible, require
from solver.presolve.substitution cimport eliminate_doubleton


cdef int reduce_row(Model model, int row) except -1:
    cdef int first = model.start[row]
    if model.length[row] == 0:
        require(max(model.lower[row], -model.upper[row]), 0)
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
        require(least - upper, upper)
        force(model, row, AT_UPPER, upper - least)
    elif most - lower <= tolerance:
        require(lower - most, lower)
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
