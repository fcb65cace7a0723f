"""The last test of an answer, from the model alone: it uses no basis, no scaling and no factors.

All arrays are double-double. What is passed over as rounding is at most ROUNDING of the largest
terms that the row or column could have, which is less than one float's last digit, and never more
than LARGEST_MISS. Every comparison is written so that NaN fails it.
"""

import numpy as np

from solver.proof.double_double import dot
from solver.result import Residuals

from libc.math cimport INFINITY, NAN, fabs

from solver.core.vector cimport larger, smaller
from solver.proof.double_double cimport Decimals, less

cdef double ROUNDING = 1e-17
cdef double LARGEST_MISS = 1e-9
cdef double LARGEST_GAP = 1e-9
# A sum in twice the precision surely has its sign once it is this share of its terms.
cdef double SURE_SHARE = 1e-24


def optimum(model, x, y):
    """The residuals, if `x` is feasible and the duals `y` show that nothing is better."""
    cdef Py_ssize_t k
    cdef Check check = Check(model.matrix, model.lower, model.upper)
    cdef const double[:, :] costs = model.costs
    cdef double primal = check.measure(x), dual = check.price(costs, y), gap = 0, size
    if not (primal >= 0 and dual >= 0):
        return None
    # What each variable could still gain is its reduced cost times the whole way to its bound.
    for k in range(check.variables):
        if check.reduced[0, k] != 0:
            gap += fabs(check.reduced[0, k] * check.room[<int>(check.reduced[0, k] < 0), k])
    size = fabs(model.objective(x)) + smaller(1, largest(costs) or 1)
    return Residuals(primal, dual, gap / size) if gap <= LARGEST_GAP * size else None


def is_farkas_ray(model, y):
    """Whether the rows, weighted by `y`, add up to one that no x within its bounds can meet."""
    cdef Check check = Check(model.matrix, model.lower, model.upper)
    if not check.price(np.zeros((2, model.columns)), y) >= 0:
        return False
    reduced = np.asarray(check.reduced)
    margin, terms = dot(reduced, np.where(reduced[0] > 0, model.lower, model.upper))
    return margin > SURE_SHARE * terms


def is_feasible(model, x):
    return Check(model.matrix, model.lower, model.upper).measure(x) >= 0


def is_improving_ray(model, ray):
    """Whether no bound stops a move along the ray, and the objective falls along it."""
    lower, upper = [np.where(np.isinf(bound), bound, 0.0) for bound in (model.lower, model.upper)]
    slope, terms = dot(model.costs[:, : model.columns], ray)
    return slope < -SURE_SHARE * terms and Check(model.matrix, lower, upper).measure(ray) >= 0


cdef class Check:
    """Both tests return their largest miss, or NaN if some miss is more than rounding."""

    cdef Decimals matrix
    cdef Py_ssize_t columns, variables
    cdef const double[:, :] lower, upper
    cdef double[:, ::1] room, reduced

    def __init__(self, Decimals matrix, lower, upper):
        self.matrix, self.lower, self.upper = matrix, lower, upper
        self.columns, self.variables = matrix.columns, matrix.columns + matrix.rows
        cdef double[:, ::1] both = np.empty((4, self.variables))
        self.room, self.reduced = both[:2], both[2:]

    cdef double measure(self, const double[:, :] x) except? -1:
        """Put each variable's distances from its lower and its upper bound into `room`."""
        cdef Py_ssize_t k, n = self.columns
        cdef double high, low, allowed, worst = 0, rounding = ROUNDING * largest(x)
        with nogil:
            self.matrix.multiply(x)
        for k in range(self.variables):
            high = x[0, k] if k < n else self.matrix.sums[0, k - n]
            low = x[1, k] if k < n else self.matrix.sums[1, k - n]
            self.room[0, k] = less(high, low, self.lower[0, k], self.lower[1, k])
            self.room[1, k] = less(self.upper[0, k], self.upper[1, k], high, low)
            allowed = smaller(LARGEST_MISS, rounding * (1 if k < n else self.matrix.sizes[k]))
            if not (self.room[0, k] >= -allowed and self.room[1, k] >= -allowed):
                return NAN
            worst = larger(-smaller(self.room[0, k], self.room[1, k]), worst)
        return worst

    cdef double price(self, const double[:, :] costs, const double[:, :] y) except? -1:
        """Put the reduced costs into `reduced`. One that leans on a missing bound is a miss."""
        cdef Py_ssize_t k, n = self.columns
        cdef double high, low, allowed, worst = 0, rounding = ROUNDING * largest(y)
        with nogil:
            self.matrix.price(costs, y, self.matrix.every_column)
        for k in range(self.variables):
            high = self.matrix.sums[0, k] if k < n else y[0, k - n]
            low = self.matrix.sums[1, k] if k < n else y[1, k - n]
            if not fabs(high) < INFINITY:
                return NAN
            if fabs(self.lower[0, k] if high > 0 else self.upper[0, k]) == INFINITY:
                allowed = smaller(LARGEST_MISS, rounding * (self.matrix.sizes[k] if k < n else 1))
                if not fabs(high) <= allowed:
                    return NAN
                worst, high, low = larger(fabs(high), worst), 0, 0
            self.reduced[0, k], self.reduced[1, k] = high, low
        return worst


cdef double largest(const double[:, :] numbers) noexcept nogil:
    cdef Py_ssize_t k
    cdef double size = 0
    for k in range(numbers.shape[1]):
        size = larger(fabs(numbers[0, k]), size)
    return size
