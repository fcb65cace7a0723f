"""What a reference, a name or a table's column means, seen from one cell."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from solver.formats.errors import quoted
from solver.formats.sheets.formulas import Name, Parsed, Reference, TablePart
from solver.formats.sheets.values import Area, Cell, ExcelError, NotUnderstoodError, Union
from solver.formats.sheets.workbook import Table, Workbook

DEEPEST_NAMES = 16


class OutsideLinkError(NotUnderstoodError):
    def __init__(self) -> None:
        super().__init__("refers to another workbook, which is never opened")


@dataclass(slots=True)
class Scope:
    """`shift` is how far the formula was copied, and `depth` how many names led to it.
    `bound` holds the names that LET and LAMBDA have given values.
    """

    book: Workbook
    cell: Cell
    parse: Callable[[str], Parsed]
    shift: tuple[int, int] = (0, 0)
    depth: int = 0
    bound: dict[str, Any] = field(default_factory=dict)

    def resolve(self, source: Reference | TablePart) -> Area | Union:
        if isinstance(source, TablePart):
            return self._table_part(source)
        top, left = source.first.moved(*self.shift)
        bottom, right = (
            (top, left) if source.last is source.first else source.last.moved(*self.shift)
        )
        box = min(top, bottom), min(left, right), abs(bottom - top) + 1, abs(right - left) + 1
        if ":" not in source.sheet or "[" in source.sheet:
            return Area(self._sheet(source.sheet), *box)
        sheets = list(self.book.parts)
        ends = sorted(sheets.index(self._sheet(end)) for end in source.sheet.split(":", 1))
        return Union(tuple(Area(sheet, *box) for sheet in sheets[ends[0] : ends[1] + 1]))

    def knows(self, name: Name) -> bool:
        owners = self.book.sheet_named(name.sheet or self.cell.sheet), ""
        is_defined = any((owner, name.key) in self.book.names for owner in owners)
        return is_defined or name.key in self.bound or name.key in self.book.tables

    def define(self, name: Name) -> "tuple[Parsed, Scope]":
        """A name's formula, and the scope to read it in. A sheet's own name comes first."""
        key = name.key
        text = self.book.names.get((self._sheet(name.sheet), key), self.book.names.get(("", key)))
        if text is None and key in self.book.tables:
            text = f"{name.name}[]"
        if text is None:
            raise NotUnderstoodError(f"uses the name {quoted(name.name)}, which is not defined")
        if self.depth >= DEEPEST_NAMES:
            raise NotUnderstoodError(
                f"uses names that are circular, or nested deeper than the limit of {DEEPEST_NAMES}"
            )
        # A name's references are stored as if it were used in A1.
        shift = self.cell.row - 1, self.cell.column - 1
        return self.parse(text), replace(self, shift=shift, depth=self.depth + 1, bound={})

    def _sheet(self, name: str) -> str:
        if "[" in name:
            raise OutsideLinkError
        if sheet := self.book.sheet_named(name) if name else self.cell.sheet:
            return sheet
        raise ExcelError("#REF!")

    def _table_part(self, source: TablePart) -> Area:
        table = self._table(source.table)
        area = table.area
        first, end = area.top + table.header_rows, area.top + area.height - table.total_rows
        spans = {
            "#all": (area.top, area.top + area.height),
            "#headers": (area.top, first),
            "#data": (first, end),
            "#totals": (end, area.top + area.height),
            "#this row": (self.cell.row, self.cell.row + 1),
        }
        rows = [spans[part] for part in source.parts if part in spans] or [spans["#data"]]
        wanted = [part for part in source.parts if part and part not in spans]
        if not set(wanted) <= set(table.columns):
            raise NotUnderstoodError("names a column that its table does not have")
        columns = [table.columns.index(part) for part in wanted] or [0, area.width - 1]
        top, bottom = min(rows)[0], max(span[1] for span in rows)
        if "#this row" in source.parts and not first <= top < end:
            raise ExcelError("#VALUE!")
        if bottom <= top:
            raise ExcelError("#REF!")
        width = max(columns) - min(columns) + 1
        return Area(area.sheet, top, area.left + min(columns), bottom - top, width)

    def _table(self, name: str) -> Table:
        if not name:  # within a table, its name may be left out
            sheet, row, column = self.cell
            for table in self.book.tables.values():
                area = table.area
                if area.sheet == sheet and row in area.rows and column in area.columns:
                    return table
        if name not in self.book.tables:
            raise NotUnderstoodError(f"uses the table {quoted(name)}, which does not exist")
        return self.book.tables[name]
