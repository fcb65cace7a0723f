"""The part of a draft that grows with every line of a file."""

from cpython cimport array
from libc.math cimport NAN, fabs, isnan

from solver.formats._names cimport NameTable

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
        self.row_names, self.columns = [], NameTable()
        self.costs, self.lower, self.upper = array.array("d"), array.array("d"), array.array("d")
        self.entry_rows, self.entry_columns = array.array("i"), array.array("i")
        self.entry_values = array.array("d")

    cpdef admit(self, str name, Py_ssize_t count, str what, long line):
        """Check a new name, which brings their number to `count`."""
        if len(name) > self.longest_name or count > self.most_names:
            check_name(name, self.limits, line)
            check_count(count, what, self.limits, line)

    cdef int add_row(self, str name, long line) except -1:
        self.admit(name, len(self.row_names) + 1, "rows", line)
        self.row_names.append(name)
        return len(self.row_names) - 1

    cdef int add_column(self, str name, long line) except -1:
        self.admit(name, len(self.columns.names) + 1, "columns", line)
        append_float(self.costs, 0)
        append_float(self.lower, NAN)
        append_float(self.upper, NAN)
        return self.columns.add(name)

    cdef add_entry(self, int row, int column, double value, long line):
        cdef Py_ssize_t count = len(self.entry_values) + 1
        if count > self.most_entries:
            check_nonzeros(count, self.limits, line)
        append_int(self.entry_rows, row)
        append_int(self.entry_columns, column)
        append_float(self.entry_values, value)

    cdef set_lower(self, int column, double value, long line):
        self.set_bound(self.lower, column, value, 1, line)

    cdef set_upper(self, int column, double value, long line):
        self.set_bound(self.upper, column, value, -1, line)

    cdef set_bound(self, array.array bounds, int column, double value, int inwards, long line):
        cdef double earlier = bounds.data.as_doubles[column]
        if value * inwards >= INFINITE:
            raise unmeetable("column", self.columns.names[column], line)
        bounds.data.as_doubles[column] = value
        if not isnan(earlier) and earlier != value and fabs(earlier) < INFINITE:
            self.note(TWICE_BOUNDED, self.columns.names[column])


cdef double read_number(str text, Py_ssize_t start, Py_ssize_t end, long line) except? -1:
    """`parse_number` of `text[start:end]`, with short cuts for the usual spellings."""
    cdef Py_UCS4 letter
    cdef double whole = 0, scale = 1, step = 1
    cdef Py_ssize_t at, digits = 0
    cdef bint is_short = True
    for at in range(start, end):
        letter = text[at]
        if "0" <= letter <= "9":
            whole = 10 * whole + (<int>letter - ord("0"))
            scale *= step
            digits += 1
        elif letter == "." and step == 1:
            step = 10
        elif letter == "-" and at == start:
            scale = -1
        elif letter in "+-eE":
            is_short = False
        else:
            return parse_number(text[start:end], line)
    if is_short and 0 < digits <= EXACT_DIGITS:
        return whole / scale
    try:
        return float(text[start:end])
    except ValueError:
        return parse_number(text[start:end], line)
