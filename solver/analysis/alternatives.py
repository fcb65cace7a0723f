"""Whether another plan is as good, and how far a decision can move for a little less."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.analysis.asking import (
    SAME,
    Asking,
    Cancelled,
    Reporter,
    Solved,
    UnfinishedError,
    aiming,
    at_bounds,
    basis_of,
    plan_of,
    positions,
    with_row,
)
from solver.analysis.faces import best_on_face, held, priced
from solver.integer import IntegerResult, with_whole_numbers_fixed
from solver.problem import Flags, Floats, Problem
from solver.result import Result, Status, VariableStatus
from solver.solving.single import DEFAULT_MEMORY_LIMIT, check_limits

# A value that moves by less than this, in a plan whose values reach 1, has not moved.
SMALLEST_MOVE = 1e-9
ROUNDS_APART = 4


def alternative(
    problem: Problem,
    result: Solved,
    time_limit: float | None = None,
    *,
    cancelled: Cancelled = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Floats | None:
    """Another optimal plan, or None if the result's is the only one.

    The other plan is whole where it must be if the result is `solve_integer`'s. It is pushed away
    from the first for as long as the sum of the differences grows, which need not find the very
    farthest. If a limit comes before the matter is settled, UnfinishedError is raised.
    """
    asking = Asking(time_limit, cancelled, None, memory_limit)
    problem, result = _checked(problem, result)
    if isinstance(result, Result):
        return _with_fractions(asking, problem, result)
    x = plan_of(result)
    if (other := _with_other_whole_numbers(asking, problem, x)) is not None:
        return other
    fixed = with_whole_numbers_fixed(problem, x)
    first = result.fixed or asking.solve(fixed)
    if first.status is not Status.OPTIMAL:
        raise UnfinishedError(Status.NUMERICAL_FAILURE)
    return first.x if differing(x, plan_of(first)).any() else _with_fractions(asking, fixed, first)


def differing(x: Floats, other: Floats) -> Flags:
    least = SMALLEST_MOVE * min(1.0, max(np.abs(x).max(initial=0), np.abs(other).max(initial=0)))
    return np.abs(other - x) > SAME * np.abs(x) + least


def _checked(problem: Problem, result: Solved) -> tuple[Problem, Solved]:
    """The problem that the result is an optimum of, which is the relaxation for `solve`."""
    if result.status != Status.OPTIMAL or result.x is None:
        raise ValueError(f"this needs an optimal result, not one that is {result.status}")
    if isinstance(result, IntegerResult):
        if result.gap:
            raise ValueError("this needs the best plan, but the search stopped at a gap")
        if not problem.integer.any():
            result = result.relaxation
    elif problem.given_integer is not None:
        problem = replace(problem, given_integer=None)
    basis = basis_of(result)
    size = problem.columns + problem.rows
    if len(plan_of(result)) != problem.columns or (basis is not None and len(basis) != size):
        raise ValueError("the result is for a problem of another shape")
    return problem, result


def _with_fractions(asking: Asking, problem: Problem, result: Result) -> Floats | None:
    """The nonbasic variables fix the plan, so it is the only one if none of them can move."""
    x, columns = plan_of(result), problem.columns
    assert result.basis is not None
    tied = np.less(*problem.variable_bounds) & ~priced(problem, result)
    places = np.where(tied, result.basis, VariableStatus.BASIC)
    away = 1.0 * (places == VariableStatus.AT_LOWER) - (places == VariableStatus.AT_UPPER)
    free = places == VariableStatus.AT_ZERO
    for direction in _directions(away, free):
        costs = direction[:columns] + direction[columns:] @ problem.A
        found = best_on_face(asking, problem, result, costs, maximize=True)
        if differing(x, other := _reached(found, x)).any():
            return other if found.ray is not None else _pushed(asking, problem, result, other)
    return None


def _directions(away: Floats, free: Flags) -> Iterator[Floats]:
    """No move of the free ones can be at right angles to a random direction, but by chance."""
    if away.any():
        yield away
    if free.any():
        either = free * np.random.default_rng(0).uniform(1, 2, len(free))
        yield from (either, -either)


def _reached(found: Result, x: Floats) -> Floats:
    """Along a ray no plan is the farthest, so this goes as far as the plan's values are large."""
    if found.ray is None:
        return plan_of(found)
    length = max(1.0, np.abs(x).max(), 2 * np.abs(plan_of(found) - x).max())
    return plan_of(found) + found.ray * (length / np.abs(found.ray).max())


