"""The values and reduced costs of a basis, by iterative refinement (Wilkinson, 1963).

Each step computes the residual of the basis's equations in twice the precision, and solves for a
correction with ordinary factors. A number's *sensitivity* is how far it moves when every term of
every equation changes by its own size, with a random sign. That tells rounding from substance
in any units: 1e-30 is rounding as the difference of two ones, and real as a product of small rates.
"""

from functools import lru_cache

import numpy as np

from solver.result import VariableStatus
from solver.engines.updates.inverse import LapackInverse
from solver.engines.updates.lu import Lu

cimport cython
from libc.math cimport INFINITY, fabs, frexp, ldexp

from solver.core.vector cimport Vector, larger, smaller
from solver.core.watch cimport Watch, now
from solver.proof.double_double cimport Decimals, accumulate, less, normalize
from solver.engines.updates.base cimport BasisUpdate

# A number's error is estimated as this share of its sensitivity, plus a few last corrections.
NOISE = 1e-27
cdef double NOISE_SHARE = NOISE
cdef double LAST_CORRECTIONS = 4
cdef int MOST_STEPS = 12
cdef int DRAWS = 4
# With a greater error than this, times one plus its size, a number cannot be judged.
cdef double LARGEST_ERROR = 1e-9
# A solve drops entries below 1e-14. With its largest entry this many powers of two, it drops none.
cdef int MAGNIFIED = 400
cdef signed char BASIC = VariableStatus.BASIC


class Unsettled(Exception):
    """Floating point cannot tell what this basis implies."""


cdef class Refined:
    """One number for each variable. Those that are within their error of zero are zero."""

    cdef readonly object parts, rounded, error

    def __init__(self, parts, error):
        self.parts, self.rounded, self.error = parts, parts[0], error

    def rooms(self, const double[:, :] lower, const double[:, :] upper):
        """How far each is above its lower bound, below its upper bound, and past either.

        A distance within the number's error is zero.
        """
        cdef Py_ssize_t k
        cdef const double[:, :] at = self.parts
        cdef const double[:] error = self.error
        cdef double below, above
        result = np.empty((3, at.shape[1]))
        cdef double[:, ::1] rooms = result
        for k in range(at.shape[1]):
            below = less(at[0, k], at[1, k], lower[0, k], lower[1, k])
            above = less(upper[0, k], upper[1, k], at[0, k], at[1, k])
            rooms[0, k] = 0 if fabs(below) <= error[k] else below
            rooms[1, k] = 0 if fabs(above) <= error[k] else above
            rooms[2, k] = larger(-smaller(rooms[0, k], rooms[1, k]), 0)
        return result[0], result[1], result[2]

    def condition(self, const double[:] units, bint is_dual):
        """The largest sensitivity over the largest number, in the scaled problem's units."""
        cdef Py_ssize_t k
        cdef const double[:] at = self.rounded, error = self.error
        cdef double factor, size = 0, sensitivity = 0
        for k in range(at.shape[0]):
            factor = fabs(units[k]) if is_dual else 1 / fabs(units[k])
            size = larger(factor * fabs(at[k]), size)
            sensitivity = larger(factor * error[k] / NOISE_SHARE, sensitivity)
        return sensitivity / size if size > 0 else 0.0

    def wrong_signs(self, const double[:] below, const double[:] above):
        """For reduced costs: which variables have room to gain by them, and how much in all."""
        cdef Py_ssize_t k
        cdef const double[:] reduced = self.rounded
        cdef double step, gain = 0
        result = np.zeros(reduced.shape[0], bool)
        cdef unsigned char[::1] wrong = result
        for k in range(reduced.shape[0]):
            step = below[k] if reduced[k] > 0 else above[k]
            if reduced[k] != 0 and step > 0:
                wrong[k] = True
                gain += fabs(reduced[k]) * step
        return result, gain


