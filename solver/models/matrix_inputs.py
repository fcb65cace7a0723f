"""The inputs that every problem has: `cost[x]`, `lower[x]`, `upper[x]` and `rhs[row]`.

A row with two limits also has `lhs[row]`, its lower one. In an MPS file it has `range[row]`
instead, and both limits move with `rhs[row]`. `row_lower[row]` and `row_upper[row]` are not
listed, but set or remove either limit of any row, after those.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from solver.formats.errors import quoted
from solver.formats.written import WrittenRow
from solver.models.errors import InputError, decimal
from solver.problem import INFINITE_FROM, Problem

OF_COLUMNS = {"cost": "c", "lower": "lower", "upper": "upper"}
ENDS = {"row_lower": "lower", "row_upper": "upper"}
IN_WORDS = {
    **{"cost": "objective coefficient", "lower": "lower bound", "upper": "upper bound"},
    **{"rhs": "limit", "lhs": "lower limit", "range": "range"},
    **{"row_lower": "lower limit", "row_upper": "upper limit"},
}
NAME = re.compile(r"(cost|lower|upper|rhs|lhs|range|row_lower|row_upper)\[(.*)\]", re.DOTALL)

Written = Mapping[int, WrittenRow]


def all_inputs(problem: Problem, written: Written) -> dict[str, float]:
    found: dict[str, float] = {}
    for kind, array in OF_COLUMNS.items():
        names = (f"{kind}[{name}]" for name in problem.column_names)
        found.update(zip(names, getattr(problem, array).tolist(), strict=True))
    for row, name in enumerate(problem.row_names):
        for kind, value in row_inputs(as_written(problem, written, row)).items():
            found[f"{kind}[{name}]"] = value
    return found


def as_written(problem: Problem, written: Written, row: int) -> WrittenRow:
    return written.get(row) or WrittenRow(
        0.0, float(problem.row_lower[row]), float(problem.row_upper[row]), {}
    )


def row_inputs(row: WrittenRow) -> dict[str, float]:
    if row.anchor:
        width = float(decimal(row.upper) - decimal(row.lower))
        return {"rhs": row.lower if row.anchor > 0 else row.upper, "range": width}
    if row.lower == row.upper or row.lower == -math.inf:
        return {"rhs": row.upper}
    return {"rhs": row.lower} if row.upper == math.inf else {"lhs": row.lower, "rhs": row.upper}


def adjusted(
    problem: Problem, written: Written, changes: Iterable[tuple[str, int, float]]
) -> tuple[Problem, Written]:
    """A change is the kind of input, its column or row, and the value. The matrix is shared."""
    arrays = {
        name: getattr(problem, name).copy()
        for name in (*OF_COLUMNS.values(), "row_lower", "row_upper")
    }
    rows: dict[int, dict[str, float]] = {}
    for kind, at, given in changes:
        value = (
            given
            if abs(given) < INFINITE_FROM or kind == "cost"
            else math.copysign(math.inf, given)
        )
        if kind not in OF_COLUMNS:
            rows.setdefault(at, {})[kind] = value
            continue
        if math.isinf(value) and value != {"lower": -math.inf, "upper": math.inf}.get(kind):
            raise _unmeetable(f"{kind}[{problem.column_names[at]}]")
        arrays[OF_COLUMNS[kind]][at] = value
    written = dict(written)
    for at, values in rows.items():
        row = written[at] = _row(as_written(problem, written, at), values, problem.row_names[at])
        arrays["row_lower"][at], arrays["row_upper"][at] = (
            float(decimal(limit) - decimal(row.constant)) for limit in (row.lower, row.upper)
        )
    return replace(problem, **arrays), written


def _row(row: WrittenRow, values: dict[str, float], name: str) -> WrittenRow:
    ends = {ENDS[kind]: value for kind, value in values.items() if kind in ENDS}
    if len(ends) < len(values):
        row = _moved(row, row_inputs(row) | values)
    row = row._replace(**ends, anchor=0) if ends else row  # type: ignore[arg-type]
    if row.lower == math.inf or row.upper == -math.inf:
        raise _unmeetable(f"{next(kind for kind in values if math.isinf(values[kind]))}[{name}]")
    return row


def _moved(row: WrittenRow, given: dict[str, float]) -> WrittenRow:
    limit = given["rhs"]
    if row.anchor and np.isfinite(limit):
        other = float(decimal(limit) + row.anchor * abs(decimal(given["range"])))
        lower, upper = sorted((limit, other))
    elif row.anchor or row.lower == row.upper:
        lower = upper = limit
    elif row.upper == math.inf and row.lower > -math.inf:
        lower, upper = limit, math.inf
    else:
        lower, upper = given.get("lhs", -math.inf), limit
    return row._replace(lower=lower, upper=upper)


def _unmeetable(name: str) -> InputError:
    return InputError(f"{quoted(name)} cannot be infinite in that direction", name)
