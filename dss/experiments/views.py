from collections import defaultdict
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.experiments import findings, pairs, selection, services, timings
from dss.experiments.forms import OFFERED_PROBLEMS, ExperimentForm, like
from dss.experiments.models import Experiment
from dss.pages.http import Request, find, page_of, posted
from dss.problems.models import Problem, Tag
from dss.runs.models import Run
from dss.runs.views import own_run


def own_experiment(request: Request, pk: int) -> Experiment:
    """Someone else's experiment is as absent as one that never existed."""
    return find(request, Experiment.objects.with_progress(), pk=pk, owner=request.user)


@require_safe
def experiment_list(request: Request) -> HttpResponse:
    own = Experiment.objects.filter(owner=request.user).with_progress().defer("methods")
    return render(request, "experiments/list.html", {"page": page_of(request, own)})


def new(request: Request) -> HttpResponse:
    initial: dict[str, Any] = {"problem": ids(request, "problem")}
    for pk in ids(request, "like")[:1]:
        initial = like(own_experiment(request, pk))
    form = ExperimentForm(request.user, posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        try:
            return redirect(services.start(request.user, **form.chosen()))
        except ValidationError as error:
            form.add_error(None, error)
    return render(request, "experiments/new.html", {"form": form})


@require_POST
def from_comparison(request: Request) -> HttpResponse:
    """The address chooses the runs, as that of the standings does."""
    runs, in_full = chosen_runs(request), "in_full" in request.POST
    try:
        return redirect(services.complete_comparison(request.user, runs, in_full))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(reverse("comparing:page", query=request.GET))


@require_safe
@never_cache
def page(request: Request, pk: int) -> HttpResponse:
    experiment = own_experiment(request, pk)
    faults = experiment.entries.exclude(error="").select_related("problem")
    context: dict[str, Any] = {"experiment": experiment, "faults": faults}
    if request.htmx:
        if not experiment.is_active:
            return HttpResponseClientRefresh()
        return render(request, "experiments/progress.html", context)
    if not experiment.is_active or "so_far" in request.GET:
        context |= findings.context(request, services.timings_of(experiment))
        context["problems"] = _problems(experiment)
    return render(request, "experiments/page.html", context)


def _problems(experiment: Experiment) -> list[tuple[Any, list[Any], str]]:
    """Each problem, with its runs and the status of its answer."""
    runs = defaultdict(list)
    for run in experiment.all_runs().order_by("pk"):
        runs[run.problem_id].append(run)
    entries = experiment.entries.select_related("problem").order_by("problem__name", "pk")
    return [
        (problem, runs[problem.pk], max((run.outcome for run in runs[problem.pk]), default=""))
        for entry in entries
        if (problem := entry.problem) and problem.is_ready
    ]


@require_safe
def export(request: Request, name: str, pk: int | None = None) -> HttpResponse:
    """Of an experiment, or else of the runs that the address chooses."""
    if pk is None:
        return findings.export(request, timings.read(chosen_runs(request)), name, "comparison")
    experiment = own_experiment(request, pk)
    return findings.export(request, services.timings_of(experiment), name, experiment.name)


@require_safe
def csv(request: Request, pk: int | None = None) -> StreamingHttpResponse:
    runs = chosen_runs(request) if pk is None else own_experiment(request, pk).all_runs()
    return selection.as_csv(runs)


@require_POST
def complete(request: Request, pk: int) -> HttpResponse:
    services.complete(experiment := own_experiment(request, pk), "in_full" in request.POST)
    return redirect(experiment)


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    services.cancel(experiment := own_experiment(request, pk))
    return redirect(experiment)


def delete(request: Request, pk: int) -> HttpResponse:
    experiment = own_experiment(request, pk)
    if request.method != "POST":
        context = {"experiment": experiment, "uploaded": services.uploaded_count(experiment)}
        return render(request, "experiments/delete.html", context)
    services.delete(experiment, "with_problems" in request.POST)
    messages.success(request, f"{experiment.name} is deleted.")
    return redirect("experiments:list")


def ids(request: Request, name: str) -> list[int]:
    given = request.GET.getlist(name)
    if not all(text.isdecimal() and len(text) < 19 for text in given):
        raise Http404
    return [int(text) for text in given]


def chosen_runs(request: Request) -> QuerySet[Run]:
    tag = request.GET.get("tag", "").replace("\0", "")
    return selection.chosen_runs(request.user, ids(request, "problem"), ids(request, "run"), tag)


@require_safe
def standings(request: Request) -> HttpResponse:
    has_runs = Exists(Run.objects.filter(problem=OuterRef("pk")))
    offered = Problem.objects.filter(has_runs, owner=request.user)
    problems = ids(request, "problem")
    context: dict[str, Any] = {
        "problems": [
            *offered.filter(pk__in=problems),
            *offered.exclude(pk__in=problems)[:OFFERED_PROBLEMS],
        ],
        "chosen_problems": problems,
        "chosen_runs": ids(request, "run"),
        "tags": Tag.objects.names_of(request.user),
    }
    if "by" in request.GET:
        context |= findings.context(request, timings.read(chosen_runs(request)))
    return render(request, "comparing/page.html", context)


@require_safe
def pair(request: Request) -> HttpResponse:
    if len(chosen := sorted(set(ids(request, "run")))) != 2:
        messages.error(request, "Tick exactly two runs to see them side by side.")
        return redirect("runs:list")
    first, second = (own_run(request, pk) for pk in chosen)
    found = pairs.side_by_side(first, second)
    context = {
        "first": first,
        "second": second,
        "pair": found,
        "page": page_of(request, found.trials),
    }
    return render(request, "comparing/pair.html", context)
