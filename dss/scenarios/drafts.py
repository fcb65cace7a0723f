"""A scenario that is being edited. It lives in the form, so that an error loses none of it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import solver
from dss.answers.grids import shown
from dss.answers.panels import Panel, panels_of
from dss.solves.limits import MOST_CHANGES
from solver.display.quoting import quoted
from solver.formats.table_numbers import Numbers
from solver.models import Block, Change, Entry, How, Kind, resolved
from solver.models.errors import decimal

INFINITE = {"inf": "inf", "∞": "inf", "+inf": "inf", "-inf": "-inf", "-∞": "-inf", "−∞": "-inf"}
OF_VARIABLES = {"cost": "Objective coefficient", "lower": "Lower bound", "upper": "Upper bound"}


@dataclass(frozen=True)
class MatrixPanel(Panel):
    """The inputs of a model without blocks, of which there may be too many to list at once."""

    model: solver.Model
    kinds: Sequence[str]

    def entry(self, row: int, column: int) -> Entry | None:
        with suppress(solver.InputError):
            name = self.model.input_name(f"{self.kinds[column]}[{self.row_labels[row]}]")
            return Entry(name, is_input=True)
        return None


def input_panels(model: solver.Model) -> list[Panel]:
    if panels := panels_of(block for block in model.blocks if block.kind is Kind.INPUTS):
        return panels
    problem, of_rows = model.problem, {"rhs": "Limit"}
    lower, upper = problem.row_lower, problem.row_upper
    if ((lower < upper) & (upper - lower < float("inf"))).any():
        of_rows |= {"lhs": "Lower limit", "range": "Range"}
    parts = (
        ("Constraints", problem.row_names, of_rows),
        ("Variables", problem.column_names, OF_VARIABLES),
    )
    return [
        MatrixPanel(title, [], "", names, list(kinds.values()), model, list(kinds))
        for title, names, kinds in parts
        if names
    ]


class Field(NamedTuple):
    """One cell of a grid. One without a `name` is only shown."""

    text: str
    name: str = ""
    label: str = ""
    was: str = ""  # the file's value, if it has been changed
    is_faulty: bool = False


class Draft:
    """Raises an InputError if the changes do not suit the model."""

    def __init__(self, model: solver.Model, changes: Sequence[Change]) -> None:
        self.model = model
        self.faulty: dict[str, str] = {}  # what was typed, by input
        self.errors: list[str] = []
        self._set(list(changes))

    @classmethod
    def from_json(cls, model: solver.Model, text: str) -> "Draft":
        try:
            items = json.loads(text)
        except (ValueError, RecursionError):
            items = None
        if not isinstance(items, list):
            raise solver.InputError("the list of changes is damaged")
        return cls(model, list(map(Change.from_json, items)))

    def to_json(self) -> str:
        return json.dumps([change.to_json() for change in self.changes])

    def _set(self, changes: list[Change]) -> None:
        if len(changes) > MOST_CHANGES:
            raise solver.InputError(f"a scenario has at most {MOST_CHANGES:,} changes")
        self.values, self.changes = resolved(self.model, changes), changes
        vars(self).pop("_changed", None)

    def remove(self, position: int) -> None:
        self._set(self.changes[:position] + self.changes[position + 1 :])

    def clear(self) -> None:
        self._set([])

    def enter(self, typed: Mapping[str, str]) -> None:
        """Take in the cells of a grid. Those that still show their value change nothing."""
        edited = {
            name: text.strip() for name, text in typed.items() if text.strip() != self._text(name)
        }
        numbers, values = Numbers(edited.values(), ","), {}
        for name, text in edited.items():
            try:
                value = self._number(name, text, numbers)
            except ValueError as error:
                self.faulty[name] = text
                self.errors.append(f"{self.model.label(name)}: {error}.")
            else:
                if value != self._value(name):
                    values[name] = value
        kept = [one for one in self.changes if one.target not in values]
        rest = resolved(self.model, kept)
        new = (name for name in values if values[name] != rest.get(name, self._saved(name)))
        self._set(kept + [Change(name, values[name]) for name in new])

    def change_part(
        self, panel: Panel, rows: list[int], columns: list[int], action: str, text: str
    ) -> None:
        """`action` is raise, lower or set. No rows or columns means all of them."""
        text = text.strip()
        try:
            amount = Numbers([text], ",").read(text)
        except ValueError as error:
            raise solver.InputError(str(error)) from error
        how = How.SET if action == "set" else How.PERCENT if "%" in text else How.ADD
        amount *= (100 if how is How.PERCENT else 1) * (-1 if action == "lower" else 1)
        self._set(self.changes + list(_changes(panel, rows, columns, float(amount), how)))

    def field(self, panel: Panel, row: int, column: int) -> Field:
        if not (entry := panel.entry(row, column)):
            return Field("")
        if not entry.is_input:
            block, down, across = panel.place(row, column)
            return Field(shown(self._figures(block)[down][across], entry.format))
        name = entry.name
        labels = panel.row_labels[row], panel.column_labels[column]
        label = self.model.label(name) if panel.blocks else ", ".join(labels)
        is_changed = self._value(name) != self._saved(name)
        was = self._as_text(name, self._saved(name)) if is_changed else ""
        return Field(self.faulty.get(name, self._text(name)), name, label, was, name in self.faulty)

    @cached_property
    def _changed(self) -> tuple[solver.Model, dict[Block, list[list[float]]]]:
        """A change that the model refuses is told when the scenario is solved."""
        with suppress(solver.InputError):
            return self.model.changed(self.values) if self.values else self.model, {}
        return self.model, {}

    def _figures(self, block: Block) -> list[list[float]]:
        model, known = self._changed
        if block not in known:
            known[block] = model.figures(block).values.tolist()
        return known[block]

    def _saved(self, name: str) -> float:
        return self.model.input_value(name)

    def _value(self, name: str) -> float:
        return self.values[name] if name in self.values else self._saved(name)

    def _text(self, name: str) -> str:
        return self._as_text(name, self._value(name))

    def _as_text(self, name: str, value: float) -> str:
        """With all the digits that a spreadsheet keeps, whatever its format would hide."""
        if "%" in self.model.number_format(name):
            return f"{float(decimal(value) * 100):.15g}%"
        return f"{value:.15g}"

    def _number(self, name: str, text: str, numbers: Numbers) -> float:
        if text.lower() in INFINITE:
            return float(INFINITE[text.lower()])
        if not text:
            raise ValueError(f"the cell is empty; in your file it is {self._saved(name):.15g}")
        value: Decimal = numbers.read(text)
        if "%" in text and text[0] in "+-" and "%" not in self.model.number_format(name):
            raise ValueError(f"{quoted(text)} would set the cell; raise or lower it below the grid")
        if "%" in self.model.number_format(name) and "%" not in text and abs(value) > 1:
            raise ValueError(f"the cell holds a percentage, so type {quoted(text)} with its % sign")
        return float(value)


def _changes(
    panel: Panel, rows: list[int], columns: list[int], amount: float, how: How
) -> Iterator[Change]:
    down = rows or range(len(panel.row_labels))
    across = columns or range(len(panel.column_labels))
    if not panel.blocks:
        if not columns and len(across) > 1:
            raise solver.InputError("tick the columns that you want to change")
        if len(down) > MOST_CHANGES:
            raise solver.InputError("tick the rows that you want to change")
        entries = (panel.entry(row, column) for row in down for column in across)
        yield from (Change(entry.name, amount, how) for entry in entries if entry)
    elif len(panel.blocks) > 1 and not (rows if panel.along == "rows" else columns):
        raise solver.InputError(f"tick the {panel.along} that you want to change")
    elif panel.along == "rows":
        for block in (panel.blocks[row] for row in down):
            yield Change(block.name, amount, how, columns=columns if block.shape[1] > 1 else ())
    elif panel.along == "columns":
        yield from (Change(panel.blocks[at].name, amount, how, rows=rows) for at in across)
    else:
        yield Change(panel.blocks[0].name, amount, how, rows, columns)
