import math
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.jobs.files import MakingError
from dss.pages.filters import in_words
from dss.pages.http import Request
from dss.pages.plots import plot
from dss.pictures import tasks
from dss.problems.views import own_ready_problem
from dss.runs.models import Run
from dss.runs.views import own_run
from solver import Combination
from solver.racing.measurement import Measurement

PICTURE_WIDTH = 440


@require_safe
def structure(request: Request, pk: int) -> HttpResponse:
    problem = own_ready_problem(request, pk)
    if request.htmx:
        waiting = tasks.structure.is_under_way(problem)
        return HttpResponse(status=204) if waiting else HttpResponseClientRefresh()
    context: dict[str, Any] = {"problem": problem}
    try:
        found = tasks.structure.ask(problem)
    except MakingError as error:
        found, context["error"] = None, error.message
    if found:
        shape = min(1.25, max(0.25, problem.rows / max(1, problem.columns)))
        context |= {"width": PICTURE_WIDTH, "height": round(PICTURE_WIDTH * shape)}
        context |= _with_bars(found.facts)
    return render(request, "pictures/structure.html", context)


def _with_bars(ranges: dict[str, list[dict[str, Any]]]) -> dict[str, Any]:
    """Give each span a place on one logarithmic axis."""
    spans = [*ranges["given"], *ranges["scaled"]]
    left = min((math.log10(span["smallest"]) for span in spans), default=0)
    length = max((math.log10(span["largest"]) - left for span in spans), default=0) or 1
    for span in spans:
        span["start"] = 98 * (math.log10(span["smallest"]) - left) / length
        span["width"] = 2 + 98 * span["orders"] / length
    return ranges | {"narrowest": min(ranges["scaled"], key=lambda s: s["orders"], default=None)}


@require_safe
def picture(request: Request, pk: int) -> HttpResponse:
    if not (found := tasks.structure.at_once(own_ready_problem(request, pk))):
        raise Http404
    return HttpResponse(found.open().read(), "image/png")


@require_POST
def trace(request: Request, pk: int) -> HttpResponse:
    run = own_run(request, pk)
    if not run.is_active:
        tasks.traces.task.enqueue(run.pk, run.owner_id)
    return redirect(f"{run.get_absolute_url()}#traces")


def traces_context(run: Run, measurements: list[Measurement]) -> dict[str, Any]:
    # The job first: it is deleted after the traces are stored, so one of the two is always seen.
    job = tasks.traces.task.job(run.pk)
    series = tasks.quick_traces(run, measurements)
    lines = [(in_words(Combination(**one["combination"])), one["points"]) for one in series or []]
    traces = plot(lines) if any(len(points) > 1 for _, points in lines) else None
    return {"traced": series is not None, "traces": traces, "traces_job": job}
