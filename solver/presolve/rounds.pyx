"""The order in which reductions are tried, and the problem that they leave.

After Andersen and Andersen, "Presolving in linear programming" (1995). Cheap reductions follow a
queue of changed lines. The others are sweeps, repeated in rounds while they pay.
"""

from libc.math cimport INFINITY, isfinite

import numpy as np

from solver.presolve.model import Infeasible, Unbounded

from solver.presolve.columns cimport fix_dominated, reduce_column
from solver.presolve.matrix cimport end
from solver.presolve.model cimport Model, touch
from solver.presolve.parallel cimport remove_parallel
from solver.presolve.rows cimport reduce_row, remove_implied_rows
from solver.presolve.substitution cimport eliminate_free, eliminate_slack

cdef int MOST_ROUNDS = 8
# Another round follows one that removed this share of the lines.
cdef double WORTHWHILE_SHARE = 0.05
# Entries read for each entry and line of the problem. This keeps the time linear on any input.
cdef long long WORK_PER_ENTRY = 100
# The entries that a substitution may add, once a first round has made those that add none.
cdef int FILL_LIMIT = 4
# Fair pivots can compound along a chain of substitutions, until the original is the safer problem.
cdef double LARGEST_GROWTH = 1e9


def reduce(problem, watch):
    """The journal, the lines kept, the reduced problem's parts, and any proof of infeasibility.

    None if nothing is gained.
    """
    cdef Model model = Model(problem, watch)
    cdef double size = largest_number(model)
    model.work = -WORK_PER_ENTRY * (<long long>model.used // 2 + model.lines)
    proof = {}
    try:
        run_rounds(model)
    except Unbounded:
        return None
    except Infeasible as infeasible:
        proof = infeasible.args[0]
    if model.remaining == model.lines and not proof:
        return None
    return None if largest_number(model) > LARGEST_GROWTH * size else (*extract(model), proof)


cdef double largest_number(Model model) noexcept:
    """The largest coefficient or cost; infinite if one has overflowed."""
    cdef int column, position
    cdef double size = 1, total = 0
    for column in range(model.columns):
        if model.removed[column]:
            continue
        total += model.cost[column]
        size = max(size, abs(model.cost[column]))
        for position in range(model.start[column], end(model, column)):
            total += model.value[position]
            size = max(size, abs(model.value[position]))
    return size if isfinite(total + model.constant) else INFINITY


cdef int run_rounds(Model model) except -1:
    cdef int number, before
    follow_changes(model)
    for number in range(MOST_ROUNDS):
        before = model.remaining
        remove_parallel(model, model.columns, model.lines)
        remove_parallel(model, 0, model.columns)
        if number == 0:
            remove_implied_rows(model)
        follow_changes(model)
        sweep_free(model, 0 if number == 0 else FILL_LIMIT)
        fix_dominated(model)
        follow_changes(model)
        sweep_slacks(model)
        if before - model.remaining <= WORTHWHILE_SHARE * before or not model.may_go_on():
            break
        renew_long_lines(model)
    return 0


cdef void renew_long_lines(Model model) noexcept:
    """Let long lines be read again, and look at those that may have changed unread."""
    cdef int line
    for line in range(model.lines):
        if model.scans[line]:
            model.scans[line] = 0
            if not model.measured[line]:
                touch(model, line)


cdef int follow_changes(Model model) except -1:
    cdef int line
    while model.waiting and model.may_go_on():
        line = model.next_waiting()
        if model.removed[line]:
            continue
        if line < model.columns:
            reduce_column(model, line)
        else:
            reduce_row(model, line)
    return 0


cdef int sweep_free(Model model, int fill_limit) except -1:
    """Singletons go first: they add no entries, and other substitutions would lengthen them."""
    cdef int column
    for column in range(model.columns):
        if model.length[column] == 1 and model.may_go_on():
            eliminate_free(model, column, fill_limit)
    follow_changes(model)
    for column in range(model.columns):
        if model.length[column] and model.may_go_on():
            eliminate_free(model, column, fill_limit)
    return follow_changes(model)


cdef int sweep_slacks(Model model) except -1:
    """Costless ones go first: an equation takes only one, and they leave the costs as they are."""
    cdef int column, costly
    for costly in range(2):
        for column in range(model.columns):
            if model.length[column] == 1 and (model.cost[column] != 0) == costly:
                eliminate_slack(model, column)
    return follow_changes(model)


cdef tuple extract(Model model):
    cdef int line, position, target, count = 0, columns = 0, entries = 0
    kept_array = np.empty(model.remaining, np.intp)
    starts_array = np.empty(model.remaining + 1, np.int32)
    cdef Py_ssize_t[::1] kept = kept_array
    cdef int[::1] starts = starts_array, filled = np.empty(model.columns, np.int32)
    for line in range(model.lines):
        if model.removed[line]:
            continue
        kept[count] = line
        count += 1
        if line < model.columns:
            starts[columns] = filled[line] = entries
            entries += model.length[line]
            columns += 1
    starts[columns] = entries

    rows_array, values_array = np.empty(entries, np.int32), np.empty(entries)
    cdef int[::1] rows = rows_array
    cdef double[::1] values = values_array
    # Reading by rows leaves each column sorted.
    for count in range(columns, model.remaining):
        for position in range(model.start[kept[count]], end(model, kept[count])):
            target = filled[model.index[position]]
            filled[model.index[position]] += 1
            rows[target], values[target] = count - columns, model.value[position]
    return (
        model.journal,
        kept_array,
        (values_array, rows_array, starts_array[:columns + 1]),
        model.cost.base[kept_array[:columns]],
        model.lower.base[kept_array],
        model.upper.base[kept_array],
        model.constant,
    )
