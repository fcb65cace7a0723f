"""The least that has to give for an infeasible problem to have a plan.

Each limit that may give gets an *elastic* variable, by which it can be missed at a price.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solver.analysis.asking import (
    Asking,
    Cancelled,
    Reporter,
    Solved,
    UnfinishedError,
    activities,
    narrow,
    plan_of,
    positions,
)
from solver.analysis.faces import ROUNDING, among_the_best
from solver.problem import Floats, Problem, without_relaxation_warning
from solver.proof.rounding.doubts import NARROW_MISS, as_meant
from solver.result import Status
from solver.solving.single import DEFAULT_MEMORY_LIMIT


@dataclass(frozen=True, eq=False, kw_only=True)
class Repair:
    """`total` is the weighted sum of the misses of the plan `x`.

    `misses` has two lines: how far each column and then each row falls short of its lower bound,
    and how far it exceeds its upper one. The status is infeasible if what must hold conflicts by
    itself, and unbounded if the repaired problem is. A repair that was stopped may have a plan,
    which is then not known to be the least, or not the best among the least.
    """

    status: Status
    total: float | None = None
    objective: float | None = None
    x: Floats | None = field(default=None, repr=False)
    misses: Floats | None = field(default=None, repr=False)
    warnings: list[str] = field(default_factory=list)


def repair(
    problem: Problem,
    keep: Iterable[int] = (),
    weights: ArrayLike | None = None,
    *,
    time_limit: float | None = None,
    cancelled: Cancelled = None,
    progress: Reporter = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Repair:
    """Minimize the weighted sum of the misses, and among such plans optimize the objective.

    The rows numbered in `keep` must hold. So must whole numbers, and bounds of zero. `weights` has
    one for each row. Any other bound may give too, with a weight of 1.
    """
    asking = Asking(time_limit, cancelled, progress, memory_limit)
    of_rows = np.ones(problem.rows) if weights is None else np.array(weights, float)
    if of_rows.shape != (problem.rows,) or not (of_rows >= 0).all():
        raise ValueError(f"weights must hold {problem.rows} numbers of zero or more, one a row")
    of_rows[positions("keep", keep, problem.rows)] = np.inf
    asking.expect(2)
    prices = np.concatenate((np.ones(problem.columns), of_rows))
    return least_repair(asking, problem, np.array([prices, prices]))


def least_repair(
    asking: Asking, problem: Problem, weights: Floats, keeps_signs: bool = False
) -> Repair:
    """`weights` is laid out as the misses are, with infinity for what must hold.

    With `keeps_signs`, a variable's bound gives way no further than to zero.
    """
    given, problem = problem, as_meant(problem)
    bounds = np.array(problem.variable_bounds)
    gives = np.isfinite(bounds) & np.isfinite(weights)
    gives[:, : problem.columns] &= bounds[:, : problem.columns] != 0
    elastic = _elastic(problem, gives, weights, keeps_signs)
    columns, warnings = problem.columns, without_relaxation_warning(problem.warnings)
    x: Floats | None = None
    try:
        first = asking.search(elastic) if elastic.integer.any() else asking.solve(elastic)
        status, x = first.status, first.x
        warnings += without_relaxation_warning(first.warnings)
        asking.advance()
        if status is Status.OPTIMAL and (own := _own_answer(asking, given, elastic, first)):
            status, x = own.status, np.pad(plan_of(own), (0, elastic.columns - columns))
            warnings = without_relaxation_warning(own.warnings)
        elif status is Status.OPTIMAL:
            costs = np.pad(problem.c, (0, elastic.columns - columns))
            second = among_the_best(asking, elastic, first, costs, problem.maximize)
            status, x = second.status, plan_of(second)
    except UnfinishedError as error:
        status = error.status
    asking.advance()
    if x is None:
        return Repair(status=status, warnings=warnings)
    values, sizes = activities(problem, x[:columns])
    misses = np.zeros_like(bounds)
    misses[gives] = x[columns:]
    # An elastic variable without a price may be larger than it need be.
    real = (bounds - values) * [[1], [-1]]
    misses = np.where(weights > 0, misses, np.minimum(misses, real))
    misses[misses <= ROUNDING * sizes] = 0
    objective = float(problem.c @ x[:columns] + problem.constant)
    return Repair(
        status=status,
        total=float(weights[gives] @ misses[gives]),
        objective=None if status is Status.UNBOUNDED else objective,
        x=x[:columns],
        misses=misses,
        warnings=warnings,
    )


def _own_answer(asking: Asking, problem: Problem, elastic: Problem, first: Solved) -> Solved | None:
    """The problem's answer, if it has a plan after all: a solve may excuse so small a miss."""
    x, misses = np.split(plan_of(first), [problem.columns])
    size = activities(problem, x)[1].max(initial=1.0)
    if misses.max(initial=0.0) > NARROW_MISS * size or not elastic.c[len(x) :].all():
        return None
    found = asking.settle(problem)
    return None if found.x is None else found


def _elastic(problem: Problem, gives: np.ndarray, weights: Floats, keeps_signs: bool) -> Problem:
    """A row takes its elastic variables itself. A column's bound that gives becomes a row, and so
    does one limit of a row whose limits are crossed.
    """
    columns, rows, bounds = problem.columns, problem.rows, np.array(problem.variable_bounds)
    sides, variables = gives.nonzero()
    is_crossed = (bounds[0] > bounds[1])[variables]
    is_apart = (variables < columns) | (is_crossed & ((sides == 1) | ~gives[1, variables]))
    side, apart = sides[is_apart], variables[is_apart]
    added = np.array([[-np.inf], [np.inf]]).repeat(len(apart), axis=1)
    added[side, np.arange(len(apart))] = limits = bounds[side, apart]
    stops_at_zero = keeps_signs & (apart < columns) & ((limits > 0) == (side == 0))
    bounds[side, apart] = np.where(stops_at_zero, 0.0, np.where(side, np.inf, -np.inf))
    matrix = sparse.csr_array(problem.A)
    lines = sparse.vstack([sparse.eye_array(columns), matrix], format="csr")[apart]
    places = np.where(is_apart, rows + np.cumsum(is_apart) - 1, variables - columns)
    count = len(places)
    slack = sparse.csr_array(
        (1.0 - 2 * sides, (places, np.arange(count))), (rows + len(apart), count)
    )
    return Problem(
        np.concatenate((np.zeros(columns), weights[gives])),
        narrow(sparse.hstack([sparse.vstack([matrix, lines]), slack], format="csc")),
        np.concatenate((bounds[0, columns:], added[0])),
        np.concatenate((bounds[1, columns:], added[1])),
        np.concatenate((bounds[0, :columns], np.zeros(count))),
        np.concatenate((bounds[1, :columns], np.full(count, np.inf))),
        given_integer=np.pad(problem.integer, (0, count)) if problem.integer.any() else None,
        computed=problem.computed,
    )
