"""Processes that run one trial at a time, so that a crash costs that trial alone."""

import signal
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from queue import SimpleQueue
from typing import Self

from recommender.subjects import Subject
from solver import Combination, Status


class Workers:
    def __init__(self, count: int) -> None:
        self.count = count
        self._closed = False
        self._idle: SimpleQueue[ProcessPoolExecutor] = SimpleQueue()
        for _ in range(count):
            self._idle.put(_process())

    def run(
        self, subject: Subject, combination: Combination, limit: float
    ) -> tuple[Status, float, str]:
        """`Subject.run` in an idle process. Several threads may call this at once."""
        if self._closed:
            raise RuntimeError("the workers have been stopped")
        process = self._idle.get()
        try:
            return process.submit(subject.run, combination, limit).result()
        except Exception as error:
            if isinstance(error, BrokenProcessPool):
                process = _process()
            return Status.NUMERICAL_FAILURE, 0.0, f"{subject.key} with {combination}: {error!r}"
        finally:
            self._idle.put(process)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        processes = [self._idle.get() for _ in range(self.count)]
        for process in processes:
            process.shutdown()
            self._idle.put(process)


def _process() -> ProcessPoolExecutor:
    # Ctrl-C reaches the whole group, and must not look like a fault of the trial under way.
    return ProcessPoolExecutor(
        1, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
