from libc.math cimport INFINITY

from solver.core.watch cimport Watch
from solver.presolve.journal cimport Journal
from solver.presolve.matrix cimport Matrix


cdef struct Interval:
    double lower, upper


cdef class Model(Matrix):
    cdef Journal journal
    cdef double[::1] cost, lower, upper
    cdef double constant
    cdef int remaining  # lines that are not removed
    cdef unsigned char[::1] removed, queued, scans, measured
    cdef int[::1] queue
    cdef int head, waiting
    # For a measured row: the finite parts of its extreme activities, and their infinite terms.
    cdef double[::1] least, most, size
    cdef int[::1] least_infinite, most_infinite

    cdef Watch watch
    cdef unsigned int steps

    cdef bint may_go_on(self) except -1
    cdef int next_waiting(self) noexcept
    cdef void touch_crossing(self, int line) noexcept
    cdef bint may_scan(self, int line) noexcept
    cdef bint measure(self, int row) noexcept
    cdef void shift(self, int row, double amount) noexcept
    cdef int require(self, int row, int place, double activity) except -1
    cdef void remove(self, int line) noexcept
    cdef int fix(self, int column, int place) except -1
    cdef int bind(self, int row, int place) except -1
    cdef int move_bounds(self, int row, int other, double factor) except -1


cdef inline void touch(Model model, int line) noexcept:
    """Note that a line has changed, and must be looked at again."""
    cdef int tail = model.head + model.waiting
    model.measured[line] = False
    if not model.queued[line]:
        model.queued[line] = True
        model.queue[tail if tail < model.lines else tail - model.lines] = line
        model.waiting += 1


cdef inline bint is_fixed(Model model, int line) noexcept:
    return model.lower[line] == model.upper[line]


cdef inline bint is_huge(double term) noexcept:
    """Whether a term counts as infinite in a sum, whose other terms it would drown."""
    return abs(term) >= 1e9


cdef inline Interval implied_bounds(Model model, int row, int column, double value) noexcept:
    """What a measured row leaves for one column when its others are at their extremes."""
    cdef double first = value * model.lower[column], second = value * model.upper[column]
    cdef double low = min(first, second), high = max(first, second)
    cdef double below = -INFINITY, above = INFINITY
    if model.most_infinite[row] == is_huge(high):
        below = model.lower[row] - (model.most[row] - (0.0 if is_huge(high) else high))
    if model.least_infinite[row] == is_huge(low):
        above = model.upper[row] - (model.least[row] - (0.0 if is_huge(low) else low))
    first, second = below / value, above / value
    return Interval(first, second) if value > 0 else Interval(second, first)


cdef inline double negligible() noexcept:
    """The violation that a reduction may cause: far below the solver's own tolerance."""
    return 1e-9
