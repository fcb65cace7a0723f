"""Arithmetic in twice the precision, on the decimals that a model's numbers stand for.

A *double-double* array has two rows, high and low. Each number is the sum of its two parts, which
gives about 32 digits (Dekker, 1971; Ogita, Rump and Oishi, 2005). The *terms* of a sum are the
total of the sizes of what was added: its rounding error is about 1e-32 of that.
"""

from fractions import Fraction

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, fma, frexp, rint

from solver.core.watch cimport Watch, now

cdef enum:
    LARGEST_POWER = 290

cdef double TEN_HIGH[2 * LARGEST_POWER + 1]
cdef double TEN_LOW[2 * LARGEST_POWER + 1]
for _power in range(-LARGEST_POWER, LARGEST_POWER + 1):
    _exact = Fraction(10) ** _power
    TEN_HIGH[LARGEST_POWER + _power] = float(_exact)
    TEN_LOW[LARGEST_POWER + _power] = float(_exact - Fraction(float(_exact)))


cdef inline double decimal_low(double value) except? -1 nogil:
    """The shortest decimal that reads as `value`, less `value` itself."""
    if fabs(value) < 9e15 and value == <double><long long>value:
        return 0
    return low_of_fraction(value)


cdef double low_of_fraction(double value) except? -1 nogil:
    """Round to 15, 16 and 17 digits in turn, until the decimal is close enough to read back."""
    cdef int binary, power, digits
    cdef double size = fabs(value), mantissa = frexp(size, &binary), high, excess, low
    if not size < INFINITY:
        return 0
    if not 1e-270 < size < 1e270:
        return low_by_text(value)
    power = <int>(0.30103 * binary) + 1
    while TEN_HIGH[LARGEST_POWER + power] > size:
        power -= 1
    for digits in range(LARGEST_POWER + 14 - power, LARGEST_POWER + 17 - power):
        high = value * TEN_HIGH[digits]
        excess = (high - rint(high)) + (
            fma(value, TEN_HIGH[digits], -high) + value * TEN_LOW[digits]
        )
        excess -= rint(excess)
        low = -excess / TEN_HIGH[digits]
        if value + 1.000001 * low == value and fabs(excess) < 0.499999:
            return low
        # Ties, and the uneven spacing around a power of two, are left to Python's own rule.
        if value + 0.999999 * low == value or mantissa == 0.5:
            break
    return low_by_text(value)


cdef double low_by_text(double value) except? -1 with gil:
    return float(Fraction(repr(value)) - Fraction(value))


def decimals(const double[:] values, const double[:, :] earlier=None):
    """The values' shortest decimals as double-doubles. Those of an `earlier` one are reused."""
    cdef Py_ssize_t k
    result = np.empty((2, values.shape[0]))
    cdef double[:, ::1] parts = result
    for k in range(values.shape[0]):
        parts[0, k] = values[k]
        if earlier is not None and earlier[0, k] == values[k]:
            parts[1, k] = earlier[1, k]
        else:
            parts[1, k] = decimal_low(values[k])
    return result


def difference(const double[:, :] first, const double[:, :] second):
    """first - second, rounded to one float. Either may be infinite."""
    cdef Py_ssize_t k
    result = np.empty(first.shape[1])
    cdef double[::1] rounded = result
    for k in range(first.shape[1]):
        rounded[k] = less(first[0, k], first[1, k], second[0, k], second[1, k])
    return result


def dot(const double[:, :] first, const double[:, :] second, double high=0, double low=0):
    """The sum of products, rounded to one float, and its terms. Zero times infinity is zero.

    The sum starts from the number with the parts `high` and `low`.
    """
    cdef Py_ssize_t k
    cdef double terms = fabs(high)
    for k in range(first.shape[1]):
        if first[0, k] != 0:
            terms += add_product(&high, &low, first[0, k], first[1, k], second[0, k], second[1, k])
    return high + low, terms


