"""Asking, for pages and the API alike. A refusal is a ValidationError."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

import solver
from dss.database import locks
from dss.database.text import storable
from dss.questions.findings.alternatives import columns_named
from dss.questions.findings.asking import figure_named, second_goal
from dss.questions.kinds import KINDS
from dss.questions.tasks import range_of
from dss.solves import limits, reading
from dss.solves import services as solves
from dss.solves.models import Solve
from solver.analysis.requirements import Requirements
from solver.analysis.sweeps import Axis, check_figures
from solver.models import Change

MOST_FOLLOWED, MOST_POINTS, MOST_GRID_POINTS = 8, 200, 12


def ask(solve: Solve, kind: str, fields: dict[str, Any]) -> Solve:
    if cause := KINDS[kind].refusal(solve):
        raise ValidationError(cause)
    if fields["time_limit"] is not None:
        limits.check_time_limit(fields["time_limit"])
    most = MOST_GRID_POINTS if fields.get("second") else MOST_POINTS
    if fields.get("points") is not None and not 2 <= fields["points"] <= most:
        raise ValidationError(f"There can be from 2 to {most} points.")
    if len(fields.get("follow", ())) > (0 if fields.get("second") else MOST_FOLLOWED):
        raise ValidationError(
            f"A curve can follow up to {MOST_FOLLOWED} figures, and a heat map none."
        )
    if not solve.problem.is_heavy:  # or else the worker finds a faulty name
        with reading.refusing_bad_input():
            _check_names(reading.model_of(solve), kind, fields)
    return solves.ask(solve, storable({"kind": kind, **fields}))


def _check_names(model: solver.Model, kind: str, fields: dict[str, Any]) -> None:
    if kind == "sweep":
        for axis in filter(None, (fields, fields["second"])):
            Axis.of(model, *range_of(axis))
        check_figures(model, [figure_named(model, name) for name in fields["follow"]])
    elif kind == "repair":
        requirements = Requirements(model)
        for name in fields["keep"]:
            requirements.named(name)
    elif kind == "tradeoff":
        second_goal(model, fields["goal"])
    else:
        columns_named(model, fields["decisions"])


def make_scenario(question: Solve, point: int) -> Solve:
    """The changes of the answer that was asked about come first."""
    scenarios, solve = (question.findings or {}).get("scenarios", []), question.asked_of
    if not (solve and 0 <= point < len(scenarios)):
        raise ValidationError("These findings have no such point.")
    changes = [*reading.changes_of(solve), *map(Change.from_json, scenarios[point]["changes"])]
    name = f"{solve.scenario}: " * bool(solve.scenario) + scenarios[point]["name"]
    return solves.add_scenario(solve, name[-255:], changes)


@transaction.atomic
def remove(question: Solve) -> None:
    solves.cancel(question)
    locks.delete(Solve.objects.filter(pk=question.pk))
