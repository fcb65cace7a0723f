"""A second goal among the plans that are optimal for a first.

With fractions allowed, those plans are a *face* of the feasible region: each variable and row with
a price stays where it is, and the others are free (complementary slackness). That needs no row for
the objective, and so no tolerance on it. With whole numbers there are no prices, and a row holds
it.
"""

from dataclasses import replace

import numpy as np

from solver.analysis.asking import SAME, Asking, Solved, UnfinishedError, aiming, plan_of, with_row
from solver.integer import with_whole_numbers_fixed
from solver.problem import Flags, Floats, Problem
from solver.result import Result, Status, VariableStatus

# Shares of a sum's terms: its rounding, and the most that a face may give up of the objective.
ROUNDING, GIVEN_UP = 1e-14, 1e-9


def priced(problem: Problem, result: Result, strictly: bool = False) -> Flags:
    """The columns and rows that cannot move for free. Rounded data leave traces of a price."""
    assert result.duals is not None and result.reduced_costs is not None
    prices = np.abs(np.concatenate((result.reduced_costs, result.duals)))
    if strictly:
        return prices > 0
    sizes = abs(problem.A)
    terms = np.abs(problem.c) + np.abs(result.duals) @ sizes
    floor = np.maximum(SAME * terms, ROUNDING * terms.max(initial=0.0))
    with np.errstate(all="ignore"):
        of_rows = prices[problem.columns :] * (sizes @ (1 / floor)) > 1
    return np.concatenate((prices[: problem.columns] > floor, of_rows))


def face(problem: Problem, result: Result, held: Flags) -> Problem:
    lower, upper = problem.variable_bounds
    at_upper = held & (result.basis == VariableStatus.AT_UPPER)
    at_lower = held & (result.basis == VariableStatus.AT_LOWER)
    return problem.with_variable_bounds(
        np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)
    )


def best_on_face(
    asking: Asking, problem: Problem, result: Result, costs: Floats, maximize: bool = False
) -> Result:
    """`result` is optimal for the problem. What is returned is optimal or unbounded."""
    for strictly in (False, True):
        within = aiming(face(problem, result, priced(problem, result, strictly)), costs, maximize)
        found = asking.solve(within, result.basis)
        if found.status is Status.INFEASIBLE:
            break
        if strictly or _is_as_good(problem, plan_of(result), found):
            return found
    raise UnfinishedError(Status.NUMERICAL_FAILURE)


def _is_as_good(problem: Problem, x: Floats, found: Result) -> bool:
    sizes, ray = np.abs(problem.c), found.ray
    if ray is not None and abs(problem.c @ ray) > GIVEN_UP * (sizes @ np.abs(ray)):
        return False
    return bool(abs(problem.c @ (plan_of(found) - x)) <= GIVEN_UP * (sizes @ np.abs(x)))


def held(problem: Problem, x: Floats, allowance: float = 0.0) -> Problem:
    """With a row that keeps the objective within the allowance of this plan's."""
    allowance += ROUNDING * float(np.abs(problem.c) @ np.abs(x))
    limit = float(problem.c @ x) + (-allowance if problem.maximize else allowance)
    return with_row(problem, problem.c, limit, at_least=problem.maximize)


def among_the_best(
    asking: Asking, problem: Problem, result: Solved, costs: Floats, maximize: bool = False
) -> Solved:
    """As `best_on_face`, in whole numbers if `result` is."""
    if isinstance(result, Result):
        return best_on_face(asking, problem, result, costs, maximize)
    x = plan_of(result)
    found = asking.search(aiming(held(problem, x), costs, maximize), start=x)
    if found.status is Status.UNBOUNDED:
        return found
    if found.status is not Status.OPTIMAL:
        raise UnfinishedError(found.status)
    # The row's allowance would show in the last digits of the other variables.
    fixed = with_whole_numbers_fixed(problem, plan_of(found))
    first = asking.solve(fixed)
    if first.status is not Status.OPTIMAL:
        return found
    tidy = best_on_face(asking, fixed, first, costs, maximize)
    return replace(found, x=tidy.x, objective=tidy.objective) if tidy.ray is None else found
