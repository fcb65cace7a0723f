"""Trials on all cores: one process each, since threads would disturb each other's timings."""

import math
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import wait as wait_for_handles

from dss import machine, racing
from dss.measurement import FAILED, Measurement
from solver import Combination, Problem, Result, Status


class Study:
    """What the processes share. Only the parent writes the best time and the stop flag."""

    def __init__(self, problem: Problem, time_limit: float, race: bool) -> None:
        self.problem = problem
        self.time_limit = time_limit
        self.race = race
        self.answer: Result | None = None  # the first that any trial found
        self._best = multiprocessing.RawValue("d", math.inf)
        self._stopped = multiprocessing.RawValue("b", 0)

    def stop(self) -> None:
        self._stopped.value = 1

    def is_stopped(self) -> bool:
        return bool(self._stopped.value)

    def is_answered(self) -> bool:
        return self._best.value < math.inf

    def time_to_beat(self) -> float | None:
        return self._best.value if self.race and self.is_answered() else None

    def measure(self, combinations: list[Combination]) -> Iterator[Measurement]:
        """Results as they come. A trial that kills its process fails, and the rest go on."""
        waiting = deque(combinations)
        while waiting and not self.is_stopped():
            suspects: list[Combination] = []
            yield from self._until_crash(waiting, machine.cores(), suspects)
            for suspect in suspects:  # a crash ends the whole pool, so try each one alone
                guilty: list[Combination] = []
                yield from self._until_crash(deque([suspect]), 1, guilty)
                if guilty:
                    yield Measurement(suspect, FAILED, note="The solver's process died.")

    def _until_crash(
        self, waiting: deque[Combination], cores: int, suspects: list[Combination]
    ) -> Iterator[Measurement]:
        running: dict[Future[tuple[Measurement, Result | None]], Combination] = {}
        cores = min(cores, len(waiting))
        with ProcessPoolExecutor(cores, initializer=_join, initargs=(self,)) as pool:
            try:
                while running or (waiting and not self.is_stopped()):
                    while waiting and len(running) < cores and not self.is_stopped():
                        future = pool.submit(_measure, waiting[0])
                        running[future] = waiting.popleft()
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        yield from self._take(*future.result())
                        del running[future]
            except BrokenProcessPool:
                suspects.extend(running.values())

    def _take(self, one: Measurement, result: Result | None) -> Iterator[Measurement]:
        if one.is_answer:
            self._best.value = min(self._best.value, one.total_seconds)
            self.answer = self.answer or result
        if one.status != Status.CANCELLED:
            yield one


_study: Study


def _join(study: Study) -> None:
    global _study
    _study = study
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes Ctrl-C on through the flag
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait_for_handles([parent.sentinel])
        os._exit(1)


def _measure(combination: Combination) -> tuple[Measurement, Result | None]:
    try:
        measurement, result = racing.run_trial(
            _study.problem,
            combination,
            _study.time_limit,
            best_seconds=_study.time_to_beat,
            cancelled=_study.is_stopped,
        )
    except Exception as error:
        return Measurement(combination, FAILED, note=f"{type(error).__name__}: {error}"), None
    return measurement, None if _study.is_answered() else result
