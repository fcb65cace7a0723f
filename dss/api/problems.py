from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.http import HttpResponse, HttpResponseBase
from ninja import File, Form, Query, Router, Status, UploadedFile
from ninja.errors import HttpError
from ninja.pagination import paginate
from pydantic import PositiveInt

from dss.advice.services import recommend
from dss.api import schemas
from dss.api.replies import Pages, ask_again, later, wait_while
from dss.api.schemas import Message, ProblemOut, Text
from dss.pages.http import Request, download_as_given
from dss.pictures.tasks import structure
from dss.problems import library, services, texts
from dss.problems.models import Original, Problem
from dss.problems.views import own_problem
from solver import racing

router = Router(tags=["Problems"])


def _ready(request: Request, pk: int) -> Problem:
    if not (problem := own_problem(request, pk)).is_ready:
        raise HttpError(409, problem.error or "This problem is still being read.")
    return problem


@router.post("", response={201: ProblemOut}, url_name="problems")
def upload_problem(
    request: Request,
    file: File[UploadedFile],
    options: Form[schemas.UploadOptions],
    data: File[UploadedFile | None] = None,
) -> Any:
    """A file in any format. A small one is `ready` at once; a large one is `reading` at first.

    `data` is the data file of a MathProg model.
    """
    given = options.model_dump()
    return Status(201, services.create_from_file(request.user, file, data=data, **given))


@router.get("", response=list[ProblemOut], url_name="problems")
@paginate(Pages)
def list_problems(request: Request, search: Text = "", tag: Text = "") -> Any:
    return library.find(request.user, search, tag)


@router.get("/{int:pk}", response=ProblemOut, url_name="problem")
def get_problem(request: Request, pk: int) -> Problem:
    return own_problem(request, pk)


@router.patch("/{int:pk}", response=ProblemOut, url_name="problem")
@transaction.atomic
def change_problem(request: Request, pk: int, change: schemas.ProblemChange) -> Problem:
    """Changing the sense of a problem that has runs gives a copy, with another `id`."""
    problem = _ready(request, pk)
    if change.maximize is not None:
        problem = services.set_sense(problem, change.maximize)
    library.describe(problem, change.name, change.tags)
    return problem


@router.delete("/{int:pk}", response={204: None}, url_name="problem")
def delete_problem(request: Request, pk: int) -> Any:
    """Its runs, reports and share links go with it."""
    services.delete(own_problem(request, pk))
    return Status(204, None)


@router.get("/{int:pk}/model", response={200: None, 202: Message}, url_name="model")
def download_model(
    request: Request, pk: int, format: texts.Format = "lp", wait: bool = True
) -> HttpResponseBase:
    """A worker writes a large one. With `wait=false` the reply is 202 until it has."""
    problem = _ready(request, pk)
    writer = texts.WRITERS[format]
    if not (file := writer.ask(problem)) and wait:
        wait_while(lambda: writer.is_under_way(problem))
        file = writer.ask(problem := _ready(request, pk))
    return texts.as_download(problem, format, file) if file else ask_again()


@router.get("/{int:pk}/original", url_name="original")
def download_original(request: Request, pk: int) -> HttpResponseBase:
    """The file byte for byte as it was uploaded, or the text as it was typed."""
    if not (given := Original.objects.filter(problem=_ready(request, pk)).first()):
        raise HttpError(404, "This problem was stored without its original file.")
    return download_as_given(given.open(), given.file_name)


@router.get("/{int:pk}/recommendation", response=schemas.RecommendationOut, url_name="advice")
def get_recommendation(
    request: Request,
    pk: int,
    choices: Query[schemas.Choices],
    paper: bool = False,
    limit: PositiveInt = 3,
) -> dict[str, Any]:
    """Three real alternatives first, then the rest; among the given methods, if any."""
    problem = _ready(request, pk)
    try:
        advice = recommend(problem, racing.select(choices.model_dump(), paper))
    except ValueError as error:
        raise HttpError(400, str(error)) from error
    lists = {"recommendations": advice.recommendations[:limit], "alternatives": advice.alternatives}
    return vars(advice) | {
        name: [asdict(one.combination) | one._asdict() for one in ranked]
        for name, ranked in lists.items()
    }


@router.get("/{int:pk}/ranges", response={200: schemas.Ranges, 202: Message}, url_name="ranges")
def get_coefficient_ranges(request: Request, pk: int) -> Any:
    """The sizes of the coefficients as given, and of the matrix after each scaling."""
    found = structure.at_once(problem := _ready(request, pk))
    return found.facts if found else later(structure.task, problem)


@router.get("/{int:pk}/matrix.png", response={200: None, 202: Message}, url_name="matrix")
def get_matrix_picture(request: Request, pk: int) -> HttpResponse:
    if found := structure.at_once(problem := _ready(request, pk)):
        return HttpResponse(found.open().read(), "image/png")
    return later(structure.task, problem)
