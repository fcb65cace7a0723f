"""A worker's part. A question holds its `kind`, and the fields of that kind's route in the API."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError

import solver
from dss.database.text import storable
from dss.questions.findings import asking
from dss.questions.findings.alternatives import columns_named, of_alternatives
from dss.questions.findings.parts import STOPPED, Findings
from dss.questions.findings.repairs import of_repair
from dss.solves import reading
from dss.solves.models import Solve
from solver import Model, Result, Status
from solver.analysis.asking import Asking, Solved
from solver.integer import IntegerResult

MOST_STORED_VALUES = 10_000  # of a plan; a scenario has them all


def answer(row: Solve, stop: Callable[[], bool], show: Callable[[Any], None]) -> dict[str, Any]:
    assert row.asked_of
    limits = Asking(
        row.question["time_limit"] or row.time_limit,
        stop,
        lambda done, expected: show({"done": done, "expected": expected}),
        settings.PIVOTLAB_TRIAL_BYTES,
    )
    stored = reading.stored_result(row.asked_of)
    try:
        found = _findings(reading.model_of(row), stored, row.question, limits)
    except solver.UnfinishedError as error:
        raise ValidationError(STOPPED[error.status]) from error
    except (solver.InputError, ValueError) as error:
        cause = storable(str(error))
        raise ValidationError(f"{cause[:1].upper()}{cause[1:]}.") from error
    for plan in ("plan", "other_plan"):
        if len(found.figures.get(plan) or ()) > MOST_STORED_VALUES:
            found.figures[plan] = None
    return storable(found.as_json())


def range_of(axis: dict[str, Any]) -> asking.Range:
    return axis["input"], axis["start"], axis["stop"], axis["percent"]


def _findings(
    model: Model, stored: Result | None, question: dict[str, Any], limits: Asking
) -> Findings:
    match question["kind"]:
        case "sweep":
            second = question["second"] and range_of(question["second"])
            basis = stored.basis if stored and stored.status is Status.OPTIMAL else None
            first, points, follow = range_of(question), question["points"], question["follow"]
            return asking.sweep(model, limits, first, second, points, follow, basis)
        case "repair":
            return of_repair(model, question["keep"], True, limits)
        case "tradeoff":
            goal, maximize = question["goal"], question["maximize"]
            return asking.tradeoff(model, limits, goal, maximize, question["points"])
    assert stored
    columns = columns_named(model, question["decisions"])
    return of_alternatives(
        model, _optimum(model, stored, limits), columns, question["share"], limits
    )


def _optimum(model: Model, stored: Result, limits: Asking) -> Solved:
    if not model.problem.integer.any():
        return limits.solve(model.problem, stored.basis)
    return IntegerResult(
        status=Status.OPTIMAL,
        objective=stored.objective,
        x=stored.x,
        solved_by="",
        relaxation=stored,
    )
