"""An answer as tables of arrays, so that only the rows on show become Python objects."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dss.answers.rounding import figures_of, noise
from solver import Model, Problem, Result, Status
from solver.result import VariableStatus

Arrays = Mapping[str, NDArray[Any]]
Row = dict[str, Any]

CANCELLED = 1e-12  # less than this share of a sum's terms is what rounding leaves of zero
HEADINGS = {
    "name": "Name",
    "value": "Value",
    "saved": "Saved in the workbook",
    "whole": "Whole number",
    "reduced_cost": "Reduced cost",
    "cost": "Coefficient",
    "cost_lower": "Coefficient from",
    "cost_upper": "Coefficient to",
    "lower": "At least",
    "upper": "At most",
    "binding": "Binding",
    "activity": "Activity",
    "slack": "Slack",
    "shadow_price": "Shadow price",
    "rhs": "Right-hand side",
    "rhs_lower": "Right-hand side from",
    "rhs_upper": "Right-hand side to",
    "member": "Part of the model",
    "direction": "Change per step",
}


@dataclass(frozen=True)
class Table:
    """Rows by name. `order` holds the indices of those that are shown. NaN means not known."""

    names: Sequence[str]
    columns: Arrays
    order: NDArray[np.intp]
    former_names: Callable[[], Sequence[str]] | None = None  # which a search accepts too

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, part: slice) -> list[Row]:
        indices = self.order[part]
        cells = {"name": [self.names[index] for index in indices.tolist()]}
        cells |= {field: column[indices].tolist() for field, column in self.columns.items()}
        return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), 2000):
            yield from self[start : start + 2000]

    @property
    def headings(self) -> list[str]:
        return [HEADINGS[field] for field in ("name", *self.columns)]

    def matching(self, text: str) -> "Table":
        """The rows whose names contain `text`, an exact match first."""
        if not (wanted := text.strip().casefold()):
            return self
        former = self.former_names() if self.former_names else self.names
        found = [
            index
            for index in self.order.tolist()
            if wanted in self.names[index].casefold() or wanted == former[index].casefold()
        ]
        found.sort(key=lambda index: self.names[index].casefold() != wanted)
        return replace(self, order=np.array(found, dtype=np.intp))


def with_figures(problem: Problem, result: Result, found: Arrays) -> Arrays:
    """With these arrays added, the tables need nothing of the problem's matrix."""
    x = result.ray if result.status is Status.UNBOUNDED else result.x
    if result.status is Status.INFEASIBLE or x is None:
        return found
    return {**found, **figures_of(problem, x)}


def tables_of(model: Model, result: Result, found: Arrays) -> dict[str, Table]:
    """`found` has the arrays of the ranges or the conflict, and perhaps of `with_figures`."""
    problem = model.problem
    found = found if "used" in found else with_figures(problem, result, found)
    if result.status is Status.OPTIMAL:
        variables = _variables(problem, result, found)
        return _as_written(model, result, variables, _constraints(problem, result, found))
    if result.status is Status.INFEASIBLE:
        return {"conflict": _conflict(model, found)}
    return {"growing": _growing(problem, result, found)}


def _variables(problem: Problem, result: Result, found: Arrays) -> Table:
    assert result.x is not None and result.reduced_costs is not None
    columns = {
        "value": result.x,
        "reduced_cost": result.reduced_costs,
        "cost": problem.c,
        "cost_lower": found["cost_lower"],
        "cost_upper": found["cost_upper"],
        "lower": problem.lower,
        "upper": problem.upper,
    }
    order = np.argsort(~found["used"], kind="stable")
    return Table(problem.column_names, columns, order)


def _constraints(problem: Problem, result: Result, found: Arrays) -> Table:
    assert result.x is not None and result.duals is not None
    activity, rhs = found["activity"], found["rhs"]
    slack = np.abs(rhs - activity)
    binding = (result.duals != 0) | (slack <= noise(found["sizes"]))
    if result.basis is not None:
        binding |= np.isin(
            result.basis[problem.columns :], (VariableStatus.AT_LOWER, VariableStatus.AT_UPPER)
        )
    columns = {
        "binding": binding,
        # What rounding leaves of a binding row's slack shows in the residuals instead.
        "activity": np.where(binding, rhs, activity),
        "slack": np.where(binding, 0.0, slack),
        "shadow_price": result.duals,
        "rhs": rhs,
        "rhs_lower": found["rhs_lower"],
        "rhs_upper": found["rhs_upper"],
    }
    return Table(problem.row_names, columns, np.lexsort((-np.abs(result.duals), ~binding)))


