"""A proof that passes over what the uncertainty of the numbers explains.

A basic variable's *reach* is how far it can move if every row is missed by what its own numbers
explain. A violation within that reach is excused, and so is a wrong reduced cost within its own.
Everything else is corrected as in the strict proof. In the end the bounds and costs are moved by
what was excused, and the last check, which knows no excuses, must pass on that nearby model.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from solver.catalogue import Combination
from solver.engines.base import Ending
from solver.problem import Flags, Floats, Indices
from solver.proof import rays
from solver.proof.answer import Answer
from solver.proof.double_double import difference, dot
from solver.proof.model import Model
from solver.proof.prover import Groundwork, Prover, Vertex
from solver.proof.refinement import Refined, Refiner, Unsettled
from solver.proof.rounding.doubts import DRAWS, Doubts, signs
from solver.result import Basis, VariableStatus

# A reach is worked out, at the price of a solve, only for a number within this factor of its
# estimate from random signs.
ESTIMATE_FACTOR = 1e3
MOST_SPREADS = 8


class LenientProver(Prover):
    """The most that the answer excuses is `miss` for a bound, and `slope` for a ray or a cost."""

    def __init__(
        self, doubts: Doubts, combination: Combination, groundwork: Groundwork, noise: float
    ) -> None:
        super().__init__(doubts.problem, combination, groundwork)
        self.doubts = doubts
        self.scaled = replace(groundwork.scaled, noise=noise)
        self.miss = self.slope = 0.0
        self._excused_cost = self._excused_speed = 0.0

    def _refiner(self, basis: Basis) -> Refiner:
        refiner = super()._refiner(basis)
        if not self.doubts.is_steady(refiner, basis, self.scaled.units):
            raise Unsettled
        return refiner

    def _vertex(self, refiner: Refiner, basis: Basis) -> Vertex:
        """A miss that is too large for one row is spread over the rows that it comes from."""
        model, columns = self.model, self.model.columns
        basic, shifts = _basic(basis), np.zeros(len(basis))
        for _ in range(MOST_SPREADS):
            values = refiner.values(_shifted(model.resting_values(basis), shifts))
            below, above, violations = values.rooms(model.lower, model.upper)
            explained, caps = self.doubts.of_values(values.rounded[:columns])
            reached = self._within_reach(refiner, basic, violations, explained)
            reached[shifts != 0] = True
            too_large = np.where(reached & (violations > caps), violations, 0.0)
            worst = int(too_large.argmax()) if len(too_large) else 0
            if not too_large.any():
                break
            pulls = refiner.response(basic == worst, True)
            pulls[basis[columns:] == VariableStatus.BASIC] = 0
            rows = explained[columns:]
            share = violations[worst] / (np.abs(pulls) @ rows + explained[worst])
            moved = shifts[columns:] + share * np.sign(-below[worst] * pulls) * rows
            shifts[columns:] = np.clip(np.nan_to_num(moved), -rows, rows)
        excused = reached & (violations <= caps)
        self.miss = float(np.abs([violations * excused, shifts]).max(initial=0))
        # A shifted row rests where it now is, whichever way it went.
        at_lower, at_upper = (basis == VariableStatus.AT_LOWER, basis == VariableStatus.AT_UPPER)
        is_fixed = model.lower[0] == model.upper[0]
        below[(excused & (below < 0)) | ((shifts != 0) & (at_lower | is_fixed))] = 0
        above[(excused & (above < 0)) | ((shifts != 0) & (at_upper | is_fixed))] = 0
        return Vertex(basis, values, below, above, violations * ~excused)

    def _reduced_costs(self, refiner: Refiner, vertex: Vertex, costs: Floats) -> Refined:
        reduced = refiner.reduced_costs(costs)
        wrong, _ = reduced.wrong_signs(vertex.below, vertex.above)
        sizes = np.abs(reduced.rounded) * wrong
        explained = self.doubts.of_reduced_costs(reduced.rounded[self.model.columns :])
        excused = self._within_dual_reach(refiner, _basic(vertex.basis), sizes, explained)
        self._excused_cost = float(sizes[excused].max(initial=0))
        return Refined(reduced.parts * ~excused, reduced.error)

    def _farkas(self, refiner: Refiner, ending: Ending) -> rays.Ray:
        """It holds only if its contradiction is larger than the uncertainty could mend."""
        model, columns = self.model, self.model.columns
        ray = super()._farkas(refiner, ending)
        y = ray.everywhere[0, columns:]
        bounds = np.where(ray.everywhere[0] > 0, model.lower, model.upper)
        leftovers = np.abs(ray.everywhere[0]) * np.isinf(bounds[0])
        explained = self.doubts.of_multipliers(y)
        excused = self._within_dual_reach(refiner, _basic(ending.basis), leftovers, explained)
        if (leftovers > 0)[~excused].any():
            return replace(ray, holds=False)
        margin, _ = dot(ray.everywhere * ~excused, bounds)
        x = refiner.values(model.resting_values(ending.basis)).rounded[:columns]
        mendable = np.abs(ray.everywhere[0]) @ self.doubts.of_values(x)[0]
        holds = bool(margin > mendable and (ray.holds or excused.any()))
        if holds:
            self.miss, self.slope = 0.0, float(leftovers.max(initial=0))
        return replace(ray, holds=holds)

    def _improving(self, refiner: Refiner, ending: Ending) -> rays.Ray:
        """It holds only if its slope is steeper than the uncertainty explains."""
        model, basic = self.model, _basic(ending.basis)
        ray = super()._improving(refiner, ending)
        speeds = ray.everywhere[0]
        limited = np.isfinite(np.where(speeds > 0, model.upper[0], model.lower[0]))
        leftovers = np.abs(speeds) * limited
        explained = self.doubts.of_speeds(speeds[: model.columns])
        excused = self._within_reach(refiner, basic, leftovers, explained)
        reduced = refiner.reduced_costs(model.costs).rounded
        sizes = np.abs(reduced) * (ray.weights != 0)
        explained = self.doubts.of_reduced_costs(reduced[model.columns :])
        is_flat = self._within_dual_reach(refiner, basic, sizes, explained)
        slope = (reduced * ray.weights)[~is_flat].sum()
        holds = bool(slope < 0 and not leftovers[~excused].any() and (ray.holds or excused.any()))
        self._excused_speed = float(leftovers.max(initial=0))
        return replace(ray, holds=holds)

    def _unbounded(self, model: Model, vertex: Vertex, ray: rays.Ray) -> Answer:
        self.slope = self._excused_speed
        return super()._unbounded(_with_bounds_at(model, vertex), vertex, ray)

    def _optimum(self, model: Model, vertex: Vertex, reduced: Refined) -> Answer:
        nearby, columns = _with_bounds_at(model, vertex), model.columns
        self.slope = self._excused_cost
        if self.slope:
            found, _ = model.matrix.reduced_costs(
                model.costs, reduced.parts[:, columns:], np.arange(columns)
            )
            moves = np.zeros(columns + model.rows)
            moves[:columns] = difference(reduced.parts[:, :columns], found)
            nearby.costs = _shifted(model.costs, moves)
        answer = super()._optimum(nearby, vertex, reduced)
        assert answer.x is not None and answer.residuals is not None
        residuals = replace(answer.residuals, primal=answer.residuals.primal + self.miss)
        objective = model.reported_objective(vertex.values.parts)
        return replace(answer, x=self._tidied(answer.x), objective=objective, residuals=residuals)

    def _tidied(self, x: Floats) -> Floats:
        """The plan within its own bounds, unless that would make some row's miss count."""
        inside = np.clip(x, self.problem.lower, self.problem.upper)
        caps = self.doubts.of_values(x)[1][len(x) :]
        moves = self.doubts.sizes @ np.abs(inside - x)
        return inside if (moves + self.miss <= caps).all() else x

    def _within_reach(
        self, refiner: Refiner, basic: Indices, sizes: Floats, explained: Floats
    ) -> Flags:
        """Which basic variables can move by their size, if each bound moves as is explained."""
        columns = self.model.columns
        rows, own = explained[columns:], np.concatenate((explained[:columns], np.zeros(len(basic))))

        def moves(draw: Floats) -> Floats:
            found = np.zeros(len(sizes))
            found[basic] = refiner.response(draw * rows, False)
            return found

        def reach(variable: int) -> float:
            return float(np.abs(refiner.response(basic == variable, True)) @ rows)

        return _explained(sizes, own, moves, reach, len(basic))

    def _within_dual_reach(
        self, refiner: Refiner, basic: Indices, sizes: Floats, explained: Floats
    ) -> Flags:
        """Which reduced costs can move by their size, if each cost moves as is explained."""
        matrix, columns = self.problem.A, self.model.columns

        def moves(draw: Floats) -> Floats:
            y = refiner.response(draw * explained[basic], True)
            return np.concatenate((y @ matrix, y))

        def reach(variable: int) -> float:
            unit = np.arange(len(sizes)) == variable
            column = matrix @ unit[:columns].astype(float) + unit[columns:]
            return float(np.abs(refiner.response(column, False)) @ explained[basic])

        return _explained(sizes, explained, moves, reach, len(basic))