def _pushed(asking: Asking, problem: Problem, result: Result, other: Floats) -> Floats:
    x = plan_of(result)
    inward = _inward(problem, x)
    with suppress(UnfinishedError):
        for _ in range(ROUNDS_APART):
            signs = np.where(differing(x, other), np.sign(other - x), inward)
            found = best_on_face(asking, problem, result, signs, maximize=True)
            distances = [np.abs(plan - x).sum() for plan in (other, plan_of(found))]
            if found.ray is not None or distances[1] <= distances[0] * (1 + SMALLEST_MOVE):
                break
            other = plan_of(found)
    return other


def _inward(problem: Problem, x: Floats) -> Floats:
    """For each variable that stands at a bound, the way in which it can go."""
    at_lower, at_upper = at_bounds(problem, x)
    return (1.0 * at_lower - at_upper)[: problem.columns]


def _with_other_whole_numbers(asking: Asking, problem: Problem, x: Floats) -> Floats | None:
    whole = problem.integer & (problem.lower < problem.upper)
    away = 1.0 * (x - 1 < problem.lower) - (x + 1 > problem.upper)
    between = whole & (x - 1 >= problem.lower) & (x + 1 <= problem.upper)
    optimal = held(problem, x)
    for direction in _directions(away * whole, between):
        found = asking.search(aiming(optimal, direction, maximize=True), start=x)
        if found.status is Status.UNBOUNDED:
            apart = with_row(optimal, direction, float(direction @ x) + 1, at_least=True)
            found = asking.search(aiming(apart, direction))
        if found.x is not None and (found.x != x)[whole].any():
            # The row's allowance would show in the last digits of the other variables.
            with suppress(UnfinishedError):
                tidy = asking.solve(with_whole_numbers_fixed(problem, found.x))
                return found.x if tidy.objective is None else tidy.x
            return found.x
        if found.status is not Status.OPTIMAL:
            raise UnfinishedError(found.status)
    return None


@dataclass(frozen=True, eq=False)
class Leeway:
    """For each of `columns`, how low and how high it can go. NaN marks an end not reached in time.

    Each end is reached by a plan of its own, so two of them need not be possible together.
    """

    columns: list[int]
    lowest: Floats
    highest: Floats


def leeway(
    problem: Problem,
    result: Solved,
    columns: Sequence[int],
    share: float = 0.01,
    time_limit: float | None = None,
    *,
    cancelled: Cancelled = None,
    progress: Reporter = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Leeway:
    """The range of some variables over the plans that give up at most this share of the optimum."""
    check_limits(share=share)
    asking = Asking(time_limit, cancelled, progress, memory_limit)
    problem, result = _checked(problem, result)
    chosen = positions("columns", columns, problem.columns)
    near = held(problem, plan_of(result), share * abs(result.objective or 0))
    basis = basis_of(result)
    if basis is not None:
        basis = np.append(basis, np.int8(VariableStatus.BASIC))
    ends = np.full((2, len(chosen)), np.nan)
    asking.expect(ends.size)
    for at, column in enumerate(chosen):
        costs = 1.0 * (np.arange(problem.columns) == column)
        for side, endless in enumerate((-np.inf, np.inf)):
            with suppress(UnfinishedError):
                found = asking.settle(aiming(near, costs, bool(side)), basis)
                basis = basis_of(found)
                if found.status is not Status.INFEASIBLE:
                    ends[side, at] = endless if found.objective is None else found.objective
            asking.advance()
    return Leeway(chosen, ends[0], ends[1])
