"""A small model written out in algebra, so that its owner can see how it was understood."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import solver
from dss.pages.filters import isolated
from dss.pages.formatting import number
from dss.problems.models import Problem
from solver.formats.spelling import entries_by_row
from solver.models.matrix_inputs import as_written

MOST_ROWS, MOST_COLUMNS, MOST_NONZEROS = 60, 100, 600


def as_understood(problem: Problem) -> list[tuple[str, str]]:
    """Lines with a label each, or none if the model is too large to read on a page."""
    if (
        problem.rows > MOST_ROWS
        or problem.columns > MOST_COLUMNS
        or problem.nonzeros > MOST_NONZEROS
    ):
        return []
    model = problem.model()
    content = model.problem
    names = [isolated(name) for name in content.column_names]
    objective = _sum(enumerate(content.c.tolist()), names, content.constant)
    lines = [("Maximize" if content.maximize else "Minimize", objective)]
    for row, entries in enumerate(entries_by_row(content.A)):
        written, left = as_written(content, model.written, row), dict(entries)
        for column, value in written.right.items():
            left[column] = left.get(column, 0) + value
        text = _sum(left.items(), names, written.constant)
        limit = partial(_sum, written.right.items(), names) if written.right else number
        lines.append((content.row_names[row], _limited(text, written.lower, written.upper, limit)))
    if bounds := _bounds(content, names):
        lines.append(("Bounds", bounds))
    if whole := [name for name, flag in zip(names, content.integer, strict=True) if flag]:
        lines.append(("Whole numbers", _each(whole, names)))
    return lines


def _bounds(content: solver.Problem, names: Sequence[str]) -> str:
    groups: dict[tuple[float, float], list[str]] = {}
    for name, lower, upper in zip(names, content.lower, content.upper, strict=True):
        groups.setdefault((lower, upper), []).append(name)
    return "; ".join(_limited(_each(group, names), *limits) for limits, group in groups.items())


def _each(some: Sequence[str], names: Sequence[str]) -> str:
    return "every variable" if len(some) == len(names) > 3 else ", ".join(some)


def _sum(entries: Iterable[tuple[int, float]], names: Sequence[str], constant: float = 0) -> str:
    terms = [
        (
            value,
            names[column]
            if abs(value) == 1
            else f"{number(abs(value))}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}{names[column]}",
        )
        for column, value in entries
    ]
    terms.append((constant, number(abs(constant))))
    text = " ".join(f"{'−' if value < 0 else '+'} {term}" for value, term in terms if value)
    return text.removeprefix("+ ") or "0"


def _limited(text: str, lower: float, upper: float, limit: Callable[[float], str] = number) -> str:
    if lower == upper:
        return f"{text} = {limit(lower)}"
    if math.isinf(upper):
        return f"{text} without limits" if math.isinf(lower) else f"{text} ≥ {limit(lower)}"
    return ("" if math.isinf(lower) else f"{limit(lower)} ≤ ") + f"{text} ≤ {limit(upper)}"
