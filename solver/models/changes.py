"""What a scenario says, and the values for inputs that follow from it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from solver.formats.errors import listed, quoted
from solver.formats.sheets.number_formats import formatted
from solver.models import matrix_inputs
from solver.models.blocks import Block, Entry, Kind
from solver.models.errors import InputError, as_number, decimal
from solver.models.model import Model


class How(StrEnum):
    SET = "set"
    ADD = "add"
    PERCENT = "percent"


@dataclass(frozen=True)
class Change:
    """Sets an input or a block of inputs, or raises it by an amount or a percentage.

    `rows` and `columns` pick parts of a block, by label or by position from 0. Without any, all are
    meant. A block's cells with formulas are left as they are, except that a percentage also raises
    one such as `=32*$B$7`.
    """

    target: str
    amount: float
    how: How = How.SET
    rows: Sequence[int | str] = ()
    columns: Sequence[int | str] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.target, str):
            raise InputError("a change needs the name of an input or a block as its target")
        if self.how not in tuple(How):
            raise InputError(f"a change is one of {listed(list(How))}", self.target)
        amount = self.amount
        if self.how == How.PERCENT and isinstance(amount, str):
            amount = amount.strip().removesuffix("%")
        object.__setattr__(self, "amount", as_number(amount, self.target))
        object.__setattr__(self, "how", How(self.how))
        if self.how is not How.SET and math.isinf(self.amount):
            raise InputError(f"{quoted(self.target)} cannot be raised by infinity", self.target)
        for axis in ("rows", "columns"):
            picked = getattr(self, axis)
            if not isinstance(picked, list | tuple | range) or {*map(type, picked)} - {int, str}:
                raise InputError(
                    f"a change's {axis} are a list of labels or positions", self.target
                )
            object.__setattr__(self, axis, tuple(picked))

    @classmethod
    def named(cls, model: Model, name: str, amount: Any, how: How = How.SET) -> "Change":
        """`name` may also be a block's title and the label of a row or column: "Demand, Jul"."""
        change = cls(name, amount, how)
        try:
            change.inputs(model)
        except InputError:
            for block in (one for one in model.blocks if one.kind is Kind.INPUTS):
                for axis, labels in (("rows", block.row_labels), ("columns", block.column_labels)):
                    for label in labels if min(block.shape) > 1 else ():
                        if f"{block.title}, {label}".casefold() == name.strip().casefold():
                            return cls(block.title, amount, how, **{axis: [label]})
            raise
        return change

    def to_json(self) -> dict[str, Any]:
        amount = self.amount if math.isfinite(self.amount) else str(self.amount)
        parts = {
            axis: list(picked) for axis in ("rows", "columns") if (picked := getattr(self, axis))
        }
        return {"target": self.target, "amount": amount, "how": str(self.how)} | parts

    @classmethod
    def from_json(cls, fields: object) -> "Change":
        known = {"target", "amount", "how", "rows", "columns"}
        if not isinstance(fields, Mapping) or not {"target", "amount"} <= set(fields) <= known:
            raise InputError(
                "a change has a target and an amount, and may have how, rows and columns"
            )
        return cls(**fields)

    def inputs(self, model: Model) -> list[str]:
        """The names of those that it changes."""
        if not (block := self._block(model)):
            return [model.input_name(self.target)]
        if names := list(filter(None, map(self._input, self._entries(block)))):
            return names
        raise InputError(
            f"that part of {quoted(block.title)} has no input; "
            "where its cells hold formulas, change the inputs that those use",
            self.target,
        )

    def applied(self, value: float) -> float:
        if self.how is How.SET:
            return self.amount
        if math.isinf(value):
            return value
        old, amount = decimal(value), decimal(self.amount)
        return float(old + (amount if self.how is How.ADD else old * amount / 100))

    def subject(self, model: Model) -> str:
        """Such as "Demand (Jul, Aug)"."""
        if not (block := self._block(model)):
            return model.label(model.input_name(self.target))
        axes = (self.rows, block.row_labels), (self.columns, block.column_labels)
        parts = [
            ", ".join(labels[at] or str(at + 1) for at in self._picked(picked, labels))
            for picked, labels in axes
            if picked
        ]
        return block.title + f" ({'; '.join(parts)})" * bool(parts)

    def describe(self, model: Model) -> str:
        """Such as "Demand (Jul, Aug) up by 10%"."""
        subject, block, note = self.subject(model), self._block(model), ""
        if block and (left := sum(not self._input(entry) for entry in self._entries(block))):
            note = f", except {left:,} cell{'s' * (left > 1)} with a formula or not in use"
        if self.how is How.SET:
            return f"{subject} set to {formatted(self.amount)}{note}"
        size = formatted(abs(self.amount)) + "%" * (self.how is How.PERCENT)
        return f"{subject} {'down' if self.amount < 0 else 'up'} by {size}{note}"

    def _input(self, entry: Entry) -> str:
        return entry.name if entry.is_input else entry.factor * (self.how is How.PERCENT)

    def _block(self, model: Model) -> Block | None:
        """None if the target is a single input."""
        if not (self.rows or self.columns):
            try:
                model.input_name(self.target)
            except InputError:
                names = {name.casefold() for one in model.blocks for name in (one.name, one.title)}
                if self.target.strip().casefold() not in names:
                    raise
            else:
                return None
        if (block := model.block(self.target)).kind is not Kind.INPUTS:
            raise InputError(
                f"{quoted(self.target)} is a block of {block.kind}, and not of inputs", self.target
            )
        return block

    def _entries(self, block: Block) -> list[Entry]:
        rows = self._picked(self.rows, block.row_labels)
        columns = self._picked(self.columns, block.column_labels)
        return [entry for row in rows for at in columns if (entry := block.entries[row][at])]

    def _picked(self, picked: Sequence[int | str], labels: list[str]) -> list[int]:
        places: dict[int | str, list[int]] = {at: [at] for at in range(len(labels))}
        for at, label in enumerate(labels):
            places.setdefault(label.casefold(), []).append(at)
        found: set[int] = set()
        for one in picked:
            if (key := one.strip().casefold() if isinstance(one, str) else one) not in places:
                raise InputError(
                    f"{quoted(self.target)} has no row or column {quoted(str(one))}", self.target
                )
            found.update(places[key])
        return sorted(found) if picked else list(range(len(labels)))


def resolved(model: Model, changes: Iterable[Change]) -> dict[str, float]:
    """The values for `Model.changed`. Each change starts from what the earlier ones left."""
    values: dict[str, float] = {}
    source, is_behind = model, False
    for change in changes:
        for name in change.inputs(model):
            # A cell that was changed may have moved a cost or a limit.
            is_of_matrix = bool(matrix_inputs.NAME.fullmatch(name))
            if is_of_matrix and is_behind and change.how is not How.SET:
                source, is_behind = model.changed(values), False
            known = source if is_of_matrix else model
            values[name] = change.applied(
                values[name] if name in values else known.input_value(name)
            )
            is_behind |= not is_of_matrix
    return values
