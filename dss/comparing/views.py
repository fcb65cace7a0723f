from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from dss.comparing import pairs, selection, standings
from dss.pages.formatting import percent
from dss.pages.http import Request, page_of
from dss.pages.plots import plot
from dss.problems.models import Problem, Tag
from dss.runs.models import Run
from dss.runs.views import own_run

OFFERED_PROBLEMS = 200
PROFILED = 6


def _ids(request: Request, name: str) -> list[int]:
    given = request.GET.getlist(name)
    if not all(text.isdecimal() and len(text) < 19 for text in given):
        raise Http404
    return [int(text) for text in given]


def _chosen(request: Request) -> QuerySet[Run]:
    tag = request.GET.get("tag", "").replace("\0", "")
    return selection.chosen_runs(request.user, _ids(request, "problem"), _ids(request, "run"), tag)


@require_safe
def page(request: Request) -> HttpResponse:
    has_runs = Exists(Run.objects.timed_alone().filter(problem=OuterRef("pk")))
    offered = Problem.objects.filter(has_runs, owner=request.user)
    problems = _ids(request, "problem")
    by = request.GET.get("by", "")
    context = {
        "problems": [
            *offered.filter(pk__in=problems),
            *offered.exclude(pk__in=problems)[:OFFERED_PROBLEMS],
        ],
        "chosen_problems": problems,
        "chosen_runs": _ids(request, "run"),
        "tags": Tag.objects.names_of(request.user),
        "groupings": standings.GROUPINGS,
        "grouping": standings.GROUPINGS.get(by),
    }
    if by in standings.GROUPINGS:
        comparison = standings.compare(_chosen(request), by)
        lines = standings.profiles(comparison.standings[:PROFILED], comparison.problems)
        context |= {
            "comparison": comparison,
            "page": page_of(request, comparison.standings),
            "profile": plot(lines, lambda power: f"{2**power:,.0f}×", percent, y_span=(0, 1)),
        }
    return render(request, "comparing/page.html", context)


@require_safe
def csv(request: Request) -> StreamingHttpResponse:
    return selection.as_csv(_chosen(request))


@require_safe
def pair(request: Request) -> HttpResponse:
    if len(chosen := sorted(set(_ids(request, "run")))) != 2:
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
