from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from dss.pages.http import Request
from dss.problems.views import own_ready_problem
from dss.steps import showing
from dss.steps.drawing import drawing
from dss.steps.forms import StepsForm, label_of
from dss.steps.templatetags.steps import MOST_COLUMNS, MOST_ROWS, has_steps
from solver.steps import record

MOST_STEPS = 300
SECONDS = 2


@require_safe
def steps(request: Request, pk: int) -> HttpResponse:
    stored = own_ready_problem(request, pk)
    context: dict[str, Any] = {"problem": stored}
    if not has_steps(stored):
        context |= {"most_rows": MOST_ROWS, "most_columns": MOST_COLUMNS}
        return render(request, "steps/too_large.html", context)
    problem, form = stored.load(), StepsForm(request.GET)
    walk = record(problem, form.combination, MOST_STEPS, SECONDS)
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
        walks = [walk, *(record(problem, one, MOST_STEPS, SECONDS) for one in form.companions())]
        labelled = [(label_of(one.result.combination), one) for one in walks]
        context["picture"] = drawing(labelled, number)
    return render(request, "steps/page.html", context)
