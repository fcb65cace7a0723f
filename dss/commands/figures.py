"""What `solve` shows of a model and its plan, in the model's own names and figures."""

from argparse import ArgumentParser, Namespace
from typing import Any

import solver
from dss.answers.saved import comparison
from dss.commands import base
from dss.pages.formatting import number
from solver.models.sides import is_binding
from solver.problem import Floats


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--values", action="store_true", help="also print every variable's value")
    parser.add_argument(
        "--constraints", action="store_true", help="also print each constraint's value and limit"
    )
    parser.add_argument(
        "--follow",
        action="append",
        default=[],
        metavar="NAME",
        help="also print this cell or expression under the plan; repeatable",
    )
    parser.add_argument(
        "--inputs", action="store_true", help="list what --set can change, and do not solve"
    )


def check_followed(model: solver.Model, options: Namespace) -> None:
    """Before the solve, which may be long."""
    for name in options.follow:
        try:
            model.check_name(name)
        except solver.InputError as error:
            raise base.Refusal(f"--follow: {error}") from error


def print_inputs(model: solver.Model, options: Namespace) -> None:
    if options.json:
        base.print_json({"inputs": model.inputs, "warnings": model.problem.warnings})
        return
    for name, value in model.inputs.items():
        print(base.printable(f"{_labelled(model, name)} = {number(value)}"))


def of_plan(
    model: solver.Model, x: Floats | None, objective: float | None, options: Namespace
) -> dict[str, Any]:
    """For the JSON. The tables that were asked for are empty if there is no plan."""
    problem, values, constraints, followed = model.problem, {}, {}, {}
    if x is not None and objective is not None:
        if options.values:
            values = dict(zip(problem.column_names, x.tolist(), strict=True))
        if options.constraints:
            left, limits = model.sides(x)
            rows = zip(left.tolist(), limits.tolist(), is_binding(left, limits), strict=True)
            constraints = {
                name: {"value": value, "limit": limit, "binding": bool(binds)}
                for name, (value, limit, binds) in zip(problem.row_names, rows, strict=True)
            }
        followed = {name: _value(model, name, x) for name in options.follow}
    parts = (
        ("changes", options.set, model.changes),
        ("followed", options.follow, followed),
        ("values", options.values, values),
        ("constraints", options.constraints, constraints),
    )
    asked = {key: table for key, is_asked, table in parts if is_asked}
    return {"saved_plan": comparison(problem, objective)} | asked


def print_plan(model: solver.Model, figures: dict[str, Any]) -> None:
    lines = [
        f"{'Followed':<12}{_labelled(model, name)} = {number(value)}"
        for name, value in figures.get("followed", {}).items()
    ]
    lines += filter(None, [figures["saved_plan"]])
    lines += [f"  {name} = {number(value)}" for name, value in figures.get("values", {}).items()]
    lines += [
        f"  {name}: {number(row['value'])}, limit {number(row['limit'])}"
        + ", binding" * row["binding"]
        for name, row in figures.get("constraints", {}).items()
    ]
    for line in lines:
        print(base.printable(line))


def _value(model: solver.Model, name: str, x: Floats) -> float | None:
    try:
        return model.value(name, x)
    except solver.InputError as error:  # such as a ratio that divides by zero under this plan
        base.warn([f"Under this plan, {error}."])
        return None


def _labelled(model: solver.Model, name: str) -> str:
    return name if (label := model.label(name)) == name else f"{label} ({name})"
