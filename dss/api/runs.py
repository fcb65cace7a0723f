from typing import Any

from django.db.models import Case, When
from django.http import HttpResponseBase
from ninja import Router, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from dss.advice.services import rank
from dss.answers.verdicts import Claim
from dss.api import schemas
from dss.api.replies import Pages, later, require_ended
from dss.api.schemas import Message, RunOut
from dss.pages.http import Request
from dss.pictures.tasks import quick_traces, traces
from dss.problems.views import own_problem
from dss.reports import views as reports
from dss.reports.tasks import SHORT
from dss.runs import released, services
from dss.runs.models import OWN_ANSWER, TIMED, Reference, Run
from dss.runs.tasks import measure_reference
from dss.runs.views import numbered_what_if, own_run
from dss.solves import reading
from dss.solves import services as solves
from dss.solves.models import Solve
from solver import racing
from solver.racing.measurement import ANSWERS

router = Router(tags=["Runs"])


@router.post("", response={201: RunOut}, url_name="runs")
def start_run(request: Request, run: schemas.RunIn) -> Any:
    """With no lists, the recommended combination. Otherwise every combination of the listed
    methods: a step without a list allows them all, but presolve is off unless it is listed.
    A run allows fractions. The mode `auto` takes no lists, and starts a solve as /plans does,
    but under a run's number."""
    problem = own_problem(request, run.problem)
    choices = run.model_dump(include=set(schemas.Choices.model_fields))
    if run.mode == schemas.Mode.AUTO:
        if any(choices.values()):
            raise HttpError(400, "The mode auto chooses its own methods, so it takes no lists.")
        return Status(201, released.start_solve(request.user, problem, run.time_limit))
    predicted = [] if any(choices.values()) else rank(problem)[:1]
    if predicted:
        combinations = [predicted[0].combination]
    else:
        try:
            combinations = racing.select(choices | {"presolve": run.presolve or [False]})
        except ValueError as error:
            raise HttpError(400, str(error)) from error
    started = services.start_run(
        request.user, problem, combinations, run.mode.value, run.time_limit, predicted=predicted
    )
    return Status(201, started)


@router.get("", response=list[RunOut], url_name="runs")
@paginate(Pages)
def list_runs(request: Request, problem: schemas.Id | None = None) -> Any:
    runs = Run.numbered.filter(owner=request.user).select_related("problem", "solve")
    return runs if problem is None else runs.filter(problem=own_problem(request, problem))


@router.get("/{int:pk}", response=RunOut, url_name="run")
def get_run(request: Request, pk: int) -> Run:
    return own_run(request, pk)


@router.post("/{int:pk}/cancel", response=RunOut, url_name="cancel")
def cancel_run(request: Request, pk: int) -> Run:
    """What was measured is kept."""
    services.cancel_run(run := own_run(request, pk))
    return run


@router.get("/{int:pk}/trials", response=list[schemas.TrialOut], url_name="trials")
@paginate(Pages)
def list_trials(request: Request, pk: int) -> Any:
    """Every trial. Those with an answer come first, led by the winner, and with the disturbed and
    the rescued last."""
    if (run := own_run(request, pk)).is_solve:
        return [released.as_trial(run)]
    seconds = Case(
        When(OWN_ANSWER, disturbed=True, then="processor_seconds"),
        When(status__in=ANSWERS, then="total_seconds"),
        default=0.0,
    )
    group = Case(
        When(TIMED, retimed=True, then=0),
        When(TIMED, then=1),
        When(OWN_ANSWER, then=2),
        When(rescued=True, then=3),
        default=4,
    )
    return run.trials.order_by(group, seconds, "position")


@router.get("/{int:pk}/trials.csv", url_name="trials_csv")
def download_trials(request: Request, pk: int) -> HttpResponseBase:
    return reports.csv(request, own_run(request, pk))


@router.get("/{int:pk}/report.pdf", response={200: None, 202: Message}, url_name="pdf")
def download_pdf(request: Request, pk: int) -> HttpResponseBase:
    run = require_ended(own_run(request, pk))
    return reports.stored_pdf(run) or later(SHORT.pdf.task, run)


@router.get(
    "/{int:pk}/traces", response={200: list[schemas.Trace], 202: Message}, url_name="traces"
)
def get_traces(request: Request, pk: int) -> Any:
    """Objective against iteration for the leading trials, which are solved again for it."""
    run = require_ended(own_run(request, pk))
    series = quick_traces(run, run.measurements())
    return later(traces.task, run) if series is None else series


@router.get(
    "/{int:pk}/reference", response={200: schemas.ReferenceOut, 202: Message}, url_name="reference"
)
def get_reference(request: Request, pk: int) -> Any:
    """HiGHS on the same problem. The first request starts it."""
    run = require_ended(own_run(request, pk))
    if not (found := Reference.objects.filter(run=run).first()):
        return later(measure_reference, run)
    verdict = reading.verdict_of(run.solve) if run.solve and run.outcome else None
    claim = Claim(found.status, found.objective)
    return vars(found) | {"disagreement": verdict.disagreement(claim) if verdict else ""}


def _described(what_if: Solve) -> dict[str, Any]:
    number = what_if.released_number or what_if.pk
    return what_if.stored_changes[0] | {"id": number, "outcome": reading.effect_of(what_if)}


@router.post("/{int:pk}/what-ifs", response={201: schemas.WhatIfOut}, url_name="what_ifs")
def ask_what_if(request: Request, pk: int, question: schemas.WhatIfIn) -> Any:
    """Change one number and solve from the stored basis. The problem stays as it is."""
    if not (run := own_run(request, pk)).outcome or not run.solve:
        raise HttpError(400, reading.NO_ANSWER)
    return Status(201, _described(solves.ask_what_if(run.solve, **question.model_dump())))


@router.get("/{int:pk}/what-ifs", response=list[schemas.WhatIfOut], url_name="what_ifs")
def list_what_ifs(request: Request, pk: int) -> Any:
    base = own_run(request, pk).solve
    return (
        [_described(one) for one in base.what_ifs.filter(changes__0__has_key="change")]
        if base
        else []
    )


@router.get("/{int:pk}/what-ifs/{int:number}", response=schemas.WhatIfOut, url_name="what_if")
def get_what_if(request: Request, pk: int, number: int) -> Any:
    return _described(numbered_what_if(own_run(request, pk).solve, number))
