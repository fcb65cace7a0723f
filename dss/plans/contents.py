"""A plan's numbers: stored, loaded, and laid out as tables."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import solver
from dss.answers import changes
from dss.answers.tables import Arrays, Table
from dss.pages.formatting import number
from dss.plans.models import Plan, Values
from dss.runs.rounding import figures_of, noise
from solver.integer import IntegerResult
from solver.problem import Floats

LARGEST_SHOWN = 12


def problem_of(plan: Plan, outline: bool = False) -> solver.Problem:
    """With a what-if's change made."""
    problem = plan.problem.outline() if outline else plan.problem.load()
    if plan.base_id is None:
        return problem
    return changes.changed(problem, None, plan.change, plan.name, plan.value)[0]


def largest(problem: solver.Problem, x: Floats | None) -> list[tuple[str, float]]:
    if x is None:
        return []
    order = np.sort(np.argsort(-np.abs(x), kind="stable")[:LARGEST_SHOWN])
    values = np.where(problem.integer, x.round(), x)
    names = problem.column_names
    return [(names[at], float(values[at])) for at in order.tolist() if abs(values[at]) > 1e-9]


def pack(problem: solver.Problem, result: IntegerResult) -> bytes:
    duals = result.fixed.duals if result.fixed else None
    assert result.x is not None
    arrays: dict[str, Any] = figures_of(problem, result.x) | {
        "x": result.x,
        "duals": np.full(problem.rows, np.nan) if duals is None else duals,
    }
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def unpack(plan: Plan) -> Arrays:
    """The values `x`, the shadow prices `duals`, and the arrays of `figures_of`."""
    content = Values.objects.get(plan=plan).content
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        stored = dict(archive)
    # An earlier release stored only the first two.
    return stored if "used" in stored else stored | figures_of(problem_of(plan), stored["x"])


def tables_of(plan: Plan) -> dict[str, Table]:
    problem, stored = problem_of(plan, outline=True), unpack(plan)
    x, duals, activity, used = (stored[name] for name in ("x", "duals", "activity", "used"))
    saved = {} if problem.saved_plan is None else {"saved": problem.saved_plan}
    variables = {"value": x, **saved, "whole": problem.integer, "cost": problem.c}
    variables |= {"lower": problem.lower, "upper": problem.upper}
    slack = np.minimum(activity - problem.row_lower, problem.row_upper - activity)
    binding = slack <= noise(stored["sizes"])
    constraints = {
        "binding": binding,
        "activity": activity,
        "slack": np.where(binding, 0.0, slack),
        "shadow_price": duals,
        "lower": problem.row_lower,
        "upper": problem.row_upper,
    }
    return {
        "variables": Table(problem.column_names, variables, np.argsort(~used, kind="stable")),
        "constraints": Table(problem.row_names, constraints, np.argsort(~binding, kind="stable")),
    }


def moves(plan: Plan) -> dict[str, Any]:
    """What differs between a what-if and its base."""
    if not (plan.base and plan.has_values and plan.base.has_values):
        return {}
    problem, before, after = plan.problem.outline(), unpack(plan.base), unpack(plan)
    terms = np.maximum(before["sizes"], after["sizes"])
    return {
        "variables": changes.moved(problem.column_names, before["x"], after["x"]),
        "activities": changes.moved(
            problem.row_names, before["activity"], after["activity"], terms
        ),
    }


def summary(plan: Plan) -> Iterator[Sequence[Any]]:
    """The rows that open a download."""
    yield "Answer", plan.headline
    if plan.base_id:
        value = "removed" if plan.value is None else number(plan.value)
        yield "What if", f"The {plan.quantity} of {plan.name} is {value}."
    yield "Status", plan.outcome
    yield "Objective", plan.objective
    yield "Bound", plan.bound
    yield "Gap", plan.gap
    yield "Objective with fractions allowed", plan.relaxation_objective
    yield "Who says so", f"{plan.ending} {plan.explanation}".strip()
    yield "Shadow prices", "They hold with the whole numbers fixed at their values in this plan."
    if plan.saved_plan:
        yield "The saved plan", plan.saved_plan
    for warning in plan.warnings:
        yield "Warning", warning
