"""A model's inputs, an answer's scenarios, their comparisons, and which inputs matter."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from ninja import Field, File, Query, Router, Schema, Status, UploadedFile
from ninja.errors import HttpError
from ninja.pagination import paginate

from dss.api import schemas
from dss.api.plans import PlanOut
from dss.api.replies import FILE_OR_LATER, Pages, ask_again, made
from dss.api.schemas import Text
from dss.database import locks
from dss.jobs.files import Maker
from dss.pages.http import Request
from dss.problems.views import own_ready_problem
from dss.scenarios import comparing, downloads, services, tornado
from dss.scenarios.models import Comparison
from dss.scenarios.views import own_comparison
from dss.solves import following, reading
from dss.solves import services as solves
from dss.solves.models import Solve
from dss.solves.views import own_solve
from solver.models import Change, How

of_plans, router = Router(tags=["Scenarios"]), Router(tags=["Scenarios"])


class BlockOut(Schema):
    name: str
    kind: str
    title: str
    row_labels: list[str]
    column_labels: list[str]
    values: list[list[float | None]] = Field(description="Row by row; null where there is none.")
    limits: list[list[float | None]]
    binding: list[list[bool]]


class Followed(schemas.Strict):
    names: list[Text] = Field(description="Cells, defined names or expressions.")


class ChangeIn(schemas.Strict):
    target: Text = Field(description="An input, or the name or title of a block of inputs.")
    amount: float
    how: How = Field(How.SET, description="Set it, add the amount, or raise it by a percentage.")
    rows: list[int | Text] = Field([], description="Of a block: labels, or positions from 0.")
    columns: list[int | Text] = []


class ScenarioIn(schemas.Strict):
    name: Text = Field("", description="It replaces one of this name. None makes it a what-if.")
    changes: list[ChangeIn] = []
    edition: schemas.Id | None = Field(
        None, description="A problem that is another edition of this one, to take inputs from."
    )


class ComparisonIn(schemas.Strict):
    scenarios: list[Text] | None = Field(None, description="Their names. The default is all.")


class SideBySideOut(Schema):
    id: int
    base: int = Field(alias="base_id")
    scenarios: list[str] = Field(alias="names")
    solved: int = Field(alias="progress.0", description="The scenarios that have ended.")


class FindingsOut(Schema):
    figures: list[dict[str, str]] = Field(description="The objective, then the followed cells.")
    rows: list[dict[str, Any]] = Field(description="The base first, with a value for each figure.")
    differing: int = Field(description="How many decisions differ between the plans.")
    decisions: list[dict[str, Any]] = Field(description="Those that differ most, for each row.")


class TornadoOut(Schema):
    status: Solve.State = Field(alias="state")
    outcome: str
    warnings: list[str]
    findings: dict[str, Any] | None = Field(
        description="Each of its `inputs` has two `ends`: 10% less, and 10% more."
    )


def _base(request: Request, pk: int) -> Solve:
    return (solve := own_solve(request, pk)).base or solve


def _plan(solve: Solve) -> Any:
    result = reading.stored_result(solve)
    return result.x if result and solve.has_plan else None


@of_plans.get("/{int:pk}/inputs", response=schemas.Rows, url_name="inputs")
def list_inputs(request: Request, pk: int, page: Query[Pages.Input]) -> dict[str, Any]:
    """The numbers that a scenario may change, with the values that this solve had."""
    model = reading.model_of(own_solve(request, pk), outline=True)
    inputs = list(model.inputs.items())[page.offset : page.offset + page.limit]
    items = [{"name": name, "label": model.label(name), "value": value} for name, value in inputs]
    return {"items": items, "count": len(model.inputs)}


@of_plans.get("/{int:pk}/blocks", response=list[BlockOut], url_name="blocks")
def list_blocks(request: Request, pk: int) -> Any:
    """The inputs, the plan and the constraints as their author laid them out."""
    model, x = reading.model_of(solve := own_solve(request, pk), outline=True), _plan(solve)
    return [
        vars(block) | {key: one.tolist() for key, one in model.figures(block, x)._asdict().items()}
        for block in model.blocks
    ]


@of_plans.get("/{int:pk}/values", response=dict[str, float | None], url_name="values")
def get_values(request: Request, pk: int, name: Query[list[Text]] = []) -> Any:  # noqa: B006
    """Any cells or expressions under the plan. The default is the cells that are followed."""
    if (x := _plan(solve := own_solve(request, pk))) is None:
        raise HttpError(409, "This solve has not ended, or it found no plan.")
    model = reading.model_of(solve)
    with reading.refusing_bad_input():
        asked = {one: model.value(one, x) for one in name}
    return asked or reading.values_of(reading.followed(solve.problem, model), model, x)


@of_plans.put("/{int:pk}/followed", response=Followed, url_name="followed")
def follow_cells(request: Request, pk: int, chosen: Followed) -> Any:
    """The choice holds for every answer to the problem, and for its comparisons."""
    names = list(dict.fromkeys(chosen.names))
    if fault := following.choose(own_solve(request, pk).problem, names):
        raise HttpError(400, fault)
    return {"names": names}


@of_plans.post("/{int:pk}/scenarios", response={201: PlanOut}, url_name="scenarios")
def add_scenario(request: Request, pk: int, scenario: ScenarioIn) -> Any:
    """The reply is a solve of its own, with all the routes of one."""
    base, values = _base(request, pk), {}
    with reading.refusing_bad_input():
        if scenario.edition is not None:
            other = own_ready_problem(request, scenario.edition)
            values = base.problem.model().differences(other.model())
        changes = [Change(*one) for one in values.items()]
        changes += [Change(**one.model_dump()) for one in scenario.changes]
    return Status(201, solves.add_scenario(base, scenario.name, changes))


@of_plans.get("/{int:pk}/scenarios", response=list[PlanOut], url_name="scenarios")
@paginate(Pages)
def list_scenarios(request: Request, pk: int) -> Any:
    return services.scenarios_of(_base(request, pk))


@of_plans.delete("/{int:pk}/scenarios/{int:number}", response={204: None}, url_name="scenario")
def delete_scenario(request: Request, pk: int, number: int) -> Any:
    scenario = get_object_or_404(services.scenarios_of(base := _base(request, pk)), pk=number)
    services.delete(base, [scenario.scenario])
    return Status(204, None)


@of_plans.post("/{int:pk}/scenario-table", response={201: SideBySideOut}, url_name="table")
def solve_table(request: Request, pk: int, file: File[UploadedFile]) -> Any:
    """CSV or a workbook, with a scenario on each row. The reply is their comparison."""
    return Status(201, services.solve_table(_base(request, pk), file))


@of_plans.post("/{int:pk}/side-by-side", response={201: SideBySideOut}, url_name="compare")
def compare_scenarios(request: Request, pk: int, chosen: ComparisonIn) -> Any:
    return Status(201, services.compare(_base(request, pk), chosen.scenarios))


@of_plans.get("/{int:pk}/side-by-side", response=list[SideBySideOut], url_name="compare")
def list_comparisons(request: Request, pk: int) -> Any:
    return Comparison.objects.filter(base=_base(request, pk))


@of_plans.post("/{int:pk}/tornado", response=TornadoOut, url_name="tornado")
def ask_which_inputs_matter(request: Request, pk: int) -> Solve:
    """Move each block of inputs down and up by 10%. Ask until its `status` is `finished`."""
    return tornado.ask(own_solve(request, pk))


@of_plans.get("/{int:pk}/tornado", response=TornadoOut, url_name="tornado")
def get_which_inputs_matter(request: Request, pk: int) -> Solve:
    if not (asked := tornado.latest(own_solve(request, pk))):
        raise HttpError(404, "This has not been asked.")
    return asked


@of_plans.delete("/{int:pk}/tornado", response={204: None}, url_name="tornado")
def cancel_which_inputs_matter(request: Request, pk: int) -> Any:
    """What was found so far is kept."""
    if asked := tornado.latest(own_solve(request, pk)):
        solves.cancel(asked)
    return Status(204, None)


@router.get("/{int:pk}", response=SideBySideOut, url_name="side_by_side")
def get_comparison_of_scenarios(request: Request, pk: int) -> Comparison:
    return own_comparison(request, pk)


@router.delete("/{int:pk}", response={204: None}, url_name="side_by_side")
def delete_comparison(request: Request, pk: int) -> Any:
    """Its scenarios are kept."""
    locks.delete(Comparison.objects.filter(pk=own_comparison(request, pk).pk))
    return Status(204, None)


@router.post("/{int:pk}/cancel", response=SideBySideOut, url_name="cancel_scenarios")
def cancel_scenarios(request: Request, pk: int) -> Comparison:
    solves.cancel_many((comparison := own_comparison(request, pk)).scenarios)
    return comparison


@router.get(
    "/{int:pk}/findings", response={200: FindingsOut, 202: schemas.Message}, url_name="findings"
)
def get_findings(request: Request, pk: int) -> Any:
    """The reply is 202 until every scenario has ended."""
    comparison = own_comparison(request, pk)
    file = not comparison.scenarios.active().exists() and made(comparing.findings, comparison)
    return file.facts if file else ask_again()


def _file(kind: Maker[Comparison], comparison: Comparison) -> HttpResponseBase:
    file = not comparison.scenarios.active().exists() and made(kind, comparison)
    return downloads.send(kind, comparison, file) if file else ask_again()


@router.get("/{int:pk}/report.pdf", response=FILE_OR_LATER, url_name="comparison_pdf")
def download_comparison_pdf(request: Request, pk: int) -> HttpResponseBase:
    return _file(downloads.pdf, own_comparison(request, pk))


@router.get("/{int:pk}/scenarios.xlsx", response=FILE_OR_LATER, url_name="comparison_workbook")
def download_comparison_workbook(request: Request, pk: int) -> HttpResponseBase:
    return _file(downloads.workbook, own_comparison(request, pk))
