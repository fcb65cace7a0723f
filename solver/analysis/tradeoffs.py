"""What a second goal costs of the first."""

import heapq
import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from solver.analysis.asking import (
    SAME,
    Asking,
    Cancelled,
    Reporter,
    Solved,
    UnfinishedError,
    aiming,
    basis_of,
    plan_of,
    with_row,
)
from solver.analysis.curves import Curve, Frame
from solver.analysis.faces import among_the_best
from solver.analysis.frontier import ROUNDING, Frontier, TooManyCornersError
from solver.analysis.lines import with_total_as_variable
from solver.analysis.sweeps import POINTS, TOO_MANY_CORNERS, UNPROVED, check_points
from solver.problem import Floats, Problem, without_relaxation_warning
from solver.result import Status
from solver.solving.single import DEFAULT_MEMORY_LIMIT

WHOLE_POINTS = 100
# Totals of whole numbers that are closer than this share of the range are not told apart.
FINEST = 1e-7
ENDLESS = "the second goal can improve without end, so the trade-off has no last point"


def tradeoff(
    problem: Problem,
    second: ArrayLike,
    maximize: bool = False,
    *,
    points: int | None = None,
    time_limit: float | None = None,
    cancelled: Cancelled = None,
    progress: Reporter = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Curve:
    """The plans that no other beats on both the objective and a second goal.

    `second` has a cost for each variable, and the curve's `values` are its totals. They run from
    the second goal's own best to the best that it can be among the objective's optimal plans. If
    either goal has no optimum, ValueError is raised.

    With whole numbers the curve is not exact, and has at most so many `points`. By default that is
    21, or 100 if the second goal counts only whole numbers, and then fewer are all there are.
    """
    costs = np.asarray(second, float)
    if costs.shape != (problem.columns,) or not np.isfinite(costs).all():
        raise ValueError(f"second must hold {problem.columns} finite costs, one for each variable")
    check_points(POINTS if points is None else points)
    asking = Asking(time_limit, cancelled, progress, memory_limit)
    goal = -costs if maximize else costs
    warnings = without_relaxation_warning(problem.warnings)
    search, exact, stopped = _Search(asking, problem, goal), False, None
    try:
        if not problem.integer.any():
            exact = search.find_corners(warnings)
        if not exact:
            search.find_points(points)
    except UnfinishedError as error:
        stopped = error.status
    plans = sorted(search.plans, key=lambda x: costs @ x)
    return Curve(
        values=np.array([costs @ x for x in plans]),
        objectives=np.array([problem.c @ x + problem.constant for x in plans]),
        exact=exact,
        statuses=[Status.OPTIMAL] * len(plans),
        plans=[*plans],
        stopped=stopped,
        warnings=warnings,
        frame=Frame(problem, np.array(problem.variable_bounds)) if exact else None,
    )


def _require_optimum(status: Status) -> None:
    if status is not Status.OPTIMAL:
        raise ValueError(f"a trade-off needs an optimal plan, but the problem is {status}")


class _Search:
    """`goal` is to be made small. No plan beats one of `plans` on both it and the objective."""

    def __init__(self, asking: Asking, problem: Problem, goal: Floats) -> None:
        self._asking, self._problem, self._goal = asking, problem, goal
        self.plans: list[Floats] = []

    def find_corners(self, warnings: list[str]) -> bool:
        first = self._asking.solve(self._problem)
        _require_optimum(first.status)
        warnings += [one for one in first.warnings if one not in warnings]
        joined, basis = with_total_as_variable(self._problem, self._goal, first.basis)
        frontier = Frontier(self._asking, joined, 0.0, math.inf)
        try:
            if frontier.trace(0.0, basis) is not Status.OPTIMAL:
                raise ValueError(ENDLESS)
        except TooManyCornersError:
            warnings.append(TOO_MANY_CORNERS)
            return False
        except UnfinishedError as error:
            if error.status is not Status.NUMERICAL_FAILURE:
                raise
            warnings.append(UNPROVED)
            return False
        corners = frontier.corners
        if len(corners) > 1:
            left, right = corners[-2:]
            if left.cost - right.cost <= ROUNDING * (left.size + right.size):
                corners.pop()
        self.plans = [one.x[:-1] for one in corners]
        return True

    def find_points(self, points: int | None) -> None:
        """Limit the second goal in the middle of the widest range that may hold a further point."""
        asking, problem, goal = self._asking, self._problem, self._goal
        is_whole = bool(problem.integer[goal != 0].all())
        points = points or (WHOLE_POINTS if is_whole else POINTS)
        asking.expect(points)
        first = asking.settle(problem)
        _require_optimum(first.status)
        high = self._keep(among_the_best(asking, problem, first, goal))
        alone = aiming(problem, goal)
        if (best := asking.settle(alone, basis_of(first))).status is not Status.OPTIMAL:
            raise ValueError(ENDLESS)
        low = float(goal @ plan_of(best))
        rounding = SAME * float(np.abs(goal) @ np.abs(plan_of(best)))
        if high - low <= rounding:
            return
        self._keep(among_the_best(asking, alone, best, problem.c, problem.maximize))
        step = max(rounding, (is_whole and _step(goal) / 2) or FINEST * (high - low))
        # Each range is open at both ends. One whose lower half was empty is probably empty.
        ranges = [(low - high, low, high, False)]
        for _ in range(4 * points if is_whole else 2 * points):
            if not ranges or len(self.plans) >= points:
                break
            _, low, high, at_once = heapq.heappop(ranges)
            limit = high - step if at_once else (low + high) / 2
            limited = with_row(problem, goal, limit, at_least=False)
            found = asking.settle(limited)
            if found.status is not Status.OPTIMAL:
                raise UnfinishedError(Status.NUMERICAL_FAILURE)
            parts = [(limit, high, is_whole)] if not at_once else []
            if self._is_new(found, low):
                reached = self._keep(among_the_best(asking, limited, found, goal))
                parts = [(low, reached, False), (limit, high, False)][: 2 - at_once]
            for start, end, is_last_try in parts:
                if end - start > step:
                    heapq.heappush(ranges, (start - end, start, end, is_last_try))

    def _is_new(self, found: Solved, low: float) -> bool:
        """Whether it beats the objective of the known plans whose second goal is at most `low`."""
        problem, x = self._problem, plan_of(found)
        sense = -1.0 if problem.maximize else 1.0
        below = [one for one in self.plans if self._goal @ one <= low + SAME * abs(low)]
        known = min(sense * (problem.c @ one) for one in below or self.plans[1:2])
        return bool(known - sense * (problem.c @ x) > ROUNDING * (np.abs(problem.c) @ np.abs(x)))

    def _keep(self, result: Solved) -> float:
        if result.status is not Status.OPTIMAL:
            raise ValueError(ENDLESS)
        self.plans.append(plan_of(result))
        self._asking.advance()
        return float(self._goal @ self.plans[-1])


def _step(costs: Floats) -> float:
    """The least by which two totals of whole numbers can differ, or 0 if the costs are long."""
    fractions = [Fraction(repr(cost)) for cost in np.unique(costs).tolist()]
    common = math.lcm(*(one.denominator for one in fractions))
    return math.gcd(*(int(one * common) for one in fractions)) / common if common <= 1e6 else 0.0
