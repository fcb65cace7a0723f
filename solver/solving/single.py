"""`solve`: its limits going in, and its result coming out."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from solver.catalogue import STEPS, Combination, general, load
from solver.core.bases import count_basic
from solver.core.threads import available_cores, one_blas_thread
from solver.core.watch import Stopped, Watch
from solver.display.notebook import Names
from solver.problem import Floats, Problem
from solver.proof.answer import Answer
from solver.result import Basis, Estimate, Proof, Result, Seconds, Status
from solver.solving.attempt import Attempt
from solver.solving.preparation import Prepared
from solver.solving.warm_start import ReturnedBasis, WarmStart, warm_start_for

DEFAULT_MEMORY_LIMIT = 4 << 30
# On anything smaller, BLAS threads spend longer waiting for each other than they save.
THREADS_FROM_CELLS = 10_000_000
# A sparse solve from a basis with fewer rows spends less time in BLAS than on setting its threads.
BLAS_FROM_ROWS = 300
OVERFLOW = (
    "The solution holds a number beyond 1e308, which is too large for floating point. "
    "State the model in larger units."
)
NOT_PROVED = (
    "The interior point method had come to an objective of {:.9g}, with a gap of {:.0e}, when the "
    "solve was stopped. That value is not proved."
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
    exact: bool = False,
    rescue: bool = True,
    cores: int = 1,
) -> Result:
    """Solve, and prove the answer. With no combination, use the best general one.

    `time_limit` is in seconds, and `memory_limit` in bytes beyond the problem's own. `cancelled`
    is asked about fifty times a second. `basis`, from an earlier result for a problem of the same
    shape, is where to start; presolve is then skipped. `trace` fills `Result.trace`. `exact` proves
    the answer in fractions, and fills `Result.exact_objective`. Without `rescue`, no other method
    takes over where the chosen one fails. The interior point method uses as many `cores` as it is
    given, and makes the same iterations on any number of them.
    """
    started = perf_counter()
    check_limits(time_limit=time_limit, iteration_limit=iteration_limit, memory_limit=memory_limit)
    check_cores(cores)
    deadline = started + (math.inf if time_limit is None else time_limit)
    iterations = int(min(2**62, math.inf if iteration_limit is None else iteration_limit))
    prepared, chosen = Prepared(problem), combination or general(problem.is_dense)
    start = None if basis is None else _valid_basis(problem, basis)

    def solve_in(warm_start: WarmStart | None) -> Result:
        watch = warm_start.watch if warm_start else Watch(0, 0, memory_limit, None, False)
        watch.restart(deadline - perf_counter(), iterations, cancelled, trace)
        watch.cores = int(min(cores, available_cores())) if cores > 1 else 1
        attempt = Attempt(prepared, chosen, watch, rescue, warm_start)
        result = conclude(attempt, start, exact, started)
        return _with_trace(result, attempt) if trace else result

    if isinstance(basis, np.ndarray):
        with warm_start_for(basis, problem, chosen, memory_limit) as warm_start:
            result = solve_in(warm_start)
            if warm_start and result.status.is_answer:
                warm_start.follow(basis if result.basis is None else result.basis)
        # A warm start holds the engine and the proof at once, where there may be room for only one.
        if not (warm_start and result.status is Status.MEMORY_LIMIT):
            return result
        del warm_start
    return solve_in(None)


def _with_trace(result: Result, attempt: Attempt) -> Result:
    points = [(at, attempt.prepared.sense * value) for at, value in attempt.stages.trace()]
    last = [] if result.objective is None else [(result.iterations, result.objective)]
    return replace(result, trace=points + last)


def check_limits(**limits: float | None) -> None:
    for name, limit in limits.items():
        if limit is not None and not limit >= 0:
            raise ValueError(f"{name} must be zero or more, not {limit}")


def check_cores(cores: float | None) -> None:
    if cores is None or not cores >= 1:
        raise ValueError(f"cores must be one or more, not {cores}")


def conclude(
    attempt: Attempt, start: Basis | None = None, exact: bool = False, started: float | None = None
) -> Result:
    """Carry out an attempt, and report it in the sense of the problem that it was prepared from."""
    started = started or perf_counter()
    problem, watch = attempt.prepared.problem, attempt.watch
    if problem.is_dense:
        limits_threads = problem.A.size < THREADS_FROM_CELLS or watch.cores > 1
    else:
        limits_threads = not attempt.warm_start or problem.rows >= BLAS_FROM_ROWS
    answer, status = None, Status.NUMERICAL_FAILURE
    try:
        # Overflow needs no warning: the proof refuses whatever it touched.
        with np.errstate(all="ignore"), one_blas_thread() if limits_threads else nullcontext():
            answer = attempt.settle(start, exact)
    except Stopped as stop:
        status = Status(stop.args[0])
    except MemoryError:
        status = Status.MEMORY_LIMIT
    found: dict[str, Any] = {"status": status, "basis": attempt.stages.stopped_at}
    warnings = list(problem.warnings)
    if answer and _overflows(answer):
        warnings.append(OVERFLOW)
    elif answer:
        found = _in_users_sense(answer, attempt.prepared.sense, exact)
        warnings += answer.warnings
    elif (near := attempt.stages.estimate) and near.objective is not None and near.gap is not None:
        found["estimate"] = Estimate(attempt.prepared.sense * near.objective + 0.0, near.gap)
        warnings.append(NOT_PROVED.format(found["estimate"].objective, near.gap))
    if found.get("basis") is not None:
        found["basis"] = found["basis"].view(ReturnedBasis)
    return Result(
        **found,
        combination=attempt.combination,
        names=Names(problem.given_row_names, problem.given_column_names),
        rescued=attempt.rescued,
        iterations=watch.iterations,
        phase1_iterations=watch.phase1_iterations,
        safeguard_iterations=watch.safeguard_iterations,
        interior_iterations=watch.interior_iterations,
        crossover_iterations=watch.crossover_iterations,
        warnings=warnings,
        seconds=Seconds(
            total=perf_counter() - started,
            basis_update=watch.update_seconds,
            pivoting=watch.pivoting_seconds,
            factorization=watch.factorization_seconds,
            **watch.seconds,
        ),
    )


def _overflows(answer: Answer) -> bool:
    if answer.proof is Proof.FLOATING and answer.objective is not None:
        return not math.isfinite(answer.objective)  # that proof has refused any other such number
    numbers = (answer.objective, answer.x, answer.duals, answer.reduced_costs)
    return not all(np.isfinite(one).all() for one in numbers if one is not None)


def _in_users_sense(answer: Answer, sense: float, exact: bool) -> dict[str, Any]:
    def signed(values: Floats | None) -> Floats | None:
        if values is None:
            return None
        return 0.0 + values if sense > 0 else 0.0 - values  # neither of which gives -0.0

    fraction = answer.exact_objective if exact else None
    return {
        "status": answer.status,
        "proof": answer.proof,
        "objective": None if answer.objective is None else sense * answer.objective + 0.0,
        "exact_objective": None if fraction is None else int(sense) * fraction,
        "x": answer.x,
        "duals": signed(answer.duals),
        "reduced_costs": signed(answer.reduced_costs),
        "ray": answer.ray,
        "basis": answer.basis,
        "residuals": answer.residuals,
    }


def _valid_basis(problem: Problem, basis: Basis) -> Basis:
    places = np.asarray(basis)
    narrow = places.astype(np.int8) if places.dtype.kind in "biuf" else None
    if (
        narrow is None
        or places.shape != (problem.columns + problem.rows,)
        or (places.dtype != np.int8 and (narrow != places).any())
        or count_basic(narrow) != problem.rows
    ):
        raise ValueError("basis must come from a result for a problem of the same shape")
    return narrow
