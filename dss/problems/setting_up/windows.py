"""The part of a sheet that the page shows at one time, so that its size does not matter."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from html import escape

from django.utils.safestring import SafeString

from dss.problems.setting_up.books import OpenBook
from solver import ReadError
from solver.formats.sheets.formulas import Reference, parse
from solver.formats.sheets.number_formats import formatted
from solver.formats.sheets.values import (
    LAST_COLUMN,
    LAST_ROW,
    Area,
    Cell,
    ExcelError,
    NotUnderstoodError,
    column_letters,
)

HEIGHT, WIDTH = 100, 26
FEWEST_ROWS, FEWEST_COLUMNS = 12, 6
SPARE = 2  # rows and columns past the last that is filled, since variable cells may be blank
LONGEST_SHOWN = 200


@dataclass(frozen=True)
class Window:
    opened: OpenBook
    at: Cell  # which has the cursor

    @classmethod
    def around(cls, opened: OpenBook, sheet: str, address: str) -> "Window":
        """An address that makes no sense stands for the sheet's first cell."""
        book, place = opened.book, (1, 1)
        with suppress(NotUnderstoodError, RecursionError):
            if isinstance(found := parse(address).root, Reference):
                sheet, place = book.sheet_named(found.sheet) or sheet, found.first[:2]
        return cls(opened, Cell(sheet, *place))

    @property
    def area(self) -> Area:
        sheet, (name, row, column) = self.opened.book.sheet(self.at.sheet), self.at
        top, left = row - (row - 1) % HEIGHT, column - (column - 1) % WIDTH
        bottom = min(LAST_ROW, max(FEWEST_ROWS, row + SPARE, sheet.height + SPARE))
        right = min(LAST_COLUMN, max(FEWEST_COLUMNS, column + SPARE, sheet.width + SPARE))
        return Area(name, top, left, min(HEIGHT, bottom - top + 1), min(WIDTH, right - left + 1))

    @property
    def letters(self) -> list[str]:
        return [column_letters(column) for column in self.area.columns]

    @property
    def neighbours(self) -> list[tuple[str, str]]:
        """A label and an address for each way in which the sheet goes on."""
        sheet, (name, top, left, _, _) = self.opened.book.sheet(self.at.sheet), self.area
        ways = {
            "Rows above": (top > 1, top - HEIGHT, left),
            "Rows below": (sheet.height >= top + HEIGHT, top + HEIGHT, left),
            "Columns to the left": (left > 1, top, left - WIDTH),
            "Columns to the right": (sheet.width >= left + WIDTH, top, left + WIDTH),
        }
        return [(label, Cell(name, *at).address) for label, (goes, *at) in ways.items() if goes]

    @property
    def last_filled(self) -> str:
        sheet = self.opened.book.sheet(self.at.sheet)
        return Cell(sheet.name, sheet.height, sheet.width).address

    def rows(self) -> SafeString:
        """A template takes ten times as long to make them."""
        area, rows = self.area, []
        for row in area.rows:
            cells = [self._cell(Cell(area.sheet, row, column)) for column in area.columns]
            filled = [at for at, (_, text, _) in enumerate(cells) if text]
            if len(filled) == 1 and not cells[filled[0]][0]:  # a title, which may run on
                cells[filled[0]] = ("title", *cells[filled[0]][1:])
            markup = "".join(
                f'<td class="{style}" data-formula="{escape(formula)}">{escape(text)}</td>'
                if style or text
                else "<td></td>"
                for style, text, formula in cells
            )
            rows.append(f'<tr><th scope="row">{row}</th>{markup}</tr>')
        return SafeString("\n".join(rows))

    def _cell(self, cell: Cell) -> tuple[str, str, str]:
        """Its classes, what it shows, and its formula."""
        book = self.opened.book
        sheet, formula = book.sheet(cell.sheet), ""
        value = sheet.values.get(cell[1:])
        if cell[1:] in sheet.formulas:
            formula = self.opened.evaluator.formula_text(cell) or ""
            if value is None or book.awaits_calculation:
                with suppress(ReadError):
                    value = self.opened.evaluator.value(cell)
        if isinstance(value, Decimal):
            text = formatted(float(value), self.opened.labels.styles.code(cell), book.from_1904)
        elif isinstance(value, bool | ExcelError):
            text = str(value.args[0] if isinstance(value, ExcelError) else value).upper()
        else:
            text = value if isinstance(value, str) else formula
        styles = ["number"] * isinstance(value, Decimal) + ["formula"] * bool(formula)
        return " ".join(styles), text[:LONGEST_SHOWN], formula[:LONGEST_SHOWN]
