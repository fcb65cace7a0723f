"""Arithmetic in twice the precision, on the decimals that a model's numbers stand for.

A *twofold* array has two rows, high and low. Each number is the sum of its two parts, which gives
about 32 digits (Dekker, 1971; Ogita, Rump and Oishi, 2005). The *terms* of a sum are the total of
the sizes of what was added: its rounding error is about 1e-32 of that.
"""

from fractions import Fraction

import numpy as np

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


cdef inline void accumulate(double *high, double *low, double more, double rest) noexcept nogil:
    """Add `more + rest`; Knuth's sum recovers what adding the high parts rounds away."""
    cdef double total = high[0] + more, taken = total - high[0]
    low[0] += ((high[0] - (total - taken)) + (more - taken)) + rest
    high[0] = total


cdef inline double add_product(
    double *high, double *low, double a, double a_low, double b, double b_low
) noexcept nogil:
    """Return the product's size."""
    cdef double product = a * b
    accumulate(high, low, product, fma(a, b, -product) + (a * b_low + a_low * b))
    return fabs(product)


cdef inline void normalize(double *high, double *low) noexcept nogil:
    cdef double rest = low[0]
    low[0] = 0
    accumulate(high, low, rest, 0)


def decimals(const double[:] values):
    """The twofold array of the values' shortest decimals."""
    cdef Py_ssize_t k
    result = np.empty((2, values.shape[0]))
    cdef double[:, ::1] parts = result
    for k in range(values.shape[0]):
        parts[0, k], parts[1, k] = values[k], decimal_low(values[k])
    return result


def add_at(double[:, :] target, const Py_ssize_t[::1] places, const double[:] amounts):
    """target[places] += amounts."""
    cdef Py_ssize_t k
    for k in range(places.shape[0]):
        accumulate(&target[0, places[k]], &target[1, places[k]], amounts[k], 0)
        normalize(&target[0, places[k]], &target[1, places[k]])


def difference(const double[:, :] first, const double[:, :] second):
    """first - second, rounded to one float. Either may be infinite."""
    cdef Py_ssize_t k
    result = np.empty(first.shape[1])
    cdef double[::1] rounded = result
    for k in range(first.shape[1]):
        rounded[k] = (first[0, k] - second[0, k]) + (first[1, k] - second[1, k])
    return result


def dot(const double[:, :] first, const double[:, :] second):
    """The sum of products, rounded to one float, and its terms. Zero times infinity is zero."""
    cdef Py_ssize_t k
    cdef double high = 0, low = 0, terms = 0
    for k in range(first.shape[1]):
        if first[0, k] != 0:
            terms += add_product(&high, &low, first[0, k], first[1, k], second[0, k], second[1, k])
    return high + low, terms


cdef class Decimals:
    """Products with a problem's matrix. Each returns a twofold array, and the terms of its sums."""

    cdef int rows, columns
    cdef bint dense
    cdef Watch watch
    cdef const double[:, ::1] entry
    cdef const int[::1] start, row
    cdef const double[::1] value
    cdef double[::1] value_low

    def __init__(self, matrix, Watch watch):
        cdef Py_ssize_t k
        (self.rows, self.columns), self.watch = matrix.shape, watch
        self.dense = isinstance(matrix, np.ndarray)
        if self.dense:
            self.entry = matrix
            return
        self.start, self.row, self.value = matrix.indptr, matrix.indices, matrix.data
        self.value_low = np.empty(self.value.shape[0])
        for k in range(self.value.shape[0]):
            self.value_low[k] = decimal_low(self.value[k])

    def times(self, const double[:, :] x):
        """A x."""
        cdef Py_ssize_t row, column, k
        cdef double a
        result = np.zeros((3, self.rows))
        cdef double[:, ::1] sums = result
        cdef const Py_ssize_t[::1] used = np.flatnonzero(x[0])
        with nogil:
            if self.dense:
                for row in range(self.rows):
                    self.watch.check(now())
                    for k in range(used.shape[0]):
                        column = used[k]
                        a = self.entry[row, column]
                        sums[2, row] += add_product(
                            &sums[0, row], &sums[1, row], a, decimal_low(a), x[0, column],
                            x[1, column],
                        )
            else:
                for column in range(self.columns):
                    if x[0, column] != 0:
                        for k in range(self.start[column], self.start[column + 1]):
                            row = self.row[k]
                            sums[2, row] += add_product(
                                &sums[0, row], &sums[1, row], self.value[k], self.value_low[k],
                                x[0, column], x[1, column],
                            )
            for row in range(self.rows):
                normalize(&sums[0, row], &sums[1, row])
        return result[:2], result[2]

    def reduced_costs(
        self, const double[:, :] costs, const double[:, :] y, const Py_ssize_t[::1] columns
    ):
        """costs - Aᵀ y, for the listed columns."""
        cdef Py_ssize_t row, place, k
        cdef double a
        result = np.empty((3, columns.shape[0]))
        cdef double[:, ::1] sums = result
        with nogil:
            for place in range(columns.shape[0]):
                sums[0, place], sums[1, place] = costs[0, columns[place]], costs[1, columns[place]]
                sums[2, place] = fabs(sums[0, place])
            if self.dense:
                for row in range(self.rows):
                    if y[0, row] == 0:
                        continue
                    self.watch.check(now())
                    for place in range(columns.shape[0]):
                        a = -self.entry[row, columns[place]]
                        sums[2, place] += add_product(
                            &sums[0, place], &sums[1, place], a, decimal_low(a), y[0, row],
                            y[1, row],
                        )
            else:
                for place in range(columns.shape[0]):
                    for k in range(self.start[columns[place]], self.start[columns[place] + 1]):
                        row = self.row[k]
                        if y[0, row] != 0:
                            sums[2, place] += add_product(
                                &sums[0, place], &sums[1, place], -self.value[k],
                                -self.value_low[k], y[0, row], y[1, row],
                            )
            for place in range(columns.shape[0]):
                normalize(&sums[0, place], &sums[1, place])
        return result[:2], result[2]

    def sizes_by_row(self):
        """The sum of the sizes of each row's entries."""
        cdef Py_ssize_t row, k
        result = np.zeros(self.rows)
        cdef double[::1] sums = result
        if self.dense:
            for row in range(self.rows):
                for k in range(self.columns):
                    sums[row] += fabs(self.entry[row, k])
        else:
            for k in range(self.value.shape[0]):
                sums[self.row[k]] += fabs(self.value[k])
        return result

    def sizes_by_column(self, const double[::1] weights):
        """The weighted sum of the sizes of each column's entries."""
        cdef Py_ssize_t row, column, k
        result = np.zeros(self.columns)
        cdef double[::1] sums = result
        if self.dense:
            for row in range(self.rows):
                if weights[row] != 0:
                    for column in range(self.columns):
                        sums[column] += fabs(self.entry[row, column]) * weights[row]
        else:
            for column in range(self.columns):
                for k in range(self.start[column], self.start[column + 1]):
                    sums[column] += fabs(self.value[k]) * weights[self.row[k]]
        return result
