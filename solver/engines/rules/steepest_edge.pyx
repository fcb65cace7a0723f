"""Steepest edge: a candidate's weight is the squared length of its edge, kept up by a recurrence.

See Goldfarb and Reid (1977) for the primal, and Forrest and Goldfarb (1992) for the dual.
"""

import numpy as np

from solver.core.tolerances cimport SMALLEST_WEIGHT
from solver.core.vector cimport Vector, add, larger
from solver.engines.rules.weighted cimport Dantzig, ReferenceRule
from solver.engines.simplex.tableau cimport Tableau

# Exact starting weights may cost this many entries for each row of the basis.
cdef double STARTING_ENTRIES = 20
# Even a solve with no entries has to pass over every row, 64 at a time.
cdef double ENTRIES_PER_EMPTY_ROW = 1 / 512.0
cdef double UNDERESTIMATE = 0.25


cdef class SteepestEdge(ReferenceRule):
    """The weight of variable j is 1 + ‖B⁻¹ aⱼ‖².

    From any basis but the slacks' that would cost a solve for each variable. The lengths are then
    measured, still exactly, on the variables that were nonbasic at the start.
    """

    cdef Vector edge
    cdef double[::1] overlaps

    def __init__(self, Tableau tableau, int candidates):
        ReferenceRule.__init__(self, tableau, candidates)
        self.edge, self.overlaps = Vector(tableau.rows), np.empty(candidates + 1)

    cdef int start(self) except -1 nogil:
        cdef int variable
        self.reset(False)
        for variable in range(self.tableau.columns):
            if self.tableau.position[variable] >= 0:
                return 0
        self.in_reference[:] = 1
        self.tableau.matrix.squared_norms(&self.weights[0])
        for variable in range(self.tableau.columns):
            self.weights[variable] += 1
        return 0

    cdef int pivot(self, int entering, int leaving_row) except -1 nogil:
        cdef int k, row, variable
        cdef double ratio, inverse_pivot = 1 / self.tableau.pivot_column.values[leaving_row]
        cdef double weight = self.edge_weight(entering), own = self.in_reference[entering]
        self.edge.clear()
        for k in range(self.tableau.pivot_column.count):
            row = self.tableau.pivot_column.indices[k]
            if self.in_reference[self.tableau.basic[row]]:
                add(self.edge, row, self.tableau.pivot_column.values[row])
        self.tableau.update.solve_transposed(self.edge)
        self.tableau.matrix.dots(
            &self.edge.values[0], &self.tableau.pivot_row.indices[0], self.tableau.pivot_row.count,
            &self.overlaps[0],
        )
        for k in range(self.tableau.pivot_row.count):
            variable = self.tableau.pivot_row.indices[k]
            ratio = self.tableau.pivot_row.values[variable] * inverse_pivot
            self.weights[variable] = larger(
                self.weights[variable] + ratio * (ratio * weight - 2 * self.overlaps[k]),
                larger(self.in_reference[variable] + own * ratio * ratio, SMALLEST_WEIGHT),
            )
        self.weights[self.tableau.basic[leaving_row]] = larger(
            weight * inverse_pivot * inverse_pivot, SMALLEST_WEIGHT
        )
        return 0


cdef class DualSteepestEdge(Dantzig):
    """The weight of row i is ‖eᵢᵀ B⁻¹‖².

    Where the start's inverse is too full, or the way too short, for it to be worth computing,
    weights begin at one, and each becomes exact when its row is first chosen.
    """

    cdef Vector scratch
    cdef double[::1] overlaps

    def __init__(self, Tableau tableau, int candidates):
        Dantzig.__init__(self, tableau, candidates)
        self.scratch, self.overlaps = Vector(tableau.rows), np.empty(tableau.rows + 1)

    cdef int start(self) except -1 nogil:
        cdef int row, slacks = 0
        cdef double budget = STARTING_ENTRIES * self.candidates
        self.weights[:] = 1
        for row in range(self.candidates):
            slacks += self.tableau.basic[row] >= self.tableau.columns
        if slacks == self.candidates or self.tableau.nearly_done:
            return 0
        for row in range(self.candidates):
            self.scratch.clear()
            add(self.scratch, row, 1)
            self.tableau.update.solve_transposed(self.scratch)
            self.weights[row] = self.scratch.squared_norm()
            budget -= self.scratch.count + self.candidates * ENTRIES_PER_EMPTY_ROW
            if budget < 0:
                break
        return 0

    cdef bint confirm(self, int leaving_row) noexcept nogil:
        cdef double kept = self.weights[leaving_row]
        self.weights[leaving_row] = self.tableau.inverse_row.squared_norm()
        return not kept < UNDERESTIMATE * self.weights[leaving_row]

    cdef int pivot(self, int entering, int leaving_row) except -1 nogil:
        cdef int k, row
        cdef double ratio, inverse_pivot = 1 / self.tableau.pivot_column.values[leaving_row]
        cdef double weight = self.weights[leaving_row]
        self.scratch.copy(self.tableau.inverse_row)
        self.tableau.update.solve_at(self.scratch, self.tableau.pivot_column, &self.overlaps[0])
        for k in range(self.tableau.pivot_column.count):
            row = self.tableau.pivot_column.indices[k]
            ratio = self.tableau.pivot_column.values[row] * inverse_pivot
            self.weights[row] = larger(
                self.weights[row] + ratio * (ratio * weight - 2 * self.overlaps[k]),
                SMALLEST_WEIGHT,
            )
        self.weights[leaving_row] = larger(weight * inverse_pivot * inverse_pivot, SMALLEST_WEIGHT)
        return 0
