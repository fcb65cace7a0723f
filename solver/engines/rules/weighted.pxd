from solver.engines.rules.base cimport PivotingRule


cdef class Dantzig(PivotingRule):
    cdef readonly double[::1] weights
    cdef double[::1] ceiling
    cdef bint scattered, ceilings_hold


cdef class ReferenceRule(Dantzig):
    cdef double[::1] in_reference

    cdef void reset(self, bint basic) noexcept nogil
    cdef double edge_weight(self, int entering) noexcept nogil
