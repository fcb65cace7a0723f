"""Solver's settings, which are hidden names that begin with `solver_` and belong to one sheet."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import NamedTuple

from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.linear import NotLinearError
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.formulas import Call, Constant, Name, Node, Reference, TablePart, parse
from solver.formats.sheets.scope import Scope
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    NotUnderstoodError,
    UnusableError,
    numeral,
)
from solver.formats.sheets.workbook import MOST_CELLS, Workbook

MOST_VARIABLES = 500_000
MOST_AREAS = 10_000
GIVE_RANGES = ("OFFSET", "INDEX", "INDIRECT", "ANCHORARRAY", ":")


class Variables(NamedTuple):
    areas: list[Area]
    cells: list[Cell]  # in the order of the problem's columns


def sheets_with_models(book: Workbook) -> list[str]:
    return [sheet for sheet in book.parts if Settings(book, sheet).text("adj")]


def live_models(book: Workbook) -> list[str]:
    """Settings outlive their cells. With no variable cell left, they are not a model."""
    return [
        sheet
        for sheet in sheets_with_models(book)
        if not all("#REF!" in part for part in Settings(book, sheet).text("adj").split(","))
    ]


@contextmanager
def about(key: str) -> Iterator[None]:
    """A refusal from within is laid at this setting, unless it names another."""
    try:
        yield
    except ReadError as error:
        error.setting = error.setting or key
        raise


class ComputedRangeError(NotUnderstoodError):
    """A formula, such as one with OFFSET, stands in the place of a range."""


class Settings:
    """A range that a formula gives is worked out by `evaluator`, or else from the saved cells."""

    def __init__(self, book: Workbook, sheet: str, evaluator: Evaluator | None = None) -> None:
        self._book, self._sheet, self._evaluator = book, sheet, evaluator
        self._owner = sheet
        self._computed: dict[tuple[str, str], list[Area]] = {}
        # Some libraries give the names to the whole workbook.
        shared = book.names.get(("", "solver_adj"), "")
        if (sheet, "solver_adj") not in book.names and re.match(
            rf"[=(]*'?{re.escape(sheet)}'?!", shared.replace("''", "'")
        ):
            self._owner = ""

    def text(self, key: str) -> str:
        return self._book.names.get((self._owner, f"solver_{key}"), "").strip().removeprefix("=")

    def names(self) -> set[tuple[str, str]]:
        """As the keys of `Workbook.names`."""
        owned = (key for key in self._book.names if key[0] in (self._owner, self._sheet))
        return {key for key in owned if key[1].startswith("solver_")}

    def all(self) -> dict[str, str]:
        names = (name for owner, name in self._book.names if owner == self._owner)
        keys = (name.removeprefix("solver_") for name in names if name.startswith("solver_"))
        return {key: self.text(key) for key in keys}

    def number(self, key: str, default: int) -> Decimal:
        if not self.text(key):
            return Decimal(default)
        if (found := numeral(self.text(key).strip('"'))) is None:
            raise ReadError(f"Solver's setting {key} is {quoted(self.text(key))}, and not a number")
        return found

    @property
    def are_computed(self) -> bool:
        """Whether a formula has given any of the ranges so far."""
        return bool(self._computed)

    def confirm_ranges(self, evaluator: Evaluator) -> None:
        """`evaluator` knows the variables, and so finds out if a range moves with the plan."""
        others = Settings(self._book, self._sheet, evaluator)
        for (key, what), areas in self._computed.items():
            if others.areas(key, what) != areas:
                raise ReadError(
                    f"{what} is {quoted(self.text(key))}, whose size depends on which variable "
                    "cells are blank; put a number in each of them"
                )

    def areas_if_any(self, key: str) -> list[Area]:
        """No ranges for a right side that is a number or a formula."""
        with suppress(ReadError, NotUnderstoodError):
            node = parse(self.text(key)).root
            if self.is_plain(key) or (isinstance(node, Call) and node.name == ","):
                return self.areas(key, f"the right side of constraint {key.removeprefix('rhs')}")
        return []

    def areas(self, key: str, what: str) -> list[Area]:
        """The ranges that a setting names. `what` says what they are for."""
        if not (text := self.text(key)):
            raise ReadError(f"{what} is missing from Solver's settings")
        try:
            try:
                areas = self._areas(parse(text).root, self._scope())
            except ComputedRangeError:
                self._evaluator = self._evaluator or Evaluator(self._book, {})
                areas = self._computed[key, what] = self._evaluator.areas(text, self._sheet)
        except ExcelError as error:
            fault = "refers to cells that were deleted or do not exist (#REF!)"
            if error.args[0] != "#REF!":
                fault = f"is {quoted(text)}, which gives the error {quoted(error.args[0])}"
            raise ReadError(f"{what} {fault}") from error
        except UnusableError as error:
            cell = quoted(error.cell.seen_from(self._sheet))
            raise ReadError(f"{what} depends on the cell {cell}; it {error.cause}") from error
        except (NotLinearError, NotUnderstoodError) as error:
            raise ReadError(f"{what} is {quoted(text)}; it {error}") from error
        except RecursionError as error:
            raise ReadError(f"{what} is nested too deeply") from error
        if sum(area.size for area in areas) > MOST_CELLS:
            raise LimitError(f"{what} has more than the limit of {MOST_CELLS:,} cells")
        return areas

    def is_plain(self, key: str) -> bool:
        """Whether a setting is a number or names cells, as opposed to being a formula."""
        with suppress(ExcelError, NotUnderstoodError):
            node, scope = parse(self.text(key)).root, self._scope()
            is_named = isinstance(node, Name)
            while isinstance(node, Name):
                definition, scope = scope.define(node)
                node = definition.root
            is_range = is_named and isinstance(node, Call) and node.name in GIVE_RANGES
            return is_range or isinstance(node, Reference | TablePart | Constant)
        return False

    def variables(self) -> Variables:
        areas = self.areas("adj", "the list of variable cells")
        if sum(area.size for area in areas) > MOST_VARIABLES:
            raise LimitError(f"the model has more than the limit of {MOST_VARIABLES:,} variables")
        cells = dict.fromkeys(cell for area in areas for cell in area.cells())
        # Of cells that are merged into one, only the first can hold a value.
        budget = MOST_CELLS
        for sheet in {area.sheet for area in areas}:
            for merged in self._book.sheet(sheet).merged:
                if (budget := budget - merged.size) < 0:
                    raise LimitError(f"more than the limit of {MOST_CELLS:,} cells are merged")
                for cell in list(merged.cells())[1:]:
                    cells.pop(cell, None)
        return Variables(areas, list(cells))

    def _scope(self) -> Scope:
        return Scope(self._book, Cell(self._sheet, 1, 1), parse)

    def _areas(self, node: Node, scope: Scope) -> list[Area]:
        if isinstance(node, Constant) and isinstance(node.value, ExcelError):
            raise node.value
        if isinstance(node, Name):
            definition, scope = scope.define(node)
            return self._areas(definition.root, scope)
        if isinstance(node, Call) and node.name == ",":
            areas: list[Area] = []
            for part in node.arguments:
                areas += self._areas(part, scope)
                if len(areas) > MOST_AREAS:
                    raise NotUnderstoodError(f"has more than the limit of {MOST_AREAS:,} ranges")
            return areas
        if isinstance(node, Reference | TablePart) and isinstance(
            area := scope.resolve(node), Area
        ):
            return [area]
        if isinstance(node, Call):
            raise ComputedRangeError
        raise NotUnderstoodError("is not a plain range of cells")
