"""Which clusters of workers are alive."""

from django.conf import settings
from django.db.models import Sum
from django.db.models.functions import Now
from django.utils.crypto import salted_hmac

from dss.operations.models import Heartbeat


def beat(cluster: str) -> None:
    if not Heartbeat.objects.filter(pk=cluster).update(seen_at=Now()):
        Heartbeat.objects.exclude(pk__in=Heartbeat.objects.recent()).delete()
        Heartbeat.objects.create(
            cluster=cluster, workers=settings.PIVOTLAB_WORKERS, key_mark=_key_mark(), seen_at=Now()
        )


def forget(cluster: str) -> None:
    Heartbeat.objects.filter(pk=cluster).delete()


def live_workers() -> int:
    return Heartbeat.objects.recent().aggregate(total=Sum("workers", default=0))["total"]


def others_use_another_key() -> bool:
    """django-q2 would silently drop each other's wake-up calls."""
    return Heartbeat.objects.recent().exclude(key_mark=_key_mark()).exists()


def _key_mark() -> str:
    return salted_hmac(__name__, "", algorithm="sha256").hexdigest()[:16]
