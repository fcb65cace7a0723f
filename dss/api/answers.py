from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from ninja import Query, Router, Status
from ninja.errors import HttpError

from dss.answers import exports, services
from dss.answers.analysis import FullAnswer
from dss.answers.tasks import make_workbook
from dss.api import schemas
from dss.api.replies import Pages, later, page_of_table, proved
from dss.pages.http import Request
from dss.runs.models import Run
from dss.runs.views import own_run

router = Router(tags=["Answers"])


def _answer(request: Request, pk: int) -> tuple[Run, FullAnswer]:
    if not (answer := services.full_answer(run := own_run(request, pk))):
        raise HttpError(409, services.NO_ANSWER)
    return run, answer


@router.get("/{int:pk}/answer", response=schemas.AnswerOut, url_name="answer")
def get_answer(request: Request, pk: int) -> dict[str, Any]:
    _, answer = _answer(request, pk)
    return answer.summary | {
        **proved(answer.verdict),
        "sentences": ["".join(sentence) for sentence in answer.summary["sentences"]],
        "tables": {key: len(table) for key, table in answer.tables.items()},
        "final": answer.final,
        "relaxed": answer.is_relaxed,
    }


@router.get("/{int:pk}/answer/{table}", response=schemas.Rows, url_name="table")
def list_answer_rows(
    request: Request, pk: int, table: schemas.TableName, page: Query[Pages.Input], search: str = ""
) -> dict[str, Any]:
    """`variables` and `constraints` of an optimum, the `conflict` of an infeasible problem, or
    what is `growing` in an unbounded one. A number that is infinite or unknown is null."""
    _, answer = _answer(request, pk)
    if table not in answer.tables:
        raise HttpError(409, f"An answer that is {answer.result.status} has no table '{table}'.")
    return page_of_table(answer.tables[table], page, search)


@router.get("/{int:pk}/answer.csv", url_name="answer_csv")
def download_answer_csv(request: Request, pk: int) -> HttpResponseBase:
    return exports.as_csv(*_answer(request, pk))


@router.get(
    "/{int:pk}/answer.xlsx", response={200: None, 202: schemas.Message}, url_name="workbook"
)
def download_answer_workbook(request: Request, pk: int) -> HttpResponseBase:
    run, answer = _answer(request, pk)
    return exports.as_workbook(run, answer) or later(make_workbook, run)


@router.post("/{int:pk}/what-ifs", response={201: schemas.WhatIfOut}, url_name="what_ifs")
def ask_what_if(request: Request, pk: int, question: schemas.WhatIfIn) -> Any:
    """Change one number and solve from the stored basis. The problem stays as it is."""
    return Status(201, services.ask_what_if(own_run(request, pk), **question.model_dump()))


@router.get("/{int:pk}/what-ifs", response=list[schemas.WhatIfOut], url_name="what_ifs")
def list_what_ifs(request: Request, pk: int) -> Any:
    return own_run(request, pk).what_ifs.all()


@router.get("/{int:pk}/what-ifs/{int:number}", response=schemas.WhatIfOut, url_name="what_if")
def get_what_if(request: Request, pk: int, number: int) -> Any:
    return get_object_or_404(own_run(request, pk).what_ifs, pk=number)