@cython.final
cdef class Decimals:
    """Products with a problem's matrix.

    Each leaves its high parts, its low parts and its terms in the three rows of `sums`, until the
    next. `sizes` has the sum of the sizes of the entries of each column, and then of each row.
    """

    def __init__(self, matrix, Watch watch):
        cdef Py_ssize_t row, column, k
        cdef double total
        (self.rows, self.columns), self.watch = matrix.shape, watch
        self.dense = isinstance(matrix, np.ndarray)
        self.every_column = np.arange(self.columns)
        self.sums = np.empty((3, max(self.rows, self.columns)))
        self.sizes = np.zeros(self.columns + self.rows)
        if self.dense:
            self.entry, self.used = matrix, np.empty(self.columns + 1, np.int32)
            with nogil:
                for row in range(self.rows):
                    self.watch.check(now())
                    total = 0
                    for column in range(self.columns):
                        self.sizes[column] += fabs(self.entry[row, column])
                        total += fabs(self.entry[row, column])
                    self.sizes[self.columns + row] = total
            return
        self.start, self.row, self.value = matrix.indptr, matrix.indices, matrix.data
        self.value_low = np.empty(self.value.shape[0])
        for column in range(self.columns):
            for k in range(self.start[column], self.start[column + 1]):
                self.value_low[k] = decimal_low(self.value[k])
                self.sizes[column] += fabs(self.value[k])
                self.sizes[self.columns + self.row[k]] += fabs(self.value[k])

    def times(self, const double[:, :] x):
        """A x as a double-double array, and its terms."""
        with nogil:
            self.multiply(x)
        return self.copy_of_sums(self.rows)

    def reduced_costs(
        self, const double[:, :] costs, const double[:, :] y, const Py_ssize_t[::1] columns
    ):
        """costs - Aᵀ y for the listed columns, and its terms."""
        with nogil:
            self.price(costs, y, columns)
        return self.copy_of_sums(columns.shape[0])

    def sizes_by_column(self, const double[::1] weights):
        """The weighted sum of the sizes of each column's entries."""
        result = np.empty(self.columns)
        self.weigh(weights, result)
        return result

    def priced_terms(self, const double[:] x):
        """Just after every column was priced: their terms, each times the size of its value."""
        cdef Py_ssize_t column
        cdef double total = 0
        for column in range(self.columns):
            total += self.sums[2, column] * fabs(x[column])
        return total

    def smallest_entry(self):
        """Of a sparse matrix. A dense one has too many to look through for every proof."""
        cdef Py_ssize_t k
        cdef double smallest = INFINITY
        for k in range(0 if self.dense else self.value.shape[0]):
            smallest = min(smallest, fabs(self.value[k]))
        return smallest

    def copy_of_sums(self, int count):
        sums = np.array(self.sums)
        return sums[:2, :count], sums[2, :count]

    cdef int multiply(self, const double[:, :] x) except -1 nogil:
        """A x."""
        cdef Py_ssize_t row, column, k, count = 0
        cdef double a
        for row in range(self.rows):
            self.sums[0, row] = self.sums[1, row] = self.sums[2, row] = 0
        if self.dense:
            for column in range(self.columns):
                self.used[count] = <int>column
                count += x[0, column] != 0
            for row in range(self.rows):
                self.watch.check(now())
                for k in range(count):
                    column = self.used[k]
                    a = self.entry[row, column]
                    add_to_sum(self, row, a, decimal_low(a), x[0, column], x[1, column])
        else:
            for column in range(self.columns):
                if x[0, column] != 0:
                    for k in range(self.start[column], self.start[column + 1]):
                        add_to_sum(
                            self, self.row[k], self.value[k], self.value_low[k], x[0, column],
                            x[1, column],
                        )
        return 0

    cdef int price(
        self, const double[:, :] costs, const double[:, :] y, const Py_ssize_t[::1] columns
    ) except -1 nogil:
        """costs - Aᵀ y, for the listed columns."""
        cdef Py_ssize_t row, place, k
        cdef double a
        for place in range(columns.shape[0]):
            self.sums[0, place] = costs[0, columns[place]]
            self.sums[1, place] = costs[1, columns[place]]
            self.sums[2, place] = fabs(self.sums[0, place])
        if self.dense:
            for row in range(self.rows):
                if y[0, row] == 0:
                    continue
                self.watch.check(now())
                for place in range(columns.shape[0]):
                    a = -self.entry[row, columns[place]]
                    add_to_sum(self, place, a, decimal_low(a), y[0, row], y[1, row])
        else:
            for place in range(columns.shape[0]):
                for k in range(self.start[columns[place]], self.start[columns[place] + 1]):
                    row = self.row[k]
                    if y[0, row] != 0:
                        add_to_sum(
                            self, place, -self.value[k], -self.value_low[k], y[0, row], y[1, row]
                        )
        return 0

    cdef void weigh(self, const double[::1] weights, double[::1] sums) noexcept nogil:
        """Write out `sizes_by_column`."""
        cdef Py_ssize_t row, column, k
        for column in range(self.columns):
            sums[column] = 0
        if self.dense:
            for row in range(self.rows):
                if weights[row] != 0:
                    for column in range(self.columns):
                        sums[column] += fabs(self.entry[row, column]) * weights[row]
        else:
            for column in range(self.columns):
                for k in range(self.start[column], self.start[column + 1]):
                    sums[column] += fabs(self.value[k]) * weights[self.row[k]]


cdef inline void add_to_sum(
    Decimals matrix, Py_ssize_t place, double a, double a_low, double b, double b_low
) noexcept nogil:
    matrix.sums[2, place] += add_product(
        &matrix.sums[0, place], &matrix.sums[1, place], a, a_low, b, b_low
    )
    # Left to grow, the low part of a sum of thousands would itself lose the digits that count.
    normalize(&matrix.sums[0, place], &matrix.sums[1, place])
