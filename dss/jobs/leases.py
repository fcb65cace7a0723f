"""Claiming rows of work, keeping them while working, and taking them back from the dead.

Every change is an update with a condition, so of two workers that race exactly one succeeds.
"""

from __future__ import annotations

import logging
import os
import platform
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.conf import settings
from django.core.exceptions import ObjectDoesNotExist
from django.db import Error as DatabaseError
from django.db import IntegrityError, InterfaceError, OperationalError, connection
from django.db.models import Expression, F, QuerySet
from django.db.models.functions import Now

from dss.jobs.models import Leased, State

logger = logging.getLogger(__name__)

RENEW_SECONDS = settings.PIVOTLAB_LEASE.total_seconds() / 5
WATCH_SECONDS = 0.4
MAX_ATTEMPTS = 3
CRASHED = f"The worker stopped unexpectedly in each of {MAX_ATTEMPTS} attempts."
RELEASED: dict[str, Any] = {"holder": "", "lease_until": None}
# The database is down, locked or full. Other errors would only happen again.
OUTAGES = (OperationalError, InterfaceError)

Row = TypeVar("Row", bound=Leased)
Outcome = TypeVar("Outcome")


def holder_prefix(process_group: int) -> str:
    return f"{platform.node()[:80]}:{process_group}:"


def own_prefix() -> str:
    """That of the cluster which this worker belongs to."""
    return holder_prefix(os.getpgrp())


def claim(candidates: QuerySet[Row]) -> Row | None:
    """Take the first pending row, in the order given."""
    while row := candidates.filter(state=State.PENDING).first():
        row.holder = f"{own_prefix()}{os.getpid()}:{secrets.token_hex(8)}"
        row.attempts += 1
        unclaimed = _rows(row).filter(state=State.PENDING, attempts=row.attempts - 1)
        lease = {"holder": row.holder, "attempts": row.attempts, "lease_until": lease_end()}
        if unclaimed.update(state=State.RUNNING, **lease):
            return row
    return None


def held(row: Row) -> QuerySet[Row]:
    """The row while this claim on it stands; nothing once it is cancelled, deleted or retaken."""
    return _rows(row).filter(state=State.RUNNING, holder=row.holder)


def note_failure(row: Leased, error: Exception) -> str:
    """Log why an attempt failed, and give the cause as text.

    Work may lose its subject to a deletion at any moment. That is no fault, and the next attempt
    will find nothing to do.
    """
    cause = f"{type(error).__name__}: {error}".replace("\0", "")
    if row.attempts == 1 and isinstance(error, ObjectDoesNotExist | IntegrityError):
        logger.warning("What %s works on seems to have been deleted: %s", row, cause)
    else:
        logger.error("Attempt %s at %s failed", row.attempts, row, exc_info=error)
    return cause


def retry_or(give_up: Callable[[Row, str], None], row: Row, cause: str) -> None:
    if row.attempts >= MAX_ATTEMPTS:
        logger.error("Giving up on %s: %s", row, cause)
        give_up(row, cause)
    else:
        held(row).update(state=State.PENDING, **RELEASED)


def take_back_lapsed(rows: QuerySet[Row], give_up: Callable[[Row, str], None]) -> None:
    for row in rows.filter(lease_until__lt=Now()):
        logger.warning("The lease of %s on %s lapsed in attempt %s", row.holder, row, row.attempts)
        retry_or(give_up, row, CRASHED)


def held_by(rows: QuerySet[Row], prefix: str) -> QuerySet[Row]:
    return rows.filter(lease_until__isnull=False, holder__startswith=prefix)


def hand_back(rows: QuerySet[Row], prefix: str) -> None:
    """Free what a cluster held when it was stopped on purpose. A row at a time needs no locks."""
    taken = held_by(rows, prefix)
    for pk in list(taken.values_list("pk", flat=True)):
        taken.filter(pk=pk).update(state=State.PENDING, attempts=F("attempts") - 1, **RELEASED)


def patiently(step: Callable[[], Outcome]) -> Outcome:
    """Repeat a step until the database is back, so that an outage costs no finished work."""
    pause = 0.25
    while True:
        try:
            return step()
        except OUTAGES as error:
            logger.warning("Waiting for the database: %s", error)
            connection.close()
            time.sleep(pause := min(2 * pause, 5))


def lease_end() -> Expression:
    # The database's clock is the one clock that all machines share.
    return Now() + settings.PIVOTLAB_LEASE


def _rows(row: Row) -> QuerySet[Row]:
    return type(row)._default_manager.filter(pk=row.pk)


class Keeper:
    """A thread that renews the lease on the row in hand, and notices when the claim is gone.

    The solver releases the interpreter while it works, so the thread keeps its pace.
    """

    def __init__(self, on_watch: Callable[[], None] = lambda: None) -> None:
        self._on_watch = on_watch
        self._closed = threading.Event()
        self._current: tuple[Leased, threading.Event] | None = None
        self._thread = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> Keeper:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._thread.join()

    @contextmanager
    def holding(self, row: Leased) -> Iterator[Callable[[], bool]]:
        """Keep `row` for the length of the block, which gets a cheap test for having lost it."""
        lost = threading.Event()
        self._current = (row, lost)
        try:
            yield lost.is_set
        finally:
            self._current = None

    def _keep(self) -> None:
        renewed = time.monotonic()
        while not self._closed.wait(WATCH_SECONDS):
            if not (current := self._current):
                continue
            row, lost = current
            try:
                if time.monotonic() - renewed >= RENEW_SECONDS:
                    held(row).update(lease_until=lease_end())
                    renewed = time.monotonic()
                if not held(row).exists():
                    lost.set()
                self._on_watch()
            except DatabaseError as error:
                logger.warning("The lease on %s cannot be renewed: %s", row, error)
                connection.close()
        connection.close()
