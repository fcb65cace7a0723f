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
from collections.abc import Callable, Sequence
from contextlib import suppress

from django.conf import settings
from django.core.management import CommandError
from django.db import Error as DatabaseError
from django.db import connections

from dss.database import migrating
from dss.jobs.leases import RENEW_SECONDS, holder_prefix
from dss.operations import health
from dss.runs import worker
from dss.solves import cores

logger = logging.getLogger(__name__)

TICK_SECONDS = min(2.0, RENEW_SECONDS / 2)
GRACE_SECONDS = 3.0
START_SECONDS = 15.0  # that a new cluster may take to load, before it has to take work


def prepare() -> None:
    """Make the database ready for this machine's workers, or raise CommandError."""
    migrating.migrate()
    # A cluster that was killed just before the key was changed still looks alive for a while.
    deadline = time.monotonic() + settings.PIVOTLAB_LEASE.total_seconds() + TICK_SECONDS
    while health.others_use_another_key():
        if time.monotonic() > deadline:
            message = "other workers use this database with another key; set PIVOTLAB_SECRET_KEY"
            raise CommandError(f"{message} to theirs", returncode=2)
        time.sleep(TICK_SECONDS)


class Child:
    """A process group that runs one role of dss.operations.child."""

    def __init__(self, role: str, descriptors: Sequence[int] = ()) -> None:
        self.role = role
        self.descriptors = descriptors
        self.start()

    def start(self) -> None:
        # -P keeps a folder named `solver` or `dss` in the working folder from being imported.
        command = [sys.executable, "-P", "-m", "dss.operations.child", self.role]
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
            self.replace()

    def replace(self) -> None:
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
    def __init__(self, is_yielding: bool = False) -> None:
        super().__init__("yielding-cluster" if is_yielding else "cluster")

    @property
    def name(self) -> str:
        return holder_prefix(self.process.pid)

    def start(self) -> None:
        super().start()
        self.claims: set[str] = set()
        self.moved_at = time.monotonic() + START_SECONDS

    def revive(self) -> None:
        super().revive()
        if self._is_stalled():
            logger.error("The workers have stopped taking work; starting them again")
            self.stop()
            self.start()
        health.beat(self.name)

    def replace(self) -> None:
        """What it held waits for its lease and counts as an attempt: it may be the cause."""
        name = self.name
        super().replace()
        health.forget(name)

    def stop(self) -> None:
        """Stop at once, and hand back unfinished work without counting it as an attempt."""
        self.kill()
        with suppress(DatabaseError):
            worker.hand_back(self.name)
            health.forget(self.name)

    def _is_stalled(self) -> bool:
        """Whether work has long been waiting beside a free worker, and none has been taken.

        That happens when an idle worker is killed while it holds the lock of the cluster's queue.
        """
        before, self.claims = self.claims, cores.claims(self.name)
        now = time.monotonic()
        if self.claims != before:
            self.moved_at = now
        elif cores.free(self.name) <= 0 or not worker.has_work():
            self.moved_at = max(self.moved_at, now)
        return now - self.moved_at > settings.PIVOTLAB_STALL.total_seconds()


def supervise(children: Sequence[Child]) -> None:
    """Watch over the children until Ctrl-C, SIGTERM or SIGHUP, and then stop them."""
    received: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # under nohup
            signal.signal(number, lambda caught, _: received.append(caught))
    try:
        next_tick = calm_until = 0.0
        while not received:
            if time.monotonic() >= next_tick:
                checks = [_succeeds(child.revive) for child in children]
                if not all(checks):
                    # Living workers could not renew their leases either; give them time to.
                    calm_until = time.monotonic() + 2 * RENEW_SECONDS
                if time.monotonic() >= calm_until:
                    _succeeds(worker.recover)
                next_tick = time.monotonic() + TICK_SECONDS
            time.sleep(0.1)
    finally:
        for child in children:
            child.stop()


def _succeeds(check: Callable[[], None]) -> bool:
    try:
        check()
    except DatabaseError as error:
        logger.error("The database cannot be used: %s", error)
        connections.close_all()
        return False
    return True
