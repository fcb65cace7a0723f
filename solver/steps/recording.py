"""Notes each iteration of a solve, from the engine's own state just before it is made."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from solver.catalogue import Combination
from solver.core.bases import mirrored, within_bounds
from solver.core.watch import Watch
from solver.engines.interior.engine import InteriorEngine
from solver.engines.interior.iteration import Barrier
from solver.engines.simplex.algorithm import Algorithm
from solver.engines.simplex.dual import Dual
from solver.engines.simplex.exterior import Exterior
from solver.problem import Floats, Indices, Problem
from solver.result import Basis, Result, VariableStatus
from solver.scaling.scaled import ScaledProblem
from solver.solving.attempt import Attempt
from solver.solving.preparation import Prepared
from solver.solving.single import DEFAULT_MEMORY_LIMIT, conclude

# A scaled cost that has moved by less than this share was only perturbed, to break ties.
PERTURBED = 1e-3


class Move(Enum):
    PRIMAL = auto()  # of the revised algorithm, which is also the exterior one's Phase I
    DUAL = auto()
    EXTERIOR = auto()
    PUSH = auto()  # a pivot from an optimal point towards a vertex
    INTERIOR = auto()
    CORRECTION = auto()  # a pivot that the proof asked for
    END = auto()  # no iteration: where the solve ended


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """Arrays have an entry for each variable: the columns, then the rows' activities, unscaled.

    `problem` is the minimization that the engine had, and `origin` says which of the user's
    variables each of its own is. `values`, `lower`, `upper` and `costs` are the engine's working
    numbers. `costs` is None while they are the problem's.
    """

    move: Move
    problem: Problem
    origin: Indices
    values: Floats
    basis: Basis | None = None
    basic: Indices = field(default_factory=lambda: np.empty(0, np.intp))  # by row of the tableau
    entering: int = -1
    leaving_row: int = -1  # none in a bound flip
    phase1: bool = False
    is_safeguard: bool = False
    lower: Floats | None = None
    upper: Floats | None = None
    costs: Floats | None = None
    scores: Floats | None = None  # if the rule takes the greatest of some score
    stop: float = 0.0  # the bound at which the primal ratio test stopped the leaving variable
    flipped: tuple[int, ...] = ()  # by the dual ratio test
    speeds: Floats | None = None  # of the exterior algorithm's set P
    gap: float = 0.0  # of the interior point method

    @cached_property
    def point(self) -> Floats:
        """The columns' values: an interior point, or else the basic solution."""
        problem = self.problem
        if self.basis is None:
            return self.values[: problem.columns]
        lower, upper = problem.variable_bounds
        values = np.select(
            [self.basis == VariableStatus.AT_LOWER, self.basis == VariableStatus.AT_UPPER],
            [lower, upper],
        )
        matrix = np.hstack([sparse.csc_array(problem.A).toarray(), -np.eye(problem.rows)])
        try:
            values[self.basic] = np.linalg.solve(matrix[:, self.basic], -matrix @ values)
        except np.linalg.LinAlgError:
            values = self.values
        return values[: problem.columns]


@dataclass(frozen=True, eq=False)
class Walk:
    """The last of the `steps` is the end. `unseen` iterations were made in exact fractions."""

    problem: Problem
    result: Result
    steps: list[Step]

    @property
    def unseen(self) -> int:
        return self.result.iterations - (len(self.steps) - 1)

    def objective(self, step: Step) -> float:
        minimized = float(step.problem.c @ step.point) + step.problem.constant
        return -minimized if self.problem.maximize else minimized


def record(problem: Problem, combination: Combination, most_steps: int, seconds: float) -> Walk:
    """Solve as `solver.solve` does, with these two limits."""
    watch = Watch(seconds, most_steps, DEFAULT_MEMORY_LIMIT, None, False)
    attempt = Attempt(Prepared(problem), combination, watch, may_rescue=True)
    steps: list[Step] = []

    def observe(actor: Any, entering: int, leaving_row: int) -> None:
        engine, kept = attempt.stages.engine, attempt.stages.kept
        if engine is None:  # so it is one of the proof's
            steps.append(_correction(actor, attempt.prepared.whole.problem, entering, leaving_row))
            return
        scaled = engine.scaled
        origin = np.arange(len(scaled.units)) if kept is None else kept
        if isinstance(actor, Barrier):
            assert isinstance(engine, InteriorEngine) and engine.path
            values = engine.path.values() * scaled.units
            step = Step(move=Move.INTERIOR, problem=scaled.problem, origin=origin, values=values)
            steps.append(replace(step, gap=actor.objective_gap))
        else:
            step = _pivot(actor, scaled, origin, entering, leaving_row)
            steps.append(replace(step, is_safeguard=watch.safeguarding))

    watch.observer = observe
    try:
        result = conclude(attempt)
    finally:
        watch.observer = None
    return Walk(problem, result, [*steps, _end(attempt.prepared.whole.problem, result, steps)])


