"""Changing one number of a solved problem, and finding what moved between two answers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from dss.answers.models import Change
from dss.answers.tables import Table
from dss.runs.rounding import noise, row_sizes
from solver import Problem, Result, Status
from solver.problem import INFINITE_FROM, Floats
from solver.result import Basis, VariableStatus

MOST_MOVED = 100
MOST_KEPT_NONZEROS = 500_000
OF_ROWS = (Change.RHS, Change.ROW_LOWER, Change.ROW_UPPER)


def changed(
    problem: Problem, result: Result | None, change: str, name: str, value: float | None
) -> tuple[Problem, float | None]:
    """The changed problem and the number it had, or a ValueError. None stands for no bound."""
    noun = "constraint" if change in OF_ROWS else "variable"
    names = problem.row_names if change in OF_ROWS else problem.column_names
    if name not in names:
        raise ValueError(f"This model has no {noun} called “{name}”.")
    index = names.index(name)
    if value is None and change == Change.COST:
        raise ValueError("A coefficient needs a number.")
    if value is not None and not abs(value) < INFINITE_FROM:
        raise ValueError(f"The new value must be a number smaller than {INFINITE_FROM:g} in size.")
    if change == Change.RHS:
        fields = _right_hand_side(problem, result, index)
    else:
        fields = ["c" if change == Change.COST else change]
    arrays: dict[str, Any] = {field: getattr(problem, field).copy() for field in fields}
    before = float(arrays[fields[0]][index])
    for field, array in arrays.items():
        no_bound = -math.inf if field.endswith("lower") else math.inf
        array[index] = no_bound if value is None else value
    return replace(problem, **arrays), before if math.isfinite(before) else None


def start_of(problem: Problem, result: Result) -> Basis | None:
    """The basis to solve a what-if from.

    The solver keeps a problem's scaling with the array that it was given. So for all but large
    problems, the next what-if gets the same array.
    """
    if result.basis is None or problem.nonzeros > MOST_KEPT_NONZEROS:
        return result.basis
    return _shared(result.basis.tobytes())


@lru_cache(maxsize=2)
def _shared(places: bytes) -> Basis:
    return np.frombuffer(places, np.int8)


def _right_hand_side(problem: Problem, result: Result | None, row: int) -> list[str]:
    """The limits that a row's right-hand side stands for, as in solver.sensitivity."""
    lower, upper = problem.row_lower[row], problem.row_upper[row]
    if lower == upper:
        return ["row_lower", "row_upper"]
    if math.isinf(lower) != math.isinf(upper):
        return ["row_upper" if math.isinf(lower) else "row_lower"]
    if (
        math.isinf(lower)
        or not result
        or result.status is not Status.OPTIMAL
        or result.basis is None
    ):
        raise ValueError("This constraint has two limits or none: choose its lower or upper limit.")
    place, activity = result.basis[problem.columns + row], (problem.A @ result.x)[row]
    nearer_upper = upper - activity <= activity - lower
    is_upper = nearer_upper if place == VariableStatus.BASIC else place == VariableStatus.AT_UPPER
    return ["row_upper" if is_upper else "row_lower"]


def moved(
    names: Sequence[str], before: Floats, after: Floats, sizes: Floats | None = None
) -> dict[str, Any]:
    """How many entries differ by more than rounding, and those that differ most.

    Entries that are sums come with the `sizes` of their terms.
    """
    sizes = np.maximum(np.abs(before), np.abs(after)) if sizes is None else sizes
    difference = after - before
    differing = np.flatnonzero(np.abs(difference) > noise(sizes))
    order = differing[np.argsort(-np.abs(difference[differing]), kind="stable")]
    table = Table(names, {"before": before, "after": after, "difference": difference}, order)
    return {"count": len(table), "items": table[:MOST_MOVED]}


def outcome(problem: Problem, before: Result, after: Result) -> dict[str, Any]:
    """What a change did, fit for JSON."""
    found: dict[str, Any] = {
        "status": after.status.value,
        "objective": after.objective,
        "proof": after.proof,
        "iterations": after.iterations,
        "notes": [note for note in after.warnings if note not in problem.warnings],
    }
    if before.objective is None or after.objective is None:
        return found
    assert before.x is not None and before.duals is not None
    assert after.x is not None and after.duals is not None
    terms = row_sizes(problem, np.maximum(np.abs(before.x), np.abs(after.x)))
    return found | {
        "difference": after.objective - before.objective,
        "variables": moved(problem.column_names, before.x, after.x),
        "activities": moved(problem.row_names, problem.A @ before.x, problem.A @ after.x, terms),
        "shadow_prices": moved(problem.row_names, before.duals, after.duals),
    }
