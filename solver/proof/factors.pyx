"""Solves with one basis, for callers in Python."""

import numpy as np

from solver.updates.inverse import LapackInverse
from solver.updates.lu import Lu

from libc.math cimport fabs, frexp, ldexp

from solver.core.matrix cimport Matrix
from solver.core.vector cimport Vector, larger
from solver.core.watch cimport Watch
from solver.updates.base cimport BasisUpdate

# A solve drops entries below 1e-14. With its largest entry this many powers of two, it drops none.
cdef int MAGNIFIED = 400


cdef class Factors:
    """Of the columns `basic` of a scaled matrix. Solve only if they are `regular`."""

    cdef readonly bint regular
    cdef BasisUpdate update
    cdef Vector vector

    def __init__(self, Matrix matrix, int[::1] basic, bint dense, Watch watch):
        self.update = (LapackInverse if dense else Lu)(matrix, basic, watch)
        self.vector = Vector(matrix.rows)
        with nogil:
            self.regular = matrix.rows == 0 or self.update.factorize()

    def solve(self, const double[::1] given, bint transposed):
        cdef int k, exponent, size = self.vector.size
        cdef double factor, largest = 0
        result = np.zeros(size)
        cdef double[::1] solved = result
        for k in range(size):
            largest = larger(fabs(given[k]), largest)
        if largest == 0:
            return result
        frexp(largest, &exponent)
        factor = ldexp(1, min(1000, MAGNIFIED - exponent))
        for k in range(size):
            self.vector.values[k] = factor * given[k]
        self.vector.reindex()
        self.vector.density = 1
        if transposed:
            self.update.solve_transposed(self.vector)
        else:
            self.update.solve(self.vector)
        factor = 1 / factor
        for k in range(size):
            solved[k] = factor * self.vector.values[k]
        return result
