from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

import solver
from dss.pages.http import Request
from dss.problems.examples import EXAMPLES
from dss.problems.models import Problem
from dss.problems.views import own_ready_problem
from dss.steps import showing
from dss.steps.drawing import drawing
from dss.steps.forms import StepsForm
from dss.steps.templatetags.steps import MOST_COLUMNS, MOST_ROWS, has_steps
from solver.steps import Walk, record

MOST_STEPS = 300
SECONDS = 2


def walk_of(problem: solver.Problem, combination: solver.Combination) -> Walk:
    return record(problem, combination, MOST_STEPS, SECONDS)


@require_safe
def steps(request: Request, pk: int) -> HttpResponse:
    return steps_of(request, own_ready_problem(request, pk), is_own=True)


def steps_of(request: HttpRequest, problem: Problem, is_own: bool = False) -> HttpResponse:
    context = {"problem": problem, "is_own": is_own}
    if has_steps(problem):
        return _page(request, problem.load(), context)
    limits = {"most_rows": MOST_ROWS, "most_columns": MOST_COLUMNS}
    return render(request, "steps/too_large.html", context | limits)


@login_not_required
@require_safe
def of_example(request: HttpRequest, slug: str) -> HttpResponse:
    if not (example := EXAMPLES.get(slug)):
        raise Http404
    return _page(request, example.load(), {"problem": example})


def _page(request: HttpRequest, problem: solver.Problem, context: dict[str, Any]) -> HttpResponse:
    form = StepsForm(request.GET)
    walk = walk_of(problem, form.combination)
    last = len(walk.steps)
    number = min(max(form.number, 1), last)
    context |= {
        "form": form,
        "method": form.combination.method("algorithm"),
        "is_relaxed": problem.integer.any(),
        "number": number,
        "neighbours": {"previous": max(1, number - 1), "next": min(last, number + 1), "last": last},
        "step": showing.shown(walk, number, form.fractions),
        "overview": showing.overview(walk),
        "is_plane": problem.columns == 2,
    }
    if problem.columns == 2 and not form.combination.presolve:
        others = [walk_of(problem, one) for one in form.companions()]
        context["picture"] = drawing([walk, *others], walk.steps[number - 1])
    return render(request, "steps/page.html", context)