def _explained(
    sizes: Floats,
    own: Floats,
    moves: Callable[[Floats], Floats],
    reach: Callable[[int], float],
    rows: int,
) -> Flags:
    """Which sizes above zero are at most their `own` part plus their reach.

    `moves` gives what one draw of signs does to all of them, which is never more than the reach.
    """
    if not sizes.any():
        return sizes > 0
    estimate = np.abs([moves(draw) for draw in signs(DRAWS, rows)]).max(axis=0)
    found = sizes <= own + estimate
    for variable in np.flatnonzero(~found & (sizes <= own + ESTIMATE_FACTOR * estimate)).tolist():
        found[variable] = sizes[variable] <= own[variable] + reach(variable)
    return found & (sizes > 0)


def _basic(basis: Basis) -> Indices:
    return np.flatnonzero(basis == VariableStatus.BASIC)


def _shifted(parts: Floats, shifts: Floats) -> Floats:
    """A double-double array plus small numbers."""
    high, low = parts[0], parts[1] + shifts
    moved = high + low
    return np.where(shifts != 0, [moved, low - (moved - high)], parts)


def _with_bounds_at(model: Model, vertex: Vertex) -> Model:
    """The model with each bound that the vertex is taken to be on moved to where it is."""
    nearby = copy(model)
    nearby.lower = np.where(vertex.below == 0, vertex.values.parts, model.lower)
    nearby.upper = np.where(vertex.above == 0, vertex.values.parts, model.upper)
    return nearby
