"""Writes a plan into the workbook that its model came from.

The file is edited in place of being rebuilt, so that charts, macros, formats and everything else
that PivotLab does not read stay as they were, byte for byte.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any, TypeAlias

from lxml import etree

from solver.formats.building import decimal_arithmetic
from solver.formats.draft import unused_name
from solver.formats.errors import ReadError
from solver.formats.limits import Limits
from solver.formats.packing import WORKBOOK_PART, open_member, unpacked
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.formulas import moved_text
from solver.formats.sheets.package import MOST_BYTES
from solver.formats.sheets.settings import Settings
from solver.formats.sheets.values import (
    LAST_ROW,
    LONGEST_TEXT,
    Cell,
    ExcelError,
    Place,
    Scalar,
)
from solver.formats.sheets.workbook import (
    TYPES_PART,
    Sheet,
    Workbook,
    cells_of,
    links_part,
    opened,
)

Rows: TypeAlias = Iterable[Sequence[str | float | None]]

SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
# What may come after the settings of calculation, in the order that the standard demands.
AFTER_SETTINGS = (
    "oleSize customWorkbookViews pivotCaches smartTagPr smartTagTypes webPublishing "
    "fileRecoveryPr webPublishObjects extLst"
)
NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def filled_in(
    original: bytes,
    sheet: str,
    plan: Sequence[float] | None,
    tables: Mapping[str, Rows] | None = None,
    changes: Mapping[Cell, Decimal | str] | None = None,
) -> bytes:
    """The workbook with `plan` in the variable cells of the model on `sheet`, and with `changes`.

    Each of `tables` becomes a further sheet, whose first row is its heading. A plain table has no
    variable cells, so it only gains those sheets.
    """
    with _opened(original) as book, decimal_arithmetic():
        editor, values = _Editor(book), dict(changes or {})
        settings = Settings(book, sheet, Evaluator(book, {}).changed(values))
        if settings.text("adj") and plan is not None:
            cells = settings.variables().cells
            if len(cells) != len(plan):
                raise ReadError(f"the plan has {len(plan)} values for {len(cells)} variable cells")
            values |= {cell: Decimal(repr(float(x))) for cell, x in zip(cells, plan, strict=True)}
        if values:
            editor.fill(values)
        for name, rows in (tables or {}).items():
            editor.add_sheet(name, rows)
        return editor.saved()


def with_settings(book: Workbook, sheet: str, settings: Mapping[str, str]) -> bytes:
    """The workbook with these in the place of all that Solver kept for the sheet."""
    editor = _Editor(book)
    editor.replace_settings(sheet, settings)
    return editor.saved()


def unpacked_size(original: bytes) -> int:
    """The bytes of all the workbook's parts, which the time to fill it in follows."""
    with _opened(original) as book:
        return book.size


@contextmanager
def _opened(original: bytes) -> Iterator[Workbook]:
    with unpacked(io.BytesIO(original), Limits()) as file, opened(file, Limits()) as book:
        yield book


