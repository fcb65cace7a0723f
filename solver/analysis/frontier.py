"""The least cost of a minimization for each value of its last variable, which is a convex curve.

An exact sweep and a trade-off are both this curve. The last variable is given a *price*, and each
corner is the optimum for a range of prices. The parametric simplex method finds the corners, and a
solve from each one's basis proves it at a price near the end of its range. That is also a line
which no plan lies below, and it all but touches the stretch that leads to the corner. Where no such
line vouches for a stretch, a solve at the stretch's own price either does, or finds a corner that
was missed (Aneja and Nair, 1979). So the curve rests on proved solves alone.
"""

import math
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from solver.analysis.asking import Asking, UnfinishedError, aiming, plan_of
from solver.analysis.faces import best_on_face
from solver.analysis.pricing import Pricing
from solver.core.threads import one_blas_thread
from solver.problem import Floats, Problem
from solver.proof.rounding.doubts import as_meant
from solver.result import Basis, Result, Status

# Each corner takes a solve and keeps a plan, so both their number and their values are limited.
MOST_CORNERS, MOST_VALUES = 2000, 50_000_000
# The true curve lies below a stretch by at most this share of the costs at its two ends.
ACCURACY = 1e-9
ROUNDING = 1e-13
MOST_RAYS = 100


class TooManyCornersError(Exception):
    pass


@dataclass(eq=False)
class Vertex:
    """It is proved optimal for the prices from `lowest` to `highest`. `size` sums its terms."""

    at: float
    cost: float
    size: float
    x: Floats
    basis: Basis
    lowest: float
    highest: float


def price_between(left: Vertex, right: Vertex) -> float:
    return (left.cost - right.cost) / (right.at - left.at)


