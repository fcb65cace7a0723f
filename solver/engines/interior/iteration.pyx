"""A primal-dual interior point method for  min cᵀx  with  A x = b  and  lower ≤ x ≤ upper.

Each finite bound is a *pair* of two positive numbers: its `slack` to x, and its multiplier `z`.
With `side` +1 for a lower bound and -1 for an upper one, the method drives these residuals to zero:

    primal    b - A x
    bound     side (x - bound) - slack
    dual      c - Aᵀ y - Σ side z

while it keeps all products slack · z near their mean μ, which falls. A step is Mehrotra's predictor
and corrector (1992), then Gondzio's centring correctors (1996) while they pay. The regularization
is a proximal term about the current point, so it shortens a step but does not move the optimum.

Among many pairs, a few outliers would cut every step short. So a step may *overshoot* them. They
are put back inside, and what that adds to the residuals is removed by the next steps.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from solver.core.vector cimport larger, smaller
from solver.core.watch cimport Watch, now
from solver.engines.interior.newton cimport NewtonSystem
from solver.engines.interior.point cimport Point, best_weight, overshooting

cdef double TOLERANCE = 1e-8
# The crossover has to tell which of a pair is zero. While both of some pair are above this, the
# method goes on to the finer tolerance.
cdef double UNDECIDED = 1e-5, FINER_TOLERANCE = 1e-12
cdef int MOST_ITERATIONS = 300
# It gives up after this many iterations without progress, and sooner once it is near the end.
cdef int PATIENCE = 20, FINAL_PATIENCE = 3
cdef double NEAR_THE_END = 1e-6
# Progress is an error below this share of its record. The products count down to this size.
cdef double PROGRESS = 0.8, SMALLEST_PRODUCTS = 1e-14
# A residual is a share of the right-hand side, plus this share of the largest value.
cdef double VALUE_SHARE = 1e-3
# Residuals blur the difference of the two objectives, so it counts less than the products do.
cdef double OBJECTIVE_GAP_WEIGHT = 0.01
cdef double REGULARIZATION = 1e-11, FIRST_REGULARIZATION = 1e-10
# Mehrotra's shift is this multiple of the worst violation, and this share of the mean cost.
cdef double FIRST_SHIFT = 1.5, FIRST_COST_SHARE = 0.01
cdef double FIRST_SLACK_SHARE = 0.3  # of that shift
# A direction whose error is this multiple of what is allowed is found again, regularized more.
# That wears off with each direction that is accurate.
cdef double SPOILED = 30, BOOST = 30, LARGEST_BOOST = 1e5, WEARING_OFF = 3
# A direction may be off by this share of the residual, of the tolerance, or of the gap. Refining it
# goes on while each round leaves less than the last share of its error.
cdef double RESIDUAL_SHARE = 0.01, TOLERANCE_SHARE = 0.1, GAP_SHARE = 1e-4, REFINED_SHARE = 0.5
cdef int MOST_REFINEMENTS = 3
# A step goes at least and at most these shares of the way to the boundary.
cdef double STEP_SHARE = 0.9, LARGEST_STEP_SHARE = 1 - 1e-6
# It overshoots by at most this factor, up to this length, and by this much in the mean.
cdef double OVERSHOOT_FACTOR = 4, OVERSHOOT_LENGTH = 0.8, OVERSHOOT = 7e-4
# No number is moved by more than this multiple of its size in a pair that is still undecided.
cdef double OVERSHOOT_MIDDLES = 3
# A number that falls below this share of itself is put back, to this share of μ as its product.
cdef double FALLEN = 0.1, PUT_BACK = 0.4
# The weight of Mehrotra's corrector is from this to one, and a centring one's from zero to this.
cdef double LEAST_WEIGHT = 0.5, MOST_WEIGHT = 2
# A centring corrector aims at this multiple of the step plus this length, and at products within
# these multiples of the target.
cdef double ASPIRED_FACTOR = 1.5, ASPIRED_LENGTH = 0.1
cdef double LOW_PRODUCT = 0.1, HIGH_PRODUCT = 10
# None is tried if the two steps add up to this, nor after one that gained less than this.
cdef double LONG_STEPS = 1.8, LEAST_GAIN = 0.04
# It may use one more of them for each of these that a factorization costs in solves.
CORRECTOR_RATIOS = (0, 3, 8, 20, 50)


@cython.final
cdef class Barrier:
    """After `run`, `best` is the point with the least `error`."""

    cdef readonly Point at, best
    cdef readonly double error
    cdef readonly double objective, objective_gap, primal_error  # of the latest point
    cdef readonly const int[::1] owner
    cdef readonly const double[::1] side
    cdef NewtonSystem system
    cdef Watch watch
    cdef int rows, columns, pairs, correctors
    cdef const double[::1] b, c, bound
    cdef const Py_ssize_t[::1] free
    cdef Point step, trial
    cdef double[::1] primal, dual, missing, diagonal, proximal, change, inverse_slack, f, g
    cdef double mu, x_size, z_size, b_size, c_size, dual_error, gap_error, regularization
    cdef double boost, undecided
    cdef double[3] records

    def __init__(self, NewtonSystem system, b, c, lower, upper, Watch watch):
        self.system, self.watch, self.rows, self.columns = system, watch, len(b), len(c)
        below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self.pairs = len(below) + len(above)
        watch.claim(80 * self.columns + 60 * self.rows + 120 * self.pairs)
        self.b, self.c = np.append(b, 0), np.append(c, 0)
        self.owner = np.concatenate((below, above)).astype(np.int32)
        self.side = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.bound = np.concatenate((lower[below], upper[above]))
        self.free = np.flatnonzero(np.isinf(lower) & np.isinf(upper))
        self.at, self.best, self.step, self.trial = [
            Point(self.columns, self.rows, self.pairs) for _ in range(4)
        ]
        self.primal, self.g = np.zeros((2, self.rows + 1))
        self.dual, self.diagonal, self.proximal, self.f = np.zeros((4, self.columns + 1))
        self.change, self.missing, self.inverse_slack = np.zeros((3, self.pairs + 1))
        np.asarray(self.at.x)[:self.columns] = np.clip(0, lower, upper)
        self.c_size = 1 + np.abs(c).max(initial=0)
        self.b_size = 1 + np.abs(b).max(initial=0)
        ratio = system.factor_work / system.solve_work
        self.correctors = sum([ratio >= limit for limit in CORRECTOR_RATIOS])

    def run(self):
        cdef int _, idle = 0
        cdef bint is_near
        cdef double error
        self.error, self.boost = INFINITY, 1
        self.records[:] = [INFINITY, INFINITY, INFINITY]
        with nogil:
            self.start(self.at)
            for _ in range(MOST_ITERATIONS):
                error = self.measure(self.at)
                if error < self.error:
                    self.error = error
                    self.best.copy(self.at)
                idle = 0 if self.has_progressed() else idle + 1
                if error < (TOLERANCE if self.undecided < UNDECIDED else FINER_TOLERANCE):
                    break
                is_near = self.error < NEAR_THE_END or self.gap_error < SMALLEST_PRODUCTS
                if idle > (FINAL_PATIENCE if is_near else PATIENCE):
                    break
                if error == INFINITY:
                    break
                self.watch.count_interior(self.objective)
                self.watch.show(self, -1, -1)
                while not self.find_step() and self.boost < LARGEST_BOOST:
                    self.boost *= BOOST
                self.move(self.at, self.step)

    cdef bint has_progressed(self) noexcept nogil:
        """Whether μ, or a residual that is still too large, is well below its record."""
        cdef int k
        cdef bint progressed = False
        cdef double[3] sizes = [
            larger(self.primal_error, TOLERANCE), larger(self.dual_error, TOLERANCE),
            larger(self.gap_error, SMALLEST_PRODUCTS),
        ]
        for k in range(3):
            if sizes[k] < PROGRESS * self.records[k]:
                self.records[k], progressed = sizes[k], True
        return progressed

    cdef int find_step(self) except -1 nogil:
        """Return whether the Newton system could be solved accurately enough."""
        cdef int k, _
        cdef double target, error
        self.factorize()

        # Step 1: the predictor aims all products at zero, and shows how far μ can fall.
        self.predict()
        target = self.mean_product(self.step.primal_reach(), self.step.dual_reach())
        target = self.mu * smaller(1, target / self.mu) ** 3 if self.pairs else 0

        # Step 2: the corrector aims them at the target, and makes up for the predictor's error.
        for k in range(self.pairs):
            self.change[k] = target - self.step.slack[k] * self.step.z[k]
        self.correct(LEAST_WEIGHT, 1)

        # Step 3: centring correctors, while they lengthen the step.
        for _ in range(self.correctors):
            if not self.centre(target):
                break
        error = self.refine()
        if error < 1:
            self.boost = larger(1, self.boost / WEARING_OFF)
        return error < SPOILED

    cdef int start(self, Point at) except -1 nogil:
        """Mehrotra's point: the shortest solutions of both equations, brought well inside."""
        cdef int k
        cdef double slack_shift = 0, z_shift = 0, product = 0, slacks = 0, zs = 0, mean_cost = 0
        self.diagonal[:] = 1
        self.update_system(FIRST_REGULARIZATION)
        self.primal[:] = self.b
        self.system.add_product(-1, &at.x[0], &self.primal[0])
        self.system.solve(&self.f[0], &self.primal[0], &self.step.x[0], &self.step.y[0])
        self.system.solve(&self.c[0], &self.g[0], &self.dual[0], &at.y[0])
        for k in range(self.columns):
            at.x[k] += self.step.x[k]
            mean_cost += fabs(self.c[k]) / self.columns
        for k in range(self.pairs):
            self.f[self.owner[k]] += 1
        for k in range(self.pairs):
            at.slack[k] = self.side[k] * (at.x[self.owner[k]] - self.bound[k])
            at.z[k] = -self.side[k] * self.dual[self.owner[k]] / self.f[self.owner[k]]
            slack_shift, z_shift = larger(slack_shift, -at.slack[k]), larger(z_shift, -at.z[k])
        slack_shift = FIRST_SHIFT * slack_shift + 1
        z_shift = FIRST_SHIFT * z_shift + FIRST_COST_SHARE * mean_cost + 1
        for k in range(self.pairs):
            product += (at.slack[k] + slack_shift) * (at.z[k] + z_shift)
            slacks += at.slack[k] + slack_shift
            zs += at.z[k] + z_shift
        self.x_size = self.z_size = 1
        if self.pairs:
            self.x_size = slack_shift + 0.5 * product / zs
            self.z_size = z_shift + 0.5 * product / slacks
        for k in range(self.pairs):
            at.slack[k] = larger(fabs(at.slack[k]), FIRST_SLACK_SHARE * self.x_size)
            at.z[k] = larger(fabs(at.z[k]), self.z_size)
        return 0

    cdef double measure(self, Point at) noexcept nogil:
        """Compute the residuals and μ. Return the largest of the three relative errors."""
        cdef int k, column
        cdef double primal = 0, dual = 0, bound_objective = 0, products = 0, bound_error = 0
        cdef double x_size = 0, objective = 0
        self.primal[:] = self.b
        self.dual[:] = self.c
        self.undecided = 0
        self.system.add_product(-1, &at.x[0], &self.primal[0])
        self.system.subtract_transposed(&at.y[0], &self.dual[0])
        for k in range(self.pairs):
            column = self.owner[k]
            self.dual[column] -= self.side[k] * at.z[k]
            self.missing[k] = self.side[k] * (at.x[column] - self.bound[k]) - at.slack[k]
            bound_error = larger(bound_error, fabs(self.missing[k]) / (1 + fabs(self.bound[k])))
            bound_objective += self.side[k] * self.bound[k] * at.z[k]
            products += at.slack[k] * at.z[k]
            self.undecided = larger(self.undecided, smaller(at.slack[k], at.z[k]))
        for k in range(self.rows):
            primal = larger(primal, fabs(self.primal[k]))
            bound_objective += self.b[k] * at.y[k]
        for k in range(self.columns):
            dual, x_size = larger(dual, fabs(self.dual[k])), larger(x_size, fabs(at.x[k]))
            objective += self.c[k] * at.x[k]
        self.objective, self.mu = objective, products / max(1, self.pairs)
        self.primal_error = larger(primal, bound_error) / (self.b_size + VALUE_SHARE * x_size)
        self.dual_error = dual / self.c_size
        if not fabs(objective + bound_objective + products) < INFINITY:
            return INFINITY
        self.gap_error = products / (1 + fabs(objective))
        self.objective_gap = fabs(objective - bound_objective) / (1 + fabs(objective))
        return larger(
            larger(self.primal_error, self.dual_error),
            larger(self.gap_error, OBJECTIVE_GAP_WEIGHT * self.objective_gap),
        )

    cdef int factorize(self) except -1 nogil:
        cdef int k, column
        cdef double distance
        self.proximal[:] = self.boost * REGULARIZATION * self.z_size / self.x_size
        # A free variable is held back as if it had a bound as far away as it is large.
        for k in range(self.free.shape[0]):
            column = self.free[k]
            distance = larger(fabs(self.at.x[column]), self.x_size)
            self.proximal[column] += self.mu / (distance * distance)
        self.diagonal[:] = self.proximal
        for k in range(self.pairs):
            self.inverse_slack[k] = 1 / self.at.slack[k]
            self.diagonal[self.owner[k]] += self.at.z[k] * self.inverse_slack[k]
        return self.update_system(self.boost * REGULARIZATION * self.x_size / self.z_size)

    cdef int update_system(self, double regularization) except -1 nogil:
        cdef double started = now()
        self.regularization = regularization
        try:
            return self.system.update(&self.diagonal[0], regularization)
        finally:
            self.watch.factorization_seconds += now() - started

    cdef int predict(self) except -1 nogil:
        """Make `step` the Newton direction that removes the residuals and all products."""
        cdef int k
        self.f[:] = self.dual
        for k in range(self.pairs):
            self.f[self.owner[k]] += (
                self.side[k] * self.at.z[k] * (1 + self.missing[k] * self.inverse_slack[k])
            )
        self.system.solve(&self.f[0], &self.primal[0], &self.step.x[0], &self.step.y[0])
        for k in range(self.pairs):
            self.step.slack[k] = self.side[k] * self.step.x[self.owner[k]] + self.missing[k]
            self.step.z[k] = -self.at.z[k] * (1 + self.step.slack[k] * self.inverse_slack[k])
        self.step.find_steps(self.at)
        return 0

    cdef int correct(self, double least, double most) except -1 nogil:
        """Add the direction that adds `change` to the products, with the best weights for it."""
        cdef int k
        cdef double enough = 1 / STEP_SHARE
        self.f[:] = 0
        self.g[:] = 0
        for k in range(self.pairs):
            self.f[self.owner[k]] -= self.side[k] * self.change[k] * self.inverse_slack[k]
        self.find_trial()
        self.step.add(
            self.trial,
            best_weight(self.at.slack, self.step.slack, self.trial.slack, least, most, enough),
            best_weight(self.at.z, self.step.z, self.trial.z, least, most, enough),
        )
        self.step.find_steps(self.at)
        return 0

    cdef int find_trial(self) except -1 nogil:
        """For the right-hand sides `f`, `g` and `change`."""
        cdef int k
        self.system.solve(&self.f[0], &self.g[0], &self.trial.x[0], &self.trial.y[0])
        for k in range(self.pairs):
            self.trial.slack[k] = self.side[k] * self.trial.x[self.owner[k]]
            self.trial.z[k] = (
                (self.change[k] - self.at.z[k] * self.trial.slack[k]) * self.inverse_slack[k]
            )
        return 0

    cdef double mean_product(self, double primal, double dual) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(self.pairs):
            total += (self.at.slack[k] + primal * self.step.slack[k]) * (
                self.at.z[k] + dual * self.step.z[k]
            )
        return total / max(1, self.pairs)

    cdef int centre(self, double target) except -1 nogil:
        """Try a corrector that pulls outlying products in. Return whether to try another."""
        cdef int k
        cdef double primal = self.step.primal_reach(), dual = self.step.dual_reach()
        cdef double product, low = LOW_PRODUCT * target, high = HIGH_PRODUCT * target
        cdef double far_primal = smaller(1, ASPIRED_FACTOR * primal + ASPIRED_LENGTH)
        cdef double far_dual = smaller(1, ASPIRED_FACTOR * dual + ASPIRED_LENGTH)
        if primal + dual > LONG_STEPS:
            return False
        for k in range(self.pairs):
            product = (self.at.slack[k] + far_primal * self.step.slack[k]) * (
                self.at.z[k] + far_dual * self.step.z[k]
            )
            self.change[k] = larger(smaller(larger(product, low), high) - product, -high)
        self.correct(0, MOST_WEIGHT)
        return self.step.primal_reach() + self.step.dual_reach() > primal + dual + LEAST_GAIN

    cdef double refine(self) except -1 nogil:
        """Improve the direction while its own error would spoil the residuals."""
        cdef int k, attempt
        cdef double error = 0, before = INFINITY
        cdef double least = larger(
            TOLERANCE_SHARE * TOLERANCE, GAP_SHARE * smaller(1, self.gap_error)
        )
        cdef double allowed = larger(RESIDUAL_SHARE * self.primal_error, least) * self.b_size
        cdef double dual_allowed = larger(RESIDUAL_SHARE * self.dual_error, least) * self.c_size
        for attempt in range(MOST_REFINEMENTS + 1):
            for k in range(self.rows):
                self.g[k] = self.primal[k] - self.regularization * self.step.y[k]
            self.system.add_product(-1, &self.step.x[0], &self.g[0])
            for k in range(self.columns):
                self.f[k] = self.dual[k] + self.proximal[k] * self.step.x[k]
            for k in range(self.pairs):
                self.f[self.owner[k]] -= self.side[k] * self.step.z[k]
            self.system.subtract_transposed(&self.step.y[0], &self.f[0])
            error = larger(largest(self.g) / allowed, largest(self.f) / dual_allowed)
            if attempt and not error < before:
                self.step.add(self.trial, -1, -1)
            if not 1 < error < REFINED_SHARE * before or attempt == MOST_REFINEMENTS:
                break
            before = error
            self.change[:] = 0
            self.find_trial()
            self.step.add(self.trial, 1, 1)
        if before < INFINITY:
            self.step.find_steps(self.at)
        return smaller(error, before)

    cdef void move(self, Point at, Point step) noexcept nogil:
        """Stop short of the boundary by so much that the blocking pair's product stays fair."""
        cdef int k
        cdef double primal = step.primal_reach(), dual = step.dual_reach()
        cdef double fair = (1 - STEP_SHARE) * self.mean_product(primal, dual)
        cdef double primal_step = 1, dual_step = 1
        if (k := step.primal_block) >= 0:
            primal_step = step.primal_step * share(fair, at.slack[k] * (at.z[k] + dual * step.z[k]))
        if (k := step.dual_block) >= 0:
            dual_step = step.dual_step * share(
                fair, at.z[k] * (at.slack[k] + primal * step.slack[k])
            )
        primal, dual = smaller(1, primal_step), smaller(1, dual_step)
        if self.error > NEAR_THE_END:
            self.overshoot(at, step, primal, dual)
        else:
            at.add(step, primal, dual)

    cdef void overshoot(self, Point at, Point step, double primal, double dual) noexcept nogil:
        """Move by these lengths or further, and put back what then falls too far."""
        cdef int k
        cdef double slack, z, middle = sqrt(self.mu * self.x_size / self.z_size)
        cdef double most_slack = OVERSHOOT_MIDDLES * middle
        cdef double most_z = OVERSHOOT_MIDDLES * self.mu / middle
        cdef double far_primal = further(at.slack, step.slack, primal, most_slack)
        cdef double far_dual = further(at.z, step.z, dual, most_z)
        cdef double fair = larger(self.mean_product(far_primal, far_dual), FALLEN * self.mu)
        fair *= PUT_BACK
        for k in range(self.columns):
            at.x[k] += far_primal * step.x[k]
        for k in range(self.rows):
            at.y[k] += far_dual * step.y[k]
        for k in range(self.pairs):
            slack, z = at.slack[k] + far_primal * step.slack[k], at.z[k] + far_dual * step.z[k]
            if far_primal > primal and slack < FALLEN * at.slack[k]:
                slack = larger(slack, min(at.slack[k], most_slack, fair / larger(z, at.z[k])))
            if far_dual > dual and z < FALLEN * at.z[k]:
                z = larger(z, min(at.z[k], most_z, fair / larger(slack, at.slack[k])))
            at.slack[k], at.z[k] = slack, z


cdef inline double further(
    double[::1] at, double[::1] step, double length, double most
) noexcept nogil:
    cdef double longest = smaller(OVERSHOOT_LENGTH, OVERSHOOT_FACTOR * length)
    return overshooting(at, step, length, longest, OVERSHOOT, most)


cdef inline double share(double fair, double product) noexcept nogil:
    """Of the way to the boundary, after which `product` would have shrunk to `fair`."""
    return smaller(larger(1 - fair / larger(product, 1e-300), STEP_SHARE), LARGEST_STEP_SHARE)


cdef inline double largest(const double[::1] values) noexcept nogil:
    cdef int k
    cdef double size = 0
    for k in range(values.shape[0] - 1):
        size = larger(size, fabs(values[k]))
    return size
