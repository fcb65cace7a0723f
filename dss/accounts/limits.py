"""What one person may store, queue and do in an hour. Services call these, and raise LimitError.

Work without an owner belongs to the installation, and has no limits.
"""

import math
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from dss.accounts.models import Tally
from dss.database import locks
from dss.pages.formatting import counted, in_bytes

# About what a trial's row and its index entries take.
TRIAL_BYTES = 250


class LimitError(ValidationError):
    """`status` is the HTTP status: 429 where waiting helps, and 403 where it does not."""

    def __init__(self, message: str, status: int = 429) -> None:
        super().__init__(message)
        self.status = status


class Total:
    """An amount that a person uses. Each app adds its own part with `includes`."""

    def __init__(self) -> None:
        self._parts: list[Callable[[User], int]] = []

    def includes(self, part: Callable[[User], int]) -> Callable[[User], int]:
        self._parts.append(part)
        return part

    def __call__(self, owner: User) -> int:
        return sum(part(owner) for part in self._parts)


stored_bytes, queued_trials = Total(), Total()


def check_storage(owner: User | None, more_bytes: int) -> None:
    """Call it in the transaction that stores them."""
    if not owner:
        return
    locks.keep(owner)  # or two requests at once could each take the last of the room
    used, most = stored_bytes(owner), settings.PIVOTLAB_USER_STORAGE_BYTES
    if more_bytes > 0 and used + more_bytes > most:
        raise LimitError(
            f"This needs {in_bytes(more_bytes)}, and you are using {in_bytes(used)} of your "
            f"{in_bytes(most)}. Delete some problems to make room.",
            status=403,
        )


def check_trials(owner: User | None, more: int) -> None:
    """Call it in the transaction that queues them."""
    if not owner:
        return
    check_storage(owner, more * TRIAL_BYTES)
    waiting, most = queued_trials(owner), settings.PIVOTLAB_USER_QUEUED_TRIALS
    if waiting + more > most:
        raise LimitError(
            f"You can have {counted(most, 'trial')} waiting; you have {waiting:,}, and this adds "
            f"{more:,}. Choose fewer methods, cancel a run, or wait for one to finish."
        )


def count_upload(owner: User | None) -> None:
    if owner:
        count("uploads", str(owner.pk), settings.PIVOTLAB_UPLOADS_PER_HOUR)


def count(what: str, who: str, most: int) -> None:
    """Count one more in the hour that began with the first, or refuse it."""
    now = timezone.now()
    locks.delete(Tally.objects.filter(until__lte=now))
    with transaction.atomic():
        tally, _ = Tally.objects.select_for_update().get_or_create(
            what=what, who=who, defaults={"until": now + timedelta(hours=1)}
        )
        allowed = Tally.objects.filter(pk=tally.pk, count__lt=most).update(count=F("count") + 1)
    if not allowed:
        wait = counted(math.ceil((tally.until - now).total_seconds() / 60), "minute")
        raise LimitError(f"Too many {what}: the limit is {most:,} an hour. Try again in {wait}.")


def client_address(request: HttpRequest) -> str:
    """A proxy adds the address that it saw last; whatever comes before is the client's claim."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.PIVOTLAB_BEHIND_PROXY else ""
    return forwarded.rpartition(",")[2].strip()[:45] or request.META.get("REMOTE_ADDR", "")
