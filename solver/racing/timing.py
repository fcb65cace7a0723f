"""How trials are timed so that they compare."""

import os
from collections.abc import Callable
from functools import cache

from solver.catalogue import Combination
from solver.core.threads import one_blas_thread
from solver.generators import staircase
from solver.problem import Problem
from solver.result import Result
from solver.solving.single import DEFAULT_MEMORY_LIMIT, solve

# Stored with each trial. Raise it when a change to the solver moves its times.
SOLVER_VERSION = "2"

SHORT_SECONDS = 0.02


def measure(
    problem: Problem,
    combination: Combination,
    time_limit: float,
    *,
    repeats: int | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Solve on one BLAS thread, and return the repeat with the median time.

    Unless `repeats` says otherwise, a short solve is made three times and a longer one once.
    """

    def once() -> Result:
        return solve(
            problem, combination, time_limit, memory_limit=memory_limit, cancelled=cancelled
        )

    with one_blas_thread():
        _warm_up(os.getpid())
        first = once()
        if not first.status.is_answer:
            return first
        repeats = repeats or (3 if first.seconds.total < SHORT_SECONDS else 1)
        results = [first, *(once() for _ in range(repeats - 1))]
    # A repeat that was cut short takes nothing away from an answer that is already proved.
    answers = [result for result in results if result.status is first.status]
    return sorted(answers, key=lambda result: result.seconds.total)[(len(answers) - 1) // 2]


@cache
def _warm_up(process: int) -> None:
    """A process's first solve also pages in the code, which is no fault of its combination."""
    solve(staircase(100))
