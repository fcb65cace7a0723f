from typing import Any

from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from dss.comparing import findings, pairs, selection, timings
from dss.pages.http import Request, page_of
from dss.problems.models import Problem, Tag
from dss.runs.models import Run
from dss.runs.views import own_run

OFFERED_PROBLEMS = 200


def ids(request: Request, name: str) -> list[int]:
    given = request.GET.getlist(name)
    if not all(text.isdecimal() and len(text) < 19 for text in given):
        raise Http404
    return [int(text) for text in given]


def chosen_runs(request: Request) -> QuerySet[Run]:
    tag = request.GET.get("tag", "").replace("\0", "")
    return selection.chosen_runs(request.user, ids(request, "problem"), ids(request, "run"), tag)


@require_safe
def page(request: Request) -> HttpResponse:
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
def csv(request: Request) -> StreamingHttpResponse:
    return selection.as_csv(chosen_runs(request))


@require_safe
def export(request: Request, name: str) -> HttpResponse:
    return findings.export(request, timings.read(chosen_runs(request)), name, "comparison")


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
