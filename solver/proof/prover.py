"""Judges the basis at which an engine ended, and has it corrected until it proves an answer.

An engine stops when every violation is within its tolerance. That is no proof: a reduced cost of
1e-12 may gain the whole objective over a long step, and mending a violation of 1e-12 may cost as
much. So nothing passes here but what is within its error estimate. What is left is magnified to
the size of one, in a *correction problem* that is centred on the refined solution, and an engine
pivots it away. This is Gleixner, Steffy and Wolter's iterative refinement (2016).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.catalogue import GENERAL, GENERAL_DENSE, Combination
from solver.core.bases import within_bounds
from solver.core.watch import Watch
from solver.engines.base import Ending, engine_class
from solver.problem import Floats, Problem
from solver.proof import check, rays
from solver.proof.answer import Answer
from solver.proof.model import Model
from solver.proof.refinement import Refined, Refiner, Unsettled
from solver.result import Basis, Proof, Status, VariableStatus
from solver.scaling.scaled import ScaledProblem, scale

MOST_ROUNDS = 30
# Beside magnified values, a long step loses the digits that count. So at first the reduced costs
# that a correction of values leaves wrong get a round of their own.
ROUNDS_OF_VALUES_ALONE = 4
# Wrong reduced costs are left only if, all the way to their bounds, they could gain less than both
# of these: an amount, and a share of the objective.
NEGLIGIBLE_GAIN = 1e-9
NEGLIGIBLE_SHARE = 1e-13
# In a correction problem, a bound further away than this is left out, and a cost is cut to it.
FAR = 1e9
# The side that is not being corrected is magnified too, so that it gains fewer new violations.
OTHER_SIDE = 100
# A reduced cost with larger terms than this is given a margin, which is this share of them.
LOST_TERMS, MARGIN = 1e15, 1e-24


@dataclass(frozen=True, eq=False)
class Vertex:
    """A basis's values, and how far each is from its two bounds; negative if it is past one."""

    basis: Basis
    values: Refined
    below: Floats
    above: Floats
    violations: Floats


class Groundwork:
    """What a proof needs of the matrix. Proofs for other costs and bounds can use it again."""

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.watch = watch
        self.model = Model(problem, watch)
        self.scaled = scale(problem, "equilibration", watch)
        self.smallest_entry = self.model.matrix.smallest_entry()
        self._refiner: Refiner | None = None

    def refiner(self, basis: Basis) -> Refiner:
        if self._refiner:
            self._refiner.move_to(basis)
        else:
            self._refiner = Refiner(self.model, self.scaled, basis, self.watch)
        return self._refiner