class _Editor:
    def __init__(self, book: Workbook) -> None:
        self.book = book
        self.trees: dict[str, Any] = {}
        self.removed: set[str] = set()

    def tree(self, part: str) -> Any:
        if part not in self.trees:
            self.trees[part] = self.book.tree(part, MOST_BYTES)
        return self.trees[part]

    def fill(self, values: dict[Cell, Decimal | str]) -> None:
        """Formulas get their new values too, for viewers that do not calculate.

        One that cannot be worked out keeps its saved value only if that cannot have changed.
        """
        self.book.may_be_stale = True  # the saved values belong to the earlier plan
        evaluator = Evaluator(self.book, {}).changed(values)
        for name, part in self.book.parts.items():
            sheet = self.book.sheet(name)
            inputs = {cell[1:]: value for cell, value in values.items() if cell.sheet == name}
            typed_over = {place for place, new in inputs.items() if isinstance(new, Decimal)}
            results: dict[Place, Scalar] = dict.fromkeys(sheet.formulas.keys() - typed_over)
            for place in sorted(results):
                # A formula that is circular, or too much work, is left to the spreadsheet program.
                with suppress(ReadError):
                    results[place] = evaluator.value(Cell(name, *place))
            if inputs or results:
                _write_cells(self.tree(part), sheet, inputs, results)
        self._ask_for_calculation()

    def _ask_for_calculation(self) -> None:
        root = self.tree(WORKBOOK_PART)
        if (settings := root.find("{*}calcPr")) is None:
            settings = _add(root, "calcPr")
            later = (at for at in root if etree.QName(at).localname in AFTER_SETTINGS.split())
            if (first := next(later, None)) is not None:
                first.addprevious(settings)
        settings.set("fullCalcOnLoad", "1")
        # Excel finds fault with a list of formula cells that names a cell without a formula.
        if chain := self.book.part_of_kind("calcChain"):
            self.removed.add(chain)
            for part, key in ((TYPES_PART, "PartName"), (links_part(WORKBOOK_PART), "Type")):
                for entry in list(self.tree(part)):
                    if entry.get(key, "").endswith(("/calcChain", f"/{chain}")):
                        entry.getparent().remove(entry)

    def replace_settings(self, sheet: str, settings: Mapping[str, str]) -> None:
        root, old = self.tree(WORKBOOK_PART), Settings(self.book, sheet).names()
        if (names := root.find("{*}definedNames")) is None:
            *_, before = root.iterchildren(
                "{*}sheets", "{*}functionGroups", "{*}externalReferences"
            )
            before.addnext(names := _add(root, "definedNames"))
        place = str([one.get("name") for one in root.iterfind("{*}sheets/{*}sheet")].index(sheet))
        for entry in list(names):
            owner = {place: sheet, None: ""}.get(entry.get("localSheetId"))
            if (owner, entry.get("name", "").casefold()) in old:
                names.remove(entry)
        for key, text in sorted(settings.items()):
            _add(names, "definedName", text, name=f"solver_{key}", localSheetId=place, hidden="1")

    def add_sheet(self, title: str, rows: Rows) -> None:
        sheets, links = (
            self.tree(WORKBOOK_PART).find("{*}sheets"),
            self.tree(links_part(WORKBOOK_PART)),
        )
        taken = {entry.get("name", "").casefold() for entry in sheets}
        titles = (title, *(f"{title} ({count})" for count in range(2, len(taken) + 3)))
        number = 1 + max(int(entry.get("sheetId", 0)) for entry in sheets)
        stems = {name.removesuffix(".xml") for name in (*self.book.archive.namelist(), *self.trees)}
        part = unused_name(f"xl/worksheets/answer{number}", stems) + ".xml"
        link = unused_name(f"rIdAnswer{number}", {entry.get("Id") for entry in links})
        link_key = next(key for key in sheets[0].attrib if key.endswith("}id"))
        title = next(each for each in titles if each.casefold() not in taken)
        _add(sheets, "sheet", name=title, sheetId=str(number)).set(link_key, link)
        kind = f"{etree.QName(link_key).namespace}/worksheet"
        _add(links, "Relationship", Id=link, Type=kind, Target=part.removeprefix("xl/"))
        _add(self.tree(TYPES_PART), "Override", PartName=f"/{part}", ContentType=SHEET_TYPE)
        self.trees[part] = _new_sheet(etree.QName(sheets).namespace, rows)

    def saved(self) -> bytes:
        file, source = io.BytesIO(), self.book.archive
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in dict.fromkeys([*source.namelist(), *self.trees]):
                if name in self.trees:
                    content = etree.tostring(self.trees[name], encoding="UTF-8", standalone=True)
                    archive.writestr(name, content)
                elif name not in self.removed:
                    with open_member(source, source.getinfo(name)) as member:
                        archive.writestr(name, member.read())
        return file.getvalue()


def _add(parent: Any, tag: str, text: str | None = None, **attributes: str) -> Any:
    element = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)
    element.text = text
    return element


