"""The scalings. Each finds positive factors r and s so that the entries of diag(r) A diag(s) are
near one.

A method states the factor for one line, a row or a column, from the sizes of its nonzeros. A pass
scales the rows, then the columns of the row-scaled matrix. An empty line keeps the factor 1.
"""

import numpy as np

from libc.math cimport exp, fabs, ldexp, log, log2, rint, sqrt

from solver.core.vector cimport larger, smaller
from solver.core.watch cimport Watch, now

cdef int MOST_PASSES = 20
cdef double SETTLED = 0.01
cdef double LARGEST_FACTOR = 1e100
cdef double LARGEST_COST = 1e6
cdef int MPSX_PASSES = 4
cdef double MPSX_VARIANCE = 10
# Dense columns are copied out this many at a time, since reading one alone wastes the cache.
cdef int STRIP = 32


def in_units(problem, const double[:] rows, const double[:] columns):
    """The cost factor, and the scaled costs and bounds of the columns and then of the slacks."""
    cdef Py_ssize_t k, n = columns.shape[0]
    cdef const double[:] c = problem.c, lower = problem.lower, upper = problem.upper
    cdef const double[:] row_lower = problem.row_lower, row_upper = problem.row_upper
    result = np.zeros((3, n + rows.shape[0]))
    cdef double[:, ::1] scaled = result
    for k in range(n):
        scaled[0, k] = c[k] * columns[k]
        scaled[1, k], scaled[2, k] = lower[k] / columns[k], upper[k] / columns[k]
    for k in range(rows.shape[0]):
        scaled[1, n + k], scaled[2, n + k] = -row_upper[k] * rows[k], -row_lower[k] * rows[k]
    cdef double factor = cost_factor(scaled[0])
    for k in range(n):
        scaled[0, k] *= factor
    return factor, result[0], result[1], result[2]


cdef double cost_factor(const double[::1] costs) noexcept:
    """The power of two that brings a typical cost near one, where the tolerances expect it.

    One factor for all changes no choice of pivot, so it is no part of the scaling method.
    """
    cdef Py_ssize_t k, count = 0
    cdef double total = 0, largest = 0, exponent
    for k in range(costs.shape[0]):
        if costs[k] != 0:
            count += 1
            total += log2(fabs(costs[k]))
            largest = larger(fabs(costs[k]), largest)
    if count == 0:
        return 1
    exponent = smaller(-total / count, log2(LARGEST_COST) - log2(largest))
    return ldexp(1, <int>rint(smaller(500, larger(-500, exponent))))


cdef class Lines:
    """The rows, or the columns, of a matrix, with their factors so far."""

    cdef int count
    cdef double[::1] factors, sizes

    cdef int read(self, int line, Lines across) noexcept nogil:
        """Put the scaled sizes of the line's nonzeros into `sizes`, and return their number.

        Lines are read in order.
        """


cdef class SparseLines(Lines):
    cdef const int[::1] start, index
    cdef const double[::1] value

    def __init__(self, compressed):
        self.start, self.index, self.value = compressed.indptr, compressed.indices, compressed.data
        self.count = len(self.start) - 1
        self.factors, self.sizes = np.ones(self.count), np.empty(max(compressed.shape) + 1)

    cdef int read(self, int line, Lines across) noexcept nogil:
        cdef int k, first = self.start[line], count = self.start[line + 1] - first
        cdef double own = self.factors[line]
        for k in range(count):
            self.sizes[k] = (
                fabs(self.value[first + k]) * own * across.factors[self.index[first + k]]
            )
        return count


cdef class DenseLines(Lines):
    cdef const double[:, :] entry
    cdef double[:, ::1] strip

    def __init__(self, array):
        self.entry, self.count = array, len(array)
        self.factors, self.sizes = np.ones(self.count), np.empty(array.shape[1] + 1)
        self.strip = None if array.flags.c_contiguous else np.empty((STRIP, array.shape[1]))

    cdef int read(self, int line, Lines across) noexcept nogil:
        cdef int k, ahead, count = 0
        cdef double own = self.factors[line]
        cdef const double *values = &self.entry[line, 0]
        if self.strip is not None:
            if line % STRIP == 0:
                for k in range(across.count):
                    for ahead in range(min(STRIP, self.count - line)):
                        self.strip[ahead, k] = self.entry[line + ahead, k]
            values = &self.strip[line % STRIP, 0]
        for k in range(across.count):
            self.sizes[count] = fabs(values[k]) * own * across.factors[k]
            count += values[k] != 0
        return count


