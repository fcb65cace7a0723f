from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from dss.jobs.models import Job


class HeartbeatQuerySet(models.QuerySet["Heartbeat"]):
    def recent(self) -> "HeartbeatQuerySet":
        return self.filter(seen_at__gte=Now() - settings.PIVOTLAB_LEASE)


class Heartbeat(models.Model):
    """The last sign of life from a cluster of workers."""

    cluster = models.CharField(max_length=120, primary_key=True)
    workers = models.PositiveIntegerField()
    key_mark = models.CharField(max_length=16, help_text="Tells secret keys apart.")
    seen_at = models.DateTimeField()

    objects = HeartbeatQuerySet.as_manager()

    def __str__(self) -> str:
        return self.cluster


class Queue(Job):
    """Gives the page of the queue its place and its permission in the admin."""

    class Meta:
        app_label = "history"  # see dss.learning.apps
        proxy = True
        default_permissions = ("view",)
        verbose_name_plural = "queue and workers"
