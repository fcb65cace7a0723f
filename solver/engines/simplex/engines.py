"""The three simplex algorithms as engines."""

from contextlib import nullcontext
from functools import cached_property

import numpy as np

from solver.catalogue import Combination, load
from solver.core.watch import Watch
from solver.engines.base import Ending, Engine, Snapshot
from solver.engines.simplex.algorithm import Algorithm, Exit
from solver.engines.simplex.dual import Dual
from solver.engines.simplex.exterior import Exterior
from solver.engines.simplex.revised import Revised
from solver.engines.simplex.tableau import Tableau
from solver.presolve import crash
from solver.problem import Problem
from solver.result import Basis, Status, VariableStatus
from solver.scaling.scaled import ScaledProblem

BYTES_PER_ROW = 450
BYTES_PER_COLUMN = 100
# How far a scaled value or reduced cost may be on the wrong side.
TOLERANCE = 1e-7
TIGHT_TOLERANCE = 1e-9
_CLAIMS = {
    Exit.OPTIMAL: Status.OPTIMAL,
    Exit.INFEASIBLE: Status.INFEASIBLE,
    Exit.UNBOUNDED: Status.UNBOUNDED,
}


class SimplexEngine(Engine):
    algorithm_class: type[Algorithm]
    dual_tolerance = TOLERANCE
    primal_is_safeguard = True  # when the revised algorithm has to finish what another began

    def __init__(self, scaled: ScaledProblem, combination: Combination, watch: Watch) -> None:
        super().__init__(scaled, combination, watch)
        problem, rule = scaled.problem, combination.method("pivoting")
        watch.claim(BYTES_PER_ROW * problem.rows + BYTES_PER_COLUMN * problem.columns)
        update_class = load(combination.method("update").code)
        self.tableau = Tableau(
            scaled.matrix, scaled.costs, scaled.lower, scaled.upper, update_class, watch
        )
        rule_class = load(rule.row_code if self.algorithm_class.chooses_rows else rule.code)
        self.algorithm = self.algorithm_class(self.tableau, rule_class)

    @classmethod
    def first_basis(cls, problem: Problem) -> Basis:
        return crash(problem, keep_duals=cls.algorithm_class.chooses_rows)

    def solve(self, start: Basis | None) -> Ending:
        """Without a start, the slacks are basic and each variable is on its bound nearest zero."""
        if start is None:
            start = np.full(len(self.scaled.units), VariableStatus.BASIC, np.int8)
            start[: self.scaled.problem.columns] = VariableStatus.AT_ZERO
        self.tableau.set_basis(self.scaled.mirrored(start))
        return self.run(TOLERANCE, nearly_done=False)

    def resume(self, scaled: ScaledProblem, start: Basis) -> Ending:
        self.scaled = scaled
        self.tableau.restate(scaled.costs, scaled.lower, scaled.upper)
        self.tableau.set_basis(scaled.mirrored(start))
        self._set_tolerances(TOLERANCE)
        return self._finish(self.algorithm.resume())

    def correct(self, start: Basis, only_values: bool = False) -> Ending:
        self.tableau.set_basis(self.scaled.mirrored(start))
        return self.run(TIGHT_TOLERANCE, nearly_done=True)

    def basis(self) -> Basis:
        return self.scaled.mirrored(self.tableau.places())

    def snapshot(self) -> Snapshot:
        scaled, algorithm = self.scaled, self.algorithm
        values = self.tableau.values()
        misses = np.maximum(scaled.lower - values, values - scaled.upper)
        gains = np.asarray(self.tableau.gain)
        signals = {
            "rows": scaled.problem.rows,
            "columns": scaled.problem.columns,
            "nonzeros": scaled.problem.nonzeros,
            "phase1": float(algorithm.phase1),
            "degenerate": algorithm.degenerate,
            "column_entries": algorithm.column_entries,
            "row_entries": algorithm.row_entries,
            "factor_entries": algorithm.solve_work,
            "candidates": float(np.count_nonzero(gains > 0)),
            "gain": float(gains.sum()),
            "violated": float(np.count_nonzero(misses > TOLERANCE)),
        }
        if algorithm.has_other_bounds:
            return Snapshot(signals=signals)
        objective = scaled.unscaled_objective(float(scaled.costs @ values))
        return Snapshot(objective, float(misses[misses > TOLERANCE].sum()), None, signals)

    def run(self, tolerance: float, nearly_done: bool) -> Ending:
        """Go on from the tableau's basis."""
        self._set_tolerances(tolerance)
        return self._finish(self.algorithm.run(nearly_done))

    def _set_tolerances(self, tolerance: float) -> None:
        noise = self.scaled.noise
        dual = max(noise, min(tolerance, self.dual_tolerance))
        self.tableau.set_tolerances(tolerance, dual, noise)

    @cached_property
    def _finisher(self) -> Revised:
        return Revised(self.tableau, load(self.combination.method("pivoting").code))

    def _finish(self, outcome: Exit) -> Ending:
        scaled, algorithm = self.scaled, self.algorithm
        if outcome is Exit.UNFINISHED:
            algorithm = self._finisher
            with self.watch.safeguard() if self.primal_is_safeguard else nullcontext():
                outcome = algorithm.run(True)
        ray = None
        if outcome is Exit.INFEASIBLE:
            ray = np.asarray(algorithm.ray)[: scaled.problem.rows] * scaled.row_factors
        elif outcome is Exit.UNBOUNDED:
            ray = np.asarray(algorithm.ray)[:-1] * scaled.units
        return Ending(
            _CLAIMS.get(outcome, Status.NUMERICAL_FAILURE),
            self.basis(),
            x=(self.tableau.values() * scaled.units)[: scaled.problem.columns],
            duals=self.tableau.dual_values(scaled.row_factors, scaled.cost_factor),
            ray=ray,
        )


class RevisedEngine(SimplexEngine):
    algorithm_class = Revised


class ExteriorEngine(SimplexEngine):
    algorithm_class = Exterior


class DualEngine(SimplexEngine):
    algorithm_class = Dual
    # Its ratio test takes whatever is within this for a tie, which would undo the perturbation.
    dual_tolerance = TIGHT_TOLERANCE

    def correct(self, start: Basis, only_values: bool = False) -> Ending:
        if not only_values:
            return super().correct(start)
        self.tableau.set_basis(self.scaled.mirrored(start))
        self._set_tolerances(TIGHT_TOLERANCE)
        before, outcome = self.watch.iterations, self.algorithm.run(True)
        is_enough = outcome is Exit.UNFINISHED and self.watch.iterations > before
        return self._finish(Exit.OPTIMAL if is_enough else outcome)
