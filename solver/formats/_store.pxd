from cpython cimport array

from solver.formats._names cimport NameTable


cdef class Store:
    cdef readonly object limits
    cdef readonly list row_names
    cdef readonly NameTable columns
    cdef readonly array.array costs, lower, upper, entry_rows, entry_columns, entry_values
    cdef Py_ssize_t longest_name, most_names, most_entries

    cpdef admit(self, str name, Py_ssize_t count, str what, long line)
    cdef int add_row(self, str name, long line) except -1
    cdef int add_column(self, str name, long line) except -1
    cdef add_entry(self, int row, int column, double value, long line)
    cdef set_lower(self, int column, double value, long line)
    cdef set_upper(self, int column, double value, long line)
    cdef set_bound(self, array.array bounds, int column, double value, int inwards, long line)


cdef double read_number(str text, Py_ssize_t start, Py_ssize_t end, long line) except? -1


cdef inline int append_float(array.array values, double value) except -1:
    cdef Py_ssize_t count = len(values)
    array.resize_smart(values, count + 1)
    values.data.as_doubles[count] = value
    return 0


cdef inline int append_int(array.array values, int value) except -1:
    cdef Py_ssize_t count = len(values)
    array.resize_smart(values, count + 1)
    values.data.as_ints[count] = value
    return 0