class Prover:
    """For one minimization, and one ending of the engine of `combination`.

    `basis` is the last one judged. `overruled` says that the engine's claim was false, and that
    another algorithm went on from it.
    """

    def __init__(self, problem: Problem, combination: Combination, groundwork: Groundwork) -> None:
        self.problem, self.combination, self.groundwork = problem, combination, groundwork
        self.model, self.watch = groundwork.model, groundwork.watch
        self.basis: Basis | None = None
        self.overruled = False
        self._value_rounds = 0
        self._ray: rays.Ray | None = None  # once it is known, only a feasible point is missing

    @cached_property
    def scaled(self) -> ScaledProblem:
        return self.groundwork.scaled.of(self.problem)

    def prove(self, ending: Ending) -> Answer | None:
        """None if floating point cannot settle the problem from here."""
        seen: set[tuple[bytes, Status]] = set()
        for _ in range(MOST_ROUNDS):
            self.basis = within_bounds(ending.basis, self.problem)
            state = (self.basis.tobytes(), ending.claim)
            if state in seen or not ending.claim.is_answer:
                return None
            seen.add(state)
            try:
                ending = Ending(ending.claim, self.basis, ending.x, ending.duals, ending.ray)
                verdict = self._judge(ending, len(seen) == 1)
            except Unsettled:
                return None
            if isinstance(verdict, Answer):
                claims = {claim for _, claim in seen}
                self.overruled = bool(claims - {Status.OPTIMAL, verdict.status})
                return verdict
            ending = verdict
        return None

    def _judge(self, ending: Ending, first: bool) -> Answer | Ending:
        """The answer, or else the ending of one correction."""
        model, refiner = self.model, self._refiner(ending.basis)
        if ending.claim is Status.INFEASIBLE and (farkas := self._farkas(refiner, ending)).holds:
            answer = _with_ray(Status.INFEASIBLE, ending.basis, farkas)
            return replace(answer, condition=0.0) if first else answer
        if ending.claim is Status.UNBOUNDED and self._ray is None:
            ray = self._improving(refiner, ending)
            self._ray = ray if ray.holds else None

        vertex = self._vertex(refiner, ending.basis)
        feasible = not np.count_nonzero(vertex.violations)
        if self._ray and feasible:
            return self._unbounded(model, vertex, self._ray)
        if not feasible and ending.claim is Status.INFEASIBLE:
            return self._find_one_row(vertex, ending, first)
        costs = 0 * model.costs if self._ray else model.costs
        reduced = self._reduced_costs(refiner, vertex, costs)
        wrong, gain = reduced.wrong_signs(vertex.below, vertex.above)
        if not feasible:
            return self._correct_values(vertex, reduced.rounded * ~wrong)
        if gain and gain > min(
            NEGLIGIBLE_GAIN, NEGLIGIBLE_SHARE * abs(model.objective(vertex.values.parts))
        ):
            return self._correct_costs(vertex, reduced.rounded, wrong, ending.claim)
        return self._optimum(model, vertex, reduced)

    # The proof for rounded data overrides the next five, and the two that make an answer.

    def _refiner(self, basis: Basis) -> Refiner:
        return self.groundwork.refiner(basis)

    def _farkas(self, refiner: Refiner, ending: Ending) -> rays.Ray:
        return rays.farkas(self.model, self.groundwork.scaled.units, refiner, ending)

    def _improving(self, refiner: Refiner, ending: Ending) -> rays.Ray:
        return rays.improving(self.model, refiner, ending)

    def _vertex(self, refiner: Refiner, basis: Basis) -> Vertex:
        model = self.model
        values = refiner.values(model.resting_values(basis))
        return Vertex(basis, values, *values.rooms(model.lower, model.upper))

    def _reduced_costs(self, refiner: Refiner, vertex: Vertex, costs: Floats) -> Refined:
        return refiner.reduced_costs(costs)

    def _correct_values(self, vertex: Vertex, costs: Floats) -> Ending:
        lower, upper = self._magnified_bounds(vertex, vertex.violations)
        self._value_rounds += 1
        alone = self._value_rounds <= ROUNDS_OF_VALUES_ALONE
        return self._correct(
            self.combination, vertex.basis, OTHER_SIDE * costs, lower, upper, alone
        )

    def _correct_costs(
        self, vertex: Vertex, reduced: Floats, wrong: np.ndarray, claim: Status
    ) -> Ending:
        per_unit = np.abs(self.scaled.units) * self.scaled.cost_factor
        costs = reduced / np.abs(reduced * per_unit)[wrong].max()
        costs = np.clip(costs, -FAR / per_unit, FAR / per_unit)
        bounds = -OTHER_SIDE * vertex.below, OTHER_SIDE * vertex.above
        if claim is not Status.UNBOUNDED:
            return self._correct(self.combination, vertex.basis, costs, *bounds)
        # The revised algorithm's ray moves one variable, so it needs no exact weights.
        with self.watch.safeguard():
            return self._correct(self._helper("revised"), vertex.basis, costs, *bounds)

    def _find_one_row(self, vertex: Vertex, ending: Ending, first: bool) -> Ending:
        """The dual algorithm's ray is one row of the tableau, so it needs no exact weights."""
        assert ending.ray is not None
        idle = np.concatenate((np.zeros(self.model.columns, bool), ending.ray == 0))
        idle &= (vertex.basis == VariableStatus.BASIC) & first
        violations = vertex.violations * ~idle
        lower, upper = self._magnified_bounds(
            vertex, violations if violations.any() else vertex.violations
        )
        lower[idle], upper[idle] = -np.inf, np.inf
        with self.watch.safeguard():
            return self._correct(self._helper("dual"), vertex.basis, 0 * violations, lower, upper)

    def _magnified_bounds(self, vertex: Vertex, violations: Floats) -> tuple[Floats, Floats]:
        sizes = np.abs(self.scaled.units)
        largest = (violations / sizes).max()
        below, above = vertex.below / largest, vertex.above / largest
        below[below > FAR * sizes] = np.inf
        above[above > FAR * sizes] = np.inf
        return -below, above

    def _helper(self, algorithm: str) -> Combination:
        return replace(GENERAL_DENSE if self.problem.is_dense else GENERAL, algorithm=algorithm)

    def _correct(
        self,
        combination: Combination,
        basis: Basis,
        costs: Floats,
        lower: Floats,
        upper: Floats,
        only_values: bool = False,
    ) -> Ending:
        correction = self.scaled.restated(costs, lower, upper)
        with self.watch.untraced(), self.watch.borrowed_memory():
            engine = engine_class(combination)(correction, combination, self.watch)
            return engine.correct(basis, only_values)

    def _unbounded(self, model: Model, vertex: Vertex, ray: rays.Ray) -> Answer:
        x = vertex.values.parts[:, : model.columns]
        if not check.is_feasible(model, x):
            raise Unsettled
        return replace(_with_ray(Status.UNBOUNDED, vertex.basis, ray), x=x[0] + 0.0)

    def _optimum(self, model: Model, vertex: Vertex, reduced: Refined) -> Answer:
        columns, units = model.columns, self.groundwork.scaled.units
        x = vertex.values.parts[:, :columns]
        residuals = check.optimum(model, x, reduced.parts[:, columns:])
        residuals = residuals or check.optimum(model, x, self._with_margins(model, vertex, reduced))
        if residuals is None:
            raise Unsettled
        return Answer(
            Status.OPTIMAL,
            Proof.FLOATING,
            vertex.basis,
            objective=model.reported_objective(x),
            x=x[0] + 0.0,
            duals=reduced.rounded[columns:],
            reduced_costs=reduced.rounded[:columns],
            residuals=residuals,
            terms=model.matrix.priced_terms(x[0]),
            condition=max(vertex.values.condition(units, False), reduced.condition(units, True)),
        )

    def _with_margins(self, model: Model, vertex: Vertex, reduced: Refined) -> Floats:
        """Other duals that may prove the same vertex, where these are too large to be checked.

        Beside a dual of 1e38, a reduced cost of zero is lost in rounding. But a basic variable that
        is on a bound may as well have a reduced cost that holds it there, and that can be told.
        """
        terms = model.matrix.sizes_by_column(np.abs(reduced.rounded[model.columns :]))
        sides = (vertex.below == 0).astype(float) - (vertex.above == 0)
        is_lost = (vertex.basis[: model.columns] == VariableStatus.BASIC) & (terms > LOST_TERMS)
        costs = model.costs.copy()
        costs[0, : model.columns] -= MARGIN * terms * is_lost * sides[: model.columns]
        return self._refiner(vertex.basis).reduced_costs(costs).parts[:, model.columns :]


def _with_ray(status: Status, basis: Basis, ray: rays.Ray) -> Answer:
    return Answer(status, Proof.FLOATING, basis, ray=ray.direction, weights=ray.weights)
