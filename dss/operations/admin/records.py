"""Problems, runs, trials and machines."""

from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern

from dss.advice.models import Profile
from dss.database import locks
from dss.jobs import blobs
from dss.learning import tasks
from dss.learning.exchange import rows
from dss.learning.exchange.exporting import export_csv
from dss.learning.exchange.importing import import_csv
from dss.learning.exchange.reading import Refused
from dss.learning.models import HistoryFile
from dss.operations.admin.base import ExcludableAdmin, RecordAdmin, list_link
from dss.operations.admin.campaigns import CHOSEN_PROBLEMS, CampaignFilter
from dss.pages.formatting import STATUS_LABELS, counted, duration
from dss.pages.http import posted, streamed_csv
from dss.problems import storage
from dss.problems.models import Problem
from dss.problems.services import too_large
from dss.runs.models import COMBINATION_FIELDS, Machine, Run, Trial
from dss.runs.services import cancel_run
from solver import Status
from solver.catalogue import STEPS
from solver.racing.measurement import ANSWERS, FIGURES

RUNS_AT_A_TIME = 20
INLINE_BYTES = 500_000  # of history, which take about half a second to import
KEPT_FILES = 5


def choice_filter(field: str, label: str, labels: dict[str, str]) -> type[admin.SimpleListFilter]:
    """Django's own filter would read the whole table to find the values."""

    class Filter(admin.SimpleListFilter):
        title, parameter_name = label.lower(), field

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return list(labels.items())

        def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
            return queryset.filter(**{field: self.value()}) if self.value() else queryset

    return Filter


def csv_download(trials: QuerySet[Trial]) -> StreamingHttpResponse:
    return streamed_csv(export_csv(trials), "pivotlab-history")


class ParentAdmin(RecordAdmin):
    """Rows that take their trials with them when they are deleted."""

    deletable = True

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # Django would load and list every trial.
        names = [f"{one}, with all its trials" for one in objs]
        return names, {self.opts.verbose_name_plural: len(names)}, set(), []

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        super().delete_queryset(request, queryset)
        tasks.retrain.enqueue(tasks.WHOLE)


class ProfileInline(admin.StackedInline):
    model = Profile
    fields = ("family", "public", "key", "features")
    readonly_fields = ("key", "features")
    can_delete = False
    max_num = 0


@admin.register(Problem)
class ProblemAdmin(ParentAdmin):
    list_display = ("name", "owner", "rows", "columns", "nonzeros", "kind", "created_at", "history")
    list_select_related = ("owner", "profile")
    list_filter = ("status", ("owner", admin.EmptyFieldListFilter), "profile__public")
    search_fields = ("name", "owner__username", "profile__family")
    search_help_text = "By name, owner or family."
    sortable_by = ("name", "rows", "columns", "nonzeros", "created_at")
    fields = ("name", "owner", "kind", "error", "rows", "columns", "nonzeros", "history")
    inlines = [ProfileInline]
    actions = ["start_campaign"]
    view_on_site = False

    @admin.display(description="Status")
    def kind(self, problem: Problem) -> str:
        imported = not problem.is_ready and hasattr(problem, "profile")
        return "Imported history" if imported else problem.get_status_display()

    def history(self, problem: Problem) -> str:
        return list_link("runs_run", "Runs", problem=problem.pk)

    @admin.action(description="Start a campaign on them", permissions=["view"])
    def start_campaign(self, request: HttpRequest, chosen: QuerySet[Problem]) -> HttpResponse:
        ready = chosen.filter(status=Problem.Status.READY)
        request.session[CHOSEN_PROBLEMS] = list(ready.values_list("pk", flat=True))
        return redirect("admin:history_campaign_add")


@admin.register(Run)
class RunAdmin(ParentAdmin, ExcludableAdmin):
    list_display = (
        *("__str__", "problem", "owner", "mode", "status"),
        *("history", "best", "created_at", "training"),
    )
    list_select_related = ("problem", "owner")
    list_filter = ("status", "mode", "excluded", CampaignFilter)
    search_fields = ("problem__name", "owner__username")
    search_help_text = "By problem or owner."
    fields = (
        *("excluded", "problem", "owner", "mode", "time_limit", "status", "history"),
        *("outcome", "objective", "best", "created_at", "ended_at"),
    )
    actions = [*ExcludableAdmin.actions, "export", "cancel"]
    view_on_site = False

    @admin.display(description="Trials")
    def history(self, run: Run) -> str:
        return list_link("runs_trial", f"{run.trials_done:,} of {run.trials_total:,}", run=run.pk)

    @admin.display(description="Best time")
    def best(self, run: Run) -> str:
        return duration(run.best_seconds)

    @admin.action(description="Export their trials as CSV", permissions=["view"])
    def export(self, request: HttpRequest, chosen: QuerySet[Run]) -> StreamingHttpResponse:
        return csv_download(Trial.objects.filter(run__in=chosen))

    @admin.action(description="Cancel", permissions=["change"])
    def cancel(self, request: HttpRequest, chosen: QuerySet[Run]) -> None:
        active = list(Run.objects.active().filter(pk__in=chosen))
        for run in active:
            with suppress(Run.DoesNotExist):
                cancel_run(run)
        self.message_user(request, f"Cancelled {counted(len(active), 'run')}.")


class ImportForm(forms.Form):
    file = forms.FileField(label="CSV file")


