"""Processes that each do one task at a time, so that a crash costs that task alone.

Trials get processes because threads would disturb each other's timings.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, Self, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
# Windows can wait for only so many pipes at once.
MOST_PROCESSES = 61 if sys.platform == "win32" else sys.maxsize


@dataclass(frozen=True)
class Failure:
    """The task raised an error, or its process died."""

    cause: str


class Pool(Generic[Task, Outcome]):
    """`start` tasks while the pool `has_room`, and `collect` them while it `is_busy`.

    A process gets `work` once, when it starts, so `work` may hold a large problem or shared memory.
    """

    def __init__(self, size: int, work: Callable[[Task], Outcome]) -> None:
        self._size, self._work = min(size, MOST_PROCESSES), work
        self._processes: dict[Connection, multiprocessing.Process] = {}
        self._tasks: dict[Connection, Task] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    @property
    def has_room(self) -> bool:
        return len(self._tasks) < self._size

    @property
    def is_busy(self) -> bool:
        return bool(self._tasks)

    def start(self, task: Task) -> None:
        pipe = self._idle() or self._new_process()
        self._tasks[pipe] = task
        with suppress(OSError):  # it has just died, which `collect` will report
            pipe.send(task)

    def collect(self) -> tuple[Task, Outcome | Failure]:
        """Wait for the next task to end."""
        ready = wait(list(self._tasks))
        pipe = next(pipe for pipe in self._tasks if pipe in ready)
        task = self._tasks.pop(pipe)
        try:
            return task, pipe.recv()
        except (EOFError, OSError):
            self._end(pipe)
            return task, Failure("The solver's process died.")

    def _idle(self) -> Connection | None:
        for pipe in self._processes.keys() - self._tasks.keys():
            if self._processes[pipe].is_alive():
                return pipe
            self._end(pipe)
        return None

    def _new_process(self) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.Process(target=_serve, args=(theirs, self._work), daemon=True)
        process.start()
        theirs.close()  # or a crash would not close the pipe
        self._processes[ours] = process
        return ours

    def _end(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()


def _serve(pipe: Connection, work: Callable[[Any], object]) -> None:
    # Ctrl-C reaches the whole group, and must not look like a fault of the task under way.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the parent is gone
        while True:
            task = pipe.recv()
            try:
                outcome = work(task)
            except Exception as error:
                outcome = Failure(f"{type(error).__name__}: {error}")
            pipe.send(outcome)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)
