from solver.presolve.model cimport Model


cdef bint eliminate_doubleton(Model model, int row) except -1
cdef int eliminate_free(Model model, int column, int fill_limit) except -1
cdef int eliminate_slack(Model model, int column) except -1
