from solver.presolve.model cimport Model


cdef int reduce_row(Model model, int row) except -1
cdef int remove_implied_rows(Model model) except -1
