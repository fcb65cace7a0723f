"""What every basis update does.

The basis B has one column of [A I] at each *position*; `basic` names them and belongs to the
caller. The order of calls is `factorize`, then for each pivot `solve_entering` and `solve_leaving`
in either order, the change to `basic`, and `replace`. Other solves may come anywhere between.
"""

from solver.core.matrix cimport Matrix
from solver.core.vector cimport Vector
from solver.core.watch cimport Watch

cdef int PIVOTS_BETWEEN_REBUILDS = 100


cdef class BasisUpdate:
    """Unless a subclass says otherwise, each pivot is followed by a new factorization."""

    def __init__(self, Matrix matrix, int[::1] basic, Watch watch):
        self.matrix, self.basic, self.watch = matrix, basic, watch
        self.rows = matrix.rows
        self.starts_afresh = True

    cdef int factorize(self) except -1 nogil:
        """Start anew from `basic`. Return whether B is regular."""
        return False

    cdef int solve(self, Vector vector) except -1 nogil:
        """vector = B⁻¹ vector: from rows to positions."""
        return 0

    cdef int solve_transposed(self, Vector vector) except -1 nogil:
        """vector = B⁻ᵀ vector: from positions to rows."""
        return 0

    cdef int solve_at(self, Vector vector, Vector wanted, double *target) except -1 nogil:
        """target[k] = B⁻¹ vector at the position `wanted.indices[k]`. The vector is used up."""
        cdef int k
        self.solve(vector)
        for k in range(wanted.count):
            target[k] = vector.values[wanted.indices[k]]
        return 0

    cdef int solve_entering(self, Vector column) except -1 nogil:
        """`solve`, for the column that may enter next."""
        return self.solve(column)

    cdef int solve_leaving(self, Vector unit) except -1 nogil:
        """`solve_transposed`, for the unit vector of the position that may leave next."""
        return self.solve_transposed(unit)

    cdef double pivot_by_column(self, Vector column, int position) except? -1 nogil:
        """`solve_entering` after `solve_leaving`, as far as the pivot and `replace` need it."""
        self.solve_entering(column)
        return column.values[position]

    cdef double pivot_by_row(self, Vector unit, int entering) except? -1 nogil:
        """`solve_leaving` after `solve_entering`, as far as the pivot and `replace` need it."""
        self.solve_leaving(unit)
        return self.matrix.dot(entering, &unit.values[0])

    cdef int replace(self, int position, Vector column, Vector inverse_row) except -1 nogil:
        """Follow a pivot, given the two solves for it. Return whether B is still regular."""
        return self.factorize()

    cdef bint needs_refactorization(self) noexcept nogil:
        """Whether it is time to factorize and recompute, after `updates` pivots without."""
        return self.updates >= PIVOTS_BETWEEN_REBUILDS
