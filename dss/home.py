"""The pages that need no account. The home page solves an example before the visitor's eyes."""

from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

import solver
from dss.problems.examples import EXAMPLES
from dss.steps.drawing import drawing
from dss.steps.forms import ALGORITHMS
from dss.steps.views import walk_of

FIRST, DRAWN = "production", "garden"


@login_not_required
def home(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect("problems:list")
    shown = EXAMPLES.get(request.GET.get("example", ""), EXAMPLES[FIRST])
    context = {"examples": EXAMPLES.values(), "shown": shown, "drawn": DRAWN, "picture": _picture()}
    return render(request, "home.html", context | _answer(shown.slug))


@cache
def _answer(slug: str) -> dict[str, Any]:
    problem = EXAMPLES[slug].load()
    result = solver.solve(problem)
    assert result.x is not None and result.duals is not None
    plan = zip(problem.column_names, result.x.tolist(), strict=True)
    prices = zip(problem.row_names, result.duals.tolist(), strict=True)
    name, price = max(prices, key=lambda one: abs(one[1]))
    return {
        "extreme": "maximum" if problem.maximize else "minimum",
        "objective": result.objective,
        "plan": [one for one in plan if one[1]],
        "dearest": {"name": name, "size": float(f"{abs(price):.4g}"), "rises": price > 0},
    }


@cache
def _picture() -> dict[str, Any]:
    problem = EXAMPLES[DRAWN].load()
    return drawing([walk_of(problem, one) for one in ALGORITHMS.values()])


@login_not_required
def help_page(request: HttpRequest) -> HttpResponse:
    return render(request, "help.html")