cdef class Scaling:
    """A method of one pass, unless `repeats`: then until no factor moves by 1%."""

    repeats = False

    def factors(self, matrix, Watch watch=None):
        """The row factors and the column factors."""
        cdef Lines rows, columns
        if isinstance(matrix, np.ndarray):
            rows, columns = DenseLines(matrix), DenseLines(matrix.T)
        else:
            rows, columns = SparseLines(matrix.tocsr()), SparseLines(matrix)
        self.scale(rows, columns, watch)
        return np.asarray(rows.factors), np.asarray(columns.factors)

    cdef scale(self, Lines rows, Lines columns, Watch watch):
        for _ in range(MOST_PASSES if self.repeats else 1):
            if self.make_pass(rows, columns, watch) < SETTLED:
                break

    cdef double make_pass(self, Lines rows, Lines columns, Watch watch) except -1:
        """Return the largest share by which a factor moved."""
        cdef double moved = self.rescale(rows, columns, watch)
        return larger(moved, self.rescale(columns, rows, watch))

    cdef double rescale(self, Lines lines, Lines across, Watch watch) except -1:
        cdef int line, count
        cdef double factor, moved = 0
        cdef bint watched = watch is not None
        with nogil:
            for line in range(lines.count):
                if watched and line % 256 == 0:
                    watch.check(now())
                count = lines.read(line, across)
                factor = self.factor(&lines.sizes[0], count) if count else 1
                # Sizes at the edge of the floating-point range can overflow a method's sums.
                if 1 / LARGEST_FACTOR < factor * lines.factors[line] < LARGEST_FACTOR:
                    lines.factors[line] *= factor
                    moved = larger(moved, fabs(factor - 1))
        return moved

    cdef double factor(self, double *sizes, int count) noexcept nogil:
        """The factor for a line with these sizes, which it may reorder."""


cdef class Unscaled(Scaling):
    def factors(self, matrix, Watch watch=None):
        return np.ones(matrix.shape[0]), np.ones(matrix.shape[1])


cdef class ArithmeticMean(Scaling):
    cdef double factor(self, double *sizes, int count) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(count):
            total += sizes[k]
        return count / total


cdef class Entropy(ArithmeticMean):
    repeats = True


cdef class Equilibration(Scaling):
    cdef double factor(self, double *sizes, int count) noexcept nogil:
        cdef int k
        cdef double largest = 0
        for k in range(count):
            largest = larger(largest, sizes[k])
        return 1 / largest


cdef class GeometricMean(Scaling):
    cdef double factor(self, double *sizes, int count) noexcept nogil:
        cdef int k
        cdef double largest = sizes[0], smallest = sizes[0]
        for k in range(1, count):
            largest = larger(largest, sizes[k])
            smallest = smaller(smallest, sizes[k])
        return 1 / sqrt(largest * smallest)


cdef class LpNormInfinity(GeometricMean):
    repeats = True


cdef class IbmMpsx(GeometricMean):
    cdef scale(self, Lines rows, Lines columns, Watch watch):
        for _ in range(MPSX_PASSES):
            self.make_pass(rows, columns, watch)
            if variance(rows, columns) < MPSX_VARIANCE:
                break
        Equilibration().make_pass(rows, columns, watch)


cdef double variance(Lines rows, Lines columns) noexcept nogil:
    cdef int row, k, count
    cdef double entries = 0, total = 0, squares = 0
    for row in range(rows.count):
        count = rows.read(row, columns)
        entries += count
        for k in range(count):
            total += rows.sizes[k]
            squares += rows.sizes[k] * rows.sizes[k]
    return (squares - total * total / entries) / entries if entries else 0


cdef class DeBuchet1(Scaling):
    repeats = True

    cdef double factor(self, double *sizes, int count) noexcept nogil:
        cdef int k
        cdef double total = 0, reciprocals = 0
        for k in range(count):
            total += sizes[k]
            reciprocals += 1 / sizes[k]
        return sqrt(reciprocals / total)


cdef class DeBuchet2(Scaling):
    repeats = True

    cdef double factor(self, double *sizes, int count) noexcept nogil:
        cdef int k
        cdef double squares = 0, reciprocals = 0
        for k in range(count):
            squares += sizes[k] * sizes[k]
            reciprocals += 1 / (sizes[k] * sizes[k])
        return sqrt(sqrt(reciprocals / squares))


cdef class LpNorm1(Scaling):
    repeats = True

    cdef double factor(self, double *sizes, int count) noexcept nogil:
        cdef int k, middle = count // 2
        cdef double below = 0
        select(sizes, count, middle)
        if count % 2:
            return 1 / sizes[middle]
        for k in range(middle):
            below = larger(below, sizes[k])
        return 2 / (below + sizes[middle])


cdef void select(double *values, int count, int rank) noexcept nogil:
    """Hoare's selection: put the value of this rank in its place, and the smaller ones before."""
    cdef int left, right, low = 0, high = count - 1
    cdef double pivot
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right


cdef class LpNorm2(Scaling):
    repeats = True

    cdef double factor(self, double *sizes, int count) noexcept nogil:
        cdef int k
        cdef double logarithm = 0, product = 1
        for k in range(count):
            product *= sizes[k]
            # A logarithm is slow, so one is taken only when the product nears overflow.
            if not 1e-100 < product < 1e100:
                logarithm += log(product)
                product = 1
        return exp(-(logarithm + log(product)) / count)
