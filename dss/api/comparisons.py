from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from ninja import Query, Router

from dss.api import schemas
from dss.experiments import pairs, selection, standings
from dss.pages.http import Request
from dss.runs.models import Run
from dss.runs.views import own_run

router = Router(tags=["Comparing"])


def _runs(request: Request, chosen: schemas.Selection) -> QuerySet[Run]:
    return selection.chosen_runs(request.user, chosen.problem, chosen.run, chosen.tag)


@router.get("", response=schemas.ComparisonOut, url_name="comparison")
def compare(
    request: Request,
    chosen: Query[schemas.Selection],
    by: schemas.Grouping = "combination",
) -> Any:
    """The given runs and all runs of the given or tagged problems; with no choice, every run."""
    return standings.compare(_runs(request, chosen), str(by))


@router.get("/trials.csv", url_name="comparison_csv")
def download_compared_trials(
    request: Request, chosen: Query[schemas.Selection]
) -> HttpResponseBase:
    return selection.as_csv(_runs(request, chosen))


@router.get("/pair", response=schemas.PairOut, url_name="pair")
def compare_two_runs(request: Request, first: int, second: int) -> dict[str, Any]:
    """`ratio` is a combination's time in the second run over that in the first."""
    pair = pairs.side_by_side(own_run(request, first), own_run(request, second))
    trials = [
        asdict(one.combination) | {"first": one.status, "second": other.status, "ratio": ratio}
        for one, other, ratio in pair.trials
    ]
    return {"facts": pair.facts, "trials": trials, "variables": pair.variables}
