"""Solver's dialog: a sheet's settings as a person types them, and back.

A field goes by the name of its setting, such as `adj` for the variable cells or `rhs2` for the
right side of the second constraint. Its addresses need no $, and no sheet if they are on its own.
"""

import copy
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.formats.errors import ReadError, quoted
from solver.formats.limits import Limits
from solver.formats.sheets.filling import NOT_IN_XML
from solver.formats.sheets.formulas import LONGEST, TOKEN, parse, with_sheet
from solver.formats.sheets.model import BINARY, INTEGER, MAXIMIZE, MINIMIZE, TARGET, SolverModel
from solver.formats.sheets.settings import Settings, about, live_models
from solver.formats.sheets.values import Area, NotUnderstoodError, numeral
from solver.formats.sheets.workbook import Workbook

# What Solver keeps as the right side of a constraint that has none.
WORDS = {INTEGER: '"integer"', BINARY: '"binary"'}
# The simplex method, and the layout of Excel 2010 and later.
OF_A_NEW_MODEL = {"eng": "2", "ver": "3"}
OF_A_CONSTRAINT = re.compile(r"(lhs|rel|rhs|con|chc|chp|cir|ctp|lhs_ob|reco|rxc)\d+")
SWITCHES = {"neg": 1, "rlx": 0, "int": 0}  # with the value that each has if it is missing


class Line(NamedTuple):
    left: str = ""
    relation: int = 1
    right: str = ""

    @property
    def is_blank(self) -> bool:
        return not (self.left.strip() or self.right.strip())


@dataclass
class Dialog:
    sheet: str
    objective: str = ""
    goal: int = MAXIMIZE
    target: str = ""
    variables: str = ""
    lines: list[Line] = field(default_factory=list)
    switches: set[str] = field(default_factory=lambda: {"neg"})  # those that are on

    @classmethod
    def of(cls, book: Workbook, sheet: str) -> "Dialog":
        """Of a model that can be read, and otherwise empty."""
        if sheet not in live_models(book):
            return cls(sheet)
        settings = Settings(book, sheet)

        def typed(key: str) -> str:
            return as_typed(settings.text(key), sheet)

        lines = []
        for number in range(1, int(settings.number("num", 0)) + 1):
            relation = int(settings.number(f"rel{number}", 1))
            right = "" if relation in WORDS else typed(f"rhs{number}")
            lines.append(Line(typed(f"lhs{number}"), relation, right))
        goal = int(settings.number("typ", MINIMIZE)) if settings.text("opt") else MINIMIZE
        target = str(settings.number("val", 0)) if goal == TARGET else ""
        on = {key for key, default in SWITCHES.items() if settings.number(key, default) == 1}
        return cls(sheet, typed("opt"), goal, target, typed("adj"), lines, on)

    @property
    def fields(self) -> dict[str, str]:
        """What is typed into each field that counts."""
        fields = {"opt": self.objective, "adj": self.variables}
        if self.goal == TARGET:
            fields["val"] = self.target
        for number, line in enumerate(self.lines, 1):
            fields[f"lhs{number}"] = line.left
            if line.relation not in WORDS:
                fields[f"rhs{number}"] = line.right
        return {key: text.strip().removeprefix("=").strip() for key, text in fields.items()}

    def settings(self, book: Workbook) -> dict[str, str]:
        """Those that the dialog does not show, such as tolerances, stay as the sheet has them."""
        earlier = Settings(book, self.sheet).all() if self.sheet in live_models(book) else None
        kept = OF_A_NEW_MODEL if earlier is None else earlier
        found = {key: text for key, text in kept.items() if not OF_A_CONSTRAINT.fullmatch(key)}
        found |= {"typ": str(self.goal), "val": "0", "num": str(len(self.lines))}
        for key in SWITCHES:
            if key == "neg" or key in found:
                found[key] = "1" if key in self.switches else "0" if key == "int" else "2"
        for number, line in enumerate(self.lines, 1):
            found[f"rel{number}"] = str(line.relation)
            found[f"rhs{number}"] = WORDS.get(line.relation, "")
        found |= {key: as_stored(text, self.sheet) for key, text in self.fields.items()}
        if self.goal == TARGET and (target := numeral(self.fields["val"])) is not None:
            found["val"] = str(target)
        return {key: text for key, text in found.items() if text}

    def applied_to(self, book: Workbook) -> Workbook:
        """A copy that has these settings, and shares its cells with the original."""
        other, old = copy.copy(book), Settings(book, self.sheet).names()
        other.names = {name: text for name, text in book.names.items() if name not in old}
        for key, text in self.settings(book).items():
            other.names[self.sheet, f"solver_{key}"] = text
        return other

    def check(self, book: Workbook, limits: Limits) -> None:
        """Read the model, within `decimal_arithmetic`. A ReadError names its `setting` if it can.

        Two slips are refused that an upload gets away with, unless the sheet has them already.
        """
        model = SolverModel(self.applied_to(book), self.sheet, limits)
        earlier = Dialog.of(book, self.sheet)
        if self.variables != earlier.variables:
            for cell in model.columns:
                value = book.sheet(cell.sheet).values.get(cell[1:])
                if isinstance(value, str) and value.strip() and numeral(value) is None:
                    with about("adj"):
                        raise ReadError(
                            f"the cell {cell.seen_from(self.sheet)} holds the text "
                            f"{quoted(value)}, which the plan would replace; leave it out"
                        )
        is_new = (self.objective, self.variables) != (earlier.objective, earlier.variables)
        if is_new and (objective := model.objective_cell) and not model.problem.c.any():
            with about("opt"):
                raise ReadError(
                    f"the cell {objective.seen_from(self.sheet)} does not depend on the variable "
                    "cells, so every plan would be as good; pick the cell with the total"
                )


