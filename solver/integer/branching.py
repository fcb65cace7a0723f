"""Plain branch and bound on PivotLab's proved solves, for numbers that are too hard for HiGHS.

It has no cuts and no heuristics, so it is far slower than HiGHS. But it has no tolerance either:
a value of 1e-9 is not whole, and a branch is dropped only if it is proved to hold no better plan.
The search dives until a branch ends, and then takes up the open branch with the best bound.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from solver.integer.limits import Limits
from solver.integer.plans import ROUNDING, Plans
from solver.problem import Problem
from solver.result import Basis, Status
from solver.solving.single import solve

# Values this near to whole numbers are tried as a plan, before they are branched on.
NEARLY_WHOLE = 1e-9
BRANCH_BYTES = 600  # beside its basis


@dataclass(frozen=True, order=True)
class _Branch:
    """The plans of its parent in which one variable lies between two bounds."""

    bound: float  # as if minimizing
    height: int = 0  # falls with each level, so that the deepest of equals is first
    parent: "_Branch | None" = field(default=None, compare=False)
    change: tuple[int, float, float] | None = field(default=None, compare=False)
    basis: Basis | None = field(default=None, compare=False)


class Tree:
    """A search that can be taken up again. It offers what it finds to `plans`."""

    def __init__(self, problem: Problem, plans: Plans, limits: Limits) -> None:
        self._problem, self._plans, self._limits = problem, plans, limits
        self._sense = -1.0 if problem.maximize else 1.0
        self._open = [_Branch(-math.inf)]
        self._next: _Branch | None = None
        self._dived = 0
        self._within_gap = math.inf  # the best bound that was dropped only because of the gap
        self._step = _objective_step(problem)
        self._weights = abs(sparse.csc_array(problem.A)).sum(axis=0) + np.abs(problem.c)

    @property
    def bound(self) -> float | None:
        known = [self._within_gap, *(one.bound for one in (*self._open[:1], self._next) if one)]
        if self._plans.best:
            known.append(self._sense * self._plans.best.objective)
        return self._sense * min(known) if math.isfinite(min(known)) else None

    def grow(self, nodes: float, on_node: Callable[[], object]) -> Status | None:
        """Solve up to so many branches. None if some are still open after that."""
        problem, limits = self._problem, self._limits
        while self._next or self._open:
            if self._next is None:
                self._next, self._dived = heapq.heappop(self._open), 0
            if not self._may_improve(self._next.bound):
                self._next = None
                continue
            if stop := limits.reached():
                return stop
            if limits.nodes < 1:
                return Status.ITERATION_LIMIT
            if len(self._open) * (BRANCH_BYTES + problem.rows + problem.columns) > limits.memory:
                return Status.MEMORY_LIMIT
            if nodes < 1:
                return None
            nodes, limits.nodes = nodes - 1, limits.nodes - 1
            if stop := self._solve(self._next):
                return stop
            on_node()
        return Status.OPTIMAL if self._plans.best else Status.INFEASIBLE

    def _solve(self, branch: _Branch) -> Status | None:
        """Close the branch or split it. A status if that could not be done."""
        problem, limits = self._narrowed(branch), self._limits
        result = solve(
            problem,
            time_limit=limits.seconds,
            memory_limit=limits.memory,
            cancelled=limits.is_cancelled,
            basis=branch.basis,
        )
        if result.status is Status.INFEASIBLE:
            self._next = None
            return None
        if result.objective is None or result.x is None:
            return Status.NUMERICAL_FAILURE if result.status.is_answer else result.status
        self._next = None
        bound, x = self._sense * result.objective, result.x.clip(problem.lower, problem.upper)
        fractions = np.where(problem.integer, np.abs(x - np.round(x)), 0.0)
        if fractions.max() <= NEARLY_WHOLE and self._may_improve(bound):
            self._plans.offer(self._plans.rounded(x))
        is_free = problem.integer & (problem.lower < problem.upper)
        if not (is_free.any() and self._may_improve(bound)):
            return None
        scores = self._weights * (fractions if fractions.any() else 1.0)
        column = int(np.where(is_free, scores, -1.0).argmax())
        lower, upper = problem.lower[column], problem.upper[column]
        below = min(math.floor(x[column]), upper - 1)
        if not lower < below + 1 > below:  # too large for floating point to count on
            return Status.NUMERICAL_FAILURE
        down, up = (
            _Branch(bound, branch.height - 1, branch, change, result.basis)
            for change in ((column, lower, below), (column, below + 1, upper))
        )
        heapq.heappush(self._open, down)
        self._dived += 1
        # Among whole numbers without bounds, a dive might never end.
        if self._dived <= 2 * problem.columns:
            self._next = up
        else:
            heapq.heappush(self._open, up)
        return None

    def _narrowed(self, branch: _Branch | None) -> Problem:
        lower, upper = self._problem.lower.copy(), self._problem.upper.copy()
        while branch and branch.change:
            column, least, most = branch.change
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
            branch = branch.parent
        return replace(self._problem, lower=lower, upper=upper)

    def _may_improve(self, bound: float) -> bool:
        if self._plans.best is None or bound == -math.inf:
            return True
        best = self._sense * self._plans.best.objective
        if best - bound <= max(ROUNDING * abs(best), self._step - 100 * ROUNDING * abs(best)):
            return False
        if best - bound <= self._limits.gap * max(abs(best), abs(bound)):
            self._within_gap = min(self._within_gap, bound)
            return False
        return True


def _objective_step(problem: Problem) -> float:
    """Nearly the least by which one plan can beat another, if all their objectives are whole."""
    costs = problem.c[problem.c != 0]
    if not problem.integer[problem.c != 0].all() or (costs != np.round(costs)).any():
        return 0.0
    return 0.99 * math.gcd(*map(int, costs))
