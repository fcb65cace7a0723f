from solver.presolve.model cimport Model


cdef int remove_parallel(Model model, int first, int last) except -1
cdef int merge(Model model, int column, int other, double factor) except -1
