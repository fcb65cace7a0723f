"""Which inputs matter: each block of them is moved down and up, and the model is solved again."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from django.conf import settings
from django.core.exceptions import ValidationError

import solver
from dss.answers.changes import applied
from dss.answers.rounding import difference
from dss.scenarios.bars import chart, shown
from dss.scenarios.comparing import objective_label
from dss.scenarios.showing import OUTCOMES
from dss.solves import reading, services
from dss.solves.models import Solve
from dss.solves.tasks import DONE
from solver.models import Change, How, Kind
from solver.racing.measurement import FAILED

KIND, PERCENT = "tornado", 10
MOST_BLOCKS = 100
SINGLE_INPUTS = 10  # limits, and as many coefficients, of a model without blocks
NO_PLAN = "Only an answer with a plan can show which inputs matter."


def ask(solve: Solve) -> Solve:
    if not solve.has_plan:
        raise ValidationError(NO_PLAN)
    return services.ask(solve, {"kind": KIND})


def latest(solve: Solve) -> Solve | None:
    return solve.questions.filter(question__kind=KIND).first()


def answer(asked: Solve, stop: Callable[[], bool], show: Callable[[Any], None]) -> dict[str, Any]:
    """Each of its `inputs` has two `ends`: what comes of moving it down, and of moving it up."""
    model, before = (
        reading.model_of(asked),
        asked.asked_of and reading.stored_result(asked.asked_of),
    )
    if not before or before.objective is None:
        raise ValidationError(NO_PLAN)
    changes = _changes(model, before)
    findings: dict[str, Any] = {
        "objective": before.objective,
        "label": objective_label(model),
        "format": model.number_format("objective"),
        "total": min(len(changes), MOST_BLOCKS),
        "untried": max(0, len(changes) - MOST_BLOCKS),
        "inputs": [],
    }
    for change in changes[:MOST_BLOCKS]:
        show(findings)
        ends = [
            _end(asked, model, replace(change, amount=amount), before, stop)
            for amount in (-PERCENT, PERCENT)
        ]
        if stop():
            break
        found = {"target": change.target, "title": change.subject(model), "ends": ends}
        findings = findings | {"inputs": [*findings["inputs"], found]}
    return findings


def _changes(model: solver.Model, before: solver.Result) -> list[Change]:
    """Without blocks: the limits and coefficients with the largest share in the optimum."""
    targets = [block.name for block in model.blocks if block.kind is Kind.INPUTS]
    if not targets:
        assert before.x is not None and before.duals is not None
        left, limits = model.sides(before.x)
        sizes = np.where(np.isfinite(limits), np.abs(limits), 0)
        slack = np.abs(limits - left) / np.maximum(sizes, 1e-300)
        rows = np.lexsort((slack, -np.nan_to_num(np.abs(before.duals)) * sizes))
        targets = [model.limit_input(row) for row in rows[sizes[rows] > 0][:SINGLE_INPUTS].tolist()]
        costs = np.abs(model.problem.c)
        columns = np.lexsort((-costs, -costs * np.abs(before.x)))
        for column in columns[costs[columns] > 0][:SINGLE_INPUTS].tolist():
            targets.append(f"cost[{model.problem.column_names[column]}]")
    changes = []
    for target in dict.fromkeys(targets):
        with suppress(solver.InputError):  # a block may hold formulas alone
            (change := Change(target, PERCENT, How.PERCENT)).inputs(model)
            changes.append(change)
    return changes


def _end(
    asked: Solve,
    model: solver.Model,
    change: Change,
    before: solver.Result,
    stop: Callable[[], bool],
) -> dict[str, Any]:
    try:
        with reading.refusing_bad_input():
            changed = applied(model, [change])
    except ValidationError as error:
        return {"outcome": FAILED, "objective": None, "note": error.messages[0]}
    limits: dict[str, Any] = {
        "time_limit": asked.time_limit,
        "memory_limit": settings.PIVOTLAB_TRIAL_BYTES,
        "cancelled": stop,
    }
    result: solver.Result | solver.integer.IntegerResult
    if asked.whole_numbers:
        result = solver.solve_integer(changed.problem, gap=asked.allowed_gap, **limits)
    else:
        basis = before.basis if changed.shares_basis_with(model) else None
        result = solver.solve(changed.problem, basis=basis, **limits)
    note = "" if result.status.is_answer else "The solve did not reach its end."
    return {"outcome": result.status.value, "objective": result.objective, "note": note}


def picture(asked: Solve | None) -> dict[str, Any] | None:
    """For scenarios/tornado_chart.html. Inputs that can leave no plan come first."""
    if not asked or not (findings := asked.findings) or not findings["inputs"]:
        return None
    now, code = findings["objective"], findings["format"]

    def effects(one: dict[str, Any]) -> list[float | None]:
        objectives = (end["objective"] for end in one["ends"])
        return [None if value is None else difference(now, value) for value in objectives]

    def weight(one: dict[str, Any]) -> tuple[bool, float]:
        values = [0.0, *filter(None, effects(one))]
        return any(end["outcome"] in OUTCOMES for end in one["ends"]), max(values) - min(values)

    def text(end: dict[str, Any], effect: float | None) -> str:
        if effect is None:
            return OUTCOMES.get(end["outcome"], "No answer")
        return shown(effect, code, signed=True) + " (best found)" * bool(end["note"])

    ranked = sorted(findings["inputs"], key=weight, reverse=True)
    moving = [one for one in ranked if effects(one) != [0, 0]]
    lines = chart([dict(enumerate(effects(one), start=1)) for one in moving])
    return {
        "label": findings["label"],
        "objective": shown(now, code),
        "rows": [
            one | {"bars": bars, "texts": list(map(text, one["ends"], effects(one)))}
            for one, bars in zip(moving, lines, strict=True)
        ],
        "idle": [one["title"] for one in ranked if one not in moving],
        "notes": [
            f"{one['title']}: {end['note']}" for one in moving for end in one["ends"] if end["note"]
        ],
        "untried": findings["untried"] + findings["total"] - len(ranked),
    }


def for_pdf(solve: Solve) -> dict[str, Any]:
    asked = latest(solve)
    return {"tornado": picture(asked) if asked and asked.outcome == DONE else None}
