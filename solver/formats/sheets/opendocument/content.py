"""The sheets and the names of a document, as the markup that an .xlsx file has for them."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from solver.formats.errors import LimitError, quoted
from solver.formats.limits import Limits
from solver.formats.sheets.formulas import moved_text
from solver.formats.sheets.number_formats import DAY_ZERO
from solver.formats.sheets.opendocument.formulas import Translator, address
from solver.formats.sheets.opendocument.options import check_options
from solver.formats.sheets.opendocument.styles import Styles
from solver.formats.sheets.opendocument.words import CALC, OFFICE, TABLE, TEXT
from solver.formats.sheets.package import Package, check_bytes
from solver.formats.sheets.values import LAST_COLUMN, LAST_ROW, LONGEST_TEXT, Area, Cell
from solver.formats.sheets.workbook import ESCAPE, MOST_CELLS, area_at

CELLS = f"{TABLE}table-cell", f"{TABLE}covered-table-cell"
# A style on more blank cells than this, across or down, is the backdrop of the whole sheet.
LONGEST_BLANKS = 200
MOST_BLANKS = 200_000
DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!")
DAY_ZERO_1904 = datetime(1904, 1, 1)


@dataclass
class Sheet:
    name: str
    columns: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    merged: list[str] = field(default_factory=list)
    column_styles: list[str] = field(default_factory=list)
    height: int = 0


class _Run(NamedTuple):
    """Cells side by side that are the same."""

    columns: range
    element: Any
    style: int
    kind: str
    formula: str
    value: str | None


class Content:
    def __init__(self, package: Package, limits: Limits) -> None:
        self.sheets: dict[str, Sheet] = {}
        self.names: dict[tuple[str, str], str] = {}  # by their sheet, which may be ""
        self.styles, self.day_zero = Styles(), DAY_ZERO
        self._limits, self._formulas = limits, Translator()
        self._options: dict[str, str] = {}
        self._texts: dict[Cell, str] = {}
        self._cells = self._blanks = self._bytes = 0
        if "styles.xml" in package.archive.NameToInfo:
            for styles in package.tree("styles.xml").iterchildren(f"{OFFICE}styles"):
                self.styles.add(styles)
        readers = {
            f"{OFFICE}automatic-styles": self.styles.add,
            f"{TABLE}calculation-settings": self._read_options,
            f"{TABLE}table-column": self._read_column,
            f"{TABLE}table-row": self._read_row,
            f"{TABLE}named-range": self._read_name,
            f"{TABLE}named-expression": self._read_name,
            f"{TABLE}database-range": self._read_name,
        }
        for element in package.elements("content.xml", *readers):
            readers[element.tag](element)
        check_options(self._options, self._texts, self._formulas)

    def _sheet_of(self, element: Any) -> Sheet | None:
        """A table within a drawing is no sheet, and neither is the copy of another file's."""
        table = next(element.iterancestors(f"{TABLE}table"), None)
        if table is None or table.getparent().tag != f"{OFFICE}spreadsheet":
            return None
        name = table.attrib[f"{TABLE}name"]
        return None if "'#" in name else self.sheets.setdefault(name, Sheet(name))

    def _read_options(self, element: Any) -> None:
        self._options = dict(element.attrib)
        for zero in element.iterchildren(f"{TABLE}null-date"):
            if zero.get(f"{TABLE}date-value", "").startswith("1904-01-01"):
                self.day_zero = DAY_ZERO_1904

    def _read_name(self, element: Any) -> None:
        name, sheet = element.get(f"{TABLE}name", ""), self._sheet_of(element)
        if not name or name.startswith("__Anonymous_Sheet_DB__"):
            return
        owner = sheet.name if sheet else ""
        if (expression := element.get(f"{TABLE}expression")) is not None:
            text = self._formulas.formula(expression, owner)
        elif cells := element.get(f"{TABLE}target-range-address"):
            sheet_name, mark, cells = address(cells).rpartition("!")
            text = sheet_name + mark + re.sub(r"\$?([A-Za-z]+|\d+)", r"$\1", cells)
        else:
            text = address(element.attrib[f"{TABLE}cell-range-address"])
        # What is not fixed by a $ is stored as if the name were used in A1.
        if base := address(element.get(f"{TABLE}base-cell-address", "")).rpartition("!")[2]:
            origin = area_at("", base)
            text = moved_text(text, 1 - origin.top, 1 - origin.left)
        self.names.setdefault((owner, name), text)
        self._spend(len(name) + len(text))

    def _read_column(self, element: Any) -> None:
        if not (sheet := self._sheet_of(element)):
            return
        first = len(sheet.column_styles) + 1
        if count := min(_count(element, "number-columns-repeated"), LAST_COLUMN + 1 - first):
            sheet.column_styles += [element.get(f"{TABLE}default-cell-style-name", "")] * count
            width = self.styles.width(element.get(f"{TABLE}style-name", ""))
            sheet.columns.append(
                f'<col min="{first}" max="{first + count - 1}" width="{width:.2f}" '
                f'customWidth="1"{_hidden(element)}/>'
            )
            self._spend(8 * count)

    def _read_row(self, element: Any) -> None:
        if not (sheet := self._sheet_of(element)):
            return
        count = _count(element, "number-rows-repeated")
        rows = range(sheet.height + 1, sheet.height + count + 1)
        sheet.height += count
        runs, column = [], 1
        for cell in element.iterchildren(*CELLS):
            columns = range(column, column := column + _count(cell, "number-columns-repeated"))
            if run := self._run(sheet, cell, rows, columns):
                runs.append(run)
        if runs or (_hidden(element) and count <= LONGEST_BLANKS):
            for row in range(rows.start, min(rows.stop, LAST_ROW + 1)):
                cells = (self._cell(sheet, row, at, run) for run in runs for at in run.columns)
                sheet.rows.append(f'<row r="{row}"{_hidden(element)}>{"".join(cells)}</row>')
                self._spend(20)

    def _run(self, sheet: Sheet, cell: Any, rows: range, columns: range) -> _Run | None:
        formula, size = cell.get(f"{TABLE}formula", ""), len(rows) * len(columns)
        kind, value = self._value(cell)
        is_inside = rows[-1] <= LAST_ROW and columns[-1] <= LAST_COLUMN
        if formula or value is not None:
            self._cells += size
            if self._cells > MOST_CELLS or not is_inside:
                raise LimitError(
                    f"the workbook is larger than the limit of {MOST_CELLS:,} filled cells, "
                    f"{LAST_ROW:,} rows and {LAST_COLUMN:,} columns"
                )
            formula = formula and self._formulas.formula(formula, sheet.name)
        defaults = sheet.column_styles[columns[0] - 1 : columns[0]] or [""]
        default = cell.getparent().get(f"{TABLE}default-cell-style-name", defaults[0])
        style = self.styles.number(cell.get(f"{TABLE}style-name", default))
        if not formula and value is None and not (is_inside and _span(cell, "") != (1, 1)):
            is_short = is_inside and max(len(rows), len(columns)) <= LONGEST_BLANKS
            if not style or not is_short or self._blanks + size > MOST_BLANKS:
                return None
            self._blanks += size
        return _Run(columns, cell, style, kind, formula, value)

    def _value(self, cell: Any) -> tuple[str, str | None]:
        """Excel's letters for its kind, and the saved value."""
        kind = cell.get(f"{OFFICE}value-type")
        if kind in ("float", "percentage", "currency"):
            return "", repr(float(cell.attrib[f"{OFFICE}value"]))
        if kind == "boolean":
            return "", str(int(cell.get(f"{OFFICE}boolean-value") in ("true", "1")))
        if kind == "date":
            moment = datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"])
            return "", repr((moment.replace(tzinfo=None) - self.day_zero) / timedelta(days=1))
        if kind == "time":
            return "", repr(_days(cell.attrib[f"{OFFICE}time-value"]))
        shown = "\n".join(map(_text, cell.iterchildren(f"{TEXT}p")))[:LONGEST_TEXT]
        if kind == "error" or cell.get(f"{CALC}value-type") == "error":
            return "e", shown if shown in ERRORS else "#VALUE!"
        text = cell.get(f"{OFFICE}string-value") or shown
        # A formula that gives an empty text is saved with no kind, and an empty paragraph.
        is_empty = cell.get(f"{TABLE}formula") and cell.find(f"{TEXT}p") is not None
        return ("str", text) if text or kind == "string" or is_empty else ("", None)

    def _cell(self, sheet: Sheet, row: int, column: int, run: _Run) -> str:
        cell, kind, inner = Cell(sheet.name, row, column), run.kind, ""
        if (span := _span(run.element, "")) != (1, 1):
            sheet.merged.append(f'<mergeCell ref="{_range(Area(*cell, *span))}"/>')
        if run.formula and run.element.get(f"{TABLE}number-matrix-rows-spanned"):
            block = _range(Area(*cell, *_span(run.element, "matrix-")))
            inner = f'<f t="array" ref="{block}">{escape(run.formula)}</f>'
        elif run.formula:
            inner = f"<f>{escape(run.formula)}</f>"
        if run.value is not None and kind == "str":
            self._texts[cell], text = run.value, escape(ESCAPE.sub(r"_x005F\g<0>", run.value))
            kind = "str" if inner else "inlineStr"
            inner += f"<v>{text}</v>" if inner else f'<is><t xml:space="preserve">{text}</t></is>'
        elif run.value is not None:
            inner += f"<v>{run.value}</v>"
        attributes = f' s="{run.style}"' * bool(run.style) + f' t="{kind}"' * bool(kind)
        markup = f'<c r="{cell.address}"{attributes}>{inner}</c>'
        self._spend(len(markup))
        return markup

    def _spend(self, size: int) -> None:
        """A few bytes of the document may stand for a million cells."""
        self._bytes += size
        check_bytes(self._bytes, self._limits)