def _write_cells(
    root: Any, sheet: Sheet, inputs: dict[Place, Decimal | str], results: dict[Place, Scalar]
) -> None:
    cells = _cells_with_room_for(root, inputs)
    lost = {sheet.formulas[place] for place in inputs if place in sheet.formulas}
    for place, value in results.items():
        if (cell := cells.get(place)) is None:
            continue
        formula, element = sheet.formulas[place], cell.find("{*}f")
        if formula in lost and element is not None and element.get("t") == "shared":
            element.attrib.clear()
            down, across = place[0] - formula.origin[0], place[1] - formula.origin[1]
            element.text = moved_text(formula.text, down, across)
        _set_value(cell, value)
    for place, value in inputs.items():
        del cells[place][:]
        if isinstance(value, str):
            _add(cells[place], "f", value.removeprefix("="))
        _set_value(cells[place], results.get(place, value))


def _cells_with_room_for(root: Any, places: Iterable[Place]) -> dict[Place, Any]:
    """A blank cell may be missing from the file, and so may its whole row."""
    data = root.find("{*}sheetData")
    rows: dict[int, Any] = {}
    cells: dict[Place, Any] = {}
    number = 0
    for row in data.iterchildren("{*}row"):
        number = int(row.get("r", number + 1))
        row.set("r", str(number))
        rows[number] = row
        for place, cell in cells_of(row, number):
            cell.set("r", Cell("", *place).address)
            cells[place] = cell
    missing = [place for place in places if place not in cells]
    for place in missing:
        if place[0] not in rows:
            rows[place[0]] = _add(data, "row", r=str(place[0]))
        cells[place] = _add(rows[place[0]], "c", r=Cell("", *place).address)
    for number in {row for row, _ in missing}:
        rows[number].attrib.pop("spans", None)
        rows[number][:] = [cell for _, cell in sorted(cells_of(rows[number], number), key=_first)]
    if missing:
        data[:] = [rows[number] for number in sorted(rows)]
        for size in root.findall("{*}dimension"):
            root.remove(size)
    return cells


def _first(pair: tuple[Place, Any]) -> Place:
    return pair[0]


def _set_value(cell: Any, value: Scalar) -> None:
    for old in [*cell.findall("{*}v"), *cell.findall("{*}is")]:
        cell.remove(old)
    cell.attrib.pop("t", None)
    if isinstance(value, Decimal):
        _add(cell, "v", repr(float(value) + 0.0).removesuffix(".0"))
    elif isinstance(value, bool | str | ExcelError):
        is_truth, is_error = isinstance(value, bool), isinstance(value, ExcelError)
        cell.set("t", "b" if is_truth else "e" if is_error else "str")
        shown = value.args[0] if isinstance(value, ExcelError) else value
        _add(cell, "v", NOT_IN_XML.sub(" ", str(int(shown) if is_truth else shown)))


def _new_sheet(namespace: str, rows: Rows) -> Any:
    """Text is stored as text, so a name that begins with = is never a formula."""
    root = etree.Element(etree.QName(namespace, "worksheet"), nsmap={None: namespace})
    columns = _add(root, "cols")
    _add(columns, "col", min="1", max="1", width="36", customWidth="1")
    _add(columns, "col", min="2", max="12", width="18", customWidth="1")
    data = _add(root, "sheetData")
    for number, values in zip(range(1, LAST_ROW + 1), rows, strict=False):
        row = _add(data, "row", r=str(number))
        for column, value in enumerate(values, 1):
            if value is None or value == "":
                continue
            cell = _add(row, "c", r=Cell("", number, column).address)
            if not isinstance(value, str) and math.isfinite(value):
                _add(cell, "v", repr(float(value)))
                continue
            cell.set("t", "inlineStr")
            run = _add(_add(cell, "is"), "r")
            if number == 1:
                _add(_add(run, "rPr"), "b")
            _add(run, "t", NOT_IN_XML.sub(" ", str(value))[:LONGEST_TEXT])
    return root
