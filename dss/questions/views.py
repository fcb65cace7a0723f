"""Asking a question of an answer. What it finds is shown on the answer's own page."""

from django.core.exceptions import ValidationError
from django.forms import IntegerField
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from dss.pages.http import Request, find, posted
from dss.questions import services
from dss.questions.forms import FORMS
from dss.questions.kinds import KINDS, asked_of
from dss.solves import limits, reading
from dss.solves import services as solves
from dss.solves.models import Solve
from dss.solves.views import own_solve, refused


def own_question(request: Request, pk: int, number: int) -> Solve:
    return find(request, asked_of(own_solve(request, pk)), pk=number)


def _place_of(question: Solve) -> str:
    assert question.asked_of
    return f"{question.asked_of.get_absolute_url()}#question-{question.pk}"


@never_cache
def ask(request: Request, pk: int, kind: str) -> HttpResponse:
    solve = own_solve(request, pk)
    if kind not in KINDS:
        raise Http404
    if cause := KINDS[kind].refusal(solve):
        return refused(request, ValidationError(cause), solve)
    model = None if solve.problem.is_heavy else reading.model_of(solve)
    seconds = solve.time_limit if solve.whole_numbers else limits.patience(solve)
    form = FORMS[kind](posted(request), model, seconds)
    if form.is_valid():
        try:
            return redirect(_place_of(services.ask(solve, kind, form.question())))
        except ValidationError as error:
            form.add_error(None, error)
    context = {"solve": solve, "problem": solve.problem, "kind": KINDS[kind], "form": form}
    return render(request, "questions/ask.html", context)


@never_cache
@require_safe
def card(request: Request, pk: int, number: int) -> HttpResponse:
    question = own_question(request, pk, number)
    if not request.htmx:
        return redirect(_place_of(question))
    return render(request, "questions/card.html", {"question": question})


@require_POST
def cancel(request: Request, pk: int, number: int) -> HttpResponse:
    solves.cancel(question := own_question(request, pk, number))
    return redirect(_place_of(question))


@require_POST
def remove(request: Request, pk: int, number: int) -> HttpResponse:
    services.remove(own_question(request, pk, number))
    return redirect("solves:page", pk)


@require_POST
def scenario(request: Request, pk: int, number: int) -> HttpResponse:
    question = own_question(request, pk, number)
    try:
        point = IntegerField().clean(request.POST.get("point"))
        return redirect(services.make_scenario(question, point))
    except ValidationError as error:
        return refused(request, error, _place_of(question))
