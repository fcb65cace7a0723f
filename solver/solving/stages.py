"""The way to a basis: presolve, scale, an engine, and postsolve."""

from dataclasses import dataclass, replace

import numpy as np

from solver.catalogue import Combination
from solver.core.watch import Stopped, Watch
from solver.engines.base import Ending, Engine, Snapshot, engine_class
from solver.presolve import Presolved
from solver.presolve.sifting import WorkingSet
from solver.problem import Indices, Problem
from solver.result import Basis, Status, VariableStatus
from solver.scaling.scaled import scale
from solver.solving.preparation import Form
from solver.solving.warm_start import WarmStart


@dataclass(frozen=True)
class TraceUnits:
    """From `iteration` on, the traced objective is that of a problem scaled and shifted so."""

    iteration: int
    cost_factor: float
    constant: float


class Stages:
    """Runs the stages for one solve, and keeps what the result reports about them."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.trace_units: list[TraceUnits] = []
        self.stopped_at: Basis | None = None
        self.estimate: Snapshot | None = None  # of the optimum, if an engine came to know it
        self.engine: Engine | None = None  # while one is running
        self.kept: Indices | None = None  # the variables that it has, if presolve removed some

    def run(self, form: Form, combination: Combination, start: Basis | None) -> Ending:
        """End at a basis of the form's own problem. With a `start`, presolve is skipped."""
        problem = form.problem
        if combination.presolve and start is None:
            if problem.is_dense:
                ending, start = self._sift(problem, combination)
            else:
                ending, start = self._reduce(form, combination)
            if ending:
                return ending
        return self._run_engine(problem, combination, start, is_whole=True)

    def resume(self, warm_start: WarmStart, problem: Problem, start: Basis) -> Ending:
        """As `run`, with what earlier solves have left in the warm start."""
        began = self.watch.iterations
        try:
            return warm_start.run(problem, start)
        except Stopped:
            self.stopped_at = warm_start.engine.basis() if warm_start.engine else None
            raise
        finally:
            if scaled := warm_start.scaled:
                self.trace_units.append(TraceUnits(began, scaled.cost_factor, problem.constant))

    def _reduce(self, form: Form, combination: Combination) -> tuple[Ending | None, Basis | None]:
        """An ending, or else a basis from which to go on with the whole problem."""
        with self.watch.timing("presolve"):
            presolved = form.presolved(self.watch)
            if presolved and presolved.ray is not None:
                ending = _contradiction(form.problem, presolved)
                return ending, ending.basis
            reduced = presolved.problem if presolved else form.problem
            start = engine_class(combination).first_basis(reduced)
        if presolved is None:
            return None, start
        with self.watch.borrowed_memory():
            self.watch.claim(presolved.size)
            self.kept = presolved.kept
            ending = self._run_engine(reduced, combination, start)
            self.kept = None
        with self.watch.timing("presolve"):
            ending = _postsolve(presolved, ending)
        # Postsolve has no way back for a ray of the columns.
        is_complete = ending.claim in (Status.OPTIMAL, Status.INFEASIBLE)
        return ending if is_complete else None, ending.basis

    def _sift(self, problem: Problem, combination: Combination) -> tuple[Ending | None, Basis]:
        with self.watch.timing("presolve"):
            working = WorkingSet(problem)
        while working.is_worthwhile():
            with self.watch.timing("presolve"), self.watch.borrowed_memory():
                self.watch.claim(len(working.rows) * len(working.columns) * working.x.itemsize)
                part, start = working.part()
            try:
                afresh = working.is_upset and engine_class(combination).starts_afresh
                ending = self._run_engine(part, combination, None if afresh else start)
            finally:
                self.estimate = None  # which was only the part's
            working.accept(ending.x, ending.duals, ending.basis)
            if ending.claim is not Status.OPTIMAL:
                break
            with self.watch.timing("presolve"):
                if not working.widen():
                    whole = Ending(Status.OPTIMAL, working.basis, working.x, working.duals)
                    return whole, working.basis
        return None, working.basis

    def _run_engine(
        self,
        problem: Problem,
        combination: Combination,
        start: Basis | None,
        is_whole: bool = False,
    ) -> Ending:
        with self.watch.borrowed_memory():
            with self.watch.timing("scaling"):
                scaled = scale(problem, combination.scaling, self.watch)
            units = TraceUnits(self.watch.iterations, scaled.cost_factor, problem.constant)
            self.trace_units.append(units)
            engine = self.engine = engine_class(combination)(scaled, combination, self.watch)
            try:
                return engine.solve(start)
            except Stopped:
                self.stopped_at = engine.basis() if is_whole else None
                raise
            finally:
                self.engine, self.estimate = None, engine.estimate or self.estimate

    def trace(self) -> list[tuple[int, float]]:
        """The objective of the minimization along the way."""
        points = []
        for iteration, scaled in self.watch.trace:
            units = [one for one in self.trace_units if one.iteration <= iteration][-1]
            points.append((iteration, scaled / units.cost_factor + units.constant))
        return points


def _postsolve(presolved: Presolved, ending: Ending) -> Ending:
    duals = ending.duals if ending.claim is Status.OPTIMAL else np.zeros(len(ending.duals))
    x, duals, basis = presolved.restore(ending.x, duals, ending.basis)
    restored = Ending(ending.claim, basis, x, duals)
    if ending.claim is Status.INFEASIBLE and ending.ray is not None:
        return replace(restored, ray=presolved.restore_ray(ending.ray))
    return restored


def _contradiction(problem: Problem, presolved: Presolved) -> Ending:
    assert presolved.ray is not None
    basis = np.repeat(
        np.array([VariableStatus.AT_ZERO, VariableStatus.BASIC], np.int8), problem.A.shape[::-1]
    )
    ray = presolved.restore_ray(presolved.ray)
    return Ending(Status.INFEASIBLE, basis, np.zeros(problem.columns), np.zeros(problem.rows), ray)