def areas_in(settings: Settings, key: str, text: str) -> list[Area]:
    """The cells of one field, given the settings of `Dialog.applied_to`. Raises a ReadError."""
    what = _what(key)
    if len(text) > LONGEST:
        raise ReadError(f"{what} is longer than the limit of {LONGEST:,} characters")
    if NOT_IN_XML.search(text):
        raise ReadError(f"{what} holds a control character")
    if not text and key == "opt":
        return []
    if not text:
        raise ReadError(f"{what} is empty; {_wanted(key)}")
    is_limit = key.startswith(("rhs", "val"))
    if is_limit and re.fullmatch(r"[-+]?\d*([.,;' ]\d+)*[,;' ]\d+(\.\d+)?%?", text):
        raise ReadError(
            f"{what} is {quoted(text)}; write a number without spaces or commas, as in 1250.5"
        )
    if key == "val":
        if numeral(text) is None:
            raise ReadError(f"{what} is {quoted(text)}, which is not a number")
        return []
    if not is_limit:
        return settings.areas(key, what)
    try:
        parse(settings.text(key))
    except (NotUnderstoodError, RecursionError) as error:
        raise ReadError(f"{what} is {quoted(text)}; it {error}") from error
    return settings.areas_if_any(key)


def as_typed(text: str, sheet: str) -> str:
    def plainly(token: re.Match[str]) -> str:
        if not token["reference"]:
            return token[0]
        other = token["sheet"] and with_sheet(sheet, "") != _prefix(token["sheet"])
        prefix = f"{token['sheet']}!" if other else ""
        return _spaces(token) + prefix + token["reference"].replace("$", "")

    return TOKEN.sub(plainly, text)


def as_stored(text: str, sheet: str) -> str:
    """With a $ at each row and column, and a sheet at each range. A semicolon may part ranges."""

    def in_full(token: re.Match[str]) -> str:
        if token["symbol"] == ";" and "{" not in text:
            return ","
        if not token["reference"]:
            return token[0]
        cells = re.sub(r"\$?([A-Z]+|\d+)", r"$\1", token["reference"].upper())
        prefix = f"{token['sheet']}!" if token["sheet"] else with_sheet(sheet, "")
        return _spaces(token) + prefix + cells

    with suppress(NotUnderstoodError, RecursionError):
        parse(stored := TOKEN.sub(in_full, text[: LONGEST + 1]))
        return stored
    return text  # so that its refusal quotes what was typed


def _prefix(name: str) -> str:
    return with_sheet(name[1:-1].replace("''", "'") if name.startswith("'") else name, "")


def _spaces(token: re.Match[str]) -> str:
    return " " * token[0][0].isspace()


def _what(key: str) -> str:
    sides = {"lhs": "left", "rhs": "right"}
    if key[:3] in sides:
        return f"the {sides[key[:3]]} side of constraint {key[3:]}"
    return {"opt": "the objective", "adj": "the list of variable cells", "val": "the value"}[key]


def _wanted(key: str) -> str:
    if key == "val":
        return "give a number"
    return "give a number or pick cells" if key.startswith("rhs") else "pick some cells"
