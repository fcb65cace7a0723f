"""Many combinations on one problem, on all cores."""

import math
import multiprocessing
from collections import deque
from collections.abc import Iterator

from solver.catalogue import Combination
from solver.problem import Problem
from solver.racing import machine
from solver.racing.measurement import FAILED, Measurement
from solver.racing.pool import Failure, Pool
from solver.racing.races import run_trial
from solver.result import Result, Status


class Study:
    """What the processes share. Only the parent writes the best time and the flags."""

    def __init__(self, problem: Problem, time_limit: float, race: bool) -> None:
        self.problem = problem
        self.time_limit = time_limit
        self.race = race
        self.answer: Result | None = None  # the first that any trial found
        self._best = multiprocessing.RawValue("d", math.inf)
        self._answered = multiprocessing.RawValue("b", 0)
        self._stopped = multiprocessing.RawValue("b", 0)

    def stop(self) -> None:
        self._stopped.value = 1

    def is_stopped(self) -> bool:
        return bool(self._stopped.value)

    def time_to_beat(self) -> float | None:
        return self._best.value if self.race and self._best.value < math.inf else None

    def measure(self, combinations: list[Combination]) -> Iterator[Measurement]:
        """Results as they come. A trial that kills its process fails, and the rest go on."""
        waiting = deque(combinations)
        with Pool(machine.cores(), self._run_trial) as pool:
            while True:
                while waiting and pool.has_room and not self.is_stopped():
                    pool.start(waiting.popleft())
                if not pool.is_busy:
                    return
                combination, outcome = pool.collect()
                if isinstance(outcome, Failure):
                    yield Measurement(combination, FAILED, note=outcome.cause)
                else:
                    yield from self._take(*outcome)

    def _run_trial(self, combination: Combination) -> tuple[Measurement, Result | None]:
        """In a process of the pool. Once there is an answer, no more are sent back in full."""
        measurement, result = run_trial(
            self.problem,
            combination,
            self.time_limit,
            best_seconds=self.time_to_beat,
            cancelled=self.is_stopped,
        )
        return measurement, None if self._answered.value else result

    def _take(self, one: Measurement, result: Result | None) -> Iterator[Measurement]:
        if one.is_own_answer:
            self._best.value = min(self._best.value, one.quiet_seconds)
        if one.is_answer:
            self.answer, self._answered.value = self.answer or result, 1
        if one.status != Status.CANCELLED:
            yield one
