"""Single rows and columns of an optimal tableau, as accurate as the answer that they belong to."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from solver.core.watch import Watch
from solver.problem import Floats, Problem
from solver.proof.double_double import difference
from solver.proof.exact import numbers
from solver.proof.exact.basis import ExactBasis
from solver.proof.exact.model import ExactModel
from solver.proof.model import Model
from solver.proof.refinement import NOISE, Refined, Refiner, Unsettled
from solver.result import Basis
from solver.scaling.scaled import ScaledProblem

# Ratios that agree this closely as floats are compared as fractions, but only so many of them.
TIED = 1 + 1e-13
MOST_TIED = 20


@dataclass(frozen=True, eq=False)
class Bounded:
    """Numbers that have to stay between bounds. All three arrays are double-double."""

    numbers: Refined
    lower: Floats
    upper: Floats

    @cached_property
    def room(self) -> Floats:
        """How far each can fall, and how far it can rise."""
        at = self.numbers.parts
        room = np.array([difference(at, self.lower), difference(self.upper, at)])
        return np.where(room > self.numbers.error, room, 0.0)

    def range_of(self, origin: Floats, rates: Floats) -> tuple[float, float]:
        """How far `origin`, a double-double, can move down and up if the rest follow at `rates`."""
        return self._end(origin, rates, -1), self._end(origin, rates, 1)

    def _end(self, origin: Floats, rates: Floats, way: int) -> float:
        moving = np.flatnonzero(rates[0])
        rising = way * rates[0, moving] > 0
        ratios = self.room[rising.astype(int), moving] / np.abs(rates[0, moving])
        least = ratios.min(initial=np.inf)
        if least in (0, np.inf):
            return float(origin[0] + way * least)
        tied = np.flatnonzero(ratios <= TIED * least)[:MOST_TIED]
        steps = [
            (_sum((self.upper if up else self.lower)[:, k]) - _sum(self.numbers.parts[:, k]))
            / _sum(rates[:, k])
            for k, up in zip(moving[tied], rising[tied], strict=True)
        ]
        end = float(_sum(origin) + min(steps, key=abs))
        return 0.0 if abs(end) < 1e3 * NOISE * abs(origin[0]) else end


class Lines:
    """Refined in floating point, and found in fractions where that fails."""

    def __init__(self, scaled: ScaledProblem, basis: Basis, watch: Watch) -> None:
        self.problem: Problem = scaled.problem
        self.basis, self.watch = basis, watch
        self.model = Model(self.problem, watch)
        self.refiner: Refiner | None = None
        with suppress(Unsettled):
            self.refiner = Refiner(self.model, scaled, basis, watch)

    def values(self, resting: Floats) -> Refined:
        """Of all the variables, given those of the nonbasic ones in a double-double array."""
        if self.refiner:
            with suppress(Unsettled):
                return self.refiner.values(resting.copy())
        return _refined(self._exact.values(numbers.decimals(resting[0])))

    def reduced_costs(self, costs: Floats) -> Refined:
        if self.refiner:
            with suppress(Unsettled):
                return self.refiner.reduced_costs(costs)
        return _refined(self._exact.reduced_costs(numbers.decimals(costs[0])))

    def unit(self, variable: int) -> Floats:
        unit = np.zeros((2, len(self.basis)))
        unit[0, variable] = 1
        return unit

    @property
    def needed_fractions(self) -> bool:
        return "_exact" in vars(self)

    @cached_property
    def _exact(self) -> ExactBasis:
        exact = ExactBasis(ExactModel(self.problem, self.watch), self.basis)
        if not exact.system.is_regular:
            raise ValueError("the result's basis is singular for this problem")
        return exact


def _refined(exact: numbers.Exacts) -> Refined:
    high = numbers.rounded(exact)
    low = numbers.rounded(exact - numbers.binaries(high))
    return Refined(np.array([high, low]), 1e-31 * np.abs(high))


def _sum(parts: Floats) -> Fraction:
    return Fraction(parts[0]) + Fraction(parts[1])
