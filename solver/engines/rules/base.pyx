"""What every pivoting rule does.

A rule chooses among the candidates whose `tableau.gain` is positive. For the primal algorithms
these are variables, and the gain is the reduced cost in size. For the dual they are rows, and it is
the infeasibility. The order of calls is `start`, then for each iteration `choose`, `pivot` (unless
the iteration is a bound flip) and `notice`. Only `choose` has to be written.
"""

from solver.core.vector cimport Vector
from solver.engines.simplex.tableau cimport Tableau


cdef class PivotingRule:
    # The rule calls `price` on what it looks at, so no gain and no pivot row is computed for it.
    prices_on_demand = False
    # In Phase I the step ends where the first variable becomes feasible.
    short_steps = False
    # Ties for leaving go to the lowest index.
    lowest_index = False

    def __init__(self, Tableau tableau, int candidates):
        self.tableau, self.candidates = tableau, candidates

    cdef int start(self) except -1 nogil:
        """Forget the past: the basis is a new one, and freshly factorized."""
        return 0

    cdef void notice_all(self) noexcept nogil:
        """Any gain may have changed."""

    cdef void notice(self, Vector changed) noexcept nogil:
        """The gains at this vector's nonzeros have changed."""

    cdef int choose(self) except -2 nogil:
        """The chosen candidate, or -1 if there is none."""
        return -1

    cdef bint confirm(self, int leaving_row) noexcept nogil:
        """For the dual algorithm: whether the choice stands, now that `inverse_row` is known."""
        return True

    cdef int pivot(self, int entering, int leaving_row) except -1 nogil:
        """This pivot is about to be made. Its column and its row are in the tableau."""
        return 0
