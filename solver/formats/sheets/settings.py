"""Solver's settings, which are hidden names that begin with `solver_` and belong to one sheet."""

import re
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.sheets.formulas import Call, Constant, Name, Node, Reference, TablePart, parse
from solver.formats.sheets.scope import Scope
from solver.formats.sheets.values import Area, Cell, ExcelError, NotUnderstoodError, numeral
from solver.formats.sheets.workbook import MOST_CELLS, Workbook

MOST_VARIABLES = 500_000
MOST_AREAS = 10_000


class Variables(NamedTuple):
    areas: list[Area]
    cells: list[Cell]  # in the order of the problem's columns


def sheets_with_models(book: Workbook) -> list[str]:
    return [sheet for sheet in book.parts if Settings(book, sheet).text("adj")]


class Settings:
    def __init__(self, book: Workbook, sheet: str) -> None:
        self._book, self._sheet = book, sheet
        self._owner = sheet
        # Some libraries give the names to the whole workbook.
        shared = book.names.get(("", "solver_adj"), "")
        if (sheet, "solver_adj") not in book.names and re.match(
            rf"[=(]*'?{re.escape(sheet)}'?!", shared.replace("''", "'")
        ):
            self._owner = ""

    def text(self, key: str) -> str:
        return self._book.names.get((self._owner, f"solver_{key}"), "").strip().removeprefix("=")

    def number(self, key: str, default: int) -> Decimal:
        if not self.text(key):
            return Decimal(default)
        if (found := numeral(self.text(key).strip('"'))) is None:
            raise ReadError(f"Solver's setting {key} is {quoted(self.text(key))}, and not a number")
        return found

    def areas(self, key: str, what: str) -> list[Area]:
        """The ranges that a setting names. `what` says what they are for."""
        if not self.text(key):
            raise ReadError(f"{what} is missing from Solver's settings")
        try:
            areas = self._areas(parse(self.text(key)).root, self._scope())
        except ExcelError as error:
            raise ReadError(f"{what} refers to cells that were deleted (#REF!)") from error
        except NotUnderstoodError as error:
            raise ReadError(f"{what} is {quoted(self.text(key))}; it {error}") from error
        if sum(area.size for area in areas) > MOST_CELLS:
            raise LimitError(f"{what} has more than the limit of {MOST_CELLS:,} cells")
        return areas

    def is_plain(self, key: str) -> bool:
        """Whether a setting is a number or names cells, as opposed to being a formula."""
        with suppress(ExcelError, NotUnderstoodError):
            node, scope = parse(self.text(key)).root, self._scope()
            while isinstance(node, Name):
                definition, scope = scope.define(node)
                node = definition.root
            return isinstance(node, Reference | TablePart | Constant)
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
        raise NotUnderstoodError("is not a plain range of cells")
