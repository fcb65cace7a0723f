"""How far each cost and right-hand side can move, alone, before the optimal basis changes."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver._ranging import Ratios
from solver.catalogue import STEPS, load
from solver.core.watch import Stopped, Watch
from solver.problem import Floats, Problem
from solver.result import Basis, Place, Result, Status
from solver.scaled import scaled_matrix


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Within a cost's range `x` stays optimal; within a right-hand side's the dual values hold.

    `rhs` is the bound that a row's range is about: the one that binds, or else the nearer one.
    An equation's two bounds move together. A bound of any other row moves alone, and no further
    than the row's other bound. A bound that does not bind may be loosened without end, and
    tightened up to the row's activity. A row without bounds has an infinite `rhs` and range.

    At a degenerate optimum the answer may hold beyond a range. NaN marks a range that was not
    reached in time.
    """

    cost_lower: Floats
    cost_upper: Floats
    rhs: Floats
    rhs_lower: Floats
    rhs_upper: Floats


def sensitivity(
    problem: Problem,
    result: Result,
    time_limit: float | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
) -> Sensitivity:
    """Find the ranges of an optimal result for this problem, or raise a ValueError."""
    x, duals, basis = result.x, result.duals, result.basis
    if result.status != Status.OPTIMAL or x is None or duals is None or basis is None:
        raise ValueError(f"ranges need an optimal result with its basis; this is {result.status}")
    sizes = len(x), len(basis) - len(x), len(duals), np.count_nonzero(basis == Place.BASIC)
    if sizes != (problem.columns, problem.rows, problem.rows, problem.rows):
        raise ValueError("the result is for a problem of another shape")
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"time_limit must be zero or more seconds, not {time_limit}")

    activity = problem.A @ x
    rhs, rhs_steps = _own_steps(problem, activity, basis)
    dual_room = _dual_room(problem, duals, basis)
    cost_steps = dual_room[:, : problem.columns].copy()
    cost_steps[:, basis[: problem.columns] == Place.BASIC] = np.nan
    binding_steps = np.full((2, problem.rows), np.inf)
    binding_steps[:, basis[problem.columns :] != Place.BASIC] = np.nan
    watch = Watch(math.inf if time_limit is None else time_limit, 0, math.inf, cancelled, False)
    with suppress(Stopped):
        primal_room = _primal_room(problem, x, activity)
        _test_ratios(problem, basis, watch, primal_room, dual_room, binding_steps, cost_steps)

    fall, rise = np.minimum(rhs_steps, binding_steps)
    cost_fall, cost_rise = cost_steps[::-1] if problem.maximize else cost_steps
    origin = np.where(np.isfinite(rhs), rhs, 0)
    cost_ends = _moved(problem.c, -cost_fall), _moved(problem.c, cost_rise)
    return Sensitivity(*cost_ends, rhs, _moved(origin, -fall), _moved(origin, rise))


def _moved(values: Floats, steps: Floats) -> Floats:
    """The sums, with a plain zero where they cancel but for rounding."""
    ends = values + steps
    return np.where(np.abs(ends) < 1e-12 * np.abs(values), 0.0, ends)


def _own_steps(problem: Problem, activity: Floats, basis: Basis) -> tuple[Floats, Floats]:
    """Each row's right-hand side, and how far its own activity or other bound lets it move."""
    lower, upper, places = problem.row_lower, problem.row_upper, basis[problem.columns :]
    basic = places == Place.BASIC
    is_upper = np.where(basic, upper - activity <= activity - lower, places == Place.AT_UPPER)
    rhs = np.where(is_upper, upper, lower)
    equation = lower == upper
    inward = np.where(basic, np.abs(rhs - activity), np.where(equation, np.inf, upper - lower))
    steps = np.where([is_upper, ~is_upper], inward, np.inf)
    steps[:, equation & basic] = 0
    return rhs, steps


def _primal_room(problem: Problem, x: Floats, activity: Floats) -> Floats:
    """How far each variable can fall and rise. A row's slack is its activity, negated."""
    fall = np.concatenate((x - problem.lower, problem.row_upper - activity))
    rise = np.concatenate((problem.upper - x, activity - problem.row_lower))
    return np.maximum([fall, rise], 0)


def _dual_room(problem: Problem, duals: Floats, basis: Basis) -> Floats:
    """How far each reduced cost, as in a minimization, can fall and rise and keep its sign."""
    costs = np.concatenate((problem.c - duals @ problem.A, duals))
    costs *= -1 if problem.maximize else 1
    movable = np.concatenate((problem.lower < problem.upper, problem.row_lower < problem.row_upper))
    movable &= basis != Place.BASIC
    limited = [movable & (basis != Place.AT_UPPER), movable & (basis != Place.AT_LOWER)]
    room = np.where(limited, np.maximum([costs, -costs], 0), np.inf)
    room[:, problem.columns :] = room[::-1, problem.columns :].copy()
    return room


def _test_ratios(
    problem: Problem,
    basis: Basis,
    watch: Watch,
    primal_room: Floats,
    dual_room: Floats,
    rhs_steps: Floats,
    cost_steps: Floats,
) -> None:
    """Fill in the steps of binding rows and basic columns, as many as `watch` allows."""
    # Only on a scaled matrix does the size of an entry tell whether it is rounding error.
    scaling = load(STEPS["scaling"].methods["ibm-mpsx"].code)()
    row_factors, column_factors = scaling.factors(problem.A, watch)
    units = np.concatenate((column_factors, 1 / row_factors))
    basic = np.flatnonzero(basis == Place.BASIC).astype(np.int32)
    binding = np.flatnonzero(basis[problem.columns :] != Place.BASIC).astype(np.int32)
    ratios = Ratios(scaled_matrix(problem, row_factors, column_factors, watch), basic, watch)
    cost_steps *= column_factors
    try:
        ratios.move_bounds(binding, (primal_room / units).take(basic, axis=1), rhs_steps)
        ratios.move_costs(dual_room * units, cost_steps)
    finally:
        rhs_steps /= row_factors
        cost_steps /= column_factors
