"""How trials are timed so that they compare.

A solve uses one thread, so on a quiet machine its *processor time* equals its time on the clock.
It is *disturbed* if it spent more than the timing noise waiting for a core.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from time import thread_time

from solver.catalogue import Combination
from solver.core.threads import one_blas_thread
from solver.generators import staircase
from solver.problem import Problem
from solver.racing.measurement import Measurement
from solver.racing.ties import keeps_up
from solver.result import Result, Status
from solver.solving.single import solve

# Stored with each trial. Raise it when a change to the solver moves its times.
SOLVER_VERSION = "3"
# If this variable is true, no trial counts as disturbed.
TRUST_TIMINGS = "PIVOTLAB_TRUST_TIMINGS"


def time_once(
    problem: Problem,
    combination: Combination,
    time_limit: float,
    *,
    memory_limit: int,
    cancelled: Callable[[], bool],
    allowed: Callable[[], float] | None = None,
) -> tuple[Measurement, Result]:
    """Solve on one BLAS thread, within `time_limit` on the clock and `allowed` processor time."""
    stopped_at: float | None = None

    def should_stop() -> bool:
        nonlocal stopped_at
        if allowed and (most := allowed()) < min(time_limit, _processor_time() - started):
            stopped_at = most
        return stopped_at is not None or cancelled()

    with one_blas_thread():
        _warm_up(os.getpid())
        started = _processor_time()
        result = solve(
            problem, combination, time_limit, memory_limit=memory_limit, cancelled=should_stop
        )
        used = _processor_time() - started
    if result.status is Status.CANCELLED and stopped_at is not None:
        result, time_limit = replace(result, status=Status.TIME_LIMIT), stopped_at
    one = Measurement.of(result, time_limit, problem.warnings)
    one.processor_seconds = min(used, one.total_seconds)
    # A failure or a rescue claims no time, and would be the same on a quiet machine.
    if (one.is_own_answer or one.is_stopped) and not _trusts_timings():
        claimed = time_limit if one.is_stopped else one.total_seconds
        one.disturbed = not keeps_up(claimed, used + _tick())
    return one, result


def typical(timings: Sequence[Measurement]) -> Measurement:
    """The median of one combination's timings, leaving out the disturbed unless all of them are."""
    kept = [one for one in timings if not one.disturbed] or timings
    return sorted(kept, key=lambda one: one.quiet_seconds)[(len(kept) - 1) // 2]


def _processor_time() -> float:
    """With that of the finished processes, such as METIS's, except on Windows."""
    times = os.times()
    return thread_time() + times.children_user + times.children_system


def _trusts_timings() -> bool:
    return os.environ.get(TRUST_TIMINGS, "").strip().lower() in ("1", "true", "yes")


@cache
def _tick() -> float:
    """The step of the processor's clock. It is 16 ms on Windows, whatever Python says of it."""

    def step() -> float:
        before = thread_time()
        while (after := thread_time()) == before:
            pass
        return after - before

    return min(step(), step())


@cache
def _warm_up(process: int) -> None:
    """A process's first solve also pages in the code, which is no fault of its combination."""
    solve(staircase(100))
