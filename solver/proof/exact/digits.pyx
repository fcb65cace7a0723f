"""The inner loop of Dixon's method: the digits of a solution in the base of a prime.

The prime is below 2²¹, so a product of two digits is below 2⁴², and two million of them can be
added in 64 bits before anything has to be reduced.
"""

from libc.stdint cimport int64_t

from solver.core.watch cimport Watch, now


def lift(
    elimination,
    bint transposed,
    const int64_t[:, :] matrix,
    int64_t[:, ::1] residual,
    int64_t[:, ::1] digits,
    Watch watch,
):
    """Fill each line of `digits` with the next digit of every unknown.

    `matrix` has the lines row, column, power and digit, and is already transposed if need be. Line
    k of `residual` is the right-hand side's digit k, less what the earlier digits account for.
    """
    cdef const int64_t[:, :] pivots = elimination.pivots
    cdef const int64_t[:, :] lower = elimination.lower, upper = elimination.upper
    cdef int64_t prime = elimination.prime
    cdef Py_ssize_t step, k, size = residual.shape[1]
    cdef int64_t[::1] work = residual[0].copy()
    with nogil:
        for step in range(digits.shape[0]):
            watch.check(now())
            for k in range(size):
                work[k], digits[step, k] = residual[step, k] % prime, 0
            if transposed:
                solve_transposed(pivots, lower, upper, prime, &work[0], &digits[step, 0])
            else:
                solve(pivots, lower, upper, prime, &work[0], &digits[step, 0])
            for k in range(matrix.shape[1]):
                residual[step + matrix[2, k], matrix[0, k]] -= (
                    matrix[3, k] * digits[step, matrix[1, k]]
                )
            for k in range(size):
                residual[step + 1, k] += residual[step, k] // prime


cdef void solve(
    const int64_t[:, :] pivots, const int64_t[:, :] lower, const int64_t[:, :] upper,
    int64_t prime, int64_t *by_row, int64_t *by_column,
) noexcept nogil:
    cdef Py_ssize_t k, entry = 0
    cdef int64_t row, total
    for k in range(pivots.shape[1]):
        row = pivots[0, k]
        by_row[row] %= prime
        while entry < lower.shape[1] and lower[1, entry] == row:
            by_row[lower[0, entry]] -= lower[2, entry] * by_row[row]
            entry += 1
    entry = upper.shape[1] - 1
    for k in reversed(range(pivots.shape[1])):
        row = pivots[0, k]
        total = by_row[row] * pivots[2, k]
        while entry >= 0 and upper[0, entry] == row:
            total -= upper[2, entry] * by_column[upper[1, entry]]
            entry -= 1
        by_column[pivots[1, k]] = reduced(total, prime)


cdef void solve_transposed(
    const int64_t[:, :] pivots, const int64_t[:, :] lower, const int64_t[:, :] upper,
    int64_t prime, int64_t *by_column, int64_t *by_row,
) noexcept nogil:
    cdef Py_ssize_t k, entry = 0
    cdef int64_t row, value
    for k in range(pivots.shape[1]):
        row, value = pivots[0, k], by_column[pivots[1, k]] % prime
        by_row[row] = value * pivots[2, k]
        while entry < upper.shape[1] and upper[0, entry] == row:
            by_column[upper[1, entry]] -= upper[2, entry] * value
            entry += 1
    entry = lower.shape[1] - 1
    for k in reversed(range(pivots.shape[1])):
        row = pivots[0, k]
        value = by_row[row]
        while entry >= 0 and lower[1, entry] == row:
            value -= lower[2, entry] * by_row[lower[0, entry]]
            entry -= 1
        by_row[row] = reduced(value, prime)


cdef inline int64_t reduced(int64_t value, int64_t prime) noexcept nogil:
    value %= prime
    return value + prime if value < 0 else value
