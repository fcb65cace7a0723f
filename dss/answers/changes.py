"""A scenario's changes as they are stored, and what has moved between two answers."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from django.db.models import TextChoices

from dss.answers.rounding import noise
from dss.answers.tables import Table
from dss.pages.formatting import number
from dss.problems.originals import is_same
from solver import InputError, Model, Problem, Result, Status
from solver.models import Change, How, formatted, resolved
from solver.problem import INFINITE_FROM, Floats
from solver.result import VariableStatus

MOST_MOVED = 100
CHANGE_FIELDS = ("target", "amount", "how", "rows", "columns")

# A Change as JSON, with its "words": those before a name, the name, and those after it. A what-if
# about one number also has what was asked: "change", "name", "before" and "value".
Stored = dict[str, Any]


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


LIMITS = ("row_lower", "row_upper")
OF_ROWS = (Quantity.RHS, *LIMITS)


def stored(model: Model, change: Change) -> Stored:
    """Raises InputError."""
    subject, inputs = change.subject(model), change.inputs(model)
    rest = change.describe(model).removeprefix(subject)
    if change.how is How.SET and len(inputs) == 1 and math.isfinite(change.amount):
        code, before = model.number_format(inputs[0]), model.input_value(inputs[0])
        if math.isfinite(before):
            rest = f" is {_shown(change.amount, code)} instead of {_shown(before, code)}"
    return change.to_json() | {"words": ["", subject, f"{rest}."]}


def _shown(value: float, code: str) -> str:
    """A cell's format could hide the digits that were changed."""
    return f"{number(100 * value)}%" if "%" in formatted(value, code) else number(value)


def unstored(some: Iterable[Stored]) -> list[Change]:
    return [
        Change.from_json({key: one[key] for key in CHANGE_FIELDS if key in one}) for one in some
    ]


def applied(model: Model, changes: Sequence[Change]) -> Model:
    """Raises InputError."""
    return model.changed(resolved(model, changes)) if changes else model


def one_number(
    model: Model, result: Result | None, change: str, name: str, value: float | None
) -> list[Stored]:
    """A what-if about a number of a variable or a constraint. None stands for no bound.

    Of a row's two limits, the result says which is its right-hand side. Raises ValueError.
    """
    problem, index = model.problem, _index(model, change, name)
    if value is None and change == Quantity.COST:
        raise ValueError("A coefficient needs a number.")
    if value is not None and not abs(value) < INFINITE_FROM:
        raise ValueError(f"The new value must be a number smaller than {INFINITE_FROM:g} in size.")
    kinds, noun = [str(change)], Quantity(change).noun
    if change == Quantity.RHS:
        is_equation = problem.row_lower[index] == problem.row_upper[index]
        kinds = list(LIMITS) if is_equation else [_right_hand_side(problem, result, index)]
    if change in OF_ROWS and index in model.written and model.written[index].right:
        noun = f"constant in the {noun}"
    shown = (problem.row_names if change in OF_ROWS else problem.column_names)[index]
    before = model.input_value(f"{kinds[0]}[{shown}]")
    changes = [
        Change(f"{kind}[{shown}]", _no_bound(kind) if value is None else value) for kind in kinds
    ]
    if change == Quantity.RHS and value is not None:
        changes = _in_its_cell(model, index, value, changes)
    ending = "removed" if value is None else number(value)
    ending += f" instead of {number(before)}" * (value is not None and math.isfinite(before))
    asked = {
        "words": [f"The {noun} of ", shown, f" is {ending}."],
        "change": str(change),
        "name": name,
        "before": before if math.isfinite(before) else None,
        "value": value,
    }
    return [changes[0].to_json() | asked, *(one.to_json() for one in changes[1:])]


def upgraded(model: Model, old: Stored) -> list[Stored]:
    """Until version 0.2 a what-if gave a row's limit with the constants moved across its sign."""
    change, value = old["change"], old["value"]
    if change in OF_ROWS:
        row, problem = model.row(old["name"]), model.problem
        if value is not None and row in model.written:
            value += model.written[row].constant
        if change == Quantity.RHS and has_two_limits(problem, row):
            change = LIMITS[int(problem.row_upper[row] == old["before"])]
    first, *others = one_number(model, None, change, old["name"], value)
    return [first | {"change": old["change"]}, *others]


def has_two_limits(problem: Problem, row: int) -> bool:
    return bool(-math.inf < problem.row_lower[row] < problem.row_upper[row] < math.inf)


def _no_bound(kind: str) -> float:
    return -math.inf if kind.endswith("lower") else math.inf


def _in_its_cell(model: Model, row: int, value: float, changes: list[Change]) -> list[Change]:
    """If the limit is an input that nothing else uses, the filled workbook can show the change."""
    if (own := model.limit_input(row)) != model.row_input(row):
        with suppress(InputError):
            if is_same(model.changed({own: value}).problem, applied(model, changes).problem):
                return [Change(own, value)]
    return changes


def _index(model: Model, change: str, name: str) -> int:
    try:
        return model.row(name) if change in OF_ROWS else model.column(name)
    except InputError as error:
        noun = "constraint" if change in OF_ROWS else "variable"
        raise ValueError(f"This model has no {noun} called “{name}”.") from error


def _right_hand_side(problem: Problem, result: Result | None, row: int) -> str:
    """A limit that a row's right-hand side stands for, as in solver.sensitivity."""
    lower, upper = problem.row_lower[row], problem.row_upper[row]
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


def by_name(names: Sequence[str], own: Sequence[str], values: Floats) -> Floats:
    """Values that go with their `own` names, in the order of `names`. One that lacks is zero."""
    known = dict(zip(own, values.tolist(), strict=False))
    return np.array([known.get(name, 0.0) for name in names])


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
