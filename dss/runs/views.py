from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.pages.http import Request, find, page_of
from dss.problems.display import as_understood
from dss.problems.models import Problem
from dss.problems.services import is_editable
from dss.problems.views import own_problem
from dss.runs import released, services, tasks
from dss.runs.forms import RunForm
from dss.runs.models import Run
from dss.solves import views as solves
from dss.solves.forms import SECONDS
from dss.solves.limits import default_time_limit
from dss.solves.models import Solve
from dss.solves.reading import NO_ANSWER

RECENT = 10


def own_run(request: Request, pk: int) -> Run:
    """Someone else's run is as absent as one that never existed."""
    return find(request, Run.numbered.select_related("problem", "solve"), pk=pk, owner=request.user)


def owned(view: solves.View) -> solves.View:
    @never_cache
    def for_owner(request: Request, pk: int, **more: int) -> HttpResponseBase:
        return view(request, own_run(request, pk), **more)

    return for_owner


def of_answer(view: solves.View) -> solves.View:
    """One of a solve's pages, for the answer of a run."""

    def for_run(request: Request, run: Run, **more: int) -> HttpResponseBase:
        if run.solve and run.outcome:
            return view(request, run.solve, **more)
        messages.info(request, NO_ANSWER)
        return redirect(run)

    return owned(for_run)


def numbered_what_if(base: Solve | None, number: int) -> Solve:
    """Beneath a run, a what-if from version 0.2 or earlier goes by the number that it had."""
    goes_by = Q(released_number=number) | Q(released_number=None, pk=number)
    return get_object_or_404(
        Solve, goes_by, changes__0__has_key="change", base=base.pk if base else 0
    )


def what_if(request: Request, base: Solve, number: int) -> HttpResponse:
    return solves.page(request, numbered_what_if(base, number))


@require_safe
def run_list(request: Request) -> HttpResponse:
    runs = Run.objects.filter(owner=request.user).select_related("problem")
    return render(request, "runs/list.html", {"page": page_of(request, runs)})


@require_safe
def problem_detail(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    if request.htmx:  # the page is asking whether the file has been read
        reading = problem.status == Problem.Status.READING
        return HttpResponse(status=204) if reading else HttpResponseClientRefresh()
    if problem.awaits_model:
        return redirect("problems:set_up", problem.pk)
    return _problem_page(request, problem, RunForm())


def _problem_page(request: Request, problem: Problem, form: RunForm) -> HttpResponse:
    context = {
        "problem": problem,
        "form": form,
        "runs": Run.objects.filter(problem=problem).select_related("problem")[:RECENT],
        "solves": Solve.objects.listed().filter(problem=problem)[:RECENT],
        "editable": is_editable(problem),
        "understood": as_understood(problem) if problem.is_ready else [],
        "time_limit": default_time_limit(),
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
        seconds = SECONDS.clean(request.POST.get("time_limit"))
        return redirect(released.start_solve(request.user, problem, seconds))
    except ValidationError as error:
        return solves.refused(request, error, problem)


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
