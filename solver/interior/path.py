"""Sets up the barrier method for a scaled problem, and reads its last point."""

from dataclasses import dataclass

import numpy as np

from solver.core.watch import Watch
from solver.interior.analysis import best_layout
from solver.interior.dense import DenseSystem
from solver.interior.iteration import Barrier
from solver.interior.newton import NewtonSystem
from solver.interior.sparse import SparseSystem
from solver.problem import Floats, Indices
from solver.scaled import ScaledProblem

BYTES_PER_NONZERO = 60


@dataclass(frozen=True, eq=False)
class InteriorPoint:
    """A complementary point, with one entry for each variable of the scaled problem.

    `weights` are above one for the variables that are between their bounds: a variable's gap to
    its nearer bound, over that bound's multiplier. `error` is the largest relative residual.
    """

    values: Floats
    reduced_costs: Floats
    weights: Floats
    error: float


def follow_path(scaled: ScaledProblem, watch: Watch) -> InteriorPoint:
    """The method sees only the variables that are not fixed."""
    moving = np.flatnonzero(scaled.lower < scaled.upper)
    values = np.where(scaled.lower < scaled.upper, 0.0, scaled.lower)
    with watch.timing("ordering"):
        system, row_order = _newton_system(scaled, moving, watch)
    with watch.timing("interior"):
        costs, lower, upper = (one[moving] for one in (scaled.costs, scaled.lower, scaled.upper))
        barrier = Barrier(system, -scaled.times(values)[row_order], costs, lower, upper, watch)
        barrier.run()

    x, y, gaps, multipliers = (
        np.asarray(one)[:-1]
        for one in (barrier.best.x, barrier.best.y, barrier.best.gap, barrier.best.z)
    )
    owner, side = moving[np.asarray(barrier.owner)], np.asarray(barrier.side)
    weights = np.zeros(len(values))
    weights[moving] = np.inf
    np.minimum.at(weights, owner, gaps / multipliers)
    values[moving] = np.clip(x, lower, upper)
    duals = np.empty(len(y))
    duals[row_order] = y
    reduced = scaled.costs - scaled.transposed_times(duals)
    reduced[moving] = 0
    holding = (gaps / multipliers == weights[owner]) & (weights[owner] <= 1)
    held, side = owner[holding], side[holding]
    values[held] = np.where(side > 0, scaled.lower[held], scaled.upper[held])
    reduced[held] = side * multipliers[holding]
    return InteriorPoint(values, reduced, weights, barrier.error)


def _newton_system(
    scaled: ScaledProblem, variables: Indices, watch: Watch
) -> tuple[NewtonSystem, Indices]:
    """For the columns of these variables, and the order in which it has the rows."""
    problem = scaled.problem
    if scaled.is_dense:
        factors = scaled.row_factors, scaled.units[: problem.columns]
        return DenseSystem(problem.A, *factors, variables, watch), np.arange(problem.rows)
    watch.claim(BYTES_PER_NONZERO * (problem.nonzeros + problem.rows))
    matrix = scaled.columns(variables)
    layout = best_layout(matrix, watch)
    order = np.asarray(layout.tree.order)
    row_order = order[order < problem.rows].astype(np.intp)
    return SparseSystem(matrix.tocsr()[row_order].tocsc(), layout, watch), row_order
