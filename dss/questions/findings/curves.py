"""A sweep of one input or of two, and a trade-off."""

import math
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from dss.questions.findings.parts import (
    NO_OPTIMUM,
    Cell,
    Findings,
    Row,
    Table,
    capital,
    figure,
    objective_label,
    optimum,
    variable_labels,
    words,
)
from solver import Model, Status
from solver.analysis.curves import Between, Curve
from solver.analysis.requirements import LOWER, UPPER, Requirement, Requirements
from solver.analysis.sweeps import Axis, Grid
from solver.models import Change
from solver.problem import Floats

# So many points are told in sentences, printed in a PDF, and listed on a page.
TOLD, KEY, LISTED = 6, 16, 200
SHADES = 8
EXACT = "The curve is exact: between two corners the optimum lies on the straight line."
POINTS = "Each point is a solve of its own. Nothing is known between the points."
UNBEATEN = "No plan beats one of these points on both goals. There may be none between them."
WITHOUT_OPTIMUM = {
    Status.INFEASIBLE: "no plan meets all the constraints",
    Status.UNBOUNDED: "the objective can improve without end",
}


def of_sweep(model: Model, axis: Axis, curve: Curve) -> Findings:
    label, goal, shown = axis.label(model), objective_label(model), _writer(axis)
    values, objectives = curve.values, curve.objectives
    found = Findings(
        f"How {goal} changes with {label}",
        _headline(goal, curve, shown),
        note=EXACT if curve.exact else POINTS,
        figures={"input": axis.swept.target, "percent": axis.percent, **_figures(curve, values)},
    )
    found.warn(model, curve.warnings, curve.stopped)
    unit, events = _unit(axis.stop - axis.start), _events(model, curve)
    step = f"{figure(unit)}%" if axis.percent else "unit" if unit == 1 else figure(unit)
    gaps = list(_without_optimum(curve, shown))
    told = _most_telling(curve, TOLD) if curve.exact else []
    for start, end in pairwise(told):
        rate = _rate(curve.slopes[start:end] * unit)
        span = f"From {shown(values[start])} to {shown(values[end])}"
        if rate:
            effect = f"{'raises' if objectives[end] > objectives[start] else 'lowers'} {goal}"
            sentence = f"{span}, each {step} more {effect} by {rate}."
        elif end == len(values) - 1 and start:
            sentence = f"Above {shown(values[start])}, raising {label} is worth nothing"
            sentence += f", at least as far as {shown(values[end])}."
        else:
            sentence = f"{span}, {label} makes no difference."
        found.sentences.append(
            sentence + f" At {shown(values[end])}, {events.get(end)}." * (end in events)
        )
    found.sentences = [text for at, text in gaps if not at] + found.sentences
    found.sentences += [text for at, text in gaps if at]

    across = f"Change of {label}, in percent" if axis.percent else label
    series = [(capital(goal), objectives, Between.LINE if curve.exact else Between.UNKNOWN)]
    series += [(model.label(name), *one) for name, one in curve.followed.items()]
    found.charts = [
        _chart(title, across, values, heights, between)
        | {"now": axis.present(model), "bands": _bands(curve)}
        for title, heights, between in series
    ]
    rows, key = [], _most_telling(curve, KEY, with_gaps=True)
    for at in _most_telling(curve, LISTED, with_gaps=True):
        cells = [Cell(shown(values[at])), Cell(optimum(objectives[at], curve.statuses[at]))]
        cells += [Cell(figure(one.values[at])) for one in curve.followed.values()]
        if curve.exact:
            cells += [Cell(_slope(curve, at, unit)), words(events.get(at, ""))]
        change = axis.change(float(values[at]))
        name = f"{label} {'by' if axis.percent else 'at'} {shown(values[at])}"
        rows.append(Row(cells, found.scenario(name, [change]), at in key))
    headings = [label, *(title for title, *_ in series)]
    headings += [f"Then, for each {step} more", "What happens here"] * curve.exact
    found.tables = [_table(curve, headings, rows)]
    return found


