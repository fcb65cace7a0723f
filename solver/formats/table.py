"""A plain table: a column for each variable, and a row for the objective and each constraint.

Every cell is read, refused or named in a warning, except for titles, headings and plain notes.
"""

import csv
import io
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import NamedTuple, TypeAlias

from solver.formats.building import Builder, decimal_arithmetic
from solver.formats.errors import ReadError, described, quoted
from solver.formats.limits import Limits
from solver.formats.linear import ZERO, Amount, Linear, weighted_sum
from solver.formats.table_numbers import Numbers, looks_like_number
from solver.formats.table_words import (
    COMPARISONS,
    DEMANDING,
    DESCRIPTION,
    GOAL,
    HEADING,
    KINDS,
    LAST_TOTALS,
    LIMITS,
    MARKS,
    NO_BOUND,
    NOTHING,
    PLAIN_BOUND,
    RULE,
    SENSE,
    SENSE_VERB,
    SIGN_AND_LIMIT,
    SUGGESTIVE,
    TOTALS,
)
from solver.problem import Problem

Entry: TypeAlias = str | Decimal

SEPARATORS = "\t;,|"

GUESSED = {
    True: "In these numbers the mark is read as a decimal mark, not a thousands separator: {}.",
    False: "In these numbers the mark is read as a thousands separator, not a decimal mark: {}.",
}
LEFT_OUT = "These columns seem to hold totals, and are left out: {}."
NOT_READ = "These cells are taken for notes, and are not part of the model: {}."
ONLY_NAMES = "These are read only as names, and ask for nothing: {}."
AS_OBJECTIVE = "Of the rows that say max or min, this one is read as the objective: {}."
AS_BOUNDS = "These rows are read as a bound on each variable, and not as one constraint: {}."
NEGATIVE = "These variables have no lower bound, so they may be negative: {}."
NO_VARIABLE = "These constraints hold no variable: {}."


class Row(NamedTuple):
    line: int
    cells: dict[int, Entry]  # by column, without the empty ones

    def text(self, column: int) -> str:
        return str(self.cells.get(column, ""))


def find_table(text: str) -> tuple[list[Row], str] | None:
    """The rows and the separator, if some separator divides the text into such a table."""
    for separator in SEPARATORS:
        if separator not in text:
            continue
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [row for cells in reader if (row := make_row(reader.line_num, enumerate(cells)))]
        except csv.Error:
            continue
        if is_table(rows):
            return rows, separator
    return None


def make_row(line: int, cells: Iterator[tuple[int, Entry]]) -> Row | None:
    tidy = {}
    for column, cell in cells:
        if isinstance(cell, str):
            # A spreadsheet takes a leading = for a formula unless it is guarded in these ways.
            cell = re.sub(r"""^'(?=[<>=+-])|^="(.*)"$""", r"\1", " ".join(cell.split()))
        if cell != "":
            tidy[column] = cell
    return Row(line, tidy) if tidy else None


def is_table(rows: list[Row]) -> bool:
    """Whether a comparison follows numbers in some row, and another row is a list of numbers."""

    def has_numbers(row: Row, before: float) -> bool:
        cells = [cell for column, cell in row.cells.items() if column < before]
        return any(map(_is_number, cells)) and not any(cell in ("+", "*") for cell in cells)

    found = [(row, _comparison(row)) for row in rows]
    return any(at is not None and has_numbers(row, at) for row, at in found) and any(
        at is None and len(row.cells) > 1 and has_numbers(row, math.inf) for row, at in found
    )


def read_table(rows: list[Row], limits: Limits, separator: str = "") -> Problem:
    with decimal_arithmetic():
        return _Reader(rows, limits, separator).read()


def _is_number(cell: Entry) -> bool:
    return isinstance(cell, Decimal) or looks_like_number(cell)


def _is_sense(cell: Entry) -> bool:
    return bool(SENSE.fullmatch(str(cell).lower().strip(".:! ")))


