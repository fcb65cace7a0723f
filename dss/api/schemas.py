"""What the API takes and gives."""

from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal

from ninja import Field, Schema
from pydantic import BaseModel, ConfigDict

from dss.answers.changes import Quantity
from dss.answers.verdicts import CHECKED, OLDER_CHECK
from dss.experiments.standings import GROUPINGS
from dss.problems.models import Problem
from dss.runs.models import Run, Trial
from solver.catalogue import STEPS
from solver.racing.measurement import ANSWERS
from solver.result import Proof

# Made from the catalogue when the site starts, which a type checker cannot follow.
if TYPE_CHECKING:
    Algorithm = str
    Scaling = str
    Update = str
    Pivoting = str
    Grouping = str
else:
    Algorithm, Scaling, Update, Pivoting = (
        StrEnum(name.capitalize(), {method: method for method in step.methods})
        for name, step in STEPS.items()
    )
    Grouping = StrEnum("Grouping", {name: name for name in GROUPINGS})

PROOFS = (
    f"{', '.join(Proof)}, {CHECKED} for a plan in whole numbers, or {OLDER_CHECK} for an answer "
    "that version 0.1 stored"
)
RELAXED = "The model asks for whole numbers, but this answer allows fractions. See /plans."

Id = Annotated[int, Field(ge=0, lt=2**63)]
Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]