@admin.register(Trial)
class TrialAdmin(ExcludableAdmin):
    list_display = ("id", "problem", "in_run", "methods", "status", "time", "machine", "training")
    list_filter = (
        "excluded",
        "machine",
        choice_filter("status", "Status", STATUS_LABELS),
        *(
            choice_filter(name, step.label, {one.name: one.label for one in step.methods.values()})
            for name, step in STEPS.items()
        ),
        "presolve",
    )
    search_fields = ("run__problem__name",)
    search_help_text = "By problem or owner."
    fields = (
        *("excluded", "run", *COMBINATION_FIELDS, *FIGURES),
        *("machine", "solver_version", "measured_at"),
    )
    actions = [*ExcludableAdmin.actions, "export"]
    change_list_template = "admin/history/trials.html"
    list_select_related = ()

    def get_queryset(self, request: HttpRequest) -> QuerySet[Trial]:
        # The filters' indexes hold under this condition. A join could lead the planner off them.
        measured = super().get_queryset(request).filter(measured_at__isnull=False)
        return measured.prefetch_related("run__problem", "machine")

    def get_ordering(self, request: HttpRequest) -> tuple[str, ...]:
        # A search goes through the runs, and in their order it can stop after one page.
        return ("-run_id", "-pk") if request.GET.get("q") else ("-pk",)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Trial], search_term: str
    ) -> tuple[QuerySet[Trial], bool]:
        if not (term := search_term.strip()):
            return queryset, False
        named = Q(problem__name__icontains=term) | Q(owner__username__icontains=term)
        return queryset.filter(run__in=Run.objects.filter(named).values("pk")), False

    def set_excluded(self, rows: QuerySet[Trial], excluded: bool) -> int:
        """A few runs at a time, so that even the whole history keeps no worker waiting."""
        runs = list(rows.order_by("run_id").values_list("run_id", flat=True).distinct())
        changed = 0
        for start in range(0, len(runs), RUNS_AT_A_TIME):
            with transaction.atomic():
                locked = locks.lock(Run.objects.filter(pk__in=runs[start : start + RUNS_AT_A_TIME]))
                changed += rows.filter(run__in=locked).update(excluded=excluded)
            locks.give_way()
        return changed

    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("import/", self.import_view, "import"),
            self.route("export/", self.export_view, "export"),
            *super().get_urls(),
        ]

    def problem(self, trial: Trial) -> str:
        return trial.run.problem.name

    @admin.display(description="Run")
    def in_run(self, trial: Trial) -> str:
        return list_link("runs_trial", str(trial.run_id), run=trial.run_id)

    @admin.display(description="Combination")
    def methods(self, trial: Trial) -> str:
        return str(trial.combination)

    def time(self, trial: Trial) -> str:
        if trial.status == Status.TIME_LIMIT:
            return f"slower than {duration(trial.time_limit)}"
        if trial.rescued:
            return "rescued"
        return duration(trial.total_seconds if trial.status in ANSWERS else None)

    def training(self, trial: Trial) -> str:
        if trial.disturbed:
            return "Disturbed"
        if trial.excluded:
            return "Excluded"
        if trial.run.excluded:
            return "Run excluded"
        return "Machine excluded" if trial.machine and trial.machine.excluded else "Included"

    @admin.action(description="Export as CSV", permissions=["view"])
    def export(self, request: HttpRequest, chosen: QuerySet[Trial]) -> StreamingHttpResponse:
        return csv_download(chosen.prefetch_related(None))

    def export_view(self, request: HttpRequest) -> StreamingHttpResponse:
        self.require(request, "view")
        return csv_download(Trial.objects.all())

    def import_view(self, request: HttpRequest) -> HttpResponse:
        self.require(request, "change")
        form = ImportForm(posted(request), request.FILES or None)
        files = list(HistoryFile.objects.defer("content")[:KEPT_FILES])
        is_busy = any(not one.outcome for one in files)
        errors = []
        if form.is_valid():
            file = form.cleaned_data["file"]
            if file.size > storage.limits().file_bytes:
                errors = [f"It cannot be read: {too_large()}."]
            elif file.size > INLINE_BYTES or is_busy:
                _import_later(file, kept=files)
                return redirect(request.path)
            else:
                try:
                    messages.success(request, str(import_csv(file.read())))
                    return redirect("admin:runs_trial_changelist")
                except Refused as refusal:
                    errors = refusal.messages
        optional = [name for name in rows.COLUMNS if name not in rows.REQUIRED]
        context = {"form": form, "errors": errors, "required": rows.REQUIRED, "optional": optional}
        return self.page(request, "import", "Import history", files=files, busy=is_busy, **context)


def _import_later(file: Any, kept: list[HistoryFile]) -> None:
    HistoryFile.objects.exclude(outcome="").exclude(pk__in=[one.pk for one in kept]).delete()
    with blobs.stored(file.open()) as fields, transaction.atomic():
        waiting = HistoryFile.objects.create(name=str(file.name)[:255], **fields)
        tasks.import_history.enqueue(waiting.pk)


@admin.register(Machine)
class MachineAdmin(ExcludableAdmin):
    list_display = ("name", "processor", "history", "training")
    list_filter = ("excluded",)
    search_fields = ("name", "processor")
    fields = ("excluded", "name", "processor")

    def history(self, machine: Machine) -> str:
        return list_link("runs_trial", "Trials", machine__id__exact=machine.pk)
