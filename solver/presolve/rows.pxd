from solver.presolve.model cimport Model


cdef int reduce_row(Model model, int row) except -1
