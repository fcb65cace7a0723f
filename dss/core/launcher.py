"""Keeps the web server and the workers running, and leaves no process behind.

Each child leads a process group of its own. A django-q2 cluster neither stops its workers when
its parent dies nor stops promptly on SIGTERM, so a group gets a short grace and then SIGKILL.
"""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

from django.db import Error as DatabaseError
from django.db import connections

from dss.jobs.leases import holder_prefix
from dss.runs import worker

logger = logging.getLogger(__name__)

TICK_SECONDS = 2.0
GRACE_SECONDS = 3.0
STALLED_TICKS = 10


class Child:
    """A process group that runs one role of dss.core.child."""

    def __init__(self, role: str, descriptors: Sequence[int] = ()) -> None:
        self.role = role
        self.descriptors = descriptors
        self.start()

    def start(self) -> None:
        # -P keeps a folder named `solver` or `dss` in the working folder from being imported.
        command = [sys.executable, "-P", "-m", "dss.core.child", self.role]
        self.process = subprocess.Popen(
            [*command, *map(str, self.descriptors)],
            stdin=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            pass_fds=self.descriptors,
            start_new_session=True,
        )

    def revive(self) -> None:
        if (code := self.process.poll()) is not None:
            logger.error("The %s process ended with code %s; starting it again", self.role, code)
            self.kill()
            self.start()

    def stop(self) -> None:
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(GRACE_SECONDS)
        self.kill()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()


class Cluster(Child):
    def __init__(self) -> None:
        super().__init__("cluster")
        self.idle_ticks = 0

    def revive(self) -> None:
        """Also replace a cluster that looks alive but leaves work waiting.

        That happens when an idle worker is killed while it holds the lock of the cluster's queue.
        """
        super().revive()
        idle = worker.has_work() and not worker.holds_work(holder_prefix(self.process.pid))
        self.idle_ticks = self.idle_ticks + 1 if idle else 0
        if self.idle_ticks >= STALLED_TICKS:
            logger.error("The workers have stopped taking work; starting them again")
            self.stop()
            self.start()
            self.idle_ticks = 0

    def stop(self) -> None:
        """Stop at once, and hand back unfinished work without counting it as an attempt."""
        self.kill()
        with suppress(DatabaseError):
            worker.hand_back(holder_prefix(self.process.pid))


def supervise(children: Sequence[Child]) -> None:
    """Watch over the children until Ctrl-C, SIGTERM or SIGHUP, and then stop them."""
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # under nohup
            signal.signal(number, lambda caught, _: received.append(caught))
    try:
        next_tick = 0.0
        while not received:
            if time.monotonic() >= next_tick:
                _tick(children)
                next_tick = time.monotonic() + TICK_SECONDS
            time.sleep(0.1)
    finally:
        for child in children:
            child.stop()


def _tick(children: Sequence[Child]) -> None:
    for check in (*(child.revive for child in children), worker.recover):
        try:
            check()
        except DatabaseError as error:
            logger.error("The database cannot be used: %s", error)
            connections.close_all()
