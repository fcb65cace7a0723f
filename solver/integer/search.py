"""Who searches when, and what it takes to believe that a plan is the best.

With ordinary numbers one search by HiGHS is enough, if its plan passes the check. With risky ones
PivotLab's own branching has a short turn, which settles most small problems. HiGHS then searches
again in other ways, on a problem tightened by the best plan, until two of its searches agree with
that plan. If they never do, the branching goes on to the end.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np

from solver.integer import highs
from solver.integer.branching import Tree
from solver.integer.exclusions import excluding
from solver.integer.highs import Claim, Way
from solver.integer.limits import Limits
from solver.integer.plans import Plan, Plans
from solver.integer.result import Progress
from solver.integer.tightening import confined, tightened
from solver.integer.units import has_big_m, is_risky
from solver.problem import Floats, Problem
from solver.result import Status

WAYS = Way(1e-6, True), Way(1e-9, False), Way(1e-8, True), Way(1e-7, False)
FIRST_PLAN = Way(1e-7, True, first_plan=True)
UNSTOPPED = Status.OPTIMAL, Status.INFEASIBLE, Status.NUMERICAL_FAILURE
# The branches of a short turn. It has fewer where they would have more nonzeros in all than this.
SHORT_TURN, TURN_NONZEROS = 200, 100_000
# How many plans that miss a row are ruled out one by one, before another way is tried.
EXCLUSIONS = 20
REPORT_SECONDS = 0.1
# If HiGHS's last plan fails the check, so many earlier ones are tried.
EARLIER_PLANS = 3
BOUND_ROUNDING = 1e-7

DROPPED = (
    "Some coefficients are so small beside the others in their row that HiGHS takes them for zero. "
    "The plan was checked with them, but the search did without."
)
KILLED = (
    "The process in which HiGHS searched was ended from outside. The usual cause is that the "
    "computer ran out of memory."
)
UNSETTLED = (
    "The search could not settle which plan is best. The usual cause is a very large coefficient "
    "beside a yes-or-no variable; make it as small as the model allows."
)


class Search:
    """`run` it once. `plans.best`, `bound`, `nodes`, `proved` and `warnings` then hold the rest."""

    def __init__(
        self,
        problem: Problem,
        relaxed: Floats | None,
        limits: Limits,
        progress: Callable[[Progress], object],
    ) -> None:
        self._problem, self._relaxed = _with_whole_bounds(problem), relaxed
        self.plans = Plans(self._problem, limits)
        self.bound: float | None = None
        self.nodes = 0
        self.proved = False
        self.warnings: list[str] = []
        self._limits, self._progress, self._reported = limits, progress, -math.inf
        self._promising: deque[Plan] = deque(maxlen=EARLIER_PLANS)  # not yet checked
        self._last_seen: Floats | None = None
        self._shown: Plan | None = None

    def run(self) -> Status:
        status = self._settle()
        if status is Status.NUMERICAL_FAILURE:
            self.warnings.append(UNSETTLED)
        if status.is_answer:
            self.warnings += self.plans.near_misses()
        self._report(self.bound, self.nodes, now=True)
        return status

    def _settle(self) -> Status:
        suited = self._problem
        if is_risky(suited):
            suited = self._tightened(suited)
            if not self.plans.best and self._relaxed is not None and has_big_m(suited):
                # Any plan limits the values that a better one can have, and with them each big M.
                self._ask_highs(self._tightened(confined(suited, self._relaxed)), FIRST_PLAN)
                suited = self._tightened(suited)
        claims: list[Claim] = []
        for way in WAYS:
            claims.append(claim := self._ask_until_it_fits(suited, way))
            if claim.was_killed:
                self.warnings.append(KILLED)
            if claim.status not in UNSTOPPED:
                return claim.status
            is_doubted = len(claims) > 1 or is_risky(suited)
            if self._holds(claim) and sum(map(self._holds, claims)) > is_doubted:
                self.warnings += [DROPPED] * claim.drops_entries
                return claim.status
            suited = self._tightened(self._problem)
            if len(claims) == 1:
                status = self._branch(
                    suited, min(SHORT_TURN, TURN_NONZEROS // (1 + suited.nonzeros))
                )
                if status and status is not Status.NUMERICAL_FAILURE:
                    return status
        return self._branch(suited, math.inf) or Status.NUMERICAL_FAILURE

    def _tightened(self, problem: Problem) -> Problem:
        best = self.plans.best
        return tightened(problem, best.objective if best else None, self._limits.reached)

    def _ask_until_it_fits(self, suited: Problem, way: Way) -> Claim:
        claim = self._ask_highs(suited, way)
        for _ in range(EXCLUSIONS):
            if claim.status is not Status.OPTIMAL or claim.x is None or self._holds(claim):
                break
            narrower = excluding(suited, self._problem, self.plans.rounded(claim.x).x)
            if narrower is None:
                break
            claim = self._ask_highs(suited := narrower, way)
        return claim

    def _ask_highs(self, suited: Problem, way: Way) -> Claim:
        plans = self.plans
        if stop := self._limits.reached():
            return Claim(stop)
        start = plans.best.x if plans.best else None
        typical = self._relaxed if start is None else start
        claim = highs.search(
            suited,
            way,
            self._limits,
            columns=self._problem.columns,
            start=start,
            typical=typical,
            on_report=self._note,
        )
        self.nodes += claim.nodes
        self._limits.nodes = max(0, self._limits.nodes - claim.nodes)
        if claim.x is not None:
            plans.offer(plans.rounded(claim.x))
        while self._promising:
            if plans.would_improve((plan := self._promising.pop()).objective):
                plans.offer(plan)
        self._shown = None
        self.bound = None if self._is_refuted(claim.bound) else claim.bound
        return claim

    def _holds(self, claim: Claim) -> bool:
        """Whether this is an answer, and agrees with the best plan that has passed the check."""
        best = self.plans.best
        if best is None:
            return claim.status is Status.INFEASIBLE and not claim.drops_entries
        if claim.status is not Status.OPTIMAL or claim.x is None or self._is_refuted(claim.bound):
            return False
        claimed = float(self._problem.c @ claim.x + self._problem.constant)
        return not self.plans.beats(claimed, best.objective)

    def _is_refuted(self, bound: float | None) -> bool:
        best = self.plans.best
        return best is not None and bound is not None and self.plans.beats(best.objective, bound)

    def _branch(self, suited: Problem, nodes: float) -> Status | None:
        tree = Tree(suited, self.plans, self._limits)

        def on_node() -> None:
            self.nodes += 1
            self._report(tree.bound, self.nodes)

        status = tree.grow(nodes, on_node)
        self.bound, self.proved = tree.bound, status is not None and status.is_answer
        return status

    def _note(self, claim: Claim) -> None:
        if claim.x is not None and claim.x is not self._last_seen:
            self._last_seen, plan = claim.x, self.plans.rounded(claim.x)
            is_better = not self._shown or self.plans.beats(
                plan.objective, self._shown.objective, 0
            )
            if is_better and self.plans.meets_rows(plan):
                self._promising.append(plan)
                self._shown = plan
        self._report(
            None if self._is_refuted(claim.bound) else claim.bound, self.nodes + claim.nodes
        )

    def _report(self, bound: float | None, nodes: int, now: bool = False) -> None:
        if not now and perf_counter() - self._reported < REPORT_SECONDS:
            return
        self._reported, plan = perf_counter(), self.plans.best
        if self._shown and self.plans.would_improve(self._shown.objective):
            plan = self._shown
        objective, x = (plan.objective, plan.x) if plan else (None, None)
        self._progress(Progress(objective=objective, x=x, bound=bound, nodes=nodes))


def _with_whole_bounds(problem: Problem) -> Problem:
    def rounded_down(bounds: Floats) -> Floats:
        # Only a bound with many digits, such as 2.999999999, can be a rounded whole number.
        margin = np.minimum(BOUND_ROUNDING, 1e-8 * np.abs(bounds).clip(1e-4))
        return np.where(problem.integer, np.floor(bounds + margin), bounds)

    return replace(problem, lower=-rounded_down(-problem.lower), upper=rounded_down(problem.upper))
