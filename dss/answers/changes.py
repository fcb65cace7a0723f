"""Changing numbers of a solved problem, and finding what moved between two answers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypedDict

import numpy as np
from django.db.models import TextChoices

from dss.answers.rounding import noise
from dss.answers.tables import Table
from dss.pages.formatting import number
from solver import Problem, Result, Status
from solver.problem import INFINITE_FROM, Floats
from solver.result import Basis, VariableStatus

MOST_MOVED = 100
MOST_KEPT_NONZEROS = 500_000


class Quantity(TextChoices):
    RHS = "rhs", "Right-hand side of a constraint"
    COST = "cost", "Objective coefficient of a variable"
    LOWER = "lower", "Lower bound of a variable"
    UPPER = "upper", "Upper bound of a variable"
    ROW_LOWER = "row_lower", "Lower limit of a constraint"
    ROW_UPPER = "row_upper", "Upper limit of a constraint"

    @property
    def noun(self) -> str:
        """Such as "right-hand side"."""
        return self.label.partition(" of ")[0].lower()


OF_ROWS = (Quantity.RHS, Quantity.ROW_LOWER, Quantity.ROW_UPPER)


class Change(TypedDict):
    """One changed number, as it is stored. None stands for no bound."""

    change: str  # a Quantity
    name: str
    value: float | None
    before: float | None


def checked(
    problem: Problem, result: Result | None, change: str, name: str, value: float | None
) -> Change:
    """Raises ValueError. Of a row's two limits, the result says which is its right-hand side."""
    index = _index(problem, change, name)
    if value is None and change == Quantity.COST:
        raise ValueError("A coefficient needs a number.")
    if value is not None and not abs(value) < INFINITE_FROM:
        raise ValueError(f"The new value must be a number smaller than {INFINITE_FROM:g} in size.")
    field = _right_hand_side(problem, result, index) if change == Quantity.RHS else _field(change)
    before = float(getattr(problem, field)[index])
    return Change(
        change=change, name=name, value=value, before=before if math.isfinite(before) else None
    )


def changed(problem: Problem, changes: Sequence[Change]) -> Problem:
    arrays: dict[str, Any] = {}
    for one in changes:
        index, fields = _index(problem, one["change"], one["name"]), [_field(one["change"])]
        if one["change"] == Quantity.RHS:
            limits = ("row_lower", "row_upper")
            fields = [side for side in limits if getattr(problem, side)[index] == one["before"]]
        for field in fields:
            if field not in arrays:
                arrays[field] = getattr(problem, field).copy()
            no_bound = -math.inf if field.endswith("lower") else math.inf
            arrays[field][index] = no_bound if one["value"] is None else one["value"]
    return replace(problem, **arrays) if arrays else problem


def in_words(one: Change) -> tuple[str, str, str]:
    """The words before its name, the name, and the words after it."""
    ending = "removed" if one["value"] is None else number(one["value"])
    if one["value"] is not None and one["before"] is not None:
        ending += f" instead of {number(one['before'])}"
    return f"The {Quantity(one['change']).noun} of ", one["name"], f" is {ending}."


def _index(problem: Problem, change: str, name: str) -> int:
    names = problem.row_names if change in OF_ROWS else problem.column_names
    if name not in names:
        noun = "constraint" if change in OF_ROWS else "variable"
        raise ValueError(f"This model has no {noun} called “{name}”.")
    return names.index(name)


def _field(change: str) -> str:
    return "c" if change == Quantity.COST else change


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


def _right_hand_side(problem: Problem, result: Result | None, row: int) -> str:
    """A limit that a row's right-hand side stands for, as in solver.sensitivity."""
    lower, upper = problem.row_lower[row], problem.row_upper[row]
    if lower == upper:
        return "row_lower"
    if math.isinf(lower) != math.isinf(upper):
        return "row_upper" if math.isinf(lower) else "row_lower"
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
    return "row_upper" if is_upper else "row_lower"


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
