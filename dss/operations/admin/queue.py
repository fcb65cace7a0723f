"""The queue and the workers, on one page."""

from typing import Any

from django.contrib import admin
from django.db.models import Count, F, Sum
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern

from dss.jobs.models import Job
from dss.operations.admin.base import RecordAdmin
from dss.operations.models import Heartbeat, Queue
from dss.runs.models import Run, Trial

SHOWN = 50


@admin.register(Queue)
class QueueAdmin(RecordAdmin):
    def get_urls(self) -> list[URLPattern]:
        return [self.route("", self.changelist_view, "changelist")]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(request, "view")
        runs = Run.objects.active()
        left = Sum(F("trials_total") - F("trials_done"), default=0)
        return self.page(
            request,
            "queue",
            "Queue and workers",
            clusters=Heartbeat.objects.recent().order_by("cluster"),
            trials=Trial.objects.filter(lease_until__isnull=False).prefetch_related("run__problem"),
            waiting=runs.aggregate(runs=Count("pk"), trials=left),
            runs=runs.select_related("problem", "owner").order_by("pk")[:SHOWN],
            jobs=Job.objects.order_by("-pk")[:SHOWN],
        )