def _pivot(actor: Any, scaled: ScaledProblem, origin: Indices, entering: int, row: int) -> Step:
    tableau, units = actor.tableau, scaled.units
    basic, places = np.array(tableau.basic, np.intp)[:-1], tableau.places()
    ends = np.array(tableau.lower)[:-1] * units, np.array(tableau.upper)[:-1] * units
    found: dict[str, Any] = {"move": Move.PUSH}
    if isinstance(actor, Exterior) and not actor.phase1:
        speeds = np.array(actor.speed)[:-1]
        places[speeds > 0], places[speeds < 0] = VariableStatus.AT_LOWER, VariableStatus.AT_UPPER
        if not actor.pushing:
            stop = actor.ratio_test.bound * units[basic[row]]
            found = {"move": Move.EXTERIOR, "speeds": speeds * units, "stop": stop}
    elif isinstance(actor, Algorithm):
        found = _choice(actor, scaled, basic, row)
    return Step(
        problem=scaled.problem,
        origin=origin,
        values=tableau.values() * units,
        basis=within_bounds(scaled.mirrored(places), scaled.problem),
        basic=basic,
        entering=entering,
        leaving_row=row,
        lower=np.minimum(*ends),
        upper=np.maximum(*ends),
        **found,
    )


def _choice(actor: Any, scaled: ScaledProblem, basic: Indices, row: int) -> dict[str, Any]:
    """What the revised or the dual algorithm went by."""
    tableau, test, is_dual = actor.tableau, actor.ratio_test, isinstance(actor, Dual)
    costs, scores = np.array(tableau.cost)[:-1], None
    factor = 1.0 if actor.phase1 and not is_dual else scaled.cost_factor
    if hasattr(actor.rule, "weights"):
        weights = np.array(actor.rule.weights)[:-1]
        scores = np.zeros(len(costs))
        gains = np.array(tableau.gain)[: len(weights)] / (1.0 if is_dual else factor)
        scores[basic if is_dual else slice(None)] = gains / np.sqrt(weights)
    found = {"phase1": actor.phase1, "scores": scores}
    if not is_dual:
        stop = test.bound * scaled.units[basic[row]] if row >= 0 else 0.0
        working = costs / scaled.units if actor.phase1 else None
        return found | {"move": Move.PRIMAL, "stop": stop, "costs": working}
    shifted = np.abs(costs - scaled.costs) > PERTURBED * (1 + np.abs(scaled.costs))
    working = np.where(shifted, costs, scaled.costs) / scaled.units / factor
    flipped = tuple(np.array(test.flipped)[: test.flips].tolist())
    return found | {
        "move": Move.DUAL,
        "flipped": flipped,
        "costs": working if shifted.any() else None,
    }


def _correction(actor: Any, problem: Problem, entering: int, row: int) -> Step:
    origin = np.arange(problem.columns + problem.rows)
    return Step(
        move=Move.CORRECTION,
        problem=problem,
        origin=origin,
        values=np.zeros(len(origin)),
        basis=within_bounds(mirrored(actor.tableau.places(), problem.columns), problem),
        basic=np.array(actor.tableau.basic, np.intp)[:-1],
        entering=entering,
        leaving_row=row,
    )


def _end(problem: Problem, result: Result, steps: list[Step]) -> Step:
    origin = np.arange(problem.columns + problem.rows)
    end = Step(move=Move.END, problem=problem, origin=origin, values=np.zeros(len(origin)))
    if result.basis is None:
        return end
    basic = np.flatnonzero(result.basis == VariableStatus.BASIC)
    # The rows stay in the order of the last tableau.
    if steps and len(steps[-1].basic) == len(basic):
        last = steps[-1]
        order = last.basic.copy()
        if last.leaving_row >= 0:
            order[last.leaving_row] = last.entering
        if set(last.origin[order].tolist()) == set(basic.tolist()):
            basic = last.origin[order]
    return replace(end, basis=within_bounds(result.basis, problem), basic=basic)