class Frontier:
    """The part of the curve that prices from `low` to `high` reach. `trace` it once.

    Those two are then narrowed to the prices that have an optimum.
    """

    def __init__(self, asking: Asking, problem: Problem, low: float, high: float) -> None:
        self.low, self.high = low, high
        self.warnings: list[str] = []
        # Rounded digits would split one corner in two. The last variable's range is no datum.
        meant = as_meant(problem)
        problem = replace(
            meant,
            lower=np.append(meant.lower[:-1], problem.lower[-1]),
            upper=np.append(meant.upper[:-1], problem.upper[-1]),
        )
        self._asking, self._problem = asking, problem
        self._most = min(MOST_CORNERS, MOST_VALUES // (problem.columns + problem.rows))
        self._sizes = np.abs(problem.c)
        self._pricing = Pricing(asking, problem)
        self._found: list[Vertex] = []

    def trace(self, price: float, basis: Basis | None) -> Status:
        """Outwards from this price. Unbounded means that no price has an optimum, or else that the
        curve has no end.
        """
        # Overflow needs no warning: the proof refuses whatever it touched.
        with np.errstate(all="ignore"), one_blas_thread():
            return self._trace(price, basis)

    def _trace(self, price: float, basis: Basis | None) -> Status:
        self._asking.expect(1)
        result, price = self._nearest_optimum(price, basis)
        if result.status is not Status.OPTIMAL:
            return result.status
        self.warnings = result.warnings
        first = self._keep(result, price)
        for way, end in ((1, self.high), (-1, self.low)):
            if price != end and not self._go(first, price, way, end):
                return Status.UNBOUNDED
        self._fill_in()
        return Status.OPTIMAL

    @property
    def corners(self) -> list[Vertex]:
        """From the least value of the last variable to the greatest, with both ends."""
        kept: list[Vertex] = []
        for vertex in self._distinct():
            while len(kept) > 1 and _depth(kept[-2], kept[-1], vertex) <= 0:
                kept.pop()
            kept.append(vertex)
        return kept

    def _distinct(self) -> list[Vertex]:
        kept: list[Vertex] = []
        for vertex in sorted(self._found, key=lambda one: one.at):
            if kept and vertex.at - kept[-1].at <= ROUNDING * abs(vertex.at):
                kept[-1].lowest = min(kept[-1].lowest, vertex.lowest)
                kept[-1].highest = max(kept[-1].highest, vertex.highest)
            else:
                kept.append(vertex)
        return kept

    def _nearest_optimum(
        self, price: float, basis: Basis | None, is_optimal: bool = False
    ) -> tuple[Result, float]:
        """Each ray rules out the prices beyond the one at which it breaks even."""
        nudge = ROUNDING
        for _ in range(MOST_RAYS):
            result = self._pricing.solve(self._pricing.priced(price), basis, is_optimal)
            is_optimal = False
            ray, basis = result.ray, result.basis
            if result.status is not Status.UNBOUNDED or ray is None or not ray[-1]:
                return result, price
            cost = float(self._problem.c @ ray)
            even = tidy(-cost / ray[-1], ROUNDING * (self._sizes @ np.abs(ray)) / abs(ray[-1]))
            if (even - price) * ray[-1] <= 0:  # by rounding
                nudge *= 10
                even = price + math.copysign(nudge * (abs(price) or 1), ray[-1])
            if not self.low <= even <= self.high:
                return result, price
            price = even
            self.low, self.high = (even, self.high) if ray[-1] > 0 else (self.low, even)
        raise UnfinishedError(Status.NUMERICAL_FAILURE)

    def _keep(self, result: Result, price: float) -> Vertex:
        if result.status is not Status.OPTIMAL or result.basis is None:
            raise UnfinishedError(Status.NUMERICAL_FAILURE)
        if len(self._found) > 2 * self._most:
            raise TooManyCornersError
        x = plan_of(result)
        cost, size = float(self._problem.c @ x), float(self._sizes @ np.abs(x))
        self._found.append(Vertex(float(x[-1]), cost, size, x, result.basis, price, price))
        return self._found[-1]

    def _go(self, last: Vertex, start: float, way: int, end: float) -> bool:
        """Move the price in one way to its end. False if the curve has none."""
        bound = (self._problem.lower if way > 0 else self._problem.upper)[-1]
        walk = () if last.at == bound else self._pricing.walk(last.basis, start, way, end)
        guesses = list(islice(walk, self._most + 1))
        if len(guesses) + len(self._found) > self._most:
            raise TooManyCornersError
        self._asking.expect(len(guesses))
        for price, room, distance, basis in guesses:
            inside = 0.4 * ACCURACY * max(abs(price), abs(last.cost) / distance)
            price = min(max(price + way * min(room / 2, inside), self.low), self.high)
            result = self._pricing.solve(self._pricing.priced(price), basis, is_optimal=True)
            if result.status is Status.OPTIMAL:
                last = self._keep(result, price)
        if last.at == bound:
            return True
        if math.isfinite(end):
            self._keep(*self._nearest_optimum(end, last.basis, is_optimal=True))
            return True
        alone = aiming(self._problem, way * (np.arange(len(last.x)) == len(last.x) - 1.0) * 1.0)
        result = self._pricing.solve(alone, last.basis, is_optimal=True)
        if result.status is Status.UNBOUNDED:
            return False
        if way * (last.at - plan_of(result)[-1]) > ROUNDING * abs(last.at):
            self._keep(best_on_face(self._asking, alone, result, self._problem.c), end)
        return True

    def _fill_in(self) -> None:
        waiting = self._distinct()
        while len(waiting) > 1:
            left, right = waiting[-2:]
            price = price_between(left, right)
            doubt = min(left.lowest - price, price - right.highest) * (right.at - left.at)
            allowed = ACCURACY * (abs(left.cost) + abs(right.cost))
            if doubt > allowed + ROUNDING * (left.size + right.size):
                result, price = self._nearest_optimum(price, left.basis)
                found = self._keep(result, price)
                if left.at < found.at < right.at and _depth(left, found, right) > 0:
                    waiting.insert(-1, found)
                    continue
            waiting.pop()


def _depth(left: Vertex, middle: Vertex, right: Vertex) -> float:
    """How far a vertex lies below the line between two others, beyond rounding."""
    price = price_between(left, right)
    sizes = left.size + right.size + abs(price) * (abs(left.at) + abs(right.at))
    return left.cost - price * (middle.at - left.at) - middle.cost - ROUNDING * sizes


def tidy(value: float, error: float) -> float:
    """A short number, if one lies within the error."""
    shorter = (0.0, *(float(f"{value:.{digits}g}") for digits in (8, 12)))
    return next((one for one in shorter if abs(one - value) <= error), float(value))
