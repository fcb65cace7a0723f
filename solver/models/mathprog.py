"""A MathProg model, whose inputs are its given parameters and whose blocks are what it indexes."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from solver.formats.errors import ReadError, quoted
from solver.formats.limits import Limits
from solver.formats.mathprog.asking import Asking, is_input
from solver.formats.mathprog.degrees import Degrees
from solver.formats.mathprog.instance import Instance, Parsed, member_at
from solver.formats.mathprog.syntax import Declaration, Role, Source
from solver.formats.mathprog.tokens import GAP
from solver.models import matrix_inputs
from solver.models.blocks import Block, Entry, Kind
from solver.models.errors import InputError
from solver.models.indexed import block_of
from solver.models.matrix_inputs import Written
from solver.models.model import Model
from solver.models.sides import total
from solver.problem import Floats

MOST_TOTALS = 200
DATA_HEADING = re.compile(rf"{GAP.pattern}data{GAP.pattern};")


class MathProgModel(Model):
    """An input is named as the model would name it, as in `demand[oak,jan]`."""

    keeps_names = False

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance.problem)
        del self.written
        self._instance, self._asking = instance, Asking(instance)
        self._program = instance.parsed.program

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[Any, ...]]:
        parsed, problem = self._instance.parsed, self.original.problem
        kept = {name: getattr(problem, name) for name in ("name", "maximize", "warnings")}
        return _restored, (parsed.sources, parsed.limits, kept, self.changes)

    @cached_property
    def written(self) -> Written:  # type: ignore[override]
        return self._instance.written

    @property
    def is_sense_overridden(self) -> bool:
        return self.problem.maximize != self._instance.problem.maximize

    @property
    def text(self) -> str:
        """The model and its data as one text, without any changes."""
        model, *data = self._instance.parsed.sources
        if not data:
            return model.text
        heading = "" if DATA_HEADING.match(data[0].text) else "data;\n"
        return f"{model.text[: self._program.end].rstrip()}\n\n{heading}{data[0].text}"

    # Inputs

    @cached_property
    def inputs(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for target, (keys, values, _) in self._asking.given.items():
            found.update(zip(self._names(target, keys), values.tolist(), strict=True))
        return found

    def _names(self, target: Declaration, keys: Floats) -> list[str]:
        return self._asking.symbols.names(target.name, keys)

    def _goal(self, name: str) -> tuple[str, str] | None:
        """A parameter may be called `most`."""
        goal = super()._goal(name)
        is_own = goal and (found := self._asking.member(name)) and self._asking.is_in_domain(*found)
        return None if is_own else goal

    def _own_input(self, name: str) -> str:
        if name in vars(self).get("inputs", ()):
            return name
        found = self._asking.member(name)
        if not found or found[0].role is not Role.PARAMETER:
            return ""
        target, key = found
        if not (self._asking.is_in_domain(target, key) or self._may_come(target, key)):
            return ""
        if not is_input(target):
            fault = "is computed; change a parameter that it uses"
            fault = fault if target.kind != "symbolic" else "is symbolic, so it is not an input"
            raise InputError(f"the parameter {quoted(target.name)} {fault}", name)
        return self._asking.symbols.name(target.name, key.tolist())

    def _may_come(self, target: Declaration, key: Floats) -> bool:
        """Whether another change, such as a longer horizon, may bring the member in."""
        is_known = all(map(self._instance.symbols.has, key.tolist()))
        return is_known and self._any_change.moves(target.domain)

    @cached_property
    def _any_change(self) -> Degrees:
        return Degrees(self._program, {*filter(is_input, self._program.declarations.values())})

    def _own_value(self, name: str) -> float:
        if name in self.inputs:
            return self.inputs[name]
        with _as_input_error(name):
            return self._asking.linear(name)[1]

    def _with_own(self, values: dict[str, float], new: Iterable[str]) -> Self:
        members: dict[Declaration, list[tuple[Floats, float]]] = {}
        for name, value in values.items():
            if math.isinf(value):
                raise InputError(f"{quoted(name)} cannot be infinite; 1e30 is no limit", name)
            found = self._asking.member(name)
            assert found
            members.setdefault(found[0], []).append((found[1], value))
        changes = {
            target: (np.array([key for key, _ in pairs]), np.array([one for _, one in pairs]))
            for target, pairs in members.items()
        }
        instance = self._instance
        try:
            if changes:
                instance = Instance(instance.parsed, changes, self._asking.symbols)
        except ReadError as error:
            name = next(iter(values)) if len(values) == 1 else ""
            cause = f"with {'that change' if name else 'those changes'}, {error.cause}"
            raise InputError(f"{cause} ({error.place})" if error.place else cause, name) from error
        model, given = type(self)(instance), self.problem
        # The sense may have been overridden since the file was read.
        model.problem = replace(model.problem, name=given.name, maximize=given.maximize)
        return model

    def _unlike(self, other: Self) -> dict[str, float]:
        """Also the members that have no value here, such as those of a further month."""
        values = super()._unlike(other)
        for name in (name for name in other.inputs if name not in self.inputs):
            try:
                self.input_value(name)
            except InputError:
                values[name] = other.inputs[name]
        return values

    def is_linear_in(self, names: Sequence[str]) -> bool | None:
        members = (self._asking.member(name) for name in names if self._own_input(name))
        return Degrees(self._program, {one[0] for one in members if one}).are_straight()

    def shares_basis_with(self, other: Model) -> bool:
        ours, theirs = self.problem, other.problem
        return super().shares_basis_with(other) and ours.column_names == theirs.column_names

    def limit_input(self, row: int) -> str:
        """A parameter may be the limit of several rows, which then move together."""
        if row < self._instance.problem.rows:
            target, key = member_at(self._instance.rows, row)
            if name := self._limit_inputs(target, key[None])[0]:
                return name
        return super().limit_input(row)

    def _limit_inputs(self, target: Declaration, keys: Floats) -> list[str]:
        limit = target.limit
        if not (limit and limit.op == "parameter" and is_input(limit.detail)):
            return [""] * len(keys)
        return self._names(limit.detail, self._asking.subscripts(limit, target, keys))

    # Names and blocks

    @cached_property
    def blocks(self) -> list[Block]:
        return [*self._variable_blocks(), *self._constraint_blocks(), *self._input_blocks()]

    def _variable_blocks(self) -> Iterator[Block]:
        names = self._instance.problem.column_names
        for target, (start, keys) in self._instance.columns.items():
            if entries := [Entry(names[at], column=at) for at in range(start, start + len(keys))]:
                yield block_of(self._asking, target, Kind.VARIABLES, keys, entries)

    def _constraint_blocks(self) -> Iterator[Block]:
        names = self._instance.problem.row_names
        for target, (start, keys) in self._instance.rows.items():
            if not len(keys):
                continue
            limits = enumerate(self._limit_inputs(target, keys), start)
            entries = [Entry(names[at], row=at, limit_input=name) for at, name in limits]
            more = {}
            if limit := target.limit:
                more["relation"] = "≤" if not target.lower else "=" if target.upper else "≥"
                more["limit_title"] = limit.detail.name if limit.op == "parameter" else ""
            yield block_of(self._asking, target, Kind.CONSTRAINTS, keys, entries, **more)

    def _input_blocks(self) -> Iterator[Block]:
        for target, (keys, _, lacks_some) in self._asking.given.items():
            entries = [Entry(name, is_input=True) for name in self._names(target, keys)]
            note = " (where the data gives it)" * (lacks_some and bool(target.width))
            yield block_of(self._asking, target, Kind.INPUTS, keys, entries, note)

    @cached_property
    def _objectives(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self._instance.goal_names)}

    @cached_property
    def totals(self) -> dict[str, str]:
        """The objectives after the first."""
        return {name: self.label(name) for name in self._instance.goal_names[1:MOST_TOTALS]}

    def label(self, name: str) -> str:
        if name == "objective" and name not in self._program.declarations and self._objectives:
            name = self._instance.goal_names[0]
        stem, bracket, rest = name.partition("[")
        target = self._program.declarations.get(stem)
        if target and not (matrix_inputs.NAME.fullmatch(name) or self._goal(name)):
            return (
                (target.alias.strip() or stem) + " " * bool(target.alias and rest) + bracket + rest
            )
        try:
            return super().label(name)
        except InputError:  # a computed parameter that is called `cost`, say
            return name

    # Under a plan

    def value(self, name: str, x: ArrayLike) -> float:
        """Also any objective, parameter or expression, and what is computed below `solve`."""
        plan = self._plan(x)
        if self._is_of_the_matrix(name):
            return self.input_value(name)
        try:
            return total(*self.linear(name), plan)
        except InputError as error:
            try:
                return self._asking.value(name, plan)
            except ReadError:
                raise error from None

    def _is_of_the_matrix(self, name: str) -> bool:
        if not matrix_inputs.NAME.fullmatch(name) or self._is_name(name):
            return False
        return not ((found := self._asking.member(name)) and self._asking.is_in_domain(*found))

    def linear(self, name: str) -> tuple[Floats, float]:
        if (at := self._objectives.get(name.strip())) is not None:
            if not at:  # whose costs may have been changed one by one
                return self.problem.c.copy(), self.problem.constant
            return self._instance.goals[[at]].toarray()[0], float(self._instance.goal_constants[at])
        try:
            return super().linear(name)
        except InputError:
            with _as_input_error(name):
                return self._asking.linear(name)


@contextmanager
def _as_input_error(name: str) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        cause = error.cause.replace("declared above this line", "in the model")
        raise InputError(f"{quoted(name)} cannot be worked out: {cause}", name) from error


def _restored(
    sources: tuple[Source, ...], limits: Limits, kept: dict[str, Any], changes: dict[str, float]
) -> Model:
    model = MathProgModel(Instance(Parsed.of(sources, limits)))
    model.problem = replace(model.problem, **kept)
    return model.changed(changes) if changes else model
