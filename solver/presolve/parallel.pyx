"""Rows that are multiples of one another, and columns that are, found by hashing."""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from solver.presolve.journal cimport (
    AT_LOWER,
    AT_UPPER,
    MERGED_COLUMN,
    Step,
    opposite_if,
    resting_place,
    value_at,
)
from solver.presolve.matrix cimport cancelled_sum, end
from solver.presolve.model cimport is_fixed, touch

# The line that is kept carries the other's tolerance, multiplied by their ratio.
cdef double LARGEST_RATIO = 1e4


cdef int remove_parallel(Model model, int first, int last) except -1:
    """Compare each line from `first` to `last` with an earlier one of the same fingerprint."""
    cdef int line, kept, slot, slots = 4
    cdef uint32_t key
    cdef double factor
    while slots < 2 * min(last - first, model.remaining):
        slots *= 2
    cdef int[::1] table = np.full(slots, -1, np.int32)
    cdef uint32_t[::1] keys = np.empty(slots, np.uint32)
    cdef double[::1] scattered = np.zeros(model.lines)
    for line in range(first, last):
        if model.length[line] == 0:
            continue
        key = fingerprint(model, line)
        slot = key & (slots - 1)
        while table[slot] >= 0 and keys[slot] != key:
            slot = (slot + 1) & (slots - 1)
        kept = table[slot]
        factor = 0 if kept < 0 else ratio(model, line, kept, scattered)
        if 1 / LARGEST_RATIO <= abs(factor) <= LARGEST_RATIO:
            if line < model.columns:
                compare_columns(model, line, kept, factor)
            else:
                model.move_bounds(line, kept, factor)
        if not model.removed[line]:
            table[slot], keys[slot] = line, key
    return 0


cdef inline uint64_t scrambled(uint64_t number) noexcept:
    number = (number + 1) * 0x9E3779B97F4A7C15ULL
    return (number ^ (number >> 29)) * 0xBF58476D1CE4E5B9ULL


cdef uint32_t fingerprint(Model model, int line) noexcept:
    """A hash that depends neither on a line's scale nor on the order of its entries."""
    cdef int position, leading = model.start[line]
    cdef uint64_t code, pattern = 0
    cdef uint32_t bits
    cdef double weighted = 0
    cdef float rounded
    for position in range(model.start[line], end(model, line)):
        code = scrambled(model.index[position])
        pattern += code
        weighted += <int>(code >> 40 | 1) * model.value[position]
        if model.index[position] < model.index[leading]:
            leading = position
    rounded = <float>(weighted / (3.141 * model.value[leading]))
    memcpy(&bits, &rounded, sizeof(bits))
    return scrambled(pattern + bits) >> 32


cdef double ratio(Model model, int line, int kept, double[::1] scattered) noexcept:
    """The factor that makes `line` of `kept`, or zero. `scattered` is all zero, and stays so."""
    cdef int position
    cdef double factor = 0, value
    if model.length[line] != model.length[kept]:
        return 0
    for position in range(model.start[kept], end(model, kept)):
        scattered[model.index[position]] = model.value[position]
    value = scattered[model.index[model.start[line]]]
    if value != 0:
        factor = model.value[model.start[line]] / value
    for position in range(model.start[line], end(model, line)):
        if cancelled_sum(model.value[position], -factor * scattered[model.index[position]]) != 0:
            factor = 0
            break
    for position in range(model.start[kept], end(model, kept)):
        scattered[model.index[position]] = 0
    return factor


cdef int compare_columns(Model model, int column, int kept, double factor) except -1:
    """Merge parallel columns of matching costs; else fix one that the other can always replace."""
    cdef double extra_cost = cancelled_sum(model.cost[column], -factor * model.cost[kept])
    cdef int place = AT_LOWER if extra_cost > 0 else AT_UPPER
    cdef int kept_place = opposite_if(factor > 0, place)
    if is_fixed(model, column) or is_fixed(model, kept):
        return 0
    if extra_cost == 0:
        if may_merge(model, column, kept, factor):
            merge(model, column, kept, factor)
    elif abs(value_at(kept_place, model.lower[kept], model.upper[kept])) == INFINITY:
        model.fix(column, place)
    elif abs(value_at(place, model.lower[column], model.upper[column])) == INFINITY:
        model.fix(kept, kept_place)
    return 0


cdef inline double resting_value(Model model, int column) noexcept:
    cdef double lower = model.lower[column], upper = model.upper[column]
    return value_at(resting_place(lower, upper), lower, upper)


cdef bint may_merge(Model model, int column, int kept, double factor) noexcept:
    """A free sum may end nonbasic at zero, which must then be a vertex of its two parts."""
    cdef double first = factor * model.lower[column], second = factor * model.upper[column]
    return (
        model.lower[kept] + min(first, second) > -INFINITY
        or model.upper[kept] + max(first, second) < INFINITY
        or resting_value(model, kept) + factor * resting_value(model, column) == 0
    )


cdef int merge(Model model, int column, int other, double factor) except -1:
    """Let `other`, a column or a row's activity, stand for other + factor · column."""
    cdef double first = factor * model.lower[column], second = factor * model.upper[column]
    cdef int row = other if other >= model.columns else -1
    cdef Step* step
    model.remove(column)
    step = model.journal.record(MERGED_COLUMN, column, row, -1, model)
    step.other, step.factor = other, factor
    step.lower, step.upper = model.lower[column], model.upper[column]
    step.other_lower, step.other_upper = model.lower[other], model.upper[other]
    model.lower[other] += min(first, second)
    model.upper[other] += max(first, second)
    touch(model, other)
    model.touch_crossing(other)
    return 0
