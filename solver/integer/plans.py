"""Checking a plan, and keeping the best one that has passed."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from solver.display.quoting import quoted
from solver.integer.limits import Limits
from solver.problem import Floats, Problem
from solver.result import Result
from solver.solving.single import solve

# A plan is checked even after the time limit or a cancel, for at most so long.
CHECK_SECONDS, CHECK_SECONDS_IF_CANCELLED = 10.0, 1.0
# Shares of an objective: what HiGHS's tolerances may be worth, and what a sum's rounding is.
SAME_OBJECTIVE, ROUNDING = 1e-6, 1e-14
LARGEST_MISS = 1e-7
# A plan that misses a row by less than this share of it, and gains more than that, is mentioned.
NEAR_MISS, NOTABLE_GAIN = 1e-6, 1e-3


@dataclass(frozen=True, eq=False)
class Plan:
    """`fixed` is the solve with the whole numbers held at their values in `x`."""

    objective: float
    x: Floats
    fixed: Result | None = None


def with_whole_numbers_fixed(problem: Problem, x: Floats) -> Problem:
    """The linear program that is left once the integer variables have their values in `x`."""
    lower, upper = (np.where(problem.integer, x, side) for side in (problem.lower, problem.upper))
    return replace(problem, lower=lower, upper=upper)


class Plans:
    """The plans that one search has met. `best` has passed the check."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.best: Plan | None = None
        self._problem, self._limits = problem, limits
        self._sense = -1.0 if problem.maximize else 1.0
        self._unit = min(1.0, float(np.abs(problem.c).max(initial=0.0)))
        self._sizes = abs(problem.A)
        self._refused: list[Plan] = []

    def beats(self, objective: float, other: float, share: float = SAME_OBJECTIVE) -> bool:
        return self._sense * (other - objective) > share * (self._unit + abs(other))

    def would_improve(self, objective: float, share: float = ROUNDING) -> bool:
        return self.best is None or self.beats(objective, self.best.objective, share)

    def rounded(self, values: Floats) -> Plan:
        problem = self._problem
        within = np.clip(values, problem.lower, problem.upper)
        x = np.where(problem.integer, np.round(values), within) + 0.0
        return Plan(float(problem.c @ x + problem.constant), x)

    def meets_rows(self, plan: Plan) -> bool:
        """A quick look at the values as they are, which needs no solve."""
        misses, terms = self._misses(plan.x)
        return bool((misses <= np.maximum(LARGEST_MISS * terms.clip(0, 1), ROUNDING * terms)).all())

    def offer(self, plan: Plan) -> bool:
        """Check a plan, and keep it if it is the best. False if its whole numbers do not fit."""
        whole = self._problem.integer
        if self.best and np.array_equal(self.best.x[whole], plan.x[whole]):
            return True
        checked = self._checked(plan)
        if checked and self.would_improve(checked.objective, 0):
            self.best = checked
        elif not checked and self._misses_narrowly(plan):
            self._refused = [*self._refused[:1], plan]
        return checked is not None

    def near_misses(self) -> list[str]:
        """A warning, if a far better plan was refused for a very small miss."""
        for plan in self._refused:
            if self.would_improve(plan.objective, NOTABLE_GAIN):
                misses = self._misses(plan.x)[0]
                name = quoted(self._problem.row_names[int(misses.argmax())])
                return [
                    f"A plan with the objective {plan.objective:.12g} was ruled out because it "
                    f"misses the constraint {name} by {misses.max():.2g}. If the numbers there "
                    "were rounded, give them more digits."
                ]
        return []

    def _checked(self, plan: Plan) -> Plan | None:
        """The plan with the best values for the variables that need not be whole."""
        problem, limits, x = self._problem, self._limits, plan.x
        if ((x < problem.lower) | (x > problem.upper)).any():
            return None

        def is_overdue() -> bool:
            limits.is_cancelled()
            since = limits.cancelled_at
            return since is not None and perf_counter() - since > CHECK_SECONDS_IF_CANCELLED

        fixed = solve(
            with_whole_numbers_fixed(problem, x),
            time_limit=max(CHECK_SECONDS, limits.seconds),
            memory_limit=limits.memory,
            cancelled=is_overdue,
        )
        if fixed.objective is not None and fixed.x is not None:
            return Plan(fixed.objective, np.where(problem.integer, x, fixed.x), fixed)
        if fixed.status == "infeasible":
            misses, terms = self._misses(x)
            return plan if (misses <= np.minimum(LARGEST_MISS, 1e-12 * terms)).all() else None
        return plan if self.meets_rows(plan) else None

    def _misses_narrowly(self, plan: Plan) -> bool:
        """Beside a big M any miss looks small, so only rows of whole numbers alone count."""
        misses, terms = self._misses(plan.x)
        is_mixed = self._sizes @ (1.0 * ~self._problem.integer) > 0
        allowed = np.where(is_mixed, LARGEST_MISS, NEAR_MISS * (1 + NEAR_MISS) ** 2 * terms)
        return bool((misses > 0).any() and (misses <= allowed).all())

    def _misses(self, x: Floats) -> tuple[Floats, Floats]:
        """By how much each row is missed, and the sum of its terms' sizes."""
        problem = self._problem
        used = problem.A @ x
        misses = np.maximum(problem.row_lower - used, used - problem.row_upper)
        return misses, self._sizes @ np.abs(x)
