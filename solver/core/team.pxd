cimport cython

from solver.core.watch cimport Watch

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    #define pivotlab_load(place) _InterlockedOr((volatile long *)(place), 0)
    #define pivotlab_store(place, value) _InterlockedExchange((volatile long *)(place), value)
    #define pivotlab_count(place) _InterlockedExchangeAdd((volatile long *)(place), 1)
    #else
    #define pivotlab_load(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
    #define pivotlab_store(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
    #define pivotlab_count(place) __atomic_fetch_add(place, 1, __ATOMIC_ACQ_REL)
    #endif
    """
    # A thread that loads what another has stored also sees all that the other wrote before.
    int load "pivotlab_load"(int *place) noexcept nogil
    void store "pivotlab_store"(int *place, int value) noexcept nogil
    int count "pivotlab_count"(int *place) noexcept nogil

ctypedef int (*Job)(void *owner, int member) except -1 nogil


@cython.final
cdef class Team:
    cdef Watch watch
    cdef int members, tickets, finished, failed
    cdef Job job
    cdef void *owner
    cdef object helpers

    cdef int enlist(self, double work) noexcept nogil
    cdef int run(self, Job job, void *owner) except -1 nogil
    cdef int take(self) noexcept nogil
    cdef void finish(self) noexcept nogil
    cdef int wait(self, int member, int *place, int least) except -1 nogil
    cdef int look(self, int member) except -1 nogil
