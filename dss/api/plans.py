"""Solves, with whole numbers or without. dss.api.answers has the routes about their answers."""

from datetime import datetime
from typing import Any

from django.http import HttpResponseBase
from ninja import Field, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from dss.api import schemas
from dss.api.replies import FILE_OR_LATER, Pages, file_of
from dss.pages.http import Request
from dss.problems.views import own_problem
from dss.solves import downloads, services
from dss.solves.models import Solve
from dss.solves.views import own_solve

router = Router(tags=["Solving"])


class PlanIn(schemas.Strict):
    problem: schemas.Id
    time_limit: float | None = Field(None, description="Seconds.")
    gap: float = Field(0, description="Stop once no plan can be better by more than this share.")


class PlanOut(Schema):
    id: int
    problem: int = Field(alias="problem_id")
    time_limit: float
    whole_numbers: bool
    status: Solve.State = Field(alias="state")
    outcome: str = Field(description="The solver's status; empty until the solve has ended.")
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
    base: int | None = Field(alias="base_id", description="The solve that a what-if asks about.")
    scenario: str = Field(description="Its name, if it is one.")
    changes: list[str] = Field(description="What a what-if or a scenario changes, in words.")
    change: str = Field("", alias="stored_changes.0.change")
    name: str = Field("", alias="stored_changes.0.name")
    before: float | None = Field(None, alias="stored_changes.0.before")
    value: float | None = Field(None, alias="stored_changes.0.value")
    created_at: datetime

    @staticmethod
    def resolve_changes(solve: Solve) -> list[str]:
        return ["".join(parts) for parts in solve.changes_in_words]

    @staticmethod
    def resolve_explanation(solve: Solve) -> str:
        return solve.explanation or ("" if solve.is_active else solve.meaning)


@router.post("", response={201: PlanOut}, url_name="plans")
def start_solve(request: Request, plan: PlanIn) -> Any:
    """Find the best plan, whole where the model says so. Ask until its `status` is `finished`."""
    problem = own_problem(request, plan.problem)
    return Status(201, services.start(request.user, problem, plan.time_limit, plan.gap))


@router.get("", response=list[PlanOut], url_name="plans")
@paginate(Pages)
def list_solves(request: Request, problem: schemas.Id | None = None) -> Any:
    solves = Solve.objects.listed().filter(owner=request.user)
    return solves if problem is None else solves.filter(problem=own_problem(request, problem))


@router.get("/{int:pk}", response=PlanOut, url_name="plan")
def get_solve(request: Request, pk: int) -> Solve:
    return own_solve(request, pk)


@router.post("/{int:pk}/cancel", response=PlanOut, url_name="cancel_plan")
def cancel_solve(request: Request, pk: int) -> Solve:
    """A search for whole numbers ends shortly afterwards, and keeps its best plan."""
    services.cancel(solve := own_solve(request, pk))
    return solve


@router.get("/{int:pk}/report.pdf", response=FILE_OR_LATER, url_name="plan_pdf")
def download_answer_pdf(request: Request, pk: int) -> HttpResponseBase:
    if (solve := own_solve(request, pk)).is_active:
        raise HttpError(409, "This solve has not ended yet.")
    return file_of(downloads.pdf, solve)


@router.post("/{int:pk}/what-ifs", response={201: PlanOut}, url_name="plan_what_ifs")
def ask_what_if_of_solve(request: Request, pk: int, question: schemas.WhatIfIn) -> Any:
    """Solve again with one number changed. The reply is a solve of its own."""
    return Status(201, services.ask_what_if(own_solve(request, pk), **question.model_dump()))


@router.get("/{int:pk}/what-ifs", response=list[PlanOut], url_name="plan_what_ifs")
def list_what_ifs_of_solve(request: Request, pk: int) -> Any:
    return own_solve(request, pk).what_ifs.filter(scenario="")