@cython.final
cdef class Refiner:
    """For one basis at a time. Every method, the constructor included, may raise Unsettled.

    `basic` lists the basic variables in order, and the first `split` of them are columns.
    """

    cdef Decimals matrix
    cdef Watch watch
    cdef BasisUpdate factors
    cdef Vector vector
    cdef bint factorized
    cdef Py_ssize_t rows, columns, split
    cdef int[::1] positions
    cdef Py_ssize_t[::1] basic
    cdef const double[::1] row_factors, variable_units
    cdef const double[:, ::1] signs
    # These have one number for each equation.
    cdef double[::1] units, residual, terms, noise, drawn

    def __init__(self, model, scaled, basis, Watch watch):
        self.matrix, self.watch = model.matrix, watch
        self.rows, self.columns = model.rows, model.columns
        self.row_factors, self.variable_units = scaled.row_factors, scaled.units
        self.positions = np.zeros(self.rows + 1, np.int32)
        self.basic = np.zeros(self.rows, np.intp)
        self.units, self.residual, self.terms, self.noise, self.drawn = np.empty((5, self.rows))
        self.signs, self.vector = _random_signs(self.rows), Vector(self.rows)
        method = LapackInverse if scaled.is_dense else Lu
        self.factors = method(scaled.matrix, self.positions, watch)
        self.move_to(basis)

    def move_to(self, const signed char[::1] basis):
        """Factorize, unless the same variables are basic as before."""
        cdef Py_ssize_t variable, count = 0
        self.split = 0
        for variable in range(basis.shape[0]):
            if basis[variable] == BASIC:
                self.factorized &= self.basic[count] == variable
                self.basic[count] = self.positions[count] = <int>variable
                self.units[count] = self.variable_units[variable]
                self.split += variable < self.columns
                count += 1
        if not self.factorized:
            with nogil:
                self.factorized = self.rows == 0 or self.factors.factorize()
        if not self.factorized:
            raise Unsettled

    def values(self, resting):
        """Complete the values of the nonbasic variables, in double-doubles that are used up."""
        cdef Py_ssize_t k
        errors = np.zeros(self.columns + self.rows)
        cdef double[::1] error = errors
        cdef double[:, :] values = resting
        with nogil:
            self.refine(values, values, False)
            for k in range(self.rows):
                error[self.basic[k]] = self.noise[k]
            flush(values, error)
        return Refined(resting, errors)

    def reduced_costs(self, const double[:, :] costs):
        """For double-double `costs` of all the variables."""
        cdef Py_ssize_t k, variable, n = self.columns
        result, errors = np.zeros((2, n + self.rows)), np.empty(n + self.rows)
        cdef double[:, :] reduced = result
        cdef double[:, :] y = reduced[:, n:]
        cdef double[::1] error = errors
        with nogil:
            self.refine(y, costs, True)
            for k in range(self.split, self.rows):
                variable = self.basic[k]
                reduced[0, variable] = -costs[0, variable]
                reduced[1, variable] = -costs[1, variable]
            self.matrix.price(costs, y, self.matrix.every_column)
            self.matrix.weigh(self.noise, error)
            for k in range(n):
                reduced[0, k], reduced[1, k] = self.matrix.sums[0, k], self.matrix.sums[1, k]
                error[k] += NOISE_SHARE * self.matrix.sums[2, k]
            for k in range(self.rows):
                error[n + k] = self.noise[k]
            # Only basic rows have costs, and a basic variable's reduced cost is zero by definition.
            for k in range(self.rows):
                variable = self.basic[k]
                reduced[0, variable] = reduced[1, variable] = error[variable] = 0
            flush(reduced, error)
        return Refined(result, errors)

    def response(self, numbers, bint transposed):
        """How the basic variables, in their order, move if each row's limit moves by its number.

        If `transposed`, how the duals move with the basic variables' costs. It is not refined.
        """
        cdef double[::1] solved = np.array(numbers, float)
        self.watch.check(now())
        self.solve(solved, self.units if transposed else self.row_factors, transposed)
        return np.asarray(solved) * np.asarray(self.row_factors if transposed else self.units)

    cdef int refine(
        self, double[:, :] unknowns, const double[:, :] costs, bint transposed
    ) except -1 nogil:
        """Refine the basic values in place, or if `transposed` the duals. Errors go to `noise`."""
        cdef int step
        cdef Py_ssize_t k, place
        cdef double floor = 0
        cdef bint settled
        cdef const double[::1] into = self.row_factors, out = self.units
        if transposed:
            into, out = self.units, self.row_factors
        for step in range(MOST_STEPS):
            self.watch.check(now())
            if transposed:
                self.measure_duals(unknowns, costs)
            else:
                self.measure_values(unknowns)
            self.solve(self.residual, into, transposed)
            for k in range(self.rows):
                place = k if transposed else self.basic[k]
                accumulate(&unknowns[0, place], &unknowns[1, place], self.residual[k] * out[k], 0)
                normalize(&unknowns[0, place], &unknowns[1, place])
            # The terms are known after the first step, and change again only if that was far off.
            if step == 1 or step % 3 == 0 < step:
                floor = self.estimate_noise(into, transposed, 1 if step == 1 else DRAWS)
            settled = step > 0
            for k in range(self.rows):
                settled = settled and fabs(self.residual[k]) <= self.noise[k] + floor
            if settled:
                for k in range(self.rows):
                    self.noise[k] += LAST_CORRECTIONS * fabs(self.residual[k])
                    self.noise[k] *= fabs(out[k])
                return 0
        with gil:
            raise Unsettled

    cdef int measure_values(self, const double[:, :] values) except -1 nogil:
        """Each row's activity, less the sum that it stands for."""
        cdef Py_ssize_t row, activity
        self.matrix.multiply(values)
        for row in range(self.rows):
            activity = self.columns + row
            self.residual[row] = less(
                values[0, activity], values[1, activity], self.matrix.sums[0, row],
                self.matrix.sums[1, row],
            )
            self.terms[row] = self.matrix.sums[2, row] + fabs(values[0, activity])
        return 0

    cdef int measure_duals(self, const double[:, :] y, const double[:, :] costs) except -1 nogil:
        """The reduced costs of the basic variables."""
        cdef Py_ssize_t k, row, variable
        self.matrix.price(costs, y, self.basic[:self.split])
        for k in range(self.split):
            self.residual[k], self.terms[k] = self.matrix.sums[0, k], self.matrix.sums[2, k]
        for k in range(self.split, self.rows):
            variable, row = self.basic[k], self.basic[k] - self.columns
            self.residual[k] = less(y[0, row], y[1, row], -costs[0, variable], -costs[1, variable])
            self.terms[k] = fabs(costs[0, variable])
        return 0

    cdef double estimate_noise(
        self, const double[::1] into, bint transposed, int draws
    ) except -1 nogil:
        """Return how much noise every number has besides its own.

        Among thousands of numbers, the signs of one draw all but cancel for some. Their estimate
        is then below their real rounding, and only further draws let them settle.
        """
        cdef Py_ssize_t k, draw
        cdef double loudest = 0
        self.noise[:] = 0
        for draw in range(draws):
            for k in range(self.rows):
                self.drawn[k] = self.terms[k] * self.signs[draw, k]
            self.solve(self.drawn, into, transposed)
            for k in range(self.rows):
                self.noise[k] = larger(NOISE_SHARE * fabs(self.drawn[k]), self.noise[k])
                loudest = larger(self.noise[k], loudest)
        return smaller(NOISE_SHARE, loudest)

    cdef int solve(
        self, double[::1] numbers, const double[::1] into, bint transposed
    ) except -1 nogil:
        """Scale the numbers by `into`, and solve for them in place."""
        cdef Py_ssize_t k
        cdef int exponent
        cdef double factor, largest = 0
        for k in range(self.rows):
            numbers[k] *= into[k]
            if not fabs(numbers[k]) < INFINITY:
                with gil:
                    raise Unsettled
            largest = larger(fabs(numbers[k]), largest)
        if largest == 0:
            return 0
        frexp(largest, &exponent)
        factor = ldexp(1, min(1000, MAGNIFIED - exponent))
        for k in range(self.rows):
            self.vector.values[k] = factor * numbers[k]
        self.vector.reindex()
        self.vector.density = 1
        if transposed:
            self.factors.solve_transposed(self.vector)
        else:
            self.factors.solve(self.vector)
        factor = 1 / factor
        for k in range(self.rows):
            numbers[k] = factor * self.vector.values[k]
        return 0


cdef int flush(double[:, :] numbers, const double[::1] error) except -1 nogil:
    cdef Py_ssize_t k
    cdef double size
    for k in range(error.shape[0]):
        size = fabs(numbers[0, k])
        if not (error[k] <= LARGEST_ERROR * (1 + size) and size < INFINITY):
            with gil:
                raise Unsettled
        if size <= error[k]:
            numbers[0, k] = numbers[1, k] = 0
    return 0


@lru_cache(maxsize=4)
def _random_signs(count):
    """From 1 to 2 in size, so that no two cancel, and the same every time."""
    spread = np.random.default_rng(0).uniform(-1, 1, (DRAWS, count))
    return spread + np.sign(spread)
