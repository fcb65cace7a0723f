"""Model versions, and the evaluation."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.views.decorators.http import require_POST

from dss.advice.models import ModelVersion
from dss.learning import starter, tasks, training
from dss.learning.models import Evaluation
from dss.operations.admin.base import RecordAdmin
from dss.pages.formatting import duration

MOST_COMPARED = 4


@admin.register(ModelVersion)
class ModelVersionAdmin(RecordAdmin):
    list_display = ("__str__", "active", "created_at", "site_trials", "own", "rival", "note")
    actions = ["compare", "activate"]
    change_list_template = "admin/history/versions.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[ModelVersion]:
        return super().get_queryset(request).defer("content")

    def get_urls(self) -> list[URLPattern]:
        retrain = require_POST(self.retrain_view)
        return [self.route("retrain/", retrain, "retrain"), *super().get_urls()]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        context = {"title": "Model versions", "job": tasks.retrain.job(tasks.WHOLE)}
        return super().changelist_view(request, context)

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        self.require(request, "view")
        if not (version := self.get_object(request, object_id)):
            messages.warning(request, "There is no such version.")
            return redirect("admin:history_modelversion_changelist")
        evaluation = getattr(version, "evaluation", None)
        return self.page(request, "version", str(version), version=version, evaluation=evaluation)

    def retrain_view(self, request: HttpRequest) -> HttpResponse:
        self.require(request, "change")
        tasks.retrain.enqueue(tasks.WHOLE)
        return redirect("admin:history_modelversion_changelist")

    @admin.display(description="Score")
    def own(self, version: ModelVersion) -> str:
        return duration(version.score)

    @admin.display(description="Score to match")
    def rival(self, version: ModelVersion) -> str:
        return duration(version.rival_score)

    @admin.action(description="Compare", permissions=["view"])
    def compare(self, request: HttpRequest, chosen: QuerySet[ModelVersion]) -> HttpResponse | None:
        versions = list(chosen.select_related("evaluation").order_by("pk"))
        if not 2 <= len(versions) <= MOST_COMPARED:
            messages.error(request, f"Tick 2 to {MOST_COMPARED} versions to compare.")
            return None
        groups: dict[str, list[Any]] = {}
        for place, version in enumerate(versions):
            for group in version.evaluation.result["groups"] if _is_evaluated(version) else []:
                choosers = {one["name"]: one for one in group["selectors"]}
                groups.setdefault(group["label"], [None] * len(versions))[place] = group | choosers
        context = {"versions": versions, "groups": list(groups.items())}
        return self.page(request, "compare", "Compare versions", **context)

    @admin.action(description="Make this the active version", permissions=["change"])
    def activate(self, request: HttpRequest, chosen: QuerySet[ModelVersion]) -> None:
        if len(versions := list(chosen)) != 1:
            messages.error(request, "Tick exactly one version.")
            return
        training.activate(versions[0])
        self.log_change(request, versions[0], "Made active.")
        messages.success(request, f"{versions[0]} is active.")
        if cause := training.fault_of(versions[0]):
            messages.warning(request, f"It will be fitted again, since {cause}.")
            tasks.retrain.enqueue(tasks.WHOLE)


def _is_evaluated(version: ModelVersion) -> bool:
    return hasattr(version, "evaluation")


@admin.register(Evaluation)
class EvaluationAdmin(RecordAdmin):
    """The latest evaluation of the whole history, and the starter history behind it."""

    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("", self.changelist_view, "changelist"),
            self.route("starter/", self.starter_view, "starter"),
        ]

    def starter_view(self, request: HttpRequest) -> HttpResponse:
        self.require(request, "view")
        if key := request.GET.get("problem"):
            if not (entry := starter.entries().get(key)):
                raise Http404("The starter history has no such problem.")
            return self.page(request, "starter_problem", key, entry=entry)
        found = starter.search(request.GET.get("q", "").strip(), request.GET.get("origin", ""))
        origins = sorted({one.problem.origin for one in starter.entries().values()})
        return self.page(request, "starter", "Starter history", entries=found, origins=origins)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(request, "change" if request.method == "POST" else "view")
        # The job first: it is deleted after its result is stored, so one of the two is seen.
        job = tasks.evaluate.job(tasks.WHOLE)
        evaluation = Evaluation.objects.filter(version=None).first()
        if request.method == "POST" or not (job or evaluation):
            tasks.evaluate.enqueue(tasks.WHOLE)
            return redirect(request.path)
        return self.page(request, "evaluation", "Evaluation", evaluation=evaluation, job=job)
