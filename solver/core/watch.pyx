"""The limits on a solve, and the counts and times that it reports."""

from contextlib import contextmanager

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

cdef double POLL_SECONDS = 0.02
cdef int TRACE_POINTS = 200


class Stopped(Exception):
    """A limit was reached. The argument is the value of the status to report."""


class OverBudget(Exception):
    """More work was spent than `Watch.budget` allowed."""


cdef class Memory:
    """The bytes that are left of a limit. Solves that run side by side draw on the same."""

    def __init__(self, double limit):
        self.left = limit


cdef class Watch:
    """`work` is counted, so it is the same on every machine. Its unit is about a nanosecond.

    `cores` is how many the interior point method may use. It may be changed during a solve.
    """

    def __init__(self, double seconds, long long iterations, memory, cancelled, bint trace):
        self.memory = memory if isinstance(memory, Memory) else Memory(memory)
        self.cores = 1
        self.restart(seconds, iterations, cancelled, trace)

    def restart(self, double seconds, long long iterations, cancelled, bint trace):
        """Begin another solve, in which the memory that has been claimed stays in use."""
        self.deadline, self.next_poll = now() + seconds, 0
        self.iteration_limit, self.cancelled = iterations, cancelled
        self.iterations = self.phase1_iterations = self.safeguard_iterations = 0
        self.interior_iterations = self.crossover_iterations = 0
        self.work = self.update_seconds = self.pivoting_seconds = self.factorization_seconds = 0
        self.work_left = self.next_checkpoint = INFINITY
        self.safeguarding = False
        self.trace, self.seconds = [], {}
        self.trace_stride = 1
        self.next_traced = 0 if trace else -1

    def aside(self, long long iterations):
        """A watch with counts of its own, under the same deadline, cancel and memory limit."""
        return Watch(self.deadline - now(), iterations, self.memory, self.cancelled, False)

    def adopt(self, Watch aside):
        """Count the iterations that were made aside, as another method's than the chosen one."""
        self.iterations += aside.iterations
        self.safeguard_iterations += aside.iterations

    cdef int check(self, double time) except -1 nogil:
        """Raise Stopped if the time is up or the solve was cancelled."""
        if time >= self.next_poll:
            self.poll()
        return 0

    cdef int poll(self) except -1 with gil:
        PyErr_CheckSignals()
        # An interruption that comes while `cancelled` is being asked must not be overwritten.
        self.next_poll = min(self.deadline, now() + POLL_SECONDS)
        if self.cancelled is not None and self.cancelled():
            self.stop("cancelled")
        if now() >= self.deadline:
            self.stop("time_limit")
        return 0

    cdef int add_work(self, double work) except -1 nogil:
        self.work += work
        if self.work >= self.next_checkpoint:
            with gil:
                self.reach_checkpoint()
        return 0

    cdef int count(self, bint phase1) except -1 nogil:
        """Count an iteration that is about to be made, or raise Stopped if it is one too many."""
        if self.iterations >= self.iteration_limit:
            self.stop("iteration_limit")
        self.iterations += 1
        if self.safeguarding:
            self.safeguard_iterations += 1
        elif self.in_crossover:
            self.crossover_iterations += 1
        elif phase1:
            self.phase1_iterations += 1
        return 0

    cdef int count_interior(self, double objective) except -1 nogil:
        if 0 <= self.next_traced <= self.iterations:
            self.record(objective)
        self.count(False)
        self.interior_iterations += 1
        return 0

    cdef int show(self, object actor, int entering, int leaving_row) except -1 nogil:
        """Show the observer, if any, the iteration that `actor` has counted and is about to make.

        The row is -1 for a bound flip, and so is the variable for an interior step.
        """
        if self.observer is not None:
            with gil:
                self.observer(actor, entering, leaving_row)
        return 0

    cdef int stop(self, const char *status) except -1 with gil:
        self.next_poll = 0
        raise Stopped(status.decode())

    cdef int record(self, double objective) except -1 with gil:
        """Add a point to the trace, which is thinned out whenever it is full."""
        if len(self.trace) == TRACE_POINTS:
            del self.trace[1::2]
            self.trace_stride *= 2
        self.trace.append((self.iterations, objective))
        self.next_traced = self.iterations + self.trace_stride
        return 0

    cpdef claim(self, double size):
        """Account for bytes before they are allocated, or raise Stopped if there is no room."""
        if size > self.memory.left:
            self.stop("memory_limit")
        self.memory.left -= size
        self.claimed += size

    def set_checkpoint(self, double work, callback):
        """Call back, once and between two steps, when the counted work has reached `work`."""
        self.next_checkpoint, self.at_checkpoint = work, callback

    def reach_checkpoint(self):
        """Call back now, if that is still due."""
        if self.next_checkpoint < INFINITY:
            self.next_checkpoint = INFINITY
            self.at_checkpoint()

    def interrupt(self):
        """Have `cancelled` asked at the next step. Another thread may call this."""
        self.next_poll = 0

    def look(self):
        """`check`, for loops in Python."""
        self.check(now())

    def count_pivot(self):
        self.count(False)

    def spend(self, double work):
        """Account for counted work, and look at the limits."""
        self.work_left -= work
        if self.work_left < 0:
            raise OverBudget
        self.check(now())

    @contextmanager
    def budget(self, double work):
        self.work_left = work
        try:
            yield
        finally:
            self.work_left = INFINITY

    @contextmanager
    def borrowed_memory(self):
        """What is claimed within is given back at the end."""
        cdef double before = self.claimed
        try:
            yield
        finally:
            self.memory.left += self.claimed - before
            self.claimed = before

    @contextmanager
    def safeguard(self):
        """The iterations within are not the chosen method's."""
        before, self.safeguarding = self.safeguarding, True
        try:
            yield
        finally:
            self.safeguarding = before

    @contextmanager
    def timing(self, stage):
        """Add the time spent within to `seconds[stage]`."""
        started = now()
        try:
            yield
        finally:
            self.seconds[stage] = self.seconds.get(stage, 0.0) + now() - started

    @contextmanager
    def crossing_over(self):
        self.in_crossover = True
        try:
            yield
        finally:
            self.in_crossover = False

    @contextmanager
    def untraced(self):
        """The objective within is not the problem's."""
        before, self.next_traced = self.next_traced, -1
        try:
            yield
        finally:
            self.next_traced = before