def of_tradeoff(model: Model, name: str, maximize: bool, curve: Curve) -> Findings:
    label, goal = model.label(name), objective_label(model)
    values, objectives = curve.values + model.linear(name)[1], curve.objectives
    found = Findings(f"{capital(goal)} against {label}", "No point was found.")
    found.figures = {"goal": name, "maximize": maximize, **_figures(curve, values)}
    found.warn(model, curve.warnings, curve.stopped)
    if not len(values):
        return found
    way, far = ("Raising", "high") if maximize else ("Lowering", "low")
    told = _most_telling(curve, TOLD)[:: 1 if maximize else -1]
    found.headline = f"At its best, {goal} is {figure(objectives[told[0]])}, and {label} is "
    found.headline += f"{figure(values[told[0]])}."
    word = "least" if maximize else "most"

    def scenario(at: int) -> int:
        change = Change(f"{word}[{name}]", float(values[at]))
        return found.scenario(f"{label} at {word} {figure(values[at])}", [change])

    if len(values) == 1:
        found.offer, _ = "See that plan", scenario(0)
        found.sentences = ["The two goals agree: one plan is best for both."] * found.is_finished
        return found
    unit, events = _unit(values[-1] - values[0]), _events(model, curve)
    step = "unit" if unit == 1 else figure(unit)
    for start, end in pairwise(told):
        rate = _rate(curve.slopes[min(start, end) : max(start, end)] * unit)
        found.sentences.append(
            f"{way} {label} from {figure(values[start])} to {figure(values[end])} costs "
            f"{figure(abs(objectives[end] - objectives[start]))}, at {rate} for each {step}."
        )
    found.sentences.append(
        f"No plan has {label} {far}er than {figure(values[told[-1]])}. "
        f"There, {goal} is {figure(objectives[told[-1]])}."
    )
    found.note = EXACT if curve.exact else UNBEATEN
    between = Between.LINE if curve.exact else Between.UNKNOWN
    found.charts = [_chart(capital(goal), label, values, objectives, between)]
    rows, key = [], _most_telling(curve, KEY)
    for at in _most_telling(curve, LISTED):
        cells = [Cell(figure(values[at])), Cell(figure(objectives[at]))]
        cells += [Cell(_slope(curve, at, unit)), *[words(events.get(at, ""))] * curve.exact]
        rows.append(Row(cells, scenario(at), at in key))
    headings = [label, capital(goal), f"Then, for each {step} more"]
    found.tables = [_table(curve, headings + ["What happens here"] * curve.exact, rows)]
    return found


def of_grid(model: Model, down: Axis, across: Axis, grid: Grid) -> Findings:
    goal, labels = objective_label(model), (down.label(model), across.label(model))
    shown, objectives = (_writer(down), _writer(across)), grid.objectives
    found = Findings(
        f"How {goal} changes with {labels[0]} and {labels[1]}",
        "None of these points has an optimum.",
        note=POINTS,
        figures={
            "input": down.swept.target,
            "other_input": across.swept.target,
            "values": grid.values.tolist(),
            "other_values": grid.other_values.tolist(),
            "objectives": objectives.tolist(),
            "statuses": grid.statuses,
            "exact": False,
        },
    )
    found.warn(model, grid.warnings, grid.stopped)
    merit = objectives * (1 if model.problem.maximize else -1)
    if np.isfinite(objectives).any():
        low, high = figure(np.nanmin(objectives)), figure(np.nanmax(objectives))
        found.headline = f"{capital(goal)} ranges from {low} to {high}."
        merit = (merit - np.nanmin(merit)) / ((np.nanmax(merit) - np.nanmin(merit)) or 1)
    rows = []
    for row, value in enumerate(grid.values.tolist()):
        cells = [words(shown[0](value))]
        for column, other in enumerate(grid.other_values.tolist()):
            name = f"{labels[0]} {shown[0](value)}, {labels[1]} {shown[1](other)}"
            share, text = (
                merit[row, column],
                optimum(objectives[row, column], grid.statuses[row][column]),
            )
            shade = None if math.isnan(share) else round(SHADES * share)
            scenario = found.scenario(name, [down.change(value), across.change(other)])
            cells.append(Cell(text, shade=shade, scenario=scenario))
        rows.append(Row(cells))
    headings = [labels[0], *map(shown[1], grid.other_values)]
    note = f"Across the top is {labels[1]}. A deeper colour is better."
    found.tables = [Table(capital(goal), headings, rows, note)]
    return found


def _figures(curve: Curve, values: Floats) -> dict[str, Any]:
    return {
        "exact": curve.exact,
        "values": values.tolist(),
        "objectives": curve.objectives.tolist(),
        "statuses": curve.statuses,
        "followed": {name: one.values.tolist() for name, one in curve.followed.items()},
    }


def _writer(axis: Axis) -> Callable[[float], str]:
    return (lambda value: f"{'+' * int(value > 0)}{figure(value)}%") if axis.percent else figure


def _headline(goal: str, curve: Curve, shown: Callable[[float], str]) -> str:
    solved = np.isfinite(curve.objectives).nonzero()[0]
    if not len(solved):
        return "No point of this range has an optimum."
    ends = (
        f"{figure(curve.objectives[at])} at {shown(curve.values[at])}" for at in solved[[0, -1]]
    )
    if len(solved) == 1:
        return f"{capital(goal)} is {next(ends)}."
    return f"{capital(goal)} goes from {' to '.join(ends)}."


def _unit(span: float) -> float:
    """One, unless the whole range is only a few of them."""
    return min(1.0, 10.0 ** math.floor(math.log10(span / 5)))


