"""Putting each question to the solver."""

from collections.abc import Sequence
from typing import Any

import solver
from dss.questions.findings import curves
from dss.questions.findings.parts import Findings
from solver import InputError, Model
from solver.analysis.asking import Asking
from solver.analysis.sweeps import GRID_POINTS, POINTS, Axis
from solver.formats.errors import quoted
from solver.problem import Floats
from solver.result import Basis

Range = tuple[str, Any, Any, bool]  # a name, two ends, and whether they are percentages


def sweep(
    model: Model,
    asking: Asking,
    first: Range,
    second: Range | None = None,
    points: int | None = None,
    follow: Sequence[str] = (),
    basis: Basis | None = None,
) -> Findings:
    axis, limits = Axis.of(model, *first), _limits(asking)
    if second:
        grid = solver.sweep_grid(
            model, first, second, points=GRID_POINTS if points is None else points, **limits
        )
        return curves.of_grid(model, axis, Axis.of(model, *second), grid)
    curve = solver.sweep(
        model,
        *first[:3],
        percent=first[3],
        points=POINTS if points is None else points,
        follow=[figure_named(model, name) for name in follow],
        basis=basis,
        **limits,
    )
    return curves.of_sweep(model, axis, curve)


def figure_named(model: Model, name: str) -> str:
    """A total may be given by its label."""
    named = [key for key, label in model.totals.items() if label.casefold() == name.casefold()]
    return named[0] if len(named) == 1 else name


def second_goal(model: Model, name: str) -> Floats:
    if not (costs := model.linear(figure_named(model, name))[0]).any():
        raise InputError(f"{quoted(name)} does not depend on the plan, so it is no goal", name)
    return costs


def tradeoff(
    model: Model, asking: Asking, name: str, maximize: bool, points: int | None = None
) -> Findings:
    costs = second_goal(model, name)
    curve = solver.tradeoff(model.problem, costs, maximize, points=points, **_limits(asking))
    return curves.of_tradeoff(model, figure_named(model, name), maximize, curve)


def _limits(asking: Asking) -> dict[str, Any]:
    return {
        "time_limit": asking.seconds,
        "cancelled": asking.is_cancelled,
        "progress": asking.progress,
        "memory_limit": asking.memory_limit,
    }