def _count(element: Any, name: str) -> int:
    text = element.get(TABLE + name)
    return 1 if text is None else min(max(1, int(text)), 2 * LAST_ROW)


def _span(cell: Any, kind: str) -> tuple[int, int]:
    return (
        _count(cell, f"number-{kind}rows-spanned"),
        _count(cell, f"number-{kind}columns-spanned"),
    )


def _hidden(element: Any) -> str:
    return ' hidden="1"' * (element.get(f"{TABLE}visibility", "visible") != "visible")


def _range(area: Area) -> str:
    last = Cell("", min(area.rows[-1], LAST_ROW), min(area.columns[-1], LAST_COLUMN))
    return f"{Cell(*area[:3]).address}:{last.address}"


def _days(duration: str) -> float:
    if not (found := DURATION.fullmatch(duration)):
        raise ValueError(f"{quoted(duration)} is not a time")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    return (-1 if found[1] else 1) * (days + (3600 * hours + 60 * minutes + seconds) / 86400)


def _text(element: Any) -> str:
    """Of a paragraph, in which tags stand for further spaces, tabs and breaks."""
    if element.tag == f"{TEXT}s":
        return " " * min(int(element.get(f"{TEXT}c", 1)), LONGEST_TEXT)
    text = {f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}.get(element.tag) or element.text or ""
    for child in element:
        if len(text) < LONGEST_TEXT:
            text += (_text(child) if str(child.tag).startswith(TEXT) else "") + (child.tail or "")
    return text