def _rate(slopes: Floats) -> str:
    if not slopes.any():
        return ""
    least, most = (figure(float(f"{one:.4g}")) for one in np.sort(np.abs(slopes))[[0, -1]])
    return least if least == most else f"between {least} and {most}"


def _slope(curve: Curve, at: int, unit: float) -> str:
    slope = curve.slopes[at] * unit if at < len(curve.values) - 1 else math.nan
    return "+" * int(slope > 0) + figure(slope)


def _most_telling(curve: Curve, count: int, with_gaps: bool = False) -> list[int]:
    """The points that best keep the curve's shape: its ends, its turn, and then the farthest."""
    values, heights = curve.values, curve.objectives
    solved = np.isfinite(heights).nonzero()[0]
    kept = set(solved[[0, -1]].tolist()) if len(solved) else set()
    if curve.exact:  # so that no stretch between two of them both rises and falls
        kept |= set(
            ((np.diff(np.sign(curve.slopes)) != 0) & np.isfinite(np.diff(curve.slopes))).nonzero()[
                0
            ]
            + 1
        )
    while len(kept) < min(count, len(solved)):
        known = sorted(kept)
        distances = np.abs(np.interp(values, values[known], heights[known]) - heights)[solved]
        distances[np.isin(solved, known)] = -1
        kept.add(solved[distances.argmax()])
    if with_gaps:
        kept |= set(np.isnan(heights).nonzero()[0][:count])
    return sorted(map(int, kept))


def _runs_without_optimum(curve: Curve) -> Iterator[tuple[Status, int, int]]:
    for status, run in groupby(range(len(curve.values)), curve.statuses.__getitem__):
        if status in NO_OPTIMUM:
            positions = list(run)
            yield status, positions[0], positions[-1]


def _without_optimum(curve: Curve, shown: Callable[[float], str]) -> Iterator[tuple[int, str]]:
    values, end = curve.values, len(curve.values) - 1
    for status, first, last in _runs_without_optimum(curve):
        low, high, what = shown(values[first]), shown(values[last]), WITHOUT_OPTIMUM[status]
        if not curve.exact:
            where = f"At {low}" if first == last else f"At each point from {low} to {high}"
        elif first == last == 0:
            where = f"Below {shown(values[1])}"
        elif first == last == end:
            where = f"Above {shown(values[-2])}"
        else:
            where = f"From {low} to {high}"
        yield first, f"{where}, {what}."


def _bands(curve: Curve) -> list[tuple[float, float, str]]:
    """On an exact curve, a stretch without an optimum reaches to the next point that has a plan."""
    bands, end = [], len(curve.values) - 1
    for status, first, last in _runs_without_optimum(curve):
        reach = int(
            curve.exact and (status is Status.INFEASIBLE or Status.OPTIMAL in curve.statuses)
        )
        low, high = curve.values[[max(0, first - reach), min(end, last + reach)]].tolist()
        bands.append((low, high, NO_OPTIMUM[status]))
    return bands


def _events(model: Model, curve: Curve) -> dict[int, str]:
    """At each corner, which limits begin or cease to bind, and which variables start or stop."""
    if not curve.turns:
        return {}
    labels = {
        one: label for group in Requirements(model).groups for one, label in group.members.items()
    }
    names, events = variable_labels(model), {}
    for at, turn in curve.turns.items():
        reaching = [(LOWER, turn.reaching_lower), (UPPER, turn.reaching_upper)]
        leaving = [(LOWER, turn.leaving_lower), (UPPER, turn.leaving_upper)]
        clauses, named = [], set()
        for sides, of_limit, of_sign in (
            (reaching, "reaches", "drops out of the plan"),
            (leaving, "leaves", "comes into the plan"),
        ):
            moved = [Requirement(side, one) for side, some in sides for one in some.tolist()]
            moved = [
                one
                for one in moved
                if one.variable not in named and (one in labels or one.variable < len(names))
            ]
            for one in moved[:1]:
                limit = f"{of_limit} its {('lower', 'upper')[one.side]} limit"
                what = (
                    f"“{labels[one]}” {limit}" if one in labels else f"“{names[one[1]]}” {of_sign}"
                )
                clauses.append(what + f" (with {len(moved) - 1:,} more)" * (len(moved) > 1))
            named |= {one.variable for one in moved}
        if clauses:
            events[at] = " and ".join(clauses)
    return events


def _chart(title: str, across: str, xs: Floats, ys: Floats, between: Between) -> dict[str, Any]:
    return {
        "title": title,
        "across": across,
        "xs": xs.tolist(),
        "ys": ys.tolist(),
        "between": between,
    }


def _table(curve: Curve, headings: list[str], rows: list[Row]) -> Table:
    count = len(curve.values)
    note = f"These are the {len(rows)} of {count:,} that matter most." * (len(rows) < count)
    title = "The ends and the corners" if curve.exact else "The points"
    return Table(title, headings, rows, note, is_folded=True)