class Strict(BaseModel):
    """A misspelt field is refused, where ignoring it would quietly do something else."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Message(Schema):
    detail: str


class ProblemOut(Schema):
    id: int
    name: str
    status: Problem.Status
    error: str
    rows: int
    columns: int
    nonzeros: int
    integers: int = Field(description="The variables that must be whole numbers.")
    has_lost_marks: bool = Field(description="Upload it again to get a plan in whole numbers.")
    sheet: str
    sheets: list[str] = Field(description="Upload it again with one of these as `sheet`.")
    maximize: bool | None
    tags: list[str]
    warnings: list[str]
    scaling_warning: str
    has_original: bool = Field(description="The file as it was given can be downloaded.")
    created_at: datetime

    @staticmethod
    def resolve_tags(problem: Problem) -> list[str]:
        return [tag.name for tag in problem.tags.all()]


class UploadOptions(Schema):
    name: Text = Field("", max_length=255)
    maximize: bool | None = Field(None, description="Overrides the file's sense.")
    sheet: Text = Field("", max_length=255, description="Chooses among a workbook's models.")


class ProblemChange(Strict):
    name: Text | None = None
    tags: list[Text] | None = None
    maximize: bool | None = None


class Span(Schema):
    label: str
    smallest: float
    largest: float
    orders: float


class Ranges(Schema):
    given: list[Span]
    scaled: list[Span]


class Methods(Schema):
    algorithm: str
    scaling: str
    update: str
    pivoting: str
    presolve: bool


class Prediction(Methods):
    predicted_seconds: float
    low_seconds: float
    high_seconds: float


class Neighbour(Schema):
    name: str
    winner: Methods
    seconds: float


class RecommendationOut(Schema):
    recommendations: list[Prediction]
    alternatives: list[Prediction] = Field(description="Up to three that really differ.")
    matters: bool = Field(description="False if any of them would do about as well.")
    provisional: bool = Field(description="A worker is still probing the problem. Ask again.")
    summary: str
    reasons: list[str]
    similar: list[Neighbour]
    warning: str


class Choices(Strict):
    """A step whose list is empty allows all its methods."""

    algorithm: list[Algorithm] = []
    scaling: list[Scaling] = []
    update: list[Update] = []
    pivoting: list[Pivoting] = []
    presolve: list[bool] = []


class Mode(StrEnum):
    RACE = "race"
    FULL = "full"
    AUTO = "auto"


class RunIn(Choices):
    problem: Id
    mode: Mode = Mode.RACE
    time_limit: float | None = Field(None, description="Seconds for each trial.")


class Progress(Schema):
    combination: Methods
    iterations: int
    objective: float | None
    infeasibility: float | None
    gap: float | None
    seconds_left: float | None = Field(None, description="A rough estimate, where there is one.")


class RunOut(Schema):
    id: int
    problem: int = Field(alias="problem_id")
    mode: Mode
    time_limit: float
    status: Run.Status
    outcome: str = Field(description="optimal, infeasible or unbounded; empty without an answer")
    objective: float | None
    proof: str | None = Field(description=PROOFS)
    relaxed: bool = Field(alias="problem.is_relaxed_by_runs", description=RELAXED)
    best_seconds: float | None = Field(description="Of the trials that were not disturbed.")
    progress: list[Progress] = Field(description="In the mode auto, each method that is at work.")
    rivals: list[Methods] = Field(description="In the mode auto, those that its one trial beat.")
    trials_total: int
    trials_done: int
    created_at: datetime
    ended_at: datetime | None

    @staticmethod
    def resolve_progress(run: Run) -> list[dict[str, Any]]:
        return run.solve.under_way if run.solve else []

    @staticmethod
    def resolve_rivals(run: Run) -> list[dict[str, Any]]:
        return run.solve.rivals if run.solve else []

    @staticmethod
    def resolve_proof(run: Run) -> str | None:
        return (run.proof or OLDER_CHECK) if run.outcome else None


class Seconds(Schema):
    total: float
    scaling: float
    basis_update: float
    pivoting: float
    presolve: float
    ordering: float = Field(description="This and the next three are the interior point method's.")
    interior: float
    factorization: float = Field(description="A part of `interior`.")
    crossover: float = Field(description="It includes `basis_update` and `pivoting`.")


class TrialOut(Methods):
    status: str = Field(description="A result's status, or pending, running, failed or cancelled.")
    objective: float | None
    iterations: int
    phase1_iterations: int
    safeguard_iterations: int
    interior_iterations: int
    crossover_iterations: int
    seconds: Seconds | None = Field(description="Only a trial with an answer has times.")
    time_limit: float = Field(description="A stopped trial is slower than this.")
    retimed: bool
    rescued: bool = Field(description="Another method had to finish it, so it cannot win.")
    disturbed: bool = Field(description="The machine was busy, so it is not ranked or learned.")
    processor_seconds: float = Field(description="Zero if it was not measured.")
    note: str

    @staticmethod
    def resolve_status(trial: Trial) -> str:
        return trial.status or trial.state

    @staticmethod
    def resolve_seconds(trial: Trial) -> dict[str, float] | None:
        if trial.status not in ANSWERS:
            return None
        return {part: getattr(trial, f"{part}_seconds") for part in Seconds.model_fields}


class ReferenceOut(Schema):
    status: str
    objective: float | None
    iterations: int
    seconds: float
    refused: bool = Field(description="HiGHS would not take the model, so it has no answer.")
    disagreement: str = Field(description="Empty unless HiGHS has another answer than the run.")


class ProvedOut(Schema):
    proof: str = Field(description=PROOFS)
    proof_description: str
    exact_objective: str | None = Field(description="p/q, once an optimum is confirmed exactly.")
    correction: str = Field(description="Empty unless confirming showed the first answer wrong.")


class ConfirmationIn(Strict):
    time_limit: float | None = Field(None, description="Seconds.")


class ConfirmationOut(ProvedOut):
    state: Literal["waiting", "done", "failed"]
    error: str
    time_limit: float
    status: str = Field(description="Of the answer, which is the exact one once done.")
    objective: float | None


class Trace(Schema):
    combination: Methods
    points: list[tuple[int, float]]


class Link(Schema):
    url: str


TableName = Literal["variables", "constraints", "conflict", "growing"]


class AnswerOut(ProvedOut):
    status: str
    objective: float | None
    residuals: dict[str, float] | None
    relaxed: bool = Field(description=RELAXED)
    saved_plan: str = Field("", description="How the plan in the workbook compares.")
    is_only: bool | None = Field(None, description="No other plan is as good; null if not known.")
    sentences: list[str]
    tables: dict[TableName, int] = Field(description="The number of rows in each.")
    complete: bool = Field(description="Every range is known, or the conflict is irreducible.")
    final: bool = Field(description="False while a worker is still improving on it.")


class WhatIfIn(Strict):
    change: Quantity
    name: Text
    value: float | None = Field(description="null removes a bound or a limit")


class WhatIfOut(Schema):
    id: int
    change: Quantity
    name: str
    before: float | None
    value: float | None
    outcome: dict[str, Any] | None = Field(description="null while it is being solved")


class Selection(Schema):
    problem: list[Id] = []
    run: list[Id] = []
    tag: Text = ""


class StandingOut(Schema):
    label: str
    methods: dict[str, str | bool]
    problems: int
    wins: int
    stopped: int
    failures: int
    mean_seconds: float = Field(alias="mean")
    ratios: list[float]
    ranked: bool = Field(description="False if it was not tried on every common problem.")
    known_until: float | None = Field(description="The ratio at which a race first stopped it.")


class ComparisonOut(Schema):
    problems: int
    machines: int
    standings: list[StandingOut]
    common_problems: list[int] = Field(description="Those on which every ranked row was tried.")
    missing: int = Field(description="The pairs of a row and a problem that were not timed.")


class Fact(Schema):
    label: str
    first: str
    second: str
    differs: bool


class PairOut(Schema):
    facts: list[Fact]
    trials: list[dict[str, Any]]
    variables: dict[str, Any] | None


class Rows(Schema):
    items: list[dict[str, Any]]
    count: int


class Method(Schema):
    name: str
    label: str
    explanation: str
    source: str
    in_paper: bool
    algorithms: list[str] = Field(description="Those that it combines with.")
