"""The processes in which HiGHS searches, so that a search can be ended at any moment.

HiGHS can go for minutes without asking whether to stop, and knows no limit on memory. A process is
kept for the next search, and ends when its parent does. It is started by `subprocess`, because
`multiprocessing` would import the user's script again, and refuses to work in a daemon.
"""

import atexit
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import Any

from solver.core.threads import available_cores
from solver.integer import worker
from solver.integer.worker import Message

# The statuses of a search without a last report. A system that lacks memory kills a process.
KILLED, CRASHED = "killed", "crashed"

_lock = Lock()
_all: set["_Process"] = set()
_idle: list["_Process"] = []


class _Process:
    def __init__(self) -> None:
        # In a group of its own it gets no Ctrl-C, which is for the parent to act on.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
        self._popen: Any = subprocess.Popen(
            [sys.executable, "-P", worker.__file__, *map(os.path.abspath, sys.path)],
            bufsize=0,  # a buffer has a lock, which a forked child might find held
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=Path(sys.executable).anchor or None,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            **apart,
        )
        self.has_started = False
        _all.add(self)

    @property
    def is_alive(self) -> bool:
        return self._popen.poll() is None

    def wait_for_start(self) -> bool:
        """Python's own start may print lines, which are passed over."""
        with suppress(OSError, ValueError):
            self.has_started = self.has_started or any(
                line.endswith(worker.READY) for line in self._popen.stdout
            )
        return self.has_started

    def search(self, job: Message, reports: SimpleQueue[Message]) -> Message:
        try:
            worker.write(self._popen.stdin, job)
            while "status" not in (report := worker.read(self._popen.stdout)):
                reports.put(report)
        except (EOFError, OSError, ValueError):
            with suppress(subprocess.TimeoutExpired):
                self._popen.wait(1)
            is_killed = sys.platform != "win32" and self._popen.returncode == -signal.SIGKILL
            return {"status": KILLED if is_killed else CRASHED}
        return report

    def kill(self) -> None:
        self._popen.kill()
        self._popen.wait()

    def close(self) -> None:
        self._popen.stdin.close()
        self._popen.stdout.close()
        _all.discard(self)

    def disown(self) -> None:
        """In a forked child, whose copy of the pipes would keep the process from ending."""
        self._popen.returncode = 0
        self.close()


class _Running:
    """A search under way. Its `reports` begin with an empty one, once HiGHS has been loaded."""

    def __init__(self, job: Message) -> None:
        self.reports: SimpleQueue[Message] = SimpleQueue()
        self._stopped, self._reusable = Event(), False
        self._process = _taken()
        self._thread = Thread(target=self._work, args=(job,), daemon=True)
        self._thread.start()

    def _work(self, job: Message) -> None:
        last: Message = {"status": CRASHED}
        try:
            has_process = self._process is not None and self._process.wait_for_start()
            self.reports.put({})
            if self._process and has_process:
                last = self._process.search(job, self.reports)
            elif not self._stopped.is_set():
                last = worker.search(job, self.reports.put, self._stopped.is_set)
        finally:
            self._reusable = last.get("reusable", False)
            self.reports.put(last)

    def end(self) -> None:
        self._stopped.set()
        if self._process and self._reusable:
            self._thread.join()
            with _lock:
                if len(_idle) < available_cores():
                    _idle.append(self._process)
                    return
        if self._process:
            self._process.kill()
        self._thread.join()
        if self._process:
            self._process.close()


@contextmanager
def running(job: Message) -> Iterator[SimpleQueue[Message]]:
    """The reports of a search, which is ended on leaving."""
    search = _Running(job)
    try:
        yield search.reports
    finally:
        search.end()


def _taken() -> _Process | None:
    """None where Python is built into another program. A thread then has to do the search."""
    with _lock:
        while _idle:
            if (process := _idle.pop()).is_alive:
                return process
            process.close()
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if is_python and not getattr(sys, "frozen", False):
            with suppress(OSError):
                return _Process()
    return None


@atexit.register
def _end_idle() -> None:
    with _lock:
        while _idle:
            process = _idle.pop()
            process.kill()
            process.close()


def _after_fork() -> None:
    for process in list(_all):
        process.disown()
    _idle.clear()
    _lock.release()


if sys.platform != "win32":
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_after_fork
    )
