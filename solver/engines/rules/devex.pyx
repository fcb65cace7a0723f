"""Harris's Devex (1973): weights that only estimate an edge's length, but need no further solve.

The estimates can only grow. When the chosen one is far from its exact value, they start anew.
"""

from solver.core.vector cimport Vector, larger
from solver.engines.rules.weighted cimport ReferenceRule

cdef double OVERESTIMATE = 9


cdef class Devex(ReferenceRule):
    cdef bint outdated

    cdef int start(self) except -1 nogil:
        self.outdated = True
        return 0

    cdef int choose(self) except -2 nogil:
        if self.outdated:
            self.reset(self.chooses_rows())
            self.outdated = False
        return ReferenceRule.choose(self)

    cdef bint chooses_rows(self) noexcept nogil:
        return False

    cdef int pivot(self, int entering, int leaving_row) except -1 nogil:
        self.spread(self.tableau.pivot_row, entering, self.edge_weight(entering))
        self.weights[self.tableau.basic[leaving_row]] = self.weights[entering]
        return 0

    cdef void spread(self, Vector line, int chosen, double exact) noexcept nogil:
        """Raise the weights along the line of the tableau that crosses the chosen candidate."""
        cdef int k, index
        cdef double per_unit = larger(exact, 1) / (line.values[chosen] * line.values[chosen])
        self.outdated = self.weights[chosen] > OVERESTIMATE * larger(exact, 1)
        for k in range(line.count):
            index = line.indices[k]
            self.weights[index] = larger(
                self.weights[index], per_unit * line.values[index] * line.values[index]
            )
        self.weights[chosen] = larger(per_unit, 1)


cdef class DualDevex(Devex):
    cdef bint chooses_rows(self) noexcept nogil:
        return True

    cdef int pivot(self, int entering, int leaving_row) except -1 nogil:
        cdef int k, variable
        cdef double entry, exact = self.in_reference[self.tableau.basic[leaving_row]]
        for k in range(self.tableau.pivot_row.count):
            variable = self.tableau.pivot_row.indices[k]
            entry = self.tableau.pivot_row.values[variable]
            exact += entry * entry * self.in_reference[variable]
        self.spread(self.tableau.pivot_column, leaving_row, exact)
        return 0
