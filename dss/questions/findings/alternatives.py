"""Another plan that is as good, and how far some decisions can move for a little less."""

import math
from collections.abc import Sequence

import numpy as np

import solver
from dss.pages.formatting import counted, percent
from dss.questions.findings.parts import (
    Cell,
    Findings,
    Row,
    Table,
    figure,
    objective_label,
    variable_labels,
    words,
)
from solver import InputError, Model, Status
from solver.analysis.alternatives import Leeway, differing
from solver.analysis.asking import Asking, Solved, plan_of
from solver.formats.errors import quoted
from solver.models import Kind
from solver.problem import Floats

TOLD, KEY, LISTED, MOST_DECISIONS = 3, 20, 200, 200
APART = "Each end is reached by a plan of its own, so two of them may not be possible together."


def columns_named(model: Model, names: Sequence[str]) -> list[int]:
    """Each name is that of a variable or of a block of them. Raises InputError."""
    known: dict[str, list[int]] = {}
    for block in (one for one in model.blocks if one.kind is Kind.VARIABLES):
        for row, column, entry in block.cells():
            for name in (block.name, block.title, entry.name, block.label(row, column)):
                known.setdefault(name.casefold(), []).append(entry.column or 0)
    found = [at for name in names for at in known.get(name.casefold()) or [model.column(name)]]
    if len(columns := list(dict.fromkeys(found))) > MOST_DECISIONS:
        raise InputError(f"{quoted(names[0])} and the rest are over {MOST_DECISIONS} decisions")
    return columns


def of_alternatives(
    model: Model, result: Solved, columns: list[int], share: float, asking: Asking
) -> Findings:
    problem, x, labels = model.problem, plan_of(result), variable_labels(model)
    found = Findings("Other plans", "It is not known whether another plan is as good.")
    found.figures = {"is_only": None, "other_plan": None, "share": share, "leeway": {}}
    try:
        other = solver.alternative(
            problem,
            result,
            asking.seconds / (2 if columns else 1),
            cancelled=asking.is_cancelled,
            memory_limit=asking.memory_limit,
        )
    except solver.UnfinishedError as error:
        found.warn(model, [], error.status)
    else:
        found.headline, found.figures["is_only"] = "This is the only best plan.", other is None
        if other is not None:
            found.figures["other_plan"] = dict(
                zip(problem.column_names, other.tolist(), strict=True)
            )
            _add_other(found, labels, x, other)
    if columns:
        ends = solver.leeway(
            problem,
            result,
            columns,
            share,
            asking.seconds,
            cancelled=asking.is_cancelled,
            progress=asking.progress,
            memory_limit=asking.memory_limit,
        )
        _add_leeway(found, model, x, ends, share)
        if found.is_finished and np.isnan([ends.lowest, ends.highest]).any():
            found.warn(model, [], asking.stop() or Status.NUMERICAL_FAILURE)
    return found


def _add_other(found: Findings, labels: list[str], x: Floats, other: Floats) -> None:
    moved = differing(x, other).nonzero()[0]
    moved = moved[np.argsort(-np.abs(other - x)[moved], kind="stable")].tolist()
    found.headline = (
        f"Another plan is just as good. It differs in {counted(len(moved), 'decision')}."
    )
    found.sentences = [
        f"{labels[at]} is {figure(other[at])} there, instead of {figure(x[at])}."
        for at in moved[:TOLD]
    ]
    rows = [
        Row([words(labels[at]), Cell(figure(x[at])), Cell(figure(other[at]))], is_key=rank < KEY)
        for rank, at in enumerate(moved[:LISTED])
    ]
    note = f"These are the {LISTED} that differ most." * (len(moved) > LISTED)
    headings = ["Decision", "This plan", "The other plan"]
    found.tables.append(Table("Where they differ", headings, rows, note, len(moved) > KEY))


def _add_leeway(found: Findings, model: Model, x: Floats, ends: Leeway, share: float) -> None:
    labels, rows = variable_labels(model), []
    within = f"within {percent(share)} of its best" if share else "at its best"
    within = f"{objective_label(model)} {within}"
    for at, low, high in zip(
        ends.columns, ends.lowest.tolist(), ends.highest.tolist(), strict=True
    ):
        found.figures["leeway"][model.problem.column_names[at]] = [low, high]
        rows.append(Row([words(labels[at]), *(Cell(figure(one)) for one in (low, x[at], high))]))
        if len(ends.columns) <= TOLD and math.isfinite(low + high):
            span = f"can be anywhere from {figure(low)} to {figure(high)}"
            span = (
                span.replace("can be anywhere", "can go") if model.problem.integer.any() else span
            )
            span = f"has to stay at {figure(low)}" if figure(low) == figure(high) else span
            found.sentences.append(f"With {within}, {labels[at]} {span}.")
    headings = ["Decision", "Lowest", "This plan", "Highest"]
    found.tables.append(Table(f"How far each can go, with {within}", headings, rows, APART))
