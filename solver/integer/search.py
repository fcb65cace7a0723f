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
from solver.integer.highs import Claim, Way
from solver.integer.limits import Limits
from solver.integer.plans import Plan, Plans
from solver.integer.result import Progress
from solver.integer.tightening import tightened
from solver.integer.units import is_risky
from solver.problem import Floats, Problem
from solver.result import Status

WAYS = Way(1e-6, True), Way(1e-9, False), Way(1e-8, True), Way(1e-7, False)
# The branching's short turn, and how many branches it may take besides to find a first plan.
SHORT_TURN, FIRST_PLAN = 300, 5000
# A turn is shorter where its branches together would have more nonzeros than this.
TURN_NONZEROS = 3_000_000
REPORT_SECONDS = 0.1
# If HiGHS's last plan fails the check, so many earlier ones are tried.
EARLIER_PLANS = 3
BOUND_ROUNDING = 1e-7

DROPPED = (
    "Some coefficients are so small beside the others in their row that HiGHS takes them for zero. "
    "The plan was checked with them, but the search did without."
)
DIED = (
    "The process in which HiGHS searched ended before its time. The usual cause is that the "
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
        if status is Status.NUMERICAL_FAILURE and DIED not in self.warnings:
            self.warnings.append(UNSETTLED)
        if status.is_answer:
            self.warnings += self.plans.near_misses()
        self._report(self.bound, self.nodes, now=True)
        return status

    def _settle(self) -> Status:
        problem, limits, plans = self._problem, self._limits, self.plans
        tree: Tree | None = None
        claims: list[Claim] = []
        is_hard = is_risky(problem)
        for way in WAYS:
            if stop := limits.reached():
                return stop
            suited = problem
            if is_hard or claims:
                suited = tightened(problem, plans.best and plans.best.objective, limits.reached)
            claims.append(claim := self._ask_highs(suited, way))
            if claim.died:
                self.warnings.append(DIED)
                return claim.status
            if not claim.status.is_answer and claim.status is not Status.NUMERICAL_FAILURE:
                return claim.status
            needed = 2 if is_hard and (tree is None or is_risky(suited)) else 1
            if self._holds(claim) and sum(map(self._holds, claims)) >= needed:
                self.warnings += [DROPPED] * claim.drops_entries
                return claim.status
            if tree is None:
                tree = Tree(problem, plans, limits)
                if (status := self._short_turn(tree)) not in (None, Status.NUMERICAL_FAILURE):
                    return status
        return (tree and self._branch(tree, math.inf)) or Status.NUMERICAL_FAILURE

    def _ask_highs(self, suited: Problem, way: Way) -> Claim:
        plans = self.plans
        start = plans.best.x if plans.best else None
        typical = self._relaxed if start is None else start
        claim = highs.search(
            suited, way, self._limits, start=start, typical=typical, on_report=self._note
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

    def _short_turn(self, tree: Tree) -> Status | None:
        turn = min(SHORT_TURN, TURN_NONZEROS // (1 + self._problem.nonzeros))
        status = self._branch(tree, turn)
        for _ in range(FIRST_PLAN // SHORT_TURN):
            if status or self.plans.best:
                break
            status = self._branch(tree, turn)
        return status

    def _branch(self, tree: Tree, nodes: float) -> Status | None:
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
