import hashlib
import logging
import secrets

from axes.models import AccessAttempt, AccessFailureLog, AccessLog
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from dss.accounts import limits
from dss.accounts.models import SetupLink
from dss.database import locks
from dss.pages.formatting import in_bytes

logger = logging.getLogger(__name__)


@transaction.atomic
def new_setup_path() -> str | None:
    """While there is no administrator, a fresh link to create one. Earlier links stop working."""
    SetupLink.objects.all().delete()
    if _has_administrator():
        return None
    token = secrets.token_urlsafe(24)
    SetupLink.objects.create(digest=_digest(token))
    return reverse("setup", args=[token])


def setup_link(token: str) -> QuerySet[SetupLink]:
    """The link with this token, if it still works."""
    links = SetupLink.objects.filter(digest=_digest(token))
    return links.none() if _has_administrator() else links


def usage(user: User) -> dict[str, str]:
    stored, room = limits.stored_bytes(user), settings.PIVOTLAB_USER_STORAGE_BYTES
    waiting, most = limits.queued_trials(user), settings.PIVOTLAB_USER_QUEUED_TRIALS
    return {
        "Storage": f"{in_bytes(stored)} of {in_bytes(room)}",
        "Trials waiting": f"{waiting:,} of {most:,}",
        "Longest trial": f"{settings.PIVOTLAB_MAX_TRIAL_SECONDS:,} s",
    }


@transaction.atomic
def delete_account(user: User) -> None:
    """Everything that the person owns goes too. Workers notice that their claims are gone."""
    logger.info("The account of user %s is being deleted", user.pk)
    locks.delete(User.objects.filter(pk=user.pk))
    for record in (AccessAttempt, AccessFailureLog, AccessLog):
        record.objects.filter(username=user.username).delete()


def lift_pause(user: User) -> None:
    """Forget the wrong passwords, which were wrong for a password that is no longer theirs."""
    AccessAttempt.objects.filter(username=user.username).delete()


def _has_administrator() -> bool:
    return User.objects.filter(is_superuser=True).exists()


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
