"""`solve`: its limits going in, and its result coming out."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from time import perf_counter

import numpy as np

from solver.answer import Answer
from solver.attempt import Attempt
from solver.catalogue import STEPS, Combination, general, load
from solver.core.watch import Stopped, Watch
from solver.preparation import Prepared
from solver.problem import Floats, Problem
from solver.result import Basis, Place, Result, Seconds, Status
from solver.threads import one_blas_thread

DEFAULT_MEMORY_LIMIT = 4 << 30
# On anything smaller, BLAS threads spend longer waiting for each other than they save.
THREADS_FROM_CELLS = 10_000_000
OVERFLOW = (
    "The solution holds a number beyond 1e308, which is too large for floating point. "
    "State the model in larger units."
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
) -> Result:
    """Solve, and prove the answer. With no combination, use the best general one.

    `time_limit` is in seconds, and `memory_limit` in bytes beyond the problem's own. `cancelled`
    is asked about fifty times a second. `basis`, from an earlier result for a problem of the same
    shape, is where to start; presolve is then skipped. `trace` fills `Result.trace`. `exact` proves
    the answer in fractions, and fills `Result.exact_objective`. Without `rescue`, no other method
    takes over where the chosen one fails.
    """
    started = perf_counter()
    check_limits(time_limit=time_limit, iteration_limit=iteration_limit, memory_limit=memory_limit)
    watch = Watch(
        math.inf if time_limit is None else time_limit,
        int(min(2**62, math.inf if iteration_limit is None else iteration_limit)),
        memory_limit,
        cancelled,
        trace,
    )
    start = None if basis is None else _valid_basis(problem, basis)
    attempt = Attempt(Prepared(problem), combination or general(problem.is_dense), watch, rescue)
    result = conclude(attempt, start, exact)
    if trace:
        points = [(at, attempt.prepared.sense * value) for at, value in attempt.stages.trace()]
        last = [] if result.objective is None else [(result.iterations, result.objective)]
        result = replace(result, trace=points + last)
    return replace(result, seconds=replace(result.seconds, total=perf_counter() - started))


def check_limits(**limits: float | None) -> None:
    for name, limit in limits.items():
        if limit is not None and not limit >= 0:
            raise ValueError(f"{name} must be zero or more, not {limit}")


def conclude(attempt: Attempt, start: Basis | None = None, exact: bool = False) -> Result:
    """Carry out an attempt, and report it in the sense of the problem that it was prepared from."""
    started = perf_counter()
    problem, watch = attempt.prepared.problem, attempt.watch
    is_large = problem.is_dense and problem.A.size >= THREADS_FROM_CELLS
    answer, status = None, Status.NUMERICAL_FAILURE
    try:
        # Overflow needs no warning: the proof refuses whatever it touched.
        with np.errstate(all="ignore"), nullcontext() if is_large else one_blas_thread():
            answer = attempt.settle(start, exact)
    except Stopped as stop:
        status = Status(stop.args[0])
    except MemoryError:
        status = Status.MEMORY_LIMIT
    result = Result(
        status=status,
        combination=attempt.combination,
        basis=attempt.stages.stopped_at,
        rescued=attempt.rescued,
        iterations=watch.iterations,
        phase1_iterations=watch.phase1_iterations,
        safeguard_iterations=watch.safeguard_iterations,
        interior_iterations=watch.interior_iterations,
        crossover_iterations=watch.crossover_iterations,
        warnings=list(problem.warnings),
        seconds=Seconds(
            total=perf_counter() - started,
            basis_update=watch.update_seconds,
            pivoting=watch.pivoting_seconds,
            factorization=watch.factorization_seconds,
            **watch.seconds,
        ),
    )
    return _with_answer(result, answer, attempt.prepared.sense, exact) if answer else result


def _with_answer(result: Result, answer: Answer, sense: float, exact: bool) -> Result:
    numbers = (answer.objective, answer.x, answer.duals, answer.reduced_costs)
    if not all(np.isfinite(one).all() for one in numbers if one is not None):
        return replace(result, warnings=[*result.warnings, OVERFLOW])

    def signed(values: Floats | None) -> Floats | None:
        return None if values is None else sense * values + 0.0  # which turns -0.0 into 0.0

    fraction = answer.exact_objective if exact else None
    return replace(
        result,
        status=answer.status,
        proof=answer.proof,
        objective=None if answer.objective is None else sense * answer.objective + 0.0,
        exact_objective=None if fraction is None else int(sense) * fraction,
        x=answer.x,
        duals=signed(answer.duals),
        reduced_costs=signed(answer.reduced_costs),
        ray=answer.ray,
        basis=answer.basis,
        residuals=answer.residuals,
        warnings=[*result.warnings, *answer.warnings],
    )


def _valid_basis(problem: Problem, basis: Basis) -> Basis:
    places = np.asarray(basis)
    if (
        places.shape != (problem.columns + problem.rows,)
        or not np.isin(places, list(Place)).all()
        or np.count_nonzero(places == Place.BASIC) != problem.rows
    ):
        raise ValueError("basis must come from a result for a problem of the same shape")
    return places.astype(np.int8)
