from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.confirming import services
from dss.pages.formatting import RELAXATION
from dss.pages.http import Request, download
from dss.runs.access import run_url
from dss.runs.models import Run
from dss.runs.services import patience
from dss.runs.views import own_run


def confirm(request: Request, pk: int) -> HttpResponse:
    """A POST asks for it. The report then asks here whether it has ended."""
    run = own_run(request, pk)
    if request.method == "POST":
        try:
            limit = forms.FloatField(required=False).clean(request.POST.get("time_limit"))
            services.confirm(run, limit)
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
            return redirect(run)
    elif request.htmx:
        asked = services.confirmation_of(run)
        is_waiting = asked and asked.state == "waiting"
        return HttpResponse(status=204) if is_waiting else HttpResponseClientRefresh()
    return redirect(f"{run.get_absolute_url()}#proof")


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    services.cancel(run := own_run(request, pk))
    return redirect(f"{run.get_absolute_url()}#proof")


@require_safe
def fraction(request: HttpRequest, run: Run) -> HttpResponse:
    if not (verdict := services.verdict_of(run)) or not verdict.fraction:
        return redirect(run_url(request, "reports:page", run))
    is_relaxed = run.problem.is_relaxed_by_runs
    text = f"{verdict.fraction}\n" + f"{RELAXATION}\n" * is_relaxed
    return download(text, "text/plain", f"optimum of run {run.pk}", "txt")


def confirmation_context(run: Run) -> dict[str, Any]:
    """What confirming/card.html needs for the run's owner."""
    asked = services.confirmation_of(run)
    return {"confirmation": asked, "exact_seconds": asked.time_limit if asked else patience(run)}
