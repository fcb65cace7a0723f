import hashlib
import secrets

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from dss.accounts.models import SetupLink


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


def _has_administrator() -> bool:
    return User.objects.filter(is_superuser=True).exists()


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
