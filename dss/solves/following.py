"""A plan in its author's terms: its grids, and the cells that are followed beside the objective."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst

import solver
from dss.answers.grids import PlanGrids, shown
from dss.problems.models import Problem
from dss.solves import reading
from dss.solves.models import Solve

MOST_FOLLOWED, LONGEST_NAME = 12, 300


def laid_out(
    solve: Solve, answer: reading.FullAnswer | None, asked: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """For a page with the query `asked`, or else for the PDF."""
    if not (answer and solve.has_plan) or (x := answer.result.x) is None:
        return {}
    model = answer.model
    labels, grids = reading.followed(solve.problem, model), PlanGrids(model, x)
    # The headline has the objective with all its digits, and this has it as its cell shows it.
    code = model.number_format("objective")
    objective = [(model.label("objective"), shown(solve.objective, code))] * bool(code)
    return {
        "followed": objective
        + [
            (labels[name], shown(value, model.number_format(name)))
            for name, value in reading.values_of(labels, model, x).items()
        ],
        "plan": grids.for_pdf() if asked is None else grids.for_page(asked),
    }


def follow(request: HttpRequest, solve: Solve) -> HttpResponse:
    """The choice holds for every answer to the problem."""
    problem, error = solve.problem, ""
    model = problem.model(outline=True)
    followed = reading.followed(problem, model)
    ticked, other = list(followed), request.POST.get("other", "").strip()
    if request.method == "POST":
        ticked = request.POST.getlist("cell")
        names = list(dict.fromkeys(filter(None, [*ticked, other])))
        if not (error := choose(problem, names)):
            return redirect(solve)
    choices = model.totals | followed
    context = {
        "solve": solve,
        "problem": problem,
        "choices": [(name, label, name in ticked) for name, label in choices.items()],
        "other": other,
        "longest": LONGEST_NAME,
        "error": error,
    }
    return render(request, "solves/follow.html", context)


def choose(problem: Problem, names: list[str]) -> str:
    """Follow these figures, or say why that cannot be."""
    model = problem.model(outline=True)
    if len(names) > MOST_FOLLOWED:
        return f"You can follow up to {MOST_FOLLOWED} figures."
    for name in names:
        if len(name) > LONGEST_NAME or "\0" in name:
            return f"A name is text of up to {LONGEST_NAME} characters."
        try:
            model.check_name(name)
        except solver.InputError as error:
            return f"{capfirst(error.cause)}."
    Problem.objects.filter(pk=problem.pk).update(followed=names)
    return ""
