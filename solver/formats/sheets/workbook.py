"""The parts of a workbook: its sheets, their cells, its names and its tables.

A sheet is read only when it is needed, and in one pass that takes formulas and saved values alike.
"""

import copy
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import chain
from operator import itemgetter
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

from lxml import etree

from solver.formats.errors import LimitError, ReadError, described, quoted
from solver.formats.limits import Limits
from solver.formats.packing import WORKBOOK_PART, refusing_damage
from solver.formats.sheets.entries import FROM_1904
from solver.formats.sheets.entries import entry as typed
from solver.formats.sheets.package import MOST_WHOLE_PART, Package
from solver.formats.sheets.values import (
    LAST_COLUMN,
    LAST_ROW,
    Area,
    Cell,
    ExcelError,
    Place,
    Scalar,
    column_letters,
    column_number,
)

TYPES_PART = "[Content_Types].xml"
MOST_CELLS = 2_000_000
MOST_TAGS = 25_000_000  # of a part that is read piece by piece
ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")
ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


class Formula(NamedTuple):
    """`origin` is the cell that the text was written for. An array formula fills its `block`.
    One that `spills` is a dynamic array, whose block is as large as its result.
    """

    text: str
    origin: Place
    block: Area | None = None
    spills: bool = False


class Table(NamedTuple):
    area: Area
    columns: list[str]
    header_rows: int
    total_rows: int


@dataclass
class Sheet:
    name: str
    values: dict[Place, Scalar] = field(default_factory=dict)  # as they were saved
    formulas: dict[Place, Formula] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    height: int = 1
    width: int = 1


@contextmanager
def opened(file: IO[bytes], limits: Limits) -> Iterator["Workbook"]:
    with refusing_damage("workbook"), zipfile.ZipFile(file) as archive:
        try:
            yield Workbook(archive, limits)
        except (etree.LxmlError, KeyError) as error:
            raise ReadError(f"the workbook is damaged ({described(error)})") from error


