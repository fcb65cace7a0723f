"""One solve on behalf of another library: its settings going in, and its outcome coming out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from solver.catalogue import Combination, general
from solver.core.bases import within_bounds
from solver.integer import IntegerResult, solve_integer
from solver.problem import Floats, Problem
from solver.result import Basis, Result, Status, VariableStatus
from solver.solving.single import solve

NAME = "PivotLab"


@dataclass(frozen=True)
class Settings:
    """What every library's solver can be told. A faulty setting raises ValueError.

    `combination` may also be an algorithm's name, which gets the general combination's other
    methods. `chooser` is a function like `recommender.solve`. The user hands it in, because the
    recommender is built on this package. `cores` is passed on to it.
    """

    combination: Combination | str | None = None
    chooser: Callable[..., Result] | None = None
    cores: int | None = None
    time_limit: float | None = None
    iteration_limit: int | None = None
    gap: float | None = None
    node_limit: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.combination, str):
            Combination(self.combination)
        elif not isinstance(self.combination, Combination | None):
            given = self.combination
            raise ValueError(f"combination must be a Combination or an algorithm, not {given!r}")
        for name in ("cores", "time_limit", "iteration_limit", "gap", "node_limit"):
            if (value := getattr(self, name)) is not None and not is_amount(value):
                raise ValueError(f"{name} must be a number, zero or more, not {value!r}")
        if self.chooser is None:
            return
        if not callable(self.chooser):
            raise ValueError(f"chooser must be a function like recommender.solve: {self.chooser!r}")
        if self.combination is not None:
            raise ValueError("give a combination or a chooser, not both")
        if self.iteration_limit is not None:
            raise ValueError("a chooser runs several methods, so it takes no limit on iterations")

    def changed(self, options: Mapping[str, Any]) -> "Settings":
        """These settings with a user's options. One that is None changes nothing."""
        known = [field.name for field in fields(self)]
        for name in options:
            if name not in known:
                raise ValueError(f"{NAME} has no option {name!r}; choose from {', '.join(known)}")
        return replace(self, **{name: one for name, one in options.items() if one is not None})

    def combination_for(self, problem: Problem) -> Combination:
        if isinstance(self.combination, Combination):
            return self.combination
        usual = general(problem.is_dense)
        return replace(usual, algorithm=self.combination or usual.algorithm)


def is_amount(value: object) -> bool:
    return isinstance(value, Real) and float(value) >= 0


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the libraries ask of a result, whether or not the problem has whole numbers."""

    problem: Problem
    result: Result | IntegerResult

    @property
    def status(self) -> Status:
        return self.result.status

    @property
    def plan(self) -> Floats | None:
        """Feasible values. The libraries expect none for an unbounded problem."""
        return None if self.status is Status.UNBOUNDED else self.result.x

    @property
    def prices(self) -> tuple[Floats, Floats] | None:
        """The duals and the reduced costs, with any whole numbers fixed at their values."""
        priced = self.result if isinstance(self.result, Result) else self.result.fixed
        if priced is None or priced.duals is None or priced.reduced_costs is None:
            return None
        return priced.duals, priced.reduced_costs

    @property
    def bound(self) -> float | None:
        return self.result.objective if isinstance(self.result, Result) else self.result.bound

    @property
    def stopped_at_gap(self) -> bool:
        """Whether the search ended as it was asked to, though a better plan may exist."""
        return self.status is Status.OPTIMAL and self.bound != self.result.objective

    @property
    def linear(self) -> Result:
        """The solve of the problem, or of its relaxation."""
        return self.result if isinstance(self.result, Result) else self.result.relaxation

    @property
    def seconds(self) -> float:
        return self.result.seconds.total if isinstance(self.result, Result) else self.result.seconds

    @property
    def remarks(self) -> list[str]:
        """Who solved the problem and how, and then the warnings."""
        result = self.result
        if isinstance(result, IntegerResult):
            return [result.explanation, *result.warnings]
        made = f"{NAME} made {result.iterations:,} iterations with {result.combination}."
        return [made, *([result.proof.description] if result.proof else []), *result.warnings]

    @property
    def log(self) -> str:
        problem, objective = self.problem, self.result.objective
        lines = [
            f"{NAME}: {problem.rows:,} rows, {problem.columns:,} columns "
            f"({np.count_nonzero(problem.integer):,} whole), {problem.nonzeros:,} nonzeros",
            *self.remarks,
            f"Status: {self.status}, after {self.seconds:.3g} s",
        ]
        if objective is not None:
            lines.append(f"Objective: {objective:.15g}")
        if self.bound not in (None, objective):
            lines.append(f"Bound: {self.bound:.15g}")
        return "\n".join(lines) + "\n"


def run(problem: Problem, settings: Settings, start: "WarmStart | None" = None) -> Outcome:
    """Solve in the way that the problem and the settings call for."""
    if problem.integer.any():
        gap, nodes = settings.gap or 0, settings.node_limit
        return Outcome(problem, solve_integer(problem, settings.time_limit, gap, node_limit=nodes))
    if settings.chooser:
        cores = {"cores": settings.cores} if settings.cores else {}
        return Outcome(problem, settings.chooser(problem, time_limit=settings.time_limit, **cores))
    combination = settings.combination_for(problem)
    result = solve(
        problem,
        combination,
        settings.time_limit,
        iteration_limit=settings.iteration_limit,
        basis=start.basis_for(problem, combination) if start else None,
    )
    if start:
        start.keep(problem, result)
    return Outcome(problem, result)


class WarmStart:
    """The last optimal basis of a model, from which to solve it again after a change.

    Variables and constraints are recognised by their names, so the model may have gained some.
    Any basis is a valid start: a poor one costs time, but cannot change the answer's proof.
    """

    def __init__(self) -> None:
        self._last: tuple[Problem, Combination, Basis] | None = None

    def keep(self, problem: Problem, result: Result) -> None:
        if result.status is Status.OPTIMAL and result.basis is not None:
            self._last = problem, result.combination, result.basis

    def basis_for(self, problem: Problem, combination: Combination) -> Basis | None:
        """None for another combination, which the user wants to see at work from the start."""
        if self._last is None or self._last[1] != combination:
            return None
        old, _, basis = self._last
        if _layout(old) == _layout(problem):
            return basis  # given this very array, `solve` may keep its factorization too
        of_column = dict(zip(old.column_names, basis[: old.columns].tolist(), strict=True))
        of_row = dict(zip(old.row_names, basis[old.columns :].tolist(), strict=True))
        places = [of_column.get(name, VariableStatus.AT_LOWER) for name in problem.column_names]
        places += [of_row.get(name, VariableStatus.BASIC) for name in problem.row_names]
        if places.count(VariableStatus.BASIC) != problem.rows:
            return None
        return within_bounds(np.array(places, np.int8), problem)


def _layout(problem: Problem) -> tuple[object, ...]:
    return problem.A.shape, problem.given_column_names, problem.given_row_names
