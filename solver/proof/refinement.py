"""The values and reduced costs of a basis, by iterative refinement (Wilkinson, 1963).

Each step computes the residual of the basis's equations in twice the precision, and solves for a
correction with ordinary factors. A number's *sensitivity* is how far it moves when every term of
every equation changes by its own size, with a random sign. That tells rounding from substance
in any units: 1e-30 is rounding as the difference of two ones, and real as a product of small rates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.core.watch import Watch
from solver.problem import Floats, Indices
from solver.proof.factors import Factors
from solver.proof.model import Model
from solver.proof.twofold import add_at, difference
from solver.result import Basis, Place
from solver.scaled import ScaledProblem

# A number's error is estimated as this share of its sensitivity, plus a few last corrections.
NOISE = 1e-27
LAST_CORRECTIONS = 4
MOST_STEPS = 12
# With a greater error than this, times one plus its size, a number cannot be judged.
LARGEST_ERROR = 1e-9


class Unsettled(Exception):
    """Floating point cannot tell what this basis implies."""


@dataclass(frozen=True, eq=False)
class Refined:
    """One number for each variable. Those that are within their error of zero are zero."""

    twofold: Floats
    error: Floats

    @property
    def rounded(self) -> Floats:
        return self.twofold[0]


class Refiner:
    """For one basis. Every method, the constructor included, may raise Unsettled."""

    def __init__(self, model: Model, scaled: ScaledProblem, basis: Basis, watch: Watch) -> None:
        self.model, self.watch = model, watch
        self.basic: Indices = np.flatnonzero(basis == Place.BASIC)
        self.row_factors, self.units = scaled.row_factors, scaled.units[self.basic]
        positions = np.append(self.basic, 0).astype(np.int32)  # never empty
        self.factors = Factors(scaled.matrix, positions, scaled.is_dense, watch)
        if not self.factors.regular:
            raise Unsettled

    def values(self, resting: Floats) -> Refined:
        """Complete the values of the nonbasic variables, in a twofold array that is used up."""
        columns = self.model.columns
        x, activity = resting[:, :columns], resting[:, columns:]

        def residual() -> tuple[Floats, Floats]:
            product, terms = self.model.matrix.times(x)
            return difference(activity, product), terms + np.abs(activity[0])

        error = np.zeros(resting.shape[1])
        error[self.basic] = self._refine(resting, self.basic, residual, transposed=False)
        return _flushed(resting, error)

    def reduced_costs(self, costs: Floats) -> Refined:
        """For twofold `costs` of all the variables."""
        model = self.model
        split = np.searchsorted(self.basic, model.columns)
        columns, rows = self.basic[:split], self.basic[split:] - model.columns
        y, minus_row_costs = np.zeros((2, model.rows)), -costs[:, model.columns :]
        wanted = minus_row_costs[:, rows]

        def residual() -> tuple[Floats, Floats]:
            reduced, terms = model.matrix.reduced_costs(costs, y, columns)
            left = difference(y[:, rows], wanted)
            return np.concatenate((reduced[0], left)), np.concatenate((terms, np.abs(wanted[0])))

        y_error = self._refine(y, np.arange(model.rows), residual, transposed=True)
        y[:, rows] = wanted
        reduced, terms = model.matrix.reduced_costs(costs, y, np.arange(model.columns))
        error = model.matrix.sizes_by_column(y_error) + NOISE * terms
        # Only basic rows have costs, and a basic variable's reduced cost is zero by definition.
        everything = np.concatenate((reduced, y), axis=1)
        everything[:, self.basic] = 0
        errors = np.concatenate((error, y_error))
        errors[self.basic] = 0
        return _flushed(everything, errors)

    def _refine(
        self,
        unknowns: Floats,
        places: Indices,
        residual: Callable[[], tuple[Floats, Floats]],
        transposed: bool,
    ) -> Floats:
        """Refine `unknowns[places]` in place, and return their errors."""
        into, out = (self.units, self.row_factors) if transposed else (self.row_factors, self.units)
        noise = floor = np.zeros(len(places))
        for step in range(MOST_STEPS):
            self.watch.look()
            left, terms = residual()
            correction = self.factors.solve(left * into, transposed)
            add_at(unknowns, places, correction * out)
            # The terms are known after the first step, and change again only if that was far off.
            if step % 3 == 1:
                changes = terms * into * _random_signs(len(places))
                noise = NOISE * np.abs(self.factors.solve(changes, transposed))
                floor = noise + min(NOISE, noise.max(initial=0))
            correction = np.abs(correction)
            if step and (correction <= floor).all():
                return (noise + LAST_CORRECTIONS * correction) * np.abs(out)
        raise Unsettled


def _flushed(numbers: Floats, error: Floats) -> Refined:
    sizes = np.abs(numbers[0])
    if not (error <= LARGEST_ERROR * (1 + sizes)).all() or not sizes.max(initial=0) < np.inf:
        raise Unsettled
    numbers *= sizes > error
    return Refined(numbers, error)


@lru_cache(maxsize=4)
def _random_signs(count: int) -> Floats:
    """From 1 to 2 in size, so that no two cancel, and the same every time."""
    spread = np.random.default_rng(0).uniform(-1, 1, count)
    return spread + np.sign(spread)
