from solver.presolve.model cimport Model


cdef int reduce_column(Model model, int column) except -1
cdef int fix_dominated(Model model) except -1
