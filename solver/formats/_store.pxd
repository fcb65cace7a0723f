from cpython cimport array


cdef class Store:
    cdef readonly object limits
    cdef readonly list row_names
    cdef readonly dict columns
    cdef readonly array.array costs, lower, upper, entry_rows, entry_columns, entry_values
    cdef Py_ssize_t longest_name, most_names, most_entries

    cpdef admit(self, str name, Py_ssize_t count, str what, long line)
    cpdef add_row(self, str name, long line)
    cpdef add_column(self, str name, long line)
    cdef add_entry(self, int row, int column, double value, long line)
    cpdef set_lower(self, Py_ssize_t column, double value, str name, long line)
    cpdef set_upper(self, Py_ssize_t column, double value, str name, long line)
    cdef set_bound(self, double *bound, double value, int inwards, str name, long line)


cdef double read_number(str text, long line) except? -1
