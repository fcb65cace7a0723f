"""What every Newton system does. For a matrix A, a positive diagonal D and a small δ, it solves

    -D dx + Aᵀ dy = f
     A dx +  δ dy = g

It is set up once, updated for each new D, and then asked for several solves.
"""


cdef class NewtonSystem:
    """`factor_work` and `solve_work` are counted estimates, in about nanoseconds."""

    cdef void add_product(self, double times, const double *x, double *target) noexcept nogil:
        """target += times * A x."""

    cdef void subtract_transposed(self, const double *y, double *target) noexcept nogil:
        """target -= Aᵀ y."""

    cdef int update(self, const double *diagonal, double regularization) except -1 nogil:
        return 0

    cdef int solve(self, const double *f, const double *g, double *dx, double *dy) except -1 nogil:
        return 0


cdef class Factorization:
    """What a sparse Newton system needs: factors of a quasidefinite matrix with a fixed pattern."""

    cdef int factorize(
        self, const int *start, const int *index, const double *value
    ) except -1 nogil:
        """From the lower triangle by columns, each with its diagonal entry first."""
        return 0

    cdef int solve(self, double *x) except -1 nogil:
        """In place."""
        return 0
