"""Two models are editions of one if changing the inputs of the first gives the second."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from solver.formats.errors import quoted
from solver.models.errors import InputError, NotAnEditionError
from solver.problem import Problem

if TYPE_CHECKING:
    from solver.models.model import Model


def confirm(model: "Model", values: dict[str, float], other: "Model") -> None:
    """The values are tried out, so nothing that differs can be lost."""
    try:
        changed = model.changed(values)
    except InputError as error:
        raise refusal(error.cause) from error
    if fault := _fault(changed.problem, other.problem):
        raise refusal(fault)
    for name, label in other.totals.items():
        if name in changed.totals and _form(changed, name) != _form(other, name):
            raise refusal(f"{quoted(label)} differs, through cells that are not inputs")


def _fault(first: Problem, second: Problem) -> str:
    if list(first.column_names) != list(second.column_names):
        return "they have other variables"
    if list(first.row_names) != list(second.row_names):
        return "they have other constraints"
    goals = [(one.maximize, one.constant, one.c.tolist()) for one in (first, second)]
    if goals[0] != goals[1]:
        return "the objective differs"
    rows = (first.row_lower != second.row_lower) | (first.row_upper != second.row_upper)
    rows[(sparse.csc_array(first.A) != sparse.csc_array(second.A)).nonzero()[0]] = True
    columns = (first.lower != second.lower) | (first.upper != second.upper)
    for kind, names, differs in (
        ("constraint", first.row_names, rows),
        ("variable", first.column_names, columns | (first.integer != second.integer)),
    ):
        if differs.any():
            return f"the {kind} {quoted(names[int(np.argmax(differs))])} differs"
    return ""


def _form(model: "Model", name: str) -> list[float]:
    """A total that is not linear is compared under one uneven plan."""
    with suppress(InputError):
        costs, constant = model.linear(name)
        return [constant, *costs.tolist()]
    with suppress(InputError):
        return [model.value(name, np.linspace(1, 2, model.problem.columns))]
    return []


def refusal(reason: str) -> NotAnEditionError:
    return NotAnEditionError(f"the two are not editions of one model: {reason}")
