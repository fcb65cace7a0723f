"""The part of a draft that grows with every line of a file."""

from cpython cimport array
from libc.math cimport NAN, fabs, isnan

import sys

from solver.formats.errors import unmeetable
from solver.formats.limits import check_count, check_name, check_nonzeros, most_names
from solver.formats.numerals import parse_number
from solver.problem import INFINITE_FROM

cdef double INFINITE = INFINITE_FROM
# So many digits, and the power of ten below them, are exact: one division rounds correctly.
cdef int EXACT_DIGITS = 15

TWICE_BOUNDED = "These columns are bounded twice on the same side, and the last holds: {}."


cdef class Store:
    """Entries are triplets, in any order. A bound that the file has not stated is NaN."""

    def __init__(self, limits):
        self.limits = limits
        self.longest_name = min(limits.name_length, sys.maxsize)
        self.most_names = min(most_names(limits), sys.maxsize)
        self.most_entries = min(limits.nonzeros, sys.maxsize)
        self.row_names, self.columns = [], {}
        self.costs, self.lower, self.upper = array.array("d"), array.array("d"), array.array("d")
        self.entry_rows, self.entry_columns = array.array("i"), array.array("i")
        self.entry_values = array.array("d")

    cpdef admit(self, str name, Py_ssize_t count, str what, long line):
        """Check a new name, which brings their number to `count`."""
        if len(name) > self.longest_name or count > self.most_names:
            check_name(name, self.limits, line)
            check_count(count, what, self.limits, line)

    cpdef add_row(self, str name, long line):
        self.admit(name, len(self.row_names) + 1, "rows", line)
        self.row_names.append(name)
        return len(self.row_names) - 1

    cpdef add_column(self, str name, long line):
        column = len(self.columns)
        self.admit(name, column + 1, "columns", line)
        self.columns[name] = column
        append_float(self.costs, 0)
        append_float(self.lower, NAN)
        append_float(self.upper, NAN)
        return column

    cdef add_entry(self, int row, int column, double value, long line):
        cdef Py_ssize_t count = len(self.entry_values) + 1
        if count > self.most_entries:
            check_nonzeros(count, self.limits, line)
        array.extend_buffer(self.entry_rows, <char *>&row, 1)
        array.extend_buffer(self.entry_columns, <char *>&column, 1)
        append_float(self.entry_values, value)

    def add_entries(self, int row, dict terms, long line):
        for column, value in terms.items():
            self.add_entry(row, column, value, line)

    cpdef set_lower(self, Py_ssize_t column, double value, str name, long line):
        self.set_bound(self.lower.data.as_doubles + column, value, 1, name, line)

    cpdef set_upper(self, Py_ssize_t column, double value, str name, long line):
        self.set_bound(self.upper.data.as_doubles + column, value, -1, name, line)

    cdef set_bound(self, double *bound, double value, int inwards, str name, long line):
        cdef double earlier = bound[0]
        if value * inwards >= INFINITE:
            raise unmeetable("column", name, line)
        bound[0] = value
        if not isnan(earlier) and earlier != value and fabs(earlier) < INFINITE:
            self.note(TWICE_BOUNDED, name)


cdef inline int append_float(array.array values, double value) except -1:
    return array.extend_buffer(values, <char *>&value, 1)


cdef double read_number(str text, long line) except? -1:
    """`parse_number`, with short cuts for the usual spellings."""
    cdef Py_UCS4 letter
    cdef double whole = 0, scale = 1, step = 1
    cdef Py_ssize_t at, digits = 0
    cdef bint is_short = True
    for at, letter in enumerate(text):
        if "0" <= letter <= "9":
            whole = 10 * whole + (<int>letter - ord("0"))
            scale *= step
            digits += 1
        elif letter == "." and step == 1:
            step = 10
        elif letter == "-" and at == 0:
            scale = -1
        elif letter in "+-eE":
            is_short = False
        else:
            return parse_number(text, line)
    if is_short and 0 < digits <= EXACT_DIGITS:
        return whole / scale
    try:
        return float(text)
    except ValueError:
        return parse_number(text, line)
