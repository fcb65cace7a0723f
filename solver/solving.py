"""One solve from start to finish: presolve, the simplex, the check, and what to do if it fails."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from solver import check
from solver.catalogue import STEPS, Combination, general, load
from solver.core.watch import Stopped, Watch
from solver.presolve import crash, presolve
from solver.problem import Floats, Problem, crossed_bounds
from solver.result import Basis, Place, Result, Seconds, Status
from solver.scaled import ScaledProblem
from solver.sifting import WorkingSet
from solver.simplex.algorithm import Outcome
from solver.threads import one_blas_thread

DEFAULT_MEMORY_LIMIT = 4 << 30
# On anything smaller, BLAS threads spend longer waiting for each other than they save.
THREADS_FROM_CELLS = 10_000_000
# Primal and dual feasibility tolerances; each failed check moves on to the next pair.
TOLERANCES = ((1e-7, 1e-7), (1e-9, 1e-9), (1e-11, 1e-11), (1e-13, 1e-13))
# When those run out these take over, and their pivots count as a safeguard's. The first goes on
# from the last basis. That basis may itself be the trouble, so the others start afresh.
RESCUERS = (
    Combination("revised", "lp-norm-2", "forrest-tomlin", "steepest-edge"),
    Combination("revised", "ibm-mpsx", "forrest-tomlin", "steepest-edge"),
    Combination("dual", "none", "forrest-tomlin", "steepest-edge"),
)

# Importing a method takes longer than solving a small problem, so it must not fall in a timing.
for _step in STEPS.values():
    for _method in _step.methods.values():
        load(_method.code)


def solve(
    problem: Problem,
    combination: Combination | None = None,
    time_limit: float | None = None,
    *,
    iteration_limit: int | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    cancelled: Callable[[], bool] | None = None,
    basis: Basis | None = None,
    trace: bool = False,
) -> Result:
    """Solve, and check the answer. With no combination, use the best general one.

    `time_limit` is in seconds, and `memory_limit` in bytes beyond the problem's own. `cancelled`
    is asked about fifty times a second. `basis`, from an earlier result for a problem of the same
    shape, is where to start; presolve is then skipped. `trace` fills `Result.trace`.
    """
    started = perf_counter()
    limits = {
        "time_limit": time_limit,
        "iteration_limit": iteration_limit,
        "memory_limit": memory_limit,
    }
    for name, limit in limits.items():
        if limit is not None and not limit >= 0:
            raise ValueError(f"{name} must be zero or more, not {limit}")
    watch = Watch(
        math.inf if time_limit is None else time_limit,
        int(min(2**62, math.inf if iteration_limit is None else iteration_limit)),
        memory_limit,
        cancelled,
        trace,
    )
    attempt = _Attempt(problem, combination or general(problem.is_dense), watch)
    is_large = problem.is_dense and problem.A.size >= THREADS_FROM_CELLS
    try:
        # Overflow needs no warning: the check refuses whatever it touched.
        with np.errstate(all="ignore"), nullcontext() if is_large else one_blas_thread():
            fields = attempt.settle(None if basis is None else _valid_basis(problem, basis))
    except Stopped as stop:
        fields = {"status": Status(stop.args[0]), "basis": attempt.last_basis()}
    except MemoryError:
        fields = {"status": Status.MEMORY_LIMIT}
    return Result(
        **fields,
        combination=attempt.combination,
        iterations=watch.iterations,
        phase1_iterations=watch.phase1_iterations,
        safeguard_iterations=watch.safeguard_iterations,
        warnings=attempt.warnings,
        trace=attempt.trace(fields.get("objective")) if trace else [],
        seconds=Seconds(
            total=perf_counter() - started,
            scaling=attempt.scaling_seconds,
            basis_update=watch.update_seconds,
            pivoting=watch.pivoting_seconds,
            presolve=attempt.presolve_seconds,
        ),
    )


class _Attempt:
    """The stages of a solve. Each returns the answer's fields of a Result, or None to go on."""

    def __init__(self, problem: Problem, combination: Combination, watch: Watch) -> None:
        self.problem, self.combination, self.watch = problem, combination, watch
        self.sense = -1.0 if problem.maximize else 1.0
        self.minimization = problem
        if problem.maximize:
            self.minimization = replace(
                problem, c=-problem.c, constant=-problem.constant, maximize=False
            )
        self.warnings = list(problem.warnings)
        self.scaling_seconds = self.presolve_seconds = 0.0
        self.current: ScaledProblem | None = None
        self.stages: list[tuple[int, float, float]] = []  # first iteration, cost factor, constant

    def settle(self, basis: Basis | None) -> dict[str, Any]:
        if crossing := crossed_bounds(self.problem):
            self.warnings.append(crossing)
            return {"status": Status.INFEASIBLE}
        if self.combination.presolve and basis is None:
            answer, basis = self._sift() if self.problem.is_dense else self._solve_presolved()
            if answer:
                return answer
        for combination in (self.combination, *RESCUERS):
            scaled = self._begin(self.minimization, combination, basis)
            for tolerances in TOLERANCES:
                outcome = scaled.run(*tolerances)
                if answer := self._checked(scaled, outcome):
                    return answer
                if outcome is Outcome.LOST:
                    break
            basis = None if self.watch.safeguarding else scaled.basis()
            self.watch.safeguarding = True
        return {"status": Status.NUMERICAL_FAILURE}

    def _solve_presolved(self) -> tuple[dict[str, Any] | None, Basis | None]:
        """What does not pass the check on the original gives a basis from which to go on there."""
        with self._presolving():
            presolved = presolve(self.minimization)
        if presolved and presolved.ray is not None:
            return self._checked_infeasible(presolved.restore_ray(presolved.ray), None), None
        with self._presolving():
            reduced = presolved.problem if presolved else self.minimization
            basis = crash(reduced, keep_duals=self.combination.algorithm == "dual")
        if presolved is None:
            return None, basis
        scaled = self._begin(reduced, self.combination, basis)
        for tolerances in TOLERANCES[:2]:
            outcome = scaled.run(*tolerances)
            duals = scaled.duals() if outcome is Outcome.OPTIMAL else np.zeros(reduced.rows)
            with self._presolving():
                x, duals, basis = presolved.restore(scaled.x(), duals, scaled.basis())
            if outcome is Outcome.INFEASIBLE:
                ray = presolved.restore_ray(scaled.row_ray())
                return self._checked_infeasible(ray, basis), basis
            if outcome is not Outcome.OPTIMAL:
                break
            if answer := self._checked_optimum(x, duals, basis):
                return answer, basis
        return None, basis

    def _sift(self) -> tuple[dict[str, Any] | None, Basis]:
        with self._presolving():
            working = WorkingSet(self.minimization)
        while working.is_worthwhile():
            self.watch.claim(len(working.rows) * len(working.columns) * working.x.itemsize)
            with self._presolving():
                part, basis = working.part()
            scaled = self._begin(part, self.combination, basis)
            outcome = scaled.run(*TOLERANCES[0])
            working.accept(scaled.x(), scaled.duals(), scaled.basis())
            if outcome is not Outcome.OPTIMAL:
                break
            with self._presolving():
                widened = working.widen()
            if not widened:
                answer = self._checked_optimum(working.x, working.duals, working.basis)
                return answer, working.basis
        return None, working.basis

    @contextmanager
    def _presolving(self) -> Iterator[None]:
        started = perf_counter()
        yield
        self.presolve_seconds += perf_counter() - started

    def _begin(
        self, problem: Problem, combination: Combination, basis: Basis | None
    ) -> ScaledProblem:
        # The stage before is over, and its memory with it.
        self.current = None
        self.watch.release()
        self.current = scaled = ScaledProblem(problem, combination, self.watch)
        scaled.start_from(basis)
        self.scaling_seconds += scaled.scaling_seconds
        self.stages.append((self.watch.iterations, scaled.cost_factor, problem.constant))
        return scaled

    def _checked(self, scaled: ScaledProblem, outcome: Outcome) -> dict[str, Any] | None:
        if outcome is Outcome.OPTIMAL:
            return self._checked_optimum(scaled.x(), scaled.duals(), scaled.basis())
        if outcome is Outcome.INFEASIBLE:
            return self._checked_infeasible(scaled.row_ray(), scaled.basis())
        if outcome is Outcome.UNBOUNDED and (
            proof := check.unbounded_ray(self.problem, scaled.x(), scaled.column_ray())
        ):
            x, ray = proof
            return {"status": Status.UNBOUNDED, "x": x, "ray": ray, "basis": scaled.basis()}
        return None

    def _checked_infeasible(self, ray: Floats, basis: Basis | None) -> dict[str, Any] | None:
        proof = check.farkas_ray(self.problem, ray)
        if proof is None:
            return None
        return {"status": Status.INFEASIBLE, "ray": proof, "basis": basis}

    def _checked_optimum(self, x: Floats, duals: Floats, basis: Basis) -> dict[str, Any] | None:
        # What the basis says is exact replaces what scaling and rounding made of it.
        of_columns, of_rows = basis[: len(x)], basis[len(x) :]
        x = np.where(of_columns == Place.AT_LOWER, self.problem.lower, x)
        x = np.where(of_columns == Place.AT_UPPER, self.problem.upper, x)
        duals = np.where(of_rows == Place.BASIC, 0.0, self.sense * duals)
        optimum = check.optimum(self.problem, x, duals)
        if not optimum.holds:
            return None
        optimum.reduced_costs[of_columns == Place.BASIC] = 0.0
        return {"status": Status.OPTIMAL, "basis": basis, **vars(optimum)}

    def last_basis(self) -> Basis | None:
        if self.current and self.current.problem is self.minimization:
            return self.current.basis()
        return None

    def trace(self, final: float | None) -> list[tuple[int, float]]:
        points = []
        for iteration, scaled in self.watch.trace:
            _, factor, constant = [stage for stage in self.stages if stage[0] <= iteration][-1]
            points.append((iteration, self.sense * (scaled / factor + constant)))
        return points if final is None else [*points, (self.watch.iterations, final)]


def _valid_basis(problem: Problem, basis: Basis) -> Basis:
    places = np.asarray(basis)
    if (
        places.shape != (problem.columns + problem.rows,)
        or not np.isin(places, list(Place)).all()
        or np.count_nonzero(places == Place.BASIC) != problem.rows
    ):
        raise ValueError("basis must come from a result for a problem of the same shape")
    return places.astype(np.int8)
