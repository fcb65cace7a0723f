cimport cython

from solver.core.matrix cimport Matrix
from solver.core.vector cimport Vector, larger, only_if
from solver.core.watch cimport Watch
from solver.engines.updates.base cimport BasisUpdate
from solver.engines.updates.singletons cimport Elimination


# How a variable may move. A basic or a fixed one is STILL; a free nonbasic one may do both.
cdef enum:
    STILL = 0
    RISES = 1
    FALLS = 2

cdef extern from *:
    """
    static const double PER_RISE[4] = {0, -1, 0, -1};
    static const double PER_FALL[4] = {0, 0, 1, 1};
    """
    const double PER_RISE[4]
    const double PER_FALL[4]


@cython.final
cdef class Tableau:
    cdef readonly int rows, columns, variables, repairs
    cdef double primal_tolerance, dual_tolerance, asked_dual_tolerance, smallest_pivot
    cdef Matrix matrix
    cdef BasisUpdate update
    cdef Elimination rank_finder
    cdef Watch watch
    cdef bint factorized, bounds_moved, costs_moved, nearly_done, resumed

    cdef const double[::1] given_cost, given_lower, given_upper
    cdef readonly double[::1] cost, lower, upper, value, reduced_costs, gain
    cdef readonly double[::1] basic_value, basic_lower, basic_upper, basic_cost, duals
    cdef readonly int[::1] basic
    cdef int[::1] position
    cdef unsigned char[::1] freedom
    cdef readonly Vector pivot_column, inverse_row, pivot_row
    cdef Vector scratch

    cdef void make_nonbasic(self, int variable, double near) noexcept nogil
    cdef void restore_bounds(self) noexcept nogil
    cdef void restore_costs(self) noexcept nogil
    cdef int factorize(self) except -1 nogil
    cdef int repair(self, bint thorough) except -1 with gil
    cdef int compute_basic_values(self) except -1 nogil
    cdef int compute_duals(self) except -1 nogil
    cdef void compute_reduced_costs(self) noexcept nogil
    cdef int compute_pivot_column(self, int entering) except -1 nogil
    cdef int compute_inverse_row(self, int leaving_row) except -1 nogil
    cdef void compute_pivot_row(self) noexcept nogil
    cdef bint has_drifted(self, int entering, int leaving_row) noexcept nogil
    cdef bint differ(self, double by_column, double by_row) noexcept nogil
    cdef void move(self, int variable, double change) noexcept nogil
    cdef int exchange(self, int entering, int leaving_row, double bound) except -1 nogil
    cdef bint needs_refactorization(self) noexcept nogil
    cdef double objective(self, const double *cost) noexcept nogil


cdef inline double gain_of(unsigned char freedom, double reduced_cost) noexcept nogil:
    """How fast the objective falls as a variable moves in the best way open to it."""
    return larger(PER_RISE[freedom] * reduced_cost, PER_FALL[freedom] * reduced_cost)


cdef inline double price(Tableau tableau, int variable) noexcept nogil:
    """Compute one reduced cost from the duals, and return the variable's gain."""
    cdef double gain
    if tableau.freedom[variable] == STILL:
        return 0
    tableau.reduced_costs[variable] = (
        tableau.cost[variable] - tableau.matrix.dot(variable, &tableau.duals[0])
    )
    gain = gain_of(tableau.freedom[variable], tableau.reduced_costs[variable])
    return only_if(gain, gain > tableau.dual_tolerance)


cdef inline double noise(unsigned long long seed) noexcept nogil:
    """A number from 1 to 2 that looks random but always repeats (the SplitMix64 mixer)."""
    seed = (seed + 1) * 0x9E3779B97F4A7C15ULL
    seed = (seed ^ (seed >> 30)) * 0xBF58476D1CE4E5B9ULL
    seed = (seed ^ (seed >> 27)) * 0x94D049BB133111EBULL
    return 1 + <long long>(seed >> 11) / 9007199254740992.0
