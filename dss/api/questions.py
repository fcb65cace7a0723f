"""The next questions about a solve's answer. Each is left to a worker."""

from typing import Annotated, Any

from ninja import Field, Router, Schema, Status

from dss.api import schemas
from dss.api.plans import PlanOut
from dss.pages.http import Request
from dss.questions import services
from dss.questions.kinds import asked_of
from dss.questions.views import own_question
from dss.solves import services as solves
from dss.solves.models import Solve
from dss.solves.views import own_solve

router = Router(tags=["Next questions"])

Name = Annotated[str, Field(min_length=1, max_length=2000, pattern=r"^[^\x00]*$")]
Number = Annotated[float, Field(allow_inf_nan=False)]


class QuestionIn(schemas.Strict):
    time_limit: float | None = Field(None, description="Seconds, for all its solves together.")


class RangeIn(schemas.Strict):
    input: Name = Field(description="An input, or a block of inputs.")
    start: Number
    stop: Number
    percent: bool = Field(False, description="The ends are percentages, as they are for a block.")


class SweepIn(RangeIn, QuestionIn):
    second: RangeIn | None = Field(None, description="Another input, for a grid.")
    points: int | None = Field(None, description="Of each input, if there is no exact curve.")
    follow: list[Name] = Field([], description="Cells, variables or expressions to report too.")


class RepairIn(QuestionIn):
    keep: list[Name] = Field(
        [], max_length=1000, description="Blocks or constraints that must hold."
    )


class AlternativeIn(QuestionIn):
    decisions: list[Name] = Field([], max_length=200, description="Variables, or blocks of them.")
    share: Number = Field(0.01, ge=0, le=1, description="Of the optimum, that they may give up.")


class TradeoffIn(QuestionIn):
    goal: Name = Field(description="A linear cell or expression.")
    maximize: bool = False
    points: int | None = Field(None, description="The most, with whole numbers.")


class PointIn(schemas.Strict):
    point: int = Field(description="A position in the findings' `scenarios`, from 0.")


class FindingsOut(Schema):
    title: str
    headline: str
    sentences: list[str]
    note: str
    figures: dict[str, Any] = Field(
        description="Of a sweep or a trade-off: `values`, `objectives` and `exact`. Of a repair: "
        "`total`, `objective`, `misses`, `plan` and `alone`. Of an alternative: `is_only`, "
        "`other_plan` and `leeway`. Null stands for no optimum or no limit."
    )
    scenarios: list[dict[str, Any]] = Field(description="The points that can become scenarios.")
    warnings: list[str]
    is_finished: bool


class QuestionOut(Schema):
    id: int
    plan: int = Field(alias="asked_of_id")
    question: dict[str, Any]
    status: Solve.State = Field(alias="state")
    outcome: str = Field(description="`done`, `cancelled` or `failed`; empty until it has ended.")
    progress: dict[str, int] | None = Field(description="The steps `done`, and those `expected`.")
    warnings: list[str] = Field(description="Why it failed.")
    findings: FindingsOut | None

    @staticmethod
    def resolve_progress(question: Solve) -> Any:
        return question.findings if question.is_active else None

    @staticmethod
    def resolve_findings(question: Solve) -> Any:
        return question.findings if "title" in (question.findings or ()) else None


def _asked(request: Request, pk: int, kind: str, fields: QuestionIn) -> Any:
    return Status(201, services.ask(own_solve(request, pk), kind, fields.model_dump()))


@router.post("/{int:pk}/sweep", response={201: QuestionOut}, url_name="sweep")
def sweep(request: Request, pk: int, question: SweepIn) -> Any:
    """How the optimum changes with an input. Ask for the question until it is `finished`."""
    return _asked(request, pk, "sweep", question)


@router.post("/{int:pk}/repair", response={201: QuestionOut}, url_name="repair")
def repair(request: Request, pk: int, question: RepairIn) -> Any:
    """The least that has to give. Each miss is weighed as a share of its limit."""
    return _asked(request, pk, "repair", question)


@router.post("/{int:pk}/alternative", response={201: QuestionOut}, url_name="alternative")
def alternative(request: Request, pk: int, question: AlternativeIn) -> Any:
    """Another plan that is as good, and how far some decisions can move."""
    return _asked(request, pk, "alternative", question)


@router.post("/{int:pk}/tradeoff", response={201: QuestionOut}, url_name="tradeoff")
def tradeoff(request: Request, pk: int, question: TradeoffIn) -> Any:
    """What a second goal costs of the objective."""
    return _asked(request, pk, "tradeoff", question)


@router.get("/{int:pk}/questions", response=list[QuestionOut], url_name="questions")
def list_questions(request: Request, pk: int) -> Any:
    return asked_of(own_solve(request, pk))


@router.get("/{int:pk}/questions/{int:number}", response=QuestionOut, url_name="question")
def get_question(request: Request, pk: int, number: int) -> Solve:
    return own_question(request, pk, number)


@router.delete("/{int:pk}/questions/{int:number}", response={204: None}, url_name="question")
def remove_question(request: Request, pk: int, number: int) -> Any:
    services.remove(own_question(request, pk, number))
    return Status(204, None)


@router.post(
    "/{int:pk}/questions/{int:number}/cancel", response=QuestionOut, url_name="cancel_question"
)
def cancel_question(request: Request, pk: int, number: int) -> Solve:
    """It ends shortly afterwards, and keeps what it has found."""
    solves.cancel(question := own_question(request, pk, number))
    return question


@router.post(
    "/{int:pk}/questions/{int:number}/scenario",
    response={201: PlanOut},
    url_name="question_scenario",
)
def make_scenario(request: Request, pk: int, number: int, chosen: PointIn) -> Any:
    """Solve one point as a scenario. The reply is a solve of its own."""
    return Status(201, services.make_scenario(own_question(request, pk, number), chosen.point))
