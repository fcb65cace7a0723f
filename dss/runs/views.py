from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.pages.http import Request, find, page_of
from dss.problems.display import as_understood
from dss.problems.models import Problem
from dss.problems.services import is_editable
from dss.problems.views import own_problem
from dss.runs import services, tasks
from dss.runs.forms import RunForm
from dss.runs.models import Run

RECENT_RUNS = 10
NOT_SECONDS = "The time limit must be a number of seconds."


def own_run(request: Request, pk: int) -> Run:
    """Someone else's run is as absent as one that never existed."""
    return find(request, Run.objects.select_related("problem"), pk=pk, owner=request.user)


@require_safe
def run_list(request: Request) -> HttpResponse:
    runs = Run.objects.filter(owner=request.user).select_related("problem")
    return render(
        request,
        "runs/list.html",
        {"page": page_of(request, runs), "plans": request.user.plans.listed()[:RECENT_RUNS]},
    )


@require_safe
def problem_detail(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    if request.htmx:  # the page is asking whether the file has been read
        reading = problem.status == Problem.Status.READING
        return HttpResponse(status=204) if reading else HttpResponseClientRefresh()
    return _problem_page(request, problem, RunForm())


def _problem_page(request: Request, problem: Problem, form: RunForm) -> HttpResponse:
    context = {
        "problem": problem,
        "form": form,
        "runs": problem.runs.filter(owner=request.user)[:RECENT_RUNS],
        "plans": problem.plans.listed()[:RECENT_RUNS],
        "editable": is_editable(problem),
        "understood": as_understood(problem) if problem.is_ready else [],
        "time_limit": services.default_time_limit(),
    }
    template = "problems/detail.html" if problem.is_ready else "problems/unread.html"
    return render(request, template, context)


@require_POST
def start(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    form = RunForm(request.POST)
    if form.is_valid():
        chosen = {name: form.cleaned_data[name] for name in ("combinations", "mode", "time_limit")}
        try:
            return redirect(services.start_run(request.user, problem, **chosen))
        except ValidationError as error:
            form.add_error(None, error)
    return _problem_page(request, problem, form)


@require_POST
def solve(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    try:
        field = forms.FloatField(required=False, error_messages={"invalid": NOT_SECONDS})
        time_limit = field.clean(request.POST.get("time_limit"))
        return redirect(services.start_solve(request.user, problem, time_limit))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect(problem)


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    run = own_run(request, pk)
    services.cancel_run(run)
    return redirect(run)


@require_POST
def reference(request: Request, pk: int) -> HttpResponse:
    run = own_run(request, pk)
    tasks.measure_reference.enqueue(run.pk, run.owner_id)
    return redirect(f"{run.get_absolute_url()}#reference")
