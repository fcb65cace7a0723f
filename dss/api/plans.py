from datetime import datetime
from typing import Any, Literal

from django.http import HttpResponseBase
from ninja import Field, Query, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from dss.api import schemas
from dss.api.replies import Pages, ask_again, page_of_table
from dss.api.schemas import Message
from dss.pages.http import Request
from dss.plans import contents, downloads, services
from dss.plans.models import Plan
from dss.plans.views import own_plan
from dss.problems.views import own_problem
from dss.runs.views import own_run

router = Router(tags=["Whole numbers"])
of_runs = Router(tags=["Answers"])
FILE_OR_LATER = {200: None, 202: Message}


class PlanIn(schemas.Strict):
    problem: schemas.Id
    time_limit: float | None = Field(None, description="Seconds.")
    gap: float = Field(0, description="Stop once no plan can be better by more than this share.")


class PlanOut(Schema):
    id: int
    problem: int = Field(alias="problem_id")
    time_limit: float
    status: Plan.State = Field(alias="state")
    outcome: str = Field(description="The solver's status; empty until the search has ended.")
    objective: float | None = Field(description="Of the best plan so far.")
    bound: float | None
    gap: float | None
    nodes: int
    seconds: float
    relaxation_status: str
    relaxation_objective: float | None
    solved_by: str
    explanation: str
    saved_plan: str = Field(description="How the plan that a workbook was saved with compares.")
    warnings: list[str]
    base: int | None = Field(alias="base_id", description="The plan that a what-if asks about.")
    change: str
    name: str
    before: float | None
    value: float | None
    created_at: datetime


def _with_values(request: Request, pk: int) -> Plan:
    if not (plan := own_plan(request, pk)).has_values:
        raise HttpError(409, "This search has not ended, or it found no plan.")
    return plan


@router.post("", response={201: PlanOut}, url_name="plans")
def start_plan(request: Request, plan: PlanIn) -> Any:
    """Search for the best plan in whole numbers. Ask for it until its `status` is `finished`."""
    problem = own_problem(request, plan.problem)
    return Status(201, services.start(request.user, problem, plan.time_limit, plan.gap))


@router.get("", response=list[PlanOut], url_name="plans")
@paginate(Pages)
def list_plans(request: Request, problem: schemas.Id | None = None) -> Any:
    plans = Plan.objects.listed().filter(owner=request.user)
    return plans if problem is None else plans.filter(problem=own_problem(request, problem))


@router.get("/{int:pk}", response=PlanOut, url_name="plan")
def get_plan(request: Request, pk: int) -> Plan:
    return own_plan(request, pk)


@router.post("/{int:pk}/cancel", response=PlanOut, url_name="cancel_plan")
def cancel_plan(request: Request, pk: int) -> Plan:
    """The search ends shortly afterwards, and keeps its best plan."""
    services.stop(plan := own_plan(request, pk))
    return plan


@router.get("/{int:pk}/answer/{table}", response=schemas.Rows, url_name="plan_table")
def list_plan_rows(
    request: Request,
    pk: int,
    table: Literal["variables", "constraints"],
    page: Query[Pages.Input],
    search: str = "",
) -> dict[str, Any]:
    return page_of_table(contents.tables_of(_with_values(request, pk))[table], page, search)


@router.get("/{int:pk}/answer.csv", url_name="plan_csv")
def download_plan_csv(request: Request, pk: int) -> HttpResponseBase:
    return downloads.as_csv(_with_values(request, pk))


@router.get("/{int:pk}/answer.xlsx", response=FILE_OR_LATER, url_name="plan_workbook")
def download_plan_workbook(request: Request, pk: int) -> HttpResponseBase:
    return services.workbook(_with_values(request, pk), filled=False) or ask_again()


@router.get("/{int:pk}/filled-workbook", response=FILE_OR_LATER, url_name="plan_filled")
def download_workbook_with_plan(request: Request, pk: int) -> HttpResponseBase:
    """The uploaded workbook, with the plan in its variable cells."""
    return services.workbook(_with_values(request, pk), filled=True) or ask_again()


@router.post("/{int:pk}/what-ifs", response={201: PlanOut}, url_name="plan_what_ifs")
def ask_what_if_of_plan(request: Request, pk: int, question: schemas.WhatIfIn) -> Any:
    """Search again with one number changed. The reply is a plan of its own."""
    return Status(201, services.ask_what_if(own_plan(request, pk), **question.model_dump()))


@router.get("/{int:pk}/what-ifs", response=list[PlanOut], url_name="plan_what_ifs")
def list_what_ifs_of_plan(request: Request, pk: int) -> Any:
    return own_plan(request, pk).what_ifs.all()


@of_runs.get("/{int:pk}/filled-workbook", response=FILE_OR_LATER, url_name="run_filled")
def download_workbook_with_answer(request: Request, pk: int) -> HttpResponseBase:
    """The uploaded workbook, with the run's optimum in its variable cells."""
    return services.workbook(own_run(request, pk), filled=True) or ask_again()
