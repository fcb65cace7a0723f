"""Sets up the barrier method for a scaled problem, and reads its last point."""

from dataclasses import dataclass, replace

import numpy as np

from solver.core.watch import Watch
from solver.engines.base import Snapshot
from solver.engines.interior.analysis import (
    SOLVES_PER_ITERATION,
    best_layout,
    column_order,
    dissected,
    without_leaves,
)
from solver.engines.interior.dense import DenseSystem
from solver.engines.interior.iteration import Barrier
from solver.engines.interior.newton import NewtonSystem
from solver.engines.interior.sparse import SparseSystem
from solver.problem import Floats, Indices
from solver.scaling.scaled import ScaledProblem

BYTES_PER_NONZERO = 60
CONVERGED = 1e-6
NEAREST = 1e-2  # a variable that is nearer to its bound is pulled no harder


@dataclass(frozen=True, eq=False)
class InteriorPoint:
    """A complementary point, with one entry for each variable of the scaled problem.

    `weights` are above one for the variables that are between their bounds: a variable's slack to
    its nearer bound, over that bound's multiplier. `error` is the largest relative residual.
    """

    values: Floats
    reduced_costs: Floats
    weights: Floats
    error: float


class CentralPath:
    """The method sees only the variables that are not fixed.

    `signals` say what an iteration will cost. They are known before any factorization is made.
    """

    def __init__(self, scaled: ScaledProblem, watch: Watch) -> None:
        self.scaled, self.watch = scaled, watch
        self.moving = np.flatnonzero(scaled.lower < scaled.upper)
        self.fixed_values = np.where(scaled.lower < scaled.upper, 0.0, scaled.lower)
        self.signals: dict[str, float] = {}
        self.barrier: Barrier | None = None

    def follow(self) -> InteriorPoint:
        scaled, watch = self.scaled, self.watch
        with watch.timing("ordering"):
            system, row_order = self._newton_system()
        with watch.timing("interior"):
            given = (one[self.moving] for one in (scaled.costs, scaled.lower, scaled.upper))
            costs, lower, upper = given
            sides = -scaled.times(self.fixed_values)[row_order]
            self.barrier = Barrier(system, sides, costs, lower, upper, watch)
            self.barrier.run()
        return _last_point(self.barrier, self, row_order)

    def values(self) -> Floats:
        """Of every variable, at the point that the method has reached."""
        assert self.barrier is not None
        values = self.fixed_values.copy()
        values[self.moving] = np.asarray(self.barrier.at.x)[:-1]
        return values

    def snapshot(self) -> Snapshot:
        barrier = self.barrier
        if barrier is None or not self.watch.interior_iterations:
            return Snapshot(signals=self.signals)
        fixed_cost = float(self.scaled.costs @ self.fixed_values)
        objective = self.scaled.unscaled_objective(barrier.objective + fixed_cost)
        signals = self.signals | {"error": barrier.error}
        return Snapshot(objective, barrier.primal_error, barrier.objective_gap, signals)

    def _newton_system(self) -> tuple[NewtonSystem, Indices]:
        """The system, and the order in which it has the rows."""
        scaled, watch, problem = self.scaled, self.watch, self.scaled.problem
        if scaled.is_dense:
            factors = scaled.row_factors, scaled.units[: problem.columns]
            system = DenseSystem(problem.A, *factors, self.moving, watch)
            self._announce(problem.rows**3 / 3, system.factor_work, system.solve_work)
            return system, np.arange(problem.rows)
        watch.claim(BYTES_PER_NONZERO * (problem.nonzeros + problem.rows))
        matrix = scaled.columns(self.moving)
        layout = best_layout(matrix, watch)
        self._announce(layout.operations, layout.factor_work, layout.solve_work)
        layout = dissected(layout, watch)  # which takes too long for one who only asks the price
        layout = without_leaves(layout, watch)
        order = np.asarray(layout.tree.order)
        row_order = order[order < problem.rows].astype(np.intp)
        matrix = matrix.tocsr()[row_order].tocsc()
        columns = column_order(matrix)
        self.moving = self.moving[columns]
        return SparseSystem(matrix[:, columns], columns, layout, watch), row_order

    def _announce(self, operations: float, factor_work: float, solve_work: float) -> None:
        problem = self.scaled.problem
        self.signals = {
            "rows": problem.rows,
            "columns": problem.columns,
            "nonzeros": problem.nonzeros,
            "operations": operations,
            "step_work": factor_work + SOLVES_PER_ITERATION * solve_work,
        }
        self.watch.reach_checkpoint()


def toward_a_vertex(scaled: ScaledProblem, point: InteriorPoint, watch: Watch) -> InteriorPoint:
    """Another optimal point, with few variables between their bounds (Ge and others, 2021).

    Random costs leave the optimal face only one best point, which a second path finds. Each cost
    pulls its variable to the nearer bound, and the more strongly the nearer that is.
    """
    is_inside = point.weights > 1
    below, above = point.values - scaled.lower, scaled.upper - point.values
    pull = np.where(below <= above, 1.0, -1.0) / np.maximum(np.minimum(below, above), NEAREST)
    pull *= is_inside * np.random.default_rng(0).uniform(0.1, 1, len(pull))
    pull /= np.abs(pull).max() or 1
    lower, upper = (np.where(is_inside, end, point.values) for end in (scaled.lower, scaled.upper))
    found = CentralPath(replace(scaled, costs=pull, lower=lower, upper=upper), watch).follow()
    if found.error > CONVERGED:
        return point
    # What has come to a bound here still belongs in the basis more than what was on one before.
    weights = np.where(
        is_inside, found.weights, point.weights * min(1, found.weights[is_inside].min())
    )
    return InteriorPoint(found.values, point.reduced_costs, weights, max(point.error, found.error))


def _last_point(barrier: Barrier, path: CentralPath, row_order: Indices) -> InteriorPoint:
    scaled, moving, values = path.scaled, path.moving, path.fixed_values.copy()
    x, y, slacks, multipliers = (
        np.asarray(one)[:-1]
        for one in (barrier.best.x, barrier.best.y, barrier.best.slack, barrier.best.z)
    )
    owner, side = moving[np.asarray(barrier.owner)], np.asarray(barrier.side)
    weights = np.zeros(len(values))
    weights[moving] = np.inf
    np.minimum.at(weights, owner, slacks / multipliers)
    values[moving] = np.clip(x, scaled.lower[moving], scaled.upper[moving])
    duals = np.empty(len(y))
    duals[row_order] = y
    reduced = scaled.costs - scaled.transposed_times(duals)
    reduced[moving] = 0
    holding = (slacks / multipliers == weights[owner]) & (weights[owner] <= 1)
    held, side = owner[holding], side[holding]
    values[held] = np.where(side > 0, scaled.lower[held], scaled.upper[held])
    reduced[held] = side * multipliers[holding]
    return InteriorPoint(values, reduced, weights, barrier.error)
