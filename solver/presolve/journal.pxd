from libc.math cimport INFINITY

from solver.presolve.matrix cimport Matrix


cdef enum:  # as solver.result.VariableStatus
    BASIC
    AT_LOWER
    AT_UPPER
    AT_ZERO

cdef enum Kind:
    FIXED_COLUMN
    MOVED_BOUNDS
    FORCING_ROW
    BINDING_ROW
    RELEASED_ROW
    SUBSTITUTION
    MERGED_COLUMN

cdef struct Step:
    int kind
    int line, other  # the line that the step is about, and the one that stands in for it
    int place
    int first, middle, last  # saved entries: a row's before `middle`, a column's from there on
    int moved  # AT_LOWER | AT_UPPER: the bounds that `other` took from `line`
    double factor, value, cost
    double lower, upper, other_lower, other_upper


cdef class Journal:
    cdef Step[::1] steps
    cdef int[::1] index
    cdef double[::1] value
    cdef int count, saved

    cdef Step* record(self, Kind kind, int line, int row, int column, Matrix matrix) except NULL
    cdef int save(self, Matrix matrix, int line) except -1


cdef inline int opposite_if(bint flipped, int place) noexcept:
    """The place of a variable, given that of a multiple of it, which is negative if `flipped`."""
    return AT_LOWER + AT_UPPER - place if flipped and AT_LOWER <= place <= AT_UPPER else place


cdef inline int resting_place(double lower, double upper) noexcept:
    return AT_LOWER if lower > -INFINITY else AT_UPPER if upper < INFINITY else AT_ZERO


cdef inline double value_at(int place, double lower, double upper) noexcept:
    return lower if place == AT_LOWER else upper if place == AT_UPPER else 0.0
