"""`solve_integer`: the relaxation, the search, and the check of the plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np

from solver.integer.result import HIGHS, PIVOTLAB, IntegerResult, Progress
from solver.problem import Floats, Problem, has_lost_marks, without_relaxation_warning
from solver.result import Result, Status
from solver.solving.single import check_limits, solve

# HiGHS takes a value within its tolerance of a whole number to be whole. Beside a large
# coefficient that can be worth a great deal, so a plan that fails the check is sought again.
TOLERANCES = (1e-6, 1e-9)
RELAXATION_SHARE = 0.25  # of the time limit
# A plan is checked even after the time limit or a cancel, for at most so long.
CHECK_SECONDS = 10.0
SAME_OBJECTIVE = 1e-6
ROUNDING, LARGEST_MISS = 1e-12, 1e-7

LOST_MARKS = (
    "this problem was stored by a release that did not keep which variables are whole numbers; "
    "read its original file again"
)
DROPPED = (
    "Some coefficients are so small beside the others in their row that HiGHS takes them for zero. "
    "The plan was checked with them, but the search did without."
)
FAILED_CHECK = (
    "What HiGHS reported did not survive rounding to exact whole numbers. The usual cause is a "
    "very large coefficient beside a yes-or-no variable; make it as small as the model allows."
)


def solve_integer(
    problem: Problem,
    time_limit: float | None = None,
    gap: float = 0,
    *,
    node_limit: int | None = None,
    cancelled: Callable[[], bool] | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> IntegerResult:
    """Find the best plan in which the variables that `problem.integer` marks are whole numbers.

    The search stops after `time_limit` seconds, or once no plan can be better by more than the
    share `gap`. After `node_limit` branches it stops with the status `iteration_limit`. About ten
    times a second `cancelled` is asked, and `progress` is given the best plan so far, which is not
    yet checked.
    """
    check_limits(time_limit=time_limit, gap=gap, node_limit=node_limit)
    if has_lost_marks(problem):
        raise ValueError(LOST_MARKS)
    started = perf_counter()
    seconds = math.inf if time_limit is None else time_limit
    problem = replace(problem, warnings=without_relaxation_warning(problem.warnings))
    share = RELAXATION_SHARE if problem.integer.any() else 1
    relaxation = solve(problem, time_limit=share * seconds, cancelled=cancelled)

    def go_on(best: Progress) -> bool:
        if progress and relaxation.status is not Status.UNBOUNDED:
            bound = _tighter(problem, best.bound, relaxation.objective)
            progress(replace(best, bound=bound, seconds=perf_counter() - started))
        return not (cancelled and cancelled())

    if problem.integer.any() and relaxation.status not in (Status.INFEASIBLE, Status.CANCELLED):
        nodes = math.inf if node_limit is None else node_limit
        result = _searched(problem, relaxation, started + seconds, gap, nodes, go_on)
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


def with_whole_numbers_fixed(problem: Problem, x: Floats) -> Problem:
    """The linear program that is left once the integer variables have their values in `x`."""
    lower, upper = (np.where(problem.integer, x, side) for side in (problem.lower, problem.upper))
    return replace(problem, lower=lower, upper=upper)


def _searched(
    problem: Problem,
    relaxation: Result,
    deadline: float,
    gap: float,
    nodes: float,
    go_on: Callable[[Progress], bool],
) -> IntegerResult:
    # Loading HiGHS takes time that a linear program should not pay.
    from solver.integer.search import Search

    # If the relaxation can improve without end, so can any plan in whole numbers.
    endless = relaxation.status is Status.UNBOUNDED
    sought = replace(problem, c=np.zeros(problem.columns)) if endless else problem
    result = IntegerResult(status=Status.NUMERICAL_FAILURE, solved_by=HIGHS, relaxation=relaxation)
    for tolerance in TOLERANCES:
        seconds, nodes_left = max(0.0, deadline - perf_counter()), max(0, nodes - result.nodes)
        search = Search(sought, seconds, nodes_left, gap, tolerance)
        status, best = search.run(go_on), search.best
        result = replace(result, nodes=result.nodes + best.nodes)
        holds = best.x is None and result.x is None
        if best.x is not None and (checked := _checked(sought, best.x, deadline)):
            holds = not _is_worse(sought, checked[0], best.objective)
            if result.x is None or not _is_worse(sought, checked[0], result.objective):
                result = replace(result, objective=checked[0], x=checked[1], fixed=checked[2])
        if holds or not status.is_answer:
            break
    warnings = problem.warnings + [DROPPED] * search.drops_entries
    if status.is_answer and not holds:
        status, warnings = Status.NUMERICAL_FAILURE, [*warnings, FAILED_CHECK]
    elif status is Status.UNBOUNDED or (status is Status.INFEASIBLE and search.drops_entries):
        status = Status.NUMERICAL_FAILURE  # nothing of ours backs HiGHS's claim
    if result.fixed:
        warnings += [text for text in result.fixed.warnings if text not in warnings]
    result = replace(result, status=status, warnings=warnings)
    if endless:
        status = status if result.x is None else Status.UNBOUNDED
        return replace(result, status=status, objective=None, fixed=None)
    if status is Status.INFEASIBLE:
        return result
    bound = _tighter(problem, best.bound, relaxation.objective)
    if result.objective is not None and bound is not None:
        closed = status is Status.OPTIMAL and not _is_worse(problem, result.objective, bound)
        if closed or (result.objective > bound) == problem.maximize:
            bound = result.objective
    return replace(result, bound=bound)


def _checked(
    problem: Problem, found: Floats, deadline: float
) -> tuple[float, Floats, Result | None] | None:
    """Round the plan, and give the other variables their best values. None if no values fit."""
    x = np.where(problem.integer, np.round(found), found) + 0.0
    whole = problem.integer
    if not _is_within(x[whole], problem.lower[whole], problem.upper[whole], np.abs(x[whole])):
        return None
    seconds = max(CHECK_SECONDS, deadline - perf_counter())
    fixed = solve(with_whole_numbers_fixed(problem, x), time_limit=seconds)
    if fixed.objective is not None and fixed.x is not None:
        return fixed.objective, np.where(whole, x, fixed.x), fixed
    x = np.where(whole, x, np.clip(x, problem.lower, problem.upper))
    terms = abs(problem.A) @ np.abs(x)
    if _is_within(problem.A @ x, problem.row_lower, problem.row_upper, terms):
        return float(problem.c @ x + problem.constant), x, None
    return None


def _is_within(values: Floats, lower: Floats, upper: Floats, terms: Floats) -> bool:
    excused = np.minimum(LARGEST_MISS, ROUNDING * terms)
    return bool((np.maximum(lower - values, values - upper) <= excused).all())


def _is_worse(problem: Problem, objective: float, other: float | None) -> bool:
    if other is None:
        return False
    loss = other - objective if problem.maximize else objective - other
    unit = min(1.0, float(np.abs(problem.c).max(initial=0.0)))
    return loss > SAME_OBJECTIVE * (unit + abs(other))


def _tighter(problem: Problem, *bounds: float | None) -> float | None:
    known = [bound for bound in bounds if bound is not None]
    return (min if problem.maximize else max)(known, default=None)
