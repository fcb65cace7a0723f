from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.answers.forms import WhatIfForm
from dss.answers.views import SUGGESTED_NAMES, table_context
from dss.pages.http import Request, find, posted
from dss.plans import contents, downloads, services
from dss.plans.models import Plan
from dss.problems.views import own_problem
from dss.runs.models import Run
from dss.runs.services import longer_time_limit
from dss.runs.views import NOT_SECONDS, own_run


def own_plan(request: Request, pk: int) -> Plan:
    return find(request, Plan.objects.select_related("problem"), pk=pk, owner=request.user)


def _refused(request: Request, error: ValidationError, back: Any) -> HttpResponse:
    messages.error(request, " ".join(error.messages))
    return redirect(back)


@require_POST
def start(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    field = forms.FloatField(required=False, error_messages={"invalid": NOT_SECONDS})
    try:
        time_limit = field.clean(request.POST.get("time_limit"))
        return redirect(services.start(request.user, problem, time_limit))
    except ValidationError as error:
        return _refused(request, error, problem)


@require_safe
@never_cache
def page(request: Request, pk: int) -> HttpResponse:
    plan = own_plan(request, pk)
    if request.htmx.trigger == "live" and not plan.is_active:
        return HttpResponseClientRefresh()
    context: dict[str, Any] = {
        "plan": plan,
        "problem": plan.problem,
        "can_fill": downloads.can_fill(plan),
        "longer_limit": plan.ending and not plan.base_id and longer_time_limit(plan.time_limit),
        "moves": contents.moves(plan),
    }
    if plan.has_values:
        context |= table_context(request, contents.tables_of(plan))
    if plan.base and plan.base.objective is not None and plan.objective is not None:
        context["difference"] = plan.objective - plan.base.objective
    return render(request, "plans/page.html", context)


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    services.stop(plan := own_plan(request, pk))
    return redirect(plan)


def what_if(request: Request, pk: int) -> HttpResponse:
    plan = own_plan(request, pk)
    form = WhatIfForm(posted(request), initial=request.GET.dict())
    if form.is_valid():
        try:
            return redirect(services.ask_what_if(plan, **form.cleaned_data))
        except ValidationError as error:
            form.add_error(None, error)
    content = plan.problem.outline()
    context = {
        "plan": plan.base or plan,
        "problem": plan.problem,
        "form": form,
        "names": [*content.row_names[:SUGGESTED_NAMES], *content.column_names[:SUGGESTED_NAMES]],
    }
    return render(request, "plans/what_if.html", context)


@require_safe
def csv(request: Request, pk: int) -> HttpResponseBase:
    if (plan := own_plan(request, pk)).has_values:
        return downloads.as_csv(plan)
    return _refused(request, ValidationError(downloads.NO_VALUES), plan)


@require_safe
def workbook(request: Request, pk: int, filled: bool) -> HttpResponse:
    return _workbook(request, own_plan(request, pk), filled)


@require_safe
def filled_with_run(request: Request, pk: int) -> HttpResponse:
    return _workbook(request, own_run(request, pk), filled=True)


def _workbook(request: Request, subject: Plan | Run, filled: bool) -> HttpResponse:
    """The file, or else a page that waits for it."""
    if request.htmx:
        if services.is_being_made(subject, filled):
            return HttpResponse(status=204)
        return render(request, "answers/workbook_outcome.html", {"ready": True})
    try:
        file = services.workbook(subject, filled)
    except ValidationError as error:
        return _refused(request, error, subject)
    context = {"back": subject.get_absolute_url()}
    return file or render(request, "answers/workbook.html", context, status=202)