class Workbook(Package):
    def __init__(self, archive: zipfile.ZipFile, limits: Limits) -> None:
        super().__init__(archive, limits)
        self._sheets: dict[str, Sheet] = {}
        self._cells = 0
        root = self.tree(WORKBOOK_PART)
        self.links = self.links_of(WORKBOOK_PART)
        self.parts: dict[str, str] = {}  # of the worksheets, by name and in order
        names = []
        for entry in root.iterfind("{*}sheets/{*}sheet"):
            names.append(entry.attrib["name"])
            link = next((value for key, value in entry.items() if key.endswith("}id")), "")
            kind, part = self.links.get(link, ("", ""))
            if kind == "worksheet":
                self.parts[names[-1]] = part
        self._by_lower_case = {name.casefold(): name for name in self.parts}
        # By the sheet that a name belongs to, which is "" for the whole workbook.
        self.names: dict[tuple[str, str], str] = {}
        scopes = {str(index): name for index, name in enumerate(names)} | {None: ""}
        for entry in root.iterfind("{*}definedNames/{*}definedName"):
            if (scope := scopes.get(entry.get("localSheetId"))) is not None:
                self.names[scope, entry.attrib["name"].casefold()] = entry.text or ""
        settings: Any = next(root.iterfind("{*}calcPr"), {})
        # Libraries that cannot calculate save a zero for each formula, and set this.
        self.awaits_calculation = settings.get("fullCalcOnLoad") in ("1", "true")
        self.may_be_stale = self.awaits_calculation or settings.get("calcMode") == "manual"
        self.has_spills_to_measure = self.may_be_stale and bool(self.part_of_kind("sheetMetadata"))
        properties: Any = next(root.iterfind("{*}workbookPr"), {})
        self.from_1904 = properties.get("date1904") in ("1", "true")

    def with_formulas(self, texts: Mapping[Cell, str]) -> "Workbook":
        """A copy in which these cells hold these formulas."""
        sheets = {name: self.sheet(name) for name in {cell.sheet for cell in texts}}
        book = copy.copy(self)
        book._sheets = self._sheets | {
            name: replace(sheet, formulas=dict(sheet.formulas)) for name, sheet in sheets.items()
        }
        for cell, text in texts.items():
            book._sheets[cell.sheet].formulas[cell[1:]] = Formula(text.removeprefix("="), cell[1:])
        return book

    def spill(self, formula: Formula, height: int, width: int) -> bool:
        """Let a dynamic array fill more cells, unless something stands in its way."""
        assert formula.block
        old, sheet = formula.block, self.sheet(formula.block.sheet)
        block = old._replace(height=max(height, old.height), width=max(width, old.width))
        self._count(block.size)
        places = [cell[1:] for cell in block.cells()]
        if any(sheet.formulas.get(at, at in sheet.values or formula) != formula for at in places):
            return False
        sheet.formulas.update(dict.fromkeys(places, formula._replace(block=block)))
        sheet.height, sheet.width = (
            max(sheet.height, block.rows[-1]),
            max(sheet.width, block.columns[-1]),
        )
        return True

    def sheet_named(self, name: str) -> str | None:
        return self._by_lower_case.get(name.casefold())

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            self._sheets[name] = self._read_sheet(name)
        return self._sheets[name]

    def links_of(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one points to within the workbook."""
        if links_part(part) not in self.archive.NameToInfo:
            return {}
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(
                    posixpath.join("/", posixpath.dirname(part), unquote(link.attrib["Target"]))
                ).lstrip("/"),
            )
            for link in self.tree(links_part(part)).iterfind("{*}Relationship")
            if link.get("TargetMode") != "External"
        }

    def part_of_kind(self, wanted: str) -> str | None:
        parts = (part for kind, part in self.links.values() if kind == wanted)
        return next((part for part in parts if part in self.archive.NameToInfo), None)

    @cached_property
    def tables(self) -> dict[str, Table]:
        tables = {}
        for sheet, sheet_part in self.parts.items():
            for kind, part in self.links_of(sheet_part).values():
                if kind == "table":
                    root = self.tree(part)
                    columns = root.iterfind("{*}tableColumns/{*}tableColumn")
                    tables[root.attrib["displayName"].casefold()] = Table(
                        area_at(sheet, root.attrib["ref"]),
                        [_unescaped(column.attrib["name"]).casefold() for column in columns],
                        int(root.get("headerRowCount", 1)),
                        int(root.get("totalsRowCount", 0)),
                    )
        return tables

    @cached_property
    def _strings(self) -> dict[int, str]:
        part = self.part_of_kind("sharedStrings")
        return dict(enumerate(map(_string, self.elements(part, "{*}si")))) if part else {}

    def _check_size(self, part: str) -> None:
        """Counting is far quicker than parsing, so too large a part is refused at once."""
        if self.archive.getinfo(part).file_size < MOST_WHOLE_PART:
            return
        cells = tags = texts = 0
        for chunk in self._chunks(part):
            tags += chunk.count(b"<")
            texts += chunk.count(b"<si>") + chunk.count(b"<si/>")
            cells += chunk.count(b"</c>") + chunk.count(b":c>") // 2
            if max(self._cells + cells, texts) > MOST_CELLS:
                self._count(max(cells, texts))
            if tags > MOST_TAGS:
                raise LimitError(f"{quoted(part)} has more than the limit of {MOST_TAGS:,} tags")

    def _read_sheet(self, name: str) -> Sheet:
        sheet, row, rows = Sheet(name), 0, 0
        shared: dict[str, Formula] = {}
        followers: dict[Place, str] = {}
        for element in self.elements(self.parts[name], "{*}row", "{*}mergeCell"):
            if element.tag.endswith("mergeCell"):
                sheet.merged.append(area_at(name, element.attrib["ref"]))
                continue
            row = int(element.get("r", row + 1))
            if (rows := rows + 1) > LAST_ROW or len(element) > LAST_COLUMN + 1:
                raise LimitError(
                    f"the sheet {quoted(name)} is larger than the limit of {LAST_ROW:,} rows "
                    f"and {LAST_COLUMN:,} columns"
                )
            if element.get("hidden") in ("1", "true"):
                sheet.hidden_rows.add(row)
            filled = [pair for pair in cells_of(element, row) if len(pair[1])]
            self._count(len(filled))
            for place, cell in filled:
                self._read_cell(sheet, place, cell, shared, followers)
        for place, group in followers.items():
            sheet.formulas[place] = shared[group]
        sheet.height, sheet.width = (
            max(map(itemgetter(at), chain(sheet.values, sheet.formulas)), default=1)
            for at in (0, 1)
        )
        return sheet

    def _read_cell(
        self,
        sheet: Sheet,
        place: Place,
        cell: Any,
        shared: dict[str, Formula],
        followers: dict[Place, str],
    ) -> None:
        for child in cell[:]:
            tag = str(child.tag).rpartition("}")[2]
            if tag == "v" and ((saved := child.text) or cell.get("t") == "str"):
                sheet.values[place] = self._value(cell.get("t"), saved or "")
            elif tag == "is":
                sheet.values[place] = _string(child)
            elif tag == "f" and child.get("t") in ("array", "dataTable"):
                block = area_at(sheet.name, child.get("ref") or Cell("", *place).address)
                self._count(block.size)
                formula = Formula(child.text or "TABLE()", place, block, "cm" in cell.attrib)
                sheet.formulas.update({member[1:]: formula for member in block.cells()})
            elif tag == "f" and child.text:
                sheet.formulas[place] = Formula(child.text, place)
                if child.get("t") == "shared":
                    shared[child.attrib["si"]] = sheet.formulas[place]
            elif tag == "f" and child.get("t") == "shared":
                followers[place] = child.attrib["si"]

    def _value(self, kind: str | None, saved: str) -> Scalar:
        if kind is None:
            return _number(saved)
        if kind == "s":
            return self._strings[int(saved)]
        if kind == "d":
            FROM_1904.set(self.from_1904)
            if not (readings := typed(saved.removesuffix("Z")).readings):
                raise ValueError(f"{quoted(saved)} is not a date")
            return readings[0]
        if kind in ("str", "inlineStr"):
            return _unescaped(saved)
        if kind == "e":
            return ExcelError(saved[:20])
        if kind == "b":
            return saved in ("1", "true")
        return _number(saved)

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MOST_CELLS:
            raise LimitError(f"the workbook has more than the limit of {MOST_CELLS:,} filled cells")


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return f"{folder}/_rels/{name}.rels"


def cells_of(row_element: Any, row: int) -> Iterator[tuple[Place, Any]]:
    """A cell need not state its address; then it follows the one before."""
    column, digits = 0, str(row)
    for cell in row_element.iterchildren("{*}c"):
        address = cell.get("r")
        is_next = not address or address == column_letters(column + 1) + digits
        place = (row, column + 1) if is_next and 0 < row <= LAST_ROW else _place(address or digits)
        column = place[1]
        yield place, cell


def area_at(sheet: str, address: str) -> Area:
    first, _, last = address.partition(":")
    (top, bottom), (left, right) = map(
        sorted, zip(_place(first), _place(last or first), strict=True)
    )
    return Area(sheet, top, left, bottom - top + 1, right - left + 1)


def _place(address: str) -> Place:
    if found := ADDRESS.fullmatch(address):
        row, column = int(found[2]), column_number(found[1])
        if 0 < row <= LAST_ROW and column <= LAST_COLUMN:
            return row, column
    raise ValueError(f"{quoted(address)} is not a cell's address")


@lru_cache(maxsize=4096)
def _number(saved: str) -> Decimal | ExcelError:
    """Excel saves 0.1 with 17 digits, of which the last are not the author's."""
    value = Decimal(repr(float(saved)).removesuffix(".0"))
    return value if value.is_finite() else ExcelError("#NUM!")


def _string(element: Any) -> str:
    """Its runs of text, without the phonetic guides."""
    runs = (run for run in element.iter("{*}t") if not run.getparent().tag.endswith("rPh"))
    return _unescaped("".join(run.text or "" for run in runs))


def _unescaped(text: str) -> str:
    return ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