def _comparison(row: Row) -> int | None:
    """The column of the row's comparison. The first cell is a label, even if it says "At most"."""
    for column, cell in islice(row.cells.items(), 1, None):
        if isinstance(cell, str) and (
            cell.lower() in COMPARISONS or SIGN_AND_LIMIT.fullmatch(cell[:100])
        ):
            return column
    return None


class _Reader:
    def __init__(self, rows: list[Row], limits: Limits, separator: str) -> None:
        self.rows, self.builder = rows, Builder(limits)
        self.objective, self.builder.maximize = self._find_objective()
        first = next(row for row in rows if _comparison(row) is not None)
        self.comparisons = _comparison(first) or 0
        self.labels = min(self.objective.cells)
        if _is_number(self.objective.cells[self.labels]):
            self.labels -= 1
        self.header = self._find_header(min(first.line, self.objective.line))
        self.body = [row for row in rows if row.line > self.header.line or self._kind(row)]
        texts = (
            cell.lstrip("<>=≤≥ ")
            for row in self.body
            for column, cell in row.cells.items()
            if isinstance(cell, str) and self.labels < column <= self.comparisons + 1
        )
        self.numbers = Numbers(texts, separator)
        self.variables: dict[int, int] = {}
        self.totals: set[int] = set()
        self.kinds_seen: set[str] = set()

    def read(self) -> Problem:
        builder = self.builder
        self._name_variables()
        for cell in (*self.header.cells.values(), self.objective.text(self.labels)):
            if DEMANDING.search(str(cell).lower()):
                builder.note(ONLY_NAMES, str(cell))
        binaries = []
        for row in self.rows:
            if row is self.objective:
                self._pass_margins(row, self.comparisons)
                builder.objective = self._sum(row)
            elif _comparison(row) is not None:
                self._constraint(row)
            elif row.cells == self.header.cells or self._is_rule(row):
                continue
            elif self._kind(row) and any(column > self.labels for column in row.cells):
                binaries += self._bounds_or_marks(row)
            else:
                self._pass_row(row)
        for column in binaries:
            builder.make_binary(column)
        for text, mark in self.numbers.guessed.items():
            builder.note(GUESSED[mark == self.numbers.mark], text)
        return builder.problem()

    def _find_objective(self) -> tuple[Row, bool]:
        candidates = [
            (row, " ".join(cell.lower() for cell in row.cells.values() if isinstance(cell, str)))
            for row in self.rows
            if _comparison(row) is None and any(map(_is_number, row.cells.values()))
        ]
        # A row that only says "Maximum" is a row of bounds if another could be the objective.
        for pattern in (SENSE_VERB, GOAL, SENSE):
            found = [
                (row, senses == {"max"})
                for row, words in candidates
                if len(senses := {one[1] for one in SENSE.finditer(words)}) == 1
                and pattern.search(words)
            ]
            if len(found) > 1 and pattern is SENSE:
                self.builder.note(AS_OBJECTIVE, found[0][0].text(min(found[0][0].cells)))
            if found:
                return found[0]
        raise ReadError(
            "the table has no objective; begin its row with Maximize or Minimize, "
            "as in 'Maximize profit'"
        )

    def _find_header(self, first_line: int) -> Row:
        """The nearest row above the model with text over its numbers, or else with numbers."""
        numbered, described = [], []
        for row in reversed([row for row in self.rows if row.line < first_line]):
            cells = [cell for at, cell in row.cells.items() if self.labels < at < self.comparisons]
            if all(RULE.fullmatch(str(cell)) for cell in cells):
                continue
            marks = {*MARKS, *NO_BOUND["lower"], *NO_BOUND["upper"]} if self._kind(row) else ()
            if all(_is_number(cell) or str(cell).lower() in marks for cell in cells):
                numbered += [row] * (not marks)
            elif DESCRIPTION.fullmatch(label := row.text(self.labels).lower()) and label != "name":
                described.append(row)
            elif len(cells) > 1 or not described:
                return row
        if described:
            return described[-1]
        if not numbered:
            raise ReadError("the table needs a row of the variables' names above here", first_line)
        return numbered[-1]

    def _name_variables(self) -> None:
        seen = set()
        for column in self.header.cells:
            name = self.header.text(column)
            if not self.labels < column < self.comparisons:
                continue
            totals = LAST_TOTALS if column == self.comparisons - 1 else TOTALS
            if self.variables and (
                TOTALS.fullmatch(name.lower()) or totals.fullmatch(name.lower())
            ):
                self.totals.add(column)
                self.builder.note(LEFT_OUT, name)
                continue
            if name in seen:
                raise ReadError(f"two columns are named {quoted(name)}", self.header.line)
            seen.add(name)
            self.variables[column] = self.builder.add_variable(name, self.header.line)
        if not self.variables:
            raise ReadError("this row should name the variables", self.header.line)

    def _constraint(self, row: Row) -> None:
        at = _comparison(row)
        if at != self.comparisons:
            raise ReadError(
                "this row's comparison is in another column than the first constraint's; "
                "a cell is missing, or a number holds the separator without quotes",
                row.line,
            )
        sign, limit = row.text(at).lower(), row.cells.get(at + 1)
        if sign not in COMPARISONS and (both := SIGN_AND_LIMIT.fullmatch(row.text(at))):
            sign, limit, at = both[1], both[2], at - 1
        if limit is None:
            raise ReadError(f"the limit after {quoted(sign)} is missing", row.line)
        self._pass_margins(row, at + 2)
        side = self._number(limit, row, "the limit")
        name = row.text(self.labels)
        if isinstance(amount := self._sum(row), Decimal):
            self.builder.note(NO_VARIABLE, name or f"row {row.line}")
        self.builder.add_row(name, amount, [(COMPARISONS[sign], side)], row.line)

    def _pass_margins(self, row: Row, right: int) -> None:
        """Notes may stand beside a row, but a number needs a heading that explains it."""
        for column, cell in row.cells.items():
            heading = self.header.text(column)
            if self.labels < column < right or cell in NOTHING:
                continue
            if not _is_number(cell):
                if column != self.labels and not (row is self.objective and _is_sense(cell)):
                    self._pass_note(row, str(cell), is_plain=True)
            elif column == self.labels:
                if heading and _is_number(self.objective.cells[min(self.objective.cells)]):
                    raise ReadError(
                        f"{quoted(heading)} could be a variable or the names of the constraints; "
                        "begin the objective's row with Maximize or Minimize",
                        row.line,
                    )
            elif column > self.labels and (
                not heading or row is self.objective or LIMITS.search(heading.lower())
            ):
                raise ReadError(
                    f"the number {quoted(str(cell))} stands outside the table's columns", row.line
                )
            else:
                self.builder.note(NOT_READ, f"the column {heading}" if heading else str(cell))

    def _pass_note(self, row: Row, note: str, is_plain: bool) -> None:
        """`is_plain` says that notes are usual in this place, so that most need no warning."""
        if DEMANDING.search(note.lower()) and row.line > self.header.line:
            raise ReadError(
                f"{quoted(note)} seems to be part of the model, but stands where only a note can; "
                "give each constraint a row, and mark whole numbers in a row named Whole number",
                row.line,
            )
        if not is_plain or DEMANDING.search(note.lower()) or SUGGESTIVE.search(note.lower()):
            self.builder.note(NOT_READ, note)

    def _pass_row(self, row: Row) -> None:
        """A title, a heading or a description. Any other row is refused."""
        label = row.text(self.labels)
        values = [
            str(cell).lower()
            for column, cell in row.cells.items()
            if column in self.variables and cell not in NOTHING
        ]
        is_above = row.line < self.header.line
        has_data = any(looks_like_number(value) or value in MARKS for value in values)
        if DESCRIPTION.fullmatch(label.lower()):
            is_refused = has_data and not label.lower().startswith("code")
        elif is_above:  # where `Year,2026` may be a title
            is_refused = has_data and (len(values) > 1 or len(self.variables) == 1)
        else:
            others = (cell for column, cell in row.cells.items() if column > self.labels)
            is_refused = bool(values) or any(map(_is_number, others))
        if is_refused:
            raise ReadError(
                f"the row {quoted(label)} has no comparison such as <=, and is not named Lower "
                "bound, Upper bound, Whole number or Binary (a row of words may be named Note)",
                row.line,
            )
        for cell in map(str, row.cells.values()):
            is_title = is_above and not (has_data or DEMANDING.search(cell.lower()))
            if not (is_title or HEADING.fullmatch(cell.lower()) or cell in NOTHING):
                self._pass_note(row, cell, is_plain=False)

    def _is_rule(self, row: Row) -> bool:
        return all(RULE.fullmatch(str(cell)) for cell in row.cells.values())

    def _kind(self, row: Row) -> str:
        label = row.text(self.labels).lower()
        return next((kind for kind, pattern in KINDS.items() if pattern.fullmatch(label)), "")

    def _bounds_or_marks(self, row: Row) -> list[int]:
        """Returns the columns that are binary."""
        kind, label, builder = self._kind(row), row.text(self.labels), self.builder
        if kind in self.kinds_seen:
            raise ReadError(f"{quoted(label)} is a second row of its kind", row.line)
        if kind in NO_BOUND and not PLAIN_BOUND.fullmatch(label.lower()):
            if GOAL.search(label.lower()):
                raise ReadError(
                    f"{quoted(label)} seems to be a second objective, or lacks its comparison",
                    row.line,
                )
            builder.note(AS_BOUNDS, label)
        self.kinds_seen.add(kind)
        self._pass_margins(row, self.comparisons)
        binaries = []
        for column, cell in self._entries(row):
            text, name = str(cell).lower(), builder.column_names[column]
            if kind == "upper":
                is_open = text in NO_BOUND[kind]
                builder.upper[column] = (
                    math.inf if is_open else float(self._number(cell, row, name))
                )
            elif kind == "lower" and text in NO_BOUND[kind]:
                builder.lower[column] = -math.inf
                if text in ("none", "unlimited"):
                    builder.note(NEGATIVE, name)
            elif kind == "lower":
                builder.lower[column] = float(self._number(cell, row, name))
            elif text not in MARKS:
                raise ReadError(f"expected yes or no, but found {quoted(str(cell))}", row.line)
            elif (mark := kind if MARKS[text] == "yes" else MARKS[text]) != "no":
                builder.integer[column] = True
                binaries += [column] * (mark == "binary")
        return binaries

    def _entries(self, row: Row) -> Iterator[tuple[int, Entry]]:
        for column, cell in row.cells.items():
            if (
                cell in NOTHING
                or column in self.totals
                or not self.labels < column < self.comparisons
            ):
                continue
            if column in self.variables:
                yield self.variables[column], cell
            elif _is_number(cell):
                raise ReadError(f"the number {quoted(str(cell))} has no name above it", row.line)
            elif not (row is self.objective and _is_sense(cell)):
                self._pass_note(row, str(cell), is_plain=True)

    def _sum(self, row: Row) -> Amount:
        names = self.builder.column_names
        pairs = (
            (self._number(cell, row, names[column]), Linear.variable(column, ZERO))
            for column, cell in self._entries(row)
        )
        return weighted_sum(pairs)

    def _number(self, cell: Entry, row: Row, heading: str) -> Decimal:
        try:
            return cell if isinstance(cell, Decimal) else self.numbers.read(cell)
        except ValueError as error:
            raise ReadError(f"under {quoted(heading)}, {described(error)}", row.line) from error
