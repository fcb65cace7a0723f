import hashlib
import secrets
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

PREFIX = "pvl_"
# A script that polls must not write to the database with every request.
LAST_USE_PRECISION = timedelta(minutes=10)


def _digest(secret: str) -> str:
    # A secret is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


class Token(models.Model):
    """Lets a script act as its owner. Only a hash of the secret is kept."""

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    used_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, owner: User, name: str = "") -> str:
        """Store a new token and return its secret, which cannot be had again."""
        secret = PREFIX + secrets.token_urlsafe(32)
        cls.objects.create(owner=owner, name=name or "Unnamed", digest=_digest(secret))
        return secret

    @classmethod
    def owner_of(cls, secret: str) -> User | None:
        valid = cls.objects.filter(digest=_digest(secret), owner__is_active=True)
        if not (token := valid.select_related("owner").first()):
            return None
        now = timezone.now()
        if not token.used_at or now - token.used_at > LAST_USE_PRECISION:
            cls.objects.filter(pk=token.pk).update(used_at=now)
        return token.owner
