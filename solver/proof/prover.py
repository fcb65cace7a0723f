"""Judges the basis at which an engine ended, and has it corrected until it proves an answer.

An engine stops when every violation is within its tolerance. That is no proof: a reduced cost of
1e-12 may gain the whole objective over a long step, and mending a violation of 1e-12 may cost as
much. So nothing passes here but what is within its error estimate. What is left is magnified to
the size of one, in a *correction problem* that is centred on the refined solution, and an engine
pivots it away. This is Gleixner, Steffy and Wolter's iterative refinement (2016).
"""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.catalogue import GENERAL, GENERAL_DENSE, Combination
from solver.core.bases import within_bounds
from solver.core.watch import Watch
from solver.engines.base import Ending, engine_class
from solver.problem import Flags, Floats, Problem
from solver.proof import check, rays
from solver.proof.answer import Answer
from solver.proof.double_double import difference
from solver.proof.model import Model
from solver.proof.refinement import NOISE, Refined, Refiner, Unsettled
from solver.result import Basis, Proof, Status, VariableStatus
from solver.scaling.scaled import ScaledProblem, scale

MOST_ROUNDS = 30
# Wrong reduced costs are left only if, all the way to their bounds, they could gain less than both
# of these: an amount, and a share of the objective.
NEGLIGIBLE_GAIN = 1e-9
NEGLIGIBLE_SHARE = 1e-13
# In a correction problem, a bound further away than this is left out, and a cost is cut to it.
FAR = 1e9
# The side that is not being corrected is magnified too, so that it gains fewer new violations.
OTHER_SIDE = 100
# A model that no point meets is still solved if one misses it only by the rounding of its data:
# by this share of each missed variable's sensitivity, and by LARGEST_EXCUSED at most.
EXCUSED_SHARE = 1e-10
LARGEST_EXCUSED = 1e-7
TYPED_DIGITS = 9
EXCUSED = (
    "Read to their last digit, the constraints contradict each other by about {:.0e}. That is "
    "taken to be rounding in the data, and the solution misses them by so much."
)
# A wrong reduced cost within this share of its sensitivity may be the rounding of the data. Over a
# very long step it can still change the objective, by more than the share SAME_OBJECTIVE.
EXCUSED_COST_SHARE = 1e-14
SAME_OBJECTIVE = 1e-9
EXCUSED_COSTS = (
    "Read to their last digit, the numbers let the objective improve by about {:.0e} a unit, over "
    "a very long way. That is taken to be rounding in the data, and is not followed."
)
FOLLOWED_ROUNDING = (
    "This answer rests on the last digits of the model's numbers. If a program computed them, "
    "those digits are rounding, and the answer may mislead. Look for a variable whose cost and "
    "coefficients are a sum of multiples of other variables', and remove it."
)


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
    another algorithm went on from it. `followed_rounding` says that the engine's optimum was given
    up for a reduced cost that may be only the rounding of the data.
    """

    def __init__(self, problem: Problem, combination: Combination, groundwork: Groundwork) -> None:
        self.problem, self.combination, self.groundwork = problem, combination, groundwork
        self.model, self.watch = groundwork.model, groundwork.watch
        self.basis: Basis | None = None
        self.overruled = self.followed_rounding = False
        self._ray: rays.Ray | None = None  # once it is known, only a feasible point is missing
        self._nearly_feasible: Vertex | None = None
        self._nearly_optimal: tuple[Vertex, Refined, Flags] | None = None
        self._excused = 0.0

    @cached_property
    def scaled(self) -> ScaledProblem:
        return self.groundwork.scaled.of(self.problem)

    def prove(self, ending: Ending) -> Answer | None:
        """None if floating point cannot settle the problem from here."""
        answer = self._refine(ending)
        if self._nearly_optimal and self._is_far_from(self._nearly_optimal[0], answer):
            if self.problem.computed:
                with suppress(Unsettled):
                    return self._excuse_costs(*self._nearly_optimal)
            self.followed_rounding = True
        return answer

    def _refine(self, ending: Ending) -> Answer | None:
        seen: set[tuple[bytes, Status, float]] = set()
        claims: set[Status] = set()
        for _ in range(MOST_ROUNDS):
            self.basis = within_bounds(ending.basis, self.problem)
            state = (self.basis.tobytes(), ending.claim, self._excused)
            if state in seen or not ending.claim.is_answer:
                return None
            seen.add(state)
            if not claims or self._nearly_feasible is None:
                claims.add(ending.claim)
            try:
                ending = Ending(ending.claim, self.basis, ending.x, ending.duals, ending.ray)
                verdict = self._judge(ending, len(seen) == 1)
            except Unsettled:
                return None
            if isinstance(verdict, Answer):
                self.overruled = bool(claims - {Status.OPTIMAL, verdict.status})
                return verdict
            ending = verdict
        return None

    def _judge(self, ending: Ending, first: bool) -> Answer | Ending:
        """The answer, or else the ending of one correction."""
        model = self.model
        refiner = self.groundwork.refiner(ending.basis)
        if ending.claim is Status.INFEASIBLE:
            farkas = rays.farkas(model, self.groundwork.scaled.units, refiner, ending)
            nearly = self._nearly_feasible if farkas.holds_but_for_rounding else None
            if nearly and self._has_rounded_data(*self.problem.variable_bounds):
                return self._excuse(nearly, ending)
            if farkas.holds:
                return self._answer(Status.INFEASIBLE, ending.basis, farkas)
        if ending.claim is Status.UNBOUNDED and self._ray is None:
            ray = rays.improving(model, refiner, ending)
            self._ray = ray if ray.holds else None

        vertex = self._vertex(refiner, ending.basis)
        feasible = not np.count_nonzero(vertex.violations)
        if self._ray and feasible:
            if not check.is_feasible(model, vertex.values.parts[:, : model.columns]):
                raise Unsettled
            answer = self._answer(Status.UNBOUNDED, vertex.basis, self._ray)
            return replace(answer, x=vertex.values.rounded[: model.columns] + 0.0)
        if not feasible and ending.claim is Status.INFEASIBLE:
            return self._find_one_row(vertex, ending, first)
        reduced = refiner.reduced_costs(0 * model.costs if self._ray else model.costs)
        wrong, gain = reduced.wrong_signs(vertex.below, vertex.above)
        if not feasible:
            self._remember_if_nearly_feasible(vertex)
            return self._correct_values(vertex, reduced.rounded * ~wrong)
        if gain and gain > min(
            NEGLIGIBLE_GAIN, NEGLIGIBLE_SHARE * abs(model.objective(vertex.values.parts))
        ):
            self._remember_if_nearly_optimal(vertex, reduced, wrong)
            return self._correct_costs(vertex, reduced.rounded, wrong, ending.claim)
        return self._optimum(vertex, reduced)

    def _vertex(self, refiner: Refiner, basis: Basis) -> Vertex:
        model = self.model
        values = refiner.values(model.resting_values(basis))
        return Vertex(basis, values, *values.rooms(model.lower, model.upper))

    def _correct_values(self, vertex: Vertex, costs: Floats) -> Ending:
        lower, upper = self._magnified_bounds(vertex, vertex.violations)
        return self._correct(self.combination, vertex.basis, OTHER_SIDE * costs, lower, upper)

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
        self, combination: Combination, basis: Basis, costs: Floats, lower: Floats, upper: Floats
    ) -> Ending:
        correction = self.scaled.restated(costs, lower, upper)
        with self.watch.untraced(), self.watch.borrowed_memory():
            return engine_class(combination)(correction, combination, self.watch).correct(basis)

    def _remember_if_nearly_feasible(self, vertex: Vertex) -> None:
        rounding = EXCUSED_SHARE / NOISE * vertex.values.error
        allowed = np.minimum(LARGEST_EXCUSED - self._excused, rounding)
        if self._nearly_feasible is None and (vertex.violations <= allowed).all():
            self._nearly_feasible = vertex

    def _remember_if_nearly_optimal(self, vertex: Vertex, reduced: Refined, wrong: Flags) -> None:
        rounding = np.minimum(LARGEST_EXCUSED, EXCUSED_COST_SHARE / NOISE * reduced.error[wrong])
        if self._nearly_optimal is None and (np.abs(reduced.rounded[wrong]) <= rounding).all():
            self._nearly_optimal = vertex, reduced, wrong

    def _is_far_from(self, vertex: Vertex, answer: Answer | None) -> bool:
        """Whether rounded data made the answer other than this nearly optimal vertex."""
        if answer and answer.objective is not None:
            objective = self.model.objective(vertex.values.parts)
            size = abs(objective) + min(1.0, np.abs(self.problem.c).max())
            if objective - answer.objective <= SAME_OBJECTIVE * size:
                return False
        return self._has_rounded_data(self.problem.c)

    def _has_rounded_data(self, *beside_the_matrix: Floats) -> bool:
        """Whether some number is longer than anyone would type, as 1/3 is once it is computed."""
        problem = self.problem
        entries = problem.A.ravel() if problem.is_dense else problem.A.data
        return any(
            float(f"{number:.{TYPED_DIGITS}g}") != number and not number.is_integer()
            for numbers in (*beside_the_matrix, entries)
            for number in np.unique(numbers).tolist()
        )

    def _excuse(self, vertex: Vertex, ending: Ending) -> Ending:
        """Move the missed bounds out to the vertex, and go on from there."""
        self.model = model = copy(self.model)
        values = vertex.values.parts
        model.lower = np.where(vertex.below < 0, values, model.lower)
        model.upper = np.where(vertex.above < 0, values, model.upper)
        self._excused += vertex.violations.max()
        self._nearly_feasible = None
        return replace(ending, claim=Status.OPTIMAL, basis=vertex.basis, ray=None)

    def _excuse_costs(self, vertex: Vertex, reduced: Refined, wrong: Flags) -> Answer:
        """Move the costs by what makes the wrong reduced costs zero, and prove the vertex so."""
        self.model = model = copy(self.model)
        columns, kept = model.columns, reduced.parts * ~wrong
        found, _ = model.matrix.reduced_costs(model.costs, kept[:, columns:], np.arange(columns))
        high, low = model.costs.copy()
        low[:columns] += difference(kept[:, :columns], found)
        moved = high + low
        model.costs = np.array([moved, low - (moved - high)])
        answer = self._optimum(vertex, Refined(kept, reduced.error))
        self.basis, self.overruled = vertex.basis, False
        warning = EXCUSED_COSTS.format(np.abs(reduced.rounded[wrong]).max())
        return replace(answer, warnings=(*answer.warnings, warning))

    def _optimum(self, vertex: Vertex, reduced: Refined) -> Answer:
        model, columns = self.model, self.model.columns
        x = vertex.values.parts[:, :columns]
        residuals = check.optimum(model, x, reduced.parts[:, columns:])
        if residuals is None:
            raise Unsettled
        if self._excused:
            residuals = replace(residuals, primal=residuals.primal + float(self._excused))
        return Answer(
            Status.OPTIMAL,
            Proof.FLOATING,
            vertex.basis,
            objective=model.objective(x),
            x=x[0] + 0.0,
            duals=reduced.rounded[columns:],
            reduced_costs=reduced.rounded[:columns],
            residuals=residuals,
            warnings=self._warnings(),
        )

    def _answer(self, status: Status, basis: Basis, ray: rays.Ray) -> Answer:
        return Answer(
            status,
            Proof.FLOATING,
            basis,
            ray=ray.direction,
            weights=ray.weights,
            warnings=self._warnings(),
        )

    def _warnings(self) -> tuple[str, ...]:
        return (EXCUSED.format(self._excused),) if self._excused else ()
