from cpython.time cimport PyTime_PerfCounterRaw


cdef class Memory:
    cdef readonly double left


cdef class Watch:
    cdef readonly long long iterations, phase1_iterations, safeguard_iterations
    cdef readonly long long interior_iterations, crossover_iterations
    cdef readonly double update_seconds, pivoting_seconds, factorization_seconds
    cdef readonly dict seconds
    cdef readonly list trace
    cdef readonly bint safeguarding
    cdef bint in_crossover
    cdef long long iteration_limit, next_traced, trace_stride
    cdef readonly double work, claimed
    cdef double deadline, next_poll, work_left, next_checkpoint
    cdef Memory memory
    cdef object cancelled, at_checkpoint
    cdef public object observer
    cdef public int cores

    cdef int check(self, double time) except -1 nogil
    cdef int poll(self) except -1 with gil
    cdef int add_work(self, double work) except -1 nogil
    cdef int count(self, bint phase1) except -1 nogil
    cdef int count_interior(self, double objective) except -1 nogil
    cdef int show(self, object actor, int entering, int leaving_row) except -1 nogil
    cdef int stop(self, const char *status) except -1 with gil
    cdef int record(self, double objective) except -1 with gil
    cpdef claim(self, double size)


cdef inline double now() noexcept nogil:
    return 1e-9 * PyTime_PerfCounterRaw()
