"""What a person wrote, which is more than the matrix that it makes."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver.formats.errors import quoted
from solver.models import editions, goals, matrix_inputs
from solver.models.blocks import Block, Figures, Kind
from solver.models.errors import InputError, as_number
from solver.models.expressions import terms_of
from solver.models.matrix_inputs import ENDS, OF_COLUMNS, Written
from solver.models.sides import Sides, is_binding, total
from solver.problem import Floats, Problem

MOST_COMPARED = 2000  # names, in the search for one that was mistyped


class Model:
    """A problem with its inputs, its blocks and both sides of each constraint.

    Get one from `solver.load`, or as `Model(problem)`. It never changes; `changed` gives another.
    A kind of file with inputs of its own overrides `_own_input` and `_with_own`.
    """

    keeps_names = True  # whether a changed model has the same variables, and the same first rows

    def __init__(self, problem: Problem, written: Written | None = None) -> None:
        self.problem = problem
        self.written: Written = written or {}  # the rows that the matrix does not show as written
        self.changes: dict[str, float] = {}  # from the file
        self._original: Self | None = None

    @property
    def original(self) -> Self:
        """The model as its file has it."""
        return self._original or self

    def __repr__(self) -> str:
        return f"<Model of {self.problem!r}, with {len(self.changes)} inputs changed>"

    # Inputs

    @cached_property
    def inputs(self) -> dict[str, float]:
        """The numbers that may be changed, by name."""
        if self._original:
            return self._original.inputs | self.changes
        return matrix_inputs.all_inputs(self.problem, self.written)

    def input_name(self, name: str) -> str:
        """The name under which `inputs` and `changes` have what `name` means."""
        if not isinstance(name, str):
            raise InputError(f"an input is named by a text, not by {quoted(repr(name))}")
        if goal := self._goal(name):
            self.linear(goal[1])
            return f"{goal[0]}[{goal[1]}]"
        if own := self._own_input(name):
            return own
        kind, at = self._matrix_input(name)
        names = self.problem.column_names if kind in OF_COLUMNS else self.problem.row_names
        return f"{kind}[{names[at]}]"

    def input_value(self, name: str) -> float:
        """As `inputs[name]`, for any name that `changed` takes."""
        if (name := self.input_name(name)) in self.changes:
            return self.changes[name]
        if goal := self._goal(name):
            return goals.NO_LIMIT[goal[0]]
        if self._own_input(name):
            return self._own_value(name)
        kind, at = self._matrix_input(name)
        if kind in OF_COLUMNS:
            return float(getattr(self.problem, OF_COLUMNS[kind])[at])
        row = matrix_inputs.as_written(self.problem, self.written, at)
        return float(getattr(row, ENDS[kind])) if kind in ENDS else self._row_inputs(at)[kind]

    def changed(self, values: Mapping[str, object]) -> Self:
        """The model that the file would give with these values in it, or an InputError.

        Beside its own inputs, every model takes `cost[x]`, `lower[x]`, `upper[x]` and `rhs[row]`.
        `most[NAME]` and `least[NAME]` add a row that limits anything that `linear` takes.
        """
        given: dict[str, float] = {}
        for name, value in values.items():
            key, number = self.input_name(name), as_number(value, name)
            if given.setdefault(key, number) != number:
                raise InputError(f"{quoted(key)} is given two values", name)
        changes, original = self.changes | given, self.original
        plain = {name: value for name, value in changes.items() if not self._goal(name)}
        own = {name: value for name, value in plain.items() if original._own_input(name)}
        model = original._with_own(own, given.keys() & own.keys())
        direct = [(*model._matrix_input(name), plain[name]) for name in plain if name not in own]
        if direct:
            model.problem, model.written = matrix_inputs.adjusted(
                model.problem, model.written, direct
            )
        model.changes, model._original = changes, original
        for name, limit in changes.items():
            if goal := self._goal(name):
                model._limit(*goal, limit)
        return model

    def _limit(self, word: str, figure: str, limit: float) -> None:
        label, terms = self.label(figure), self.linear(figure)
        self.problem, row = goals.limited(self.problem, label, word, terms, limit)
        self.written = {**self.written, self.problem.rows - 1: row}
        for outdated in ("_rows", "_sides"):
            vars(self).pop(outdated, None)

    def differences(self, other: "Model") -> dict[str, float]:
        """The values that turn this model into `other`, or else a NotAnEditionError."""
        if type(self) is not type(other) or self.problem.sheet != other.problem.sheet:
            raise editions.refusal("they are files of different kinds, or on different sheets")
        values = self._unlike(other)
        editions.confirm(self, values, other)
        return values

    def shares_basis_with(self, other: "Model") -> bool:
        """Whether a solve of one may start from the other's basis. A change seldom prevents it."""
        return self.problem.A.shape == other.problem.A.shape

    def _unlike(self, other: Self) -> dict[str, float]:
        """The values in `other` that this model does not have."""
        values = {}
        for name in self.inputs | other.inputs:
            with suppress(InputError):
                if (value := other.input_value(name)) != self.input_value(name):
                    values[name] = value
        return values

    def limit_input(self, row: int) -> str:
        """The input that is a row's limit: one of the model's own if there is one."""
        return self.row_input(row)

    def row_input(self, row: int) -> str:
        """The input that is the limit of this row alone."""
        added = [name for name in self.changes if self._goal(name)]
        if (at := row - self.problem.rows + len(added)) >= 0:
            return added[at]
        return f"rhs[{self.problem.row_names[row]}]"

    def is_linear_in(self, names: Sequence[str]) -> bool | None:
        """Whether the model's numbers follow these inputs in straight lines. None if unknown."""
        return None if any(map(self._own_input, names)) else True

    def rival_bounds(self) -> dict[tuple[int, int], list[float]]:
        """Where a variable has several bounds on one side, of which `problem` has the tightest.

        They are listed by the side, which is 0 for the lower one, and the column.
        """
        return {}

    def _goal(self, name: str) -> tuple[str, str] | None:
        return goals.parts(name)

    def _own_input(self, name: str) -> str:
        """Its proper name, or no text if it is not one of the inputs of this kind of file."""
        return ""

    def _own_value(self, name: str) -> float:
        return self.inputs[name]

    def _with_own(self, values: dict[str, float], new: Iterable[str]) -> Self:
        """A fresh model with those values, of which the `new` ones have yet to be checked."""
        model = copy.copy(self)
        vars(model).pop("inputs", None)
        vars(model).pop("_sides", None)
        return model

    def _matrix_input(self, name: str) -> tuple[str, int]:
        if not (found := matrix_inputs.NAME.fullmatch(name.strip())):
            raise self._unknown(name)
        kind, subject = found.groups()
        at = (self._columns if kind in OF_COLUMNS else self._rows).get(subject)
        if at is None or not (kind in OF_COLUMNS | ENDS or kind in self._row_inputs(at)):
            raise self._unknown(name)
        return kind, at

    def _row_inputs(self, row: int) -> dict[str, float]:
        # A limit that a change has lifted to infinity is still an input.
        source = self.original if self.original.problem.A is self.problem.A else self
        return matrix_inputs.row_inputs(
            matrix_inputs.as_written(source.problem, source.written, row)
        )

    def _unknown(self, name: str) -> InputError:
        known = list(islice(self.inputs, MOST_COMPARED))
        like = get_close_matches(name[:100], known, 1, 0.7)
        hint = f"; did you mean {quoted(like[0])}?" if like else ""
        if known and not like:
            hint = f"; its inputs have names such as {quoted(known[0])}"
        return InputError(f"the model has no input {quoted(name)}{hint}", name)

    # Names and blocks

    @property
    def former_row_names(self) -> Sequence[str]:
        """By position, as release 0.2 named them."""
        return self.problem.row_names

    @property
    def former_column_names(self) -> Sequence[str]:
        return self.problem.column_names

    def row(self, name: str) -> int:
        """The position of the constraint with this name or former name."""
        if name not in self._rows:
            raise InputError(f"the model has no constraint {quoted(name)}", name)
        return self._rows[name]

    def column(self, name: str) -> int:
        if name not in self._columns:
            raise InputError(f"the model has no variable {quoted(name)}", name)
        return self._columns[name]

    @cached_property
    def _rows(self) -> dict[str, int]:
        return _positions(self.former_row_names, self.problem.row_names)

    @cached_property
    def _columns(self) -> dict[str, int]:
        return _positions(self.former_column_names, self.problem.column_names)

    @property
    def blocks(self) -> list[Block]:
        """Those of variables, of constraints and of inputs, in that order."""
        return []

    def block(self, name: str) -> Block:
        """By its name, or by a title that no other block of inputs has."""
        titled = [one for one in self.blocks if one.title.casefold() == name.strip().casefold()]
        of_inputs = [one for one in titled if one.kind is Kind.INPUTS]
        found = [one for one in self.blocks if one.name == name] or of_inputs or titled
        if len(found) != 1:
            raise InputError(
                f"the model has {'several' if found else 'no'} blocks called {quoted(name)}", name
            )
        return found[0]

    @property
    def totals(self) -> dict[str, str]:
        """The names of figures worth following beside the objective, with their labels."""
        return {}

    def label(self, name: str) -> str:
        """What an input, or anything that `value` takes, is called in words."""
        if goal := self._goal(name):
            return f"The {'upper' if goal[0] == 'most' else 'lower'} limit of {self.label(goal[1])}"
        found = matrix_inputs.NAME.fullmatch(name)
        if found and not (self._is_name(name) or self._own_input(name)):
            return f"{matrix_inputs.IN_WORDS[found[1]].capitalize()} of {found[2]}"
        return name

    def number_format(self, name: str) -> str:
        """For `formatted`."""
        return ""

    # Under a plan

    def sides(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """Each row's left side and its limit, as they were written. Of two limits, the nearer."""
        return self._sides.nearest(self._plan(x))

    def limits(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """Each row's lower and upper limit, as they were written."""
        return self._sides.limits(self._plan(x))

    @cached_property
    def _sides(self) -> Sides:
        return Sides(self.problem, self.written)

    def value(self, name: str, x: ArrayLike) -> float:
        """An input, a variable, a constraint's left side, or a linear expression under a plan."""
        plan = self._plan(x)
        if matrix_inputs.NAME.fullmatch(name) and not self._is_name(name):
            return self.input_value(name)
        costs, constant = self.linear(name)
        return total(costs, constant, plan)

    def check_name(self, name: str) -> None:
        """Raise an InputError unless `value` takes it. A ratio must not be tried on zeros."""
        self.value(name, np.linspace(1, 2, self.problem.columns))

    def linear(self, name: str) -> tuple[Floats, float]:
        """What `value` takes, as a cost for each variable and a constant."""
        costs, constant = np.zeros(self.problem.columns), 0.0
        for factor, part in terms_of(name.strip(), self._is_name):
            if part in self._columns:
                costs[self._columns[part]] += factor
            elif part in self._rows:
                terms, own = self._sides.left(self._rows[part])
                costs, constant = costs + factor * terms, constant + factor * own
            elif part:
                costs = costs + factor * self.problem.c
                constant += factor * self.problem.constant
            else:
                constant += factor
        return costs, constant

    def _is_name(self, name: str) -> bool:
        return name in self._columns or name in self._rows or name == "objective"

    def figures(self, block: Block, x: ArrayLike | None = None) -> Figures:
        """What one of this model's blocks shows under a plan. A block of inputs needs none."""
        values, limits = np.full((2, *block.shape), np.nan)
        if block.kind is Kind.INPUTS:
            for row, column, entry in block.cells():
                values[row, column] = self._own_value(entry.name)
        elif x is not None:
            plan, problem = self._plan(x), self.problem
            left, right = self.sides(plan)
            for row, column, entry in block.cells():
                if entry.row is not None:
                    values[row, column], limits[row, column] = left[entry.row], right[entry.row]
                elif (at := entry.column) is not None:
                    met = (
                        end
                        for end in (problem.upper[at], problem.lower[at])
                        if end and is_binding(plan[at], end)
                    )
                    values[row, column] = plan[at]
                    limits[row, column] = next(met, np.nan) if entry.bound is None else entry.bound
        return Figures(values, limits, is_binding(values, limits))

    def _plan(self, x: ArrayLike) -> Floats:
        plan = np.asarray(x, dtype=float)
        if plan.shape != (self.problem.columns,) or not np.isfinite(plan).all():
            raise ValueError(
                f"a plan has a number for each of the {self.problem.columns} variables"
            )
        return plan


def _positions(former: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    found = {} if former is names else {name: at for at, name in enumerate(former)}
    return found | {name: at for at, name in reversed(list(enumerate(names)))}
