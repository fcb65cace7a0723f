"""`solve_integer`: the relaxation, the search, and the result that they give together."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from solver.integer.limits import Limits
from solver.integer.result import HIGHS, PIVOTLAB, IntegerResult, Progress
from solver.integer.search import Search
from solver.problem import Floats, Problem, has_lost_marks, without_relaxation_warning
from solver.result import Result, Status
from solver.solving.single import DEFAULT_MEMORY_LIMIT, check_limits, solve

RELAXATION_SHARE = 0.25  # of the time limit

LOST_MARKS = (
    "this problem was stored by a release that did not keep which variables are whole numbers; "
    "read its original file again"
)
# The solve with the whole numbers fixed speaks of the model, but knows only one plan.
OF_ONE_PLAN = "make the model infeasible", "rule out this plan"
BAD_START = "The plan to start from does not meet the constraints, so the search did without it."


def solve_integer(
    problem: Problem,
    time_limit: float | None = None,
    gap: float = 0,
    *,
    node_limit: int | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    cancelled: Callable[[], bool] | None = None,
    progress: Callable[[Progress], object] | None = None,
    start: ArrayLike | None = None,
) -> IntegerResult:
    """Find the best plan in which the variables that `problem.integer` marks are whole numbers.

    The search stops after `time_limit` seconds, once it needs more than `memory_limit` bytes, or
    once no plan can be better by more than the share `gap`. After `node_limit` branches it stops
    with the status `iteration_limit`. At least ten times a second `cancelled` is asked. About as
    often `progress` is given the best plan so far, whose `x` stays the same array until a better
    one is found. `start` holds the values of a known plan; the result is then no worse than that.

    The last plan is checked after the search has stopped, which may take ten seconds beyond the
    time limit, or one after a cancel. A problem that was stored without its marks is a ValueError.
    """
    check_limits(time_limit=time_limit, gap=gap, node_limit=node_limit, memory_limit=memory_limit)
    if has_lost_marks(problem):
        raise ValueError(LOST_MARKS)
    known = None if start is None else _valid_start(problem, start)
    started = perf_counter()
    seconds = math.inf if time_limit is None else time_limit
    nodes = math.inf if node_limit is None else node_limit
    limits = Limits(started + seconds, nodes, memory_limit, gap, cancelled)
    problem = replace(problem, warnings=without_relaxation_warning(problem.warnings))
    relaxation = solve(
        problem,
        time_limit=seconds * (RELAXATION_SHARE if problem.integer.any() else 1),
        memory_limit=memory_limit,
        cancelled=cancelled and limits.is_cancelled,
    )

    def report(best: Progress) -> None:
        if progress and relaxation.status is not Status.UNBOUNDED:
            bound = _tighter(problem, best.bound, relaxation.objective)
            progress(replace(best, bound=bound, seconds=perf_counter() - started))

    is_stopped = relaxation.status is Status.CANCELLED and known is None
    if problem.integer.any() and relaxation.status is not Status.INFEASIBLE and not is_stopped:
        result = _searched(problem, relaxation, limits, known, report)
    else:
        result = IntegerResult(
            status=relaxation.status,
            solved_by=PIVOTLAB,
            objective=relaxation.objective,
            x=relaxation.x,
            bound=relaxation.objective,
            relaxation=relaxation,
            fixed=relaxation if relaxation.status is Status.OPTIMAL else None,
            warnings=relaxation.warnings,
        )
    return replace(result, seconds=perf_counter() - started)


def _valid_start(problem: Problem, start: ArrayLike) -> Floats:
    x = np.asarray(start, float)
    if x.shape != (problem.columns,) or not np.isfinite(x).all():
        raise ValueError(f"start must hold {problem.columns} finite numbers, one for each variable")
    return x


def _searched(
    problem: Problem,
    relaxation: Result,
    limits: Limits,
    start: Floats | None,
    report: Callable[[Progress], None],
) -> IntegerResult:
    # If the relaxation can improve without end, so can any plan in whole numbers.
    endless = relaxation.status is Status.UNBOUNDED
    sought = replace(problem, c=np.zeros(problem.columns)) if endless else problem
    search, warnings = Search(sought, relaxation.x, limits, report), list(problem.warnings)
    if start is not None and not search.plans.offer(search.plans.rounded(start)):
        warnings.append(BAD_START)
    status = Status.UNBOUNDED if endless and search.plans.best else search.run()
    plan, bound = search.plans.best, _tighter(problem, search.bound, relaxation.objective)
    warnings += search.warnings
    if plan and plan.fixed:
        remarks = (text.replace(*OF_ONE_PLAN) for text in plan.fixed.warnings)
        warnings += [text for text in remarks if text not in warnings]
    result = IntegerResult(
        status=status,
        solved_by=HIGHS,
        proved=search.proved,
        nodes=search.nodes,
        relaxation=relaxation,
        warnings=warnings,
    )
    if endless:
        return replace(result, status=Status.UNBOUNDED, x=plan.x) if plan else result
    if plan is None:
        return result if status is Status.INFEASIBLE else replace(result, bound=bound)
    if bound is not None:
        closed = status is Status.OPTIMAL and not search.plans.beats(bound, plan.objective)
        if closed or (plan.objective > bound) == problem.maximize:
            bound = plan.objective
    return replace(result, objective=plan.objective, x=plan.x, fixed=plan.fixed, bound=bound)


def _tighter(problem: Problem, *bounds: float | None) -> float | None:
    known = [bound for bound in bounds if bound is not None]
    return (min if problem.maximize else max)(known, default=None)
