"""A problem from a modelling library's variables and constraints, with faults told by name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from solver.display.quoting import quoted
from solver.problem import INFINITE_FROM, Floats, Matrix, Problem


@dataclass
class Bounds:
    """Of all the variables, or of all the constraints. None stands for no bound."""

    names: Sequence[str] | None
    lower: Sequence[Any] | Floats
    upper: Sequence[Any] | Floats

    def name(self, at: int) -> str:
        return quoted(self.names[at]) if self.names else f"number {at + 1}"


@dataclass
class Rows:
    """A matrix, collected row by row."""

    starts: list[int] = field(default_factory=lambda: [0])
    columns: list[int] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)

    def add(self, columns: Iterable[int], values: Iterable[Any]) -> None:
        self.columns.extend(columns)
        self.values.extend(values)
        self.starts.append(len(self.values))

    def matrix(self, columns: int) -> Matrix:
        parts = np.array(self.values, float), np.array(self.columns, np.intp), self.starts
        return sparse.csr_array(parts, shape=(len(self.starts) - 1, columns))


def assemble(
    costs: Floats, matrix: Matrix, variables: Bounds, constraints: Bounds, **others: Any
) -> Problem:
    """`others` are further arguments of `Problem.from_arrays`. Faulty numbers raise ValueError."""
    for at in np.flatnonzero(~np.isfinite(costs))[:1]:
        name = variables.name(at)
        raise ValueError(f"the objective has the coefficient {costs[at]} for the variable {name}")
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        at = np.flatnonzero(~np.isfinite(entries.data))[0]
        raise ValueError(
            f"the constraint {constraints.name(entries.row[at])} has the coefficient "
            f"{entries.data[at]} for the variable {variables.name(entries.col[at])}"
        )
    return Problem.from_arrays(
        costs,
        matrix,
        *_sides("constraint", constraints),
        *_sides("variable", variables),
        row_names=constraints.names,
        column_names=variables.names,
        **others,
    )


def _sides(kind: str, bounds: Bounds) -> tuple[Floats, Floats]:
    sides = []
    for side, given, none in (("lower", bounds.lower, -np.inf), ("upper", bounds.upper, np.inf)):
        if not isinstance(given, np.ndarray):
            given = np.array([none if one is None else one for one in given], float)
        for at in np.flatnonzero(~(np.sign(none) * given > -INFINITE_FROM))[:1]:
            raise ValueError(
                f"the {kind} {bounds.name(at)} has the {side} bound {given[at]}; "
                f"a bound must be a number, and from {INFINITE_FROM:g} on it counts as infinite"
            )
        sides.append(given)
    return sides[0], sides[1]