def tables_of_plan(model: Model, result: Result, found: Arrays) -> dict[str, Table]:
    """For a plan in whole numbers, which has no ranges. `found` has the arrays of `figures_of`."""
    assert result.x is not None and result.duals is not None
    problem = model.problem
    variables = {"value": result.x, **marks(problem), "cost": problem.c}
    variables |= {"lower": problem.lower, "upper": problem.upper}
    activity = found["activity"]
    slack = np.minimum(activity - problem.row_lower, problem.row_upper - activity)
    binding = slack <= noise(found["sizes"])
    constraints = {
        "binding": binding,
        "activity": activity,
        "slack": np.where(binding, 0.0, slack),
        "shadow_price": result.duals,
        "lower": problem.row_lower,
        "upper": problem.row_upper,
    }
    used_first = np.argsort(~found["used"], kind="stable")
    rows = Table(problem.row_names, constraints, np.argsort(~binding, kind="stable"))
    return _as_written(model, result, Table(problem.column_names, variables, used_first), rows)


def _as_written(
    model: Model, result: Result, variables: Table, constraints: Table
) -> dict[str, Table]:
    """Put back what a reader moved across each constraint's sign."""
    columns, problem = dict(constraints.columns), model.problem
    if model.written:
        assert result.x is not None
        (left, nearest), (lower, upper) = model.sides(result.x), model.limits(result.x)
        columns["activity"] = np.where(columns["binding"], nearest, left)
        if "rhs" in columns:
            old = columns["rhs"]
            columns["rhs"] = new = np.where(old == problem.row_lower, lower, upper)
            with np.errstate(invalid="ignore"):
                shift = np.where(np.isfinite(old), new - old, 0)
            for end in ("rhs_lower", "rhs_upper"):
                moved = np.where(columns[end] == old, new, columns[end] + shift)
                columns[end] = np.where(np.abs(moved) < CANCELLED * np.abs(shift), 0, moved)
        else:
            columns |= {"lower": lower, "upper": upper}
    return {
        "variables": replace(variables, former_names=lambda: model.former_column_names),
        "constraints": replace(
            constraints, columns=columns, former_names=lambda: model.former_row_names
        ),
    }


def marks(problem: Problem) -> Arrays:
    """The columns that say what a workbook was saved with, and which variables are whole."""
    saved = {} if problem.saved_plan is None else {"saved": problem.saved_plan}
    return {**saved, "whole": problem.integer}


def _conflict(model: Model, conflict: Arrays) -> Table:
    """A limit that depends on the plan has no figure."""
    problem = model.problem
    row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
    for at, row in model.written.items():
        row_lower[at], row_upper[at] = (
            np.nan if row.right and np.isfinite(end) else end for end in (row.lower, row.upper)
        )
    rows, lower, upper = (conflict[name] for name in ("rows", "lower_bounds", "upper_bounds"))
    names = [problem.row_names[row] for row in rows.tolist()]
    names += [problem.column_names[column] for column in (*lower.tolist(), *upper.tolist())]
    no_lower, no_upper = np.full(len(upper), -np.inf), np.full(len(lower), np.inf)
    members = ["constraint", "lower bound", "upper bound"]
    columns = {
        "member": np.repeat(members, [len(rows), len(lower), len(upper)]),
        "lower": np.concatenate((row_lower[rows], problem.lower[lower], no_lower)),
        "upper": np.concatenate((row_upper[rows], no_upper, problem.upper[upper])),
    }
    return Table(names, columns, np.arange(len(names)))


def _growing(problem: Problem, result: Result, found: Arrays) -> Table:
    assert result.x is not None and result.ray is not None
    sizes = np.abs(result.ray)
    moving = np.flatnonzero(found["used"])
    columns = {"direction": result.ray, "value": result.x, "cost": problem.c}
    return Table(problem.column_names, columns, moving[np.argsort(-sizes[moving], kind="stable")])
