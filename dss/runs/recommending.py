"""The recommendation for a problem, and the runs that follow it."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

import solver
from dss.advice import services as advising
from dss.advice import shortlist
from dss.pages.http import Request
from dss.problems.models import Problem
from dss.problems.views import own_problem, own_ready_problem
from dss.runs import predictions
from dss.runs.forms import RunForm
from dss.runs.services import start_run
from dss.solves.limits import default_time_limit

# A solve that is expected to be long gets this many times the top of its predicted range.
PATIENCE = 3


@require_safe
@never_cache
def recommend(request: Request, pk: int) -> HttpResponse:
    problem = own_ready_problem(request, pk)
    context: dict[str, Any] = {"problem": problem}
    try:
        advice = advising.recommend(problem, _candidates(request))
    except ValidationError as error:
        context["errors"] = error.messages
    else:
        if advice.provisional and request.htmx.trigger == "probing":
            return HttpResponse(status=204)
        # The buttons carry what was shown, since the model may change before one is pressed.
        leaders = predictions.pack(advice.short_race or advice.recommendations)
        token = signing.dumps(leaders, salt=_salt(problem), compress=True)
        close_call = shortlist.close_call([one.predicted_seconds for one in advice.alternatives])
        context |= {"advice": advice, "leaders": leaders, "token": token, "close_call": close_call}
    return render(request, f"advice/{'advice' if request.htmx else 'advice_page'}.html", context)


@require_POST
def follow(request: Request, pk: int) -> HttpResponse:
    """Solve with the recommendation, or race the leaders."""
    problem = own_problem(request, pk)
    try:
        leaders = signing.loads(request.POST.get("leaders", ""), salt=_salt(problem))
    except signing.BadSignature:
        messages.error(request, "That recommendation is no longer valid. Ask for it again.")
        return redirect(problem)
    ranked = predictions.unpack(leaders if "race" in request.POST else leaders[:1])
    limit = max(default_time_limit(), round(PATIENCE * ranked[0].high_seconds))
    try:
        run = start_run(
            request.user,
            problem,
            [one.combination for one in ranked],
            time_limit=min(limit, settings.PIVOTLAB_MAX_TRIAL_SECONDS),
            predicted=ranked,
        )
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(problem)
    return redirect(run)


def _candidates(request: Request) -> list[solver.Combination]:
    among = request.GET.get("among")
    if among != "ticked":
        return solver.combinations(paper=among == "paper")
    form = RunForm(request.GET)
    del form.fields["mode"], form.fields["time_limit"]
    if not form.is_valid():
        raise ValidationError([text for errors in form.errors.values() for text in errors])
    return form.cleaned_data["combinations"]


def _salt(problem: Problem) -> str:
    return f"recommendation for problem {problem.pk}"
