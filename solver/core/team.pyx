"""Runs one job of compiled code on the cores that the watch allows.

A job is a list of *tickets*, which the members take in order until none is left. A ticket may wait
for earlier ones only, so the job ends however many members turn up, and a job whose arithmetic
follows its tickets gives the same numbers on any number of cores. Member 0 is the caller's thread,
and alone looks at the limits.
"""

import time
from concurrent import futures

from solver.core.threads import one_blas_thread

cimport cython

from solver.core.watch cimport Watch, now

# Waking a thread takes about a tenth of this counted work, which is in nanoseconds.
cdef double WORK_PER_MEMBER = 5e5
cdef int MOST_MEMBERS = 16
# A member that has waited this long sleeps, since the one it waits for may have lost its core.
cdef double SPIN_SECONDS = 2e-3
NAP_SECONDS = 1e-4


class Abandoned(Exception):
    """Another member has failed, and its exception is the one that counts."""


@cython.final
cdef class Team:
    def __init__(self, Watch watch):
        self.watch, self.members = watch, 1

    cdef int enlist(self, double work) noexcept nogil:
        """Choose and return how many members the next job has."""
        self.members = <int>max(1.0, min(work / WORK_PER_MEMBER, self.watch.cores, MOST_MEMBERS))
        return self.members

    cdef int run(self, Job job, void *owner) except -1 nogil:
        self.job, self.owner = job, owner
        self.tickets = self.finished = self.failed = 0
        if self.members == 1:
            return job(owner, 0)
        with gil:
            self._run_together()
        return 0

    def _run_together(self):
        self.helpers = self.helpers or futures.ThreadPoolExecutor(MOST_MEMBERS - 1, "team")
        helping = [self.helpers.submit(self._help, member) for member in range(1, self.members)]
        try:
            self._take_part(0)
        finally:
            # One that has not begun is not needed, and the others must not outlive the job's data.
            begun = [one for one in helping if not one.cancel()]
            futures.wait(begun)
        for one in begun:
            one.result()

    def _help(self, int member):
        with one_blas_thread():
            self._take_part(member)

    def _take_part(self, int member):
        try:
            with nogil:
                self.job(self.owner, member)
        except Abandoned:
            pass
        except BaseException:
            store(&self.failed, 1)
            raise

    cdef int take(self) noexcept nogil:
        return count(&self.tickets)

    cdef void finish(self) noexcept nogil:
        """Count a ticket in `finished`."""
        count(&self.finished)

    cdef int wait(self, int member, int *place, int least) except -1 nogil:
        """Until another member has stored at least this much."""
        cdef double started = 0
        while load(place) < least:
            started = started or now()
            self.look(member)
            if now() - started > SPIN_SECONDS:
                with gil:
                    time.sleep(NAP_SECONDS)
        return 0

    cdef int look(self, int member) except -1 nogil:
        if load(&self.failed):
            with gil:
                raise Abandoned
        return self.watch.check(now()) if member == 0 else 0
