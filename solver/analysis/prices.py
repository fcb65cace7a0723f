"""What one unit less and one unit more of a limit are worth, which differ at a degenerate optimum.

A solve gives one shadow price, which lies between the two. Each of them is the optimum of a small
problem in the plan's *moves*: only the bounds that the plan stands at remain, and one is shifted.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.analysis.asking import (
    Asking,
    Cancelled,
    Solved,
    UnfinishedError,
    at_bounds,
    plan_of,
    positions,
)
from solver.integer import IntegerResult, with_whole_numbers_fixed
from solver.problem import Floats, Problem
from solver.result import Status, VariableStatus


@dataclass(frozen=True, eq=False)
class ShadowPrices:
    """The objective's slope just `below` and just `above` each limit, with the rows first.

    So one more unit adds `above`, and one less takes `below` away. A slope is infinite if no plan
    is left on that side, and NaN if it was not reached in time.
    """

    below: Floats
    above: Floats


def shadow_prices(
    problem: Problem,
    result: Solved,
    rows: Sequence[int] | None = None,
    columns: Sequence[int] = (),
    time_limit: float | None = None,
    *,
    cancelled: Cancelled = None,
) -> ShadowPrices:
    """Of these rows, or else of all, and of the bounds at which these columns stand.

    The limit that moves is the one that binds, or both of an equation. Whole numbers stay fixed.
    """
    asking = Asking(time_limit, cancelled)
    if isinstance(result, IntegerResult) and result.fixed:
        problem, result = with_whole_numbers_fixed(problem, plan_of(result)), result.fixed
    if isinstance(result, IntegerResult) or result.duals is None or result.basis is None:
        raise ValueError(f"this needs an optimal result, not one that is {result.status}")
    if len(result.duals) != problem.rows or len(plan_of(result)) != problem.columns:
        raise ValueError("the result is for a problem of another shape")
    of_rows = range(problem.rows) if rows is None else positions("rows", rows, problem.rows)
    chosen = [problem.columns + row for row in of_rows]
    chosen += positions("columns", columns, problem.columns)
    assert result.reduced_costs is not None
    prices, basis = np.concatenate((result.reduced_costs, result.duals)), result.basis
    at_lower, at_upper = at_bounds(problem, plan_of(result))
    is_fixed = np.equal(*problem.variable_bounds)
    at_lower |= is_fixed | (basis == VariableStatus.AT_LOWER)
    at_upper |= is_fixed | (basis == VariableStatus.AT_UPPER)
    binds, slopes = at_lower | at_upper, np.array([prices[chosen]] * 2)
    if not (binds & (basis == VariableStatus.BASIC)).any():
        return ShadowPrices(*slopes)
    lower, upper = np.where(at_lower, 0.0, -np.inf), np.where(at_upper, 0.0, np.inf)
    moves, worse = replace(problem, constant=0.0), -np.inf if problem.maximize else np.inf
    slopes[:, binds[chosen]] = np.nan
    with suppress(UnfinishedError):
        for at in np.flatnonzero(binds[chosen]):
            for side, step in enumerate((-1.0, 1.0)):
                shift = step * (np.arange(len(lower)) == chosen[at])
                found = asking.solve(
                    moves.with_variable_bounds(lower + shift, upper + shift), basis
                )
                if found.objective is not None and found.basis is not None:
                    slopes[side, at], basis = step * found.objective + 0.0, found.basis
                elif found.status is Status.INFEASIBLE:
                    slopes[side, at] = step * worse
    return ShadowPrices(*slopes)
