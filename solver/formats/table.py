"""A plain table: a column for each variable, and a row for the objective and each constraint."""

import csv
import io
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import NamedTuple, TypeAlias

from solver.formats.building import RELATIONS, Builder, decimal_arithmetic
from solver.formats.errors import ReadError, described, quoted
from solver.formats.limits import Limits
from solver.formats.linear import ZERO, Amount, Linear, weighted_sum
from solver.formats.table_numbers import Numbers, looks_like_number
from solver.problem import Problem

Entry: TypeAlias = str | Decimal

SEPARATORS = "\t;,|"
COMPARISONS = RELATIONS | {"at most": -1, "at least": 1, "equals": 0, "exactly": 0}
SIGN_AND_LIMIT = re.compile(r"([<>]=?|=[<>]?|[≤≥]) ?(.*\d.*)")
SENSE_VERB = re.compile(r"\b(max|min)imi[sz]e\b")
SENSE = re.compile(r"\b(max|min)(imi[sz]e|imum)?\b")
KINDS = {
    "lower": re.compile(r"(lower|min|minimum|at least|lb)\b"),
    "upper": re.compile(r"(upper|max|maximum|at most|ub)\b"),
    "binary": re.compile(r"(binary|bin|yes or no|yes/no|0 or 1|0/1)\b"),
    "integer": re.compile(r"(integers?|int|whole|type|variable type)\b"),
}
MARKS = {
    **dict.fromkeys(("yes", "y", "x", "true", "1", "✓", "✔", "ja", "oui", "sí", "si"), "yes"),
    **dict.fromkeys(("", "no", "n", "false", "0", "-", "nein", "non", "continuous", "real"), "no"),
    **dict.fromkeys(("integer", "int", "whole", "whole number"), "integer"),
    **dict.fromkeys(("binary", "bin"), "binary"),
}
NO_BOUND = {"inf", "+inf", "-inf", "infinity", "-infinity", "∞", "-∞", "none", "free", "unlimited"}
NOTHING = {"", "-", "–", "—"}
TOTALS = re.compile(r"totals?|sum|used|lhs|left.hand side|usage")

GUESSED = {
    True: "In these numbers the mark is read as a decimal mark, not a thousands separator: {}.",
    False: "In these numbers the mark is read as a thousands separator, not a decimal mark: {}.",
}
LEFT_OUT = "These columns seem to hold totals, and are left out: {}."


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
        self.body = [row for row in rows if row.line > self.header.line]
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
        binaries = []
        for row in self.body:
            if row is self.objective:
                self._refuse_strays(row, self.comparisons)
                builder.objective = self._sum(row)
            elif _comparison(row) is not None:
                self._constraint(row)
            elif any(column > self.labels for column in row.cells):
                binaries += self._other_row(row)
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
        for pattern in (SENSE_VERB, re.compile(r"(?=.*\b(?:profit|cost|objective))"), SENSE):
            for row, words in candidates:
                senses = {found[1] for found in SENSE.finditer(words)}
                if pattern.search(words) and len(senses) == 1:
                    return row, senses == {"max"}
        raise ReadError(
            "the table has no objective; begin its row with Maximize or Minimize, "
            "as in 'Maximize profit'"
        )

    def _find_header(self, first_line: int) -> Row:
        """The nearest row above the model with text over its numbers, or else with numbers."""
        numbered = []
        for row in reversed([row for row in self.rows if row.line < first_line]):
            cells = [cell for at, cell in row.cells.items() if self.labels < at < self.comparisons]
            if all(re.fullmatch(r":?[-=]+:?", str(cell)) for cell in cells):
                continue
            marks = (*MARKS, *NO_BOUND) if self._kind(row) else ()
            if not all(_is_number(cell) or str(cell).lower() in marks for cell in cells):
                return row
            numbered += [row] * (not marks)
        if not numbered:
            raise ReadError("the table needs a row of the variables' names above here", first_line)
        return numbered[-1]

    def _name_variables(self) -> None:
        seen = set()
        for column in self.header.cells:
            name = self.header.text(column)
            if not self.labels < column < self.comparisons:
                continue
            if TOTALS.fullmatch(name.lower()) and self.variables:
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
        self._refuse_strays(row, at + 2)
        side = self._number(limit, row, "the limit")
        name = row.text(self.labels)
        self.builder.add_row(name, self._sum(row), [(COMPARISONS[sign], side)], row.line)

    def _refuse_strays(self, row: Row, first: int) -> None:
        """Notes may stand on the right, but a number needs a heading that explains it."""
        for column, cell in row.cells.items():
            is_explained = column in self.header.cells and row is not self.objective
            if column >= first and _is_number(cell) and not is_explained:
                raise ReadError(
                    f"the number {quoted(str(cell))} stands outside the table's columns", row.line
                )

    def _kind(self, row: Row) -> str:
        label = row.text(self.labels).lower()
        return next((kind for kind, pattern in KINDS.items() if pattern.match(label)), "")

    def _other_row(self, row: Row) -> list[int]:
        """Reads bounds or marks, and returns the columns that are binary."""
        kind, builder = self._kind(row), self.builder
        if not kind:
            values = [cell for column, cell in row.cells.items() if column > self.labels]
            if not any(_is_number(cell) or str(cell).lower() in ("yes", "x") for cell in values):
                return []
            raise ReadError(
                f"the row {quoted(row.text(self.labels))} has no comparison such as <=, and is not "
                "named Lower bound, Upper bound, Whole number or Binary",
                row.line,
            )
        if kind in self.kinds_seen:
            raise ReadError(
                f"{quoted(row.text(self.labels))} is a second row of its kind", row.line
            )
        self.kinds_seen.add(kind)
        self._refuse_strays(row, self.comparisons)
        binaries = []
        for column, cell in self._entries(row):
            text = str(cell).lower()
            if kind in ("lower", "upper"):
                bounds, far = (builder.lower, -1) if kind == "lower" else (builder.upper, 1)
                name = builder.column_names[column]
                bounds[column] = (
                    far * math.inf if text in NO_BOUND else float(self._number(cell, row, name))
                )
            elif text not in MARKS:
                raise ReadError(f"expected yes or no, but found {quoted(str(cell))}", row.line)
            elif (mark := kind if MARKS[text] == "yes" else MARKS[text]) != "no":
                builder.integer[column] = True
                binaries += [column] * (mark == "binary")
        return binaries

    def _entries(self, row: Row) -> Iterator[tuple[int, Entry]]:
        for column, cell in row.cells.items():
            if cell in NOTHING or column in self.totals:
                continue
            if column in self.variables:
                yield self.variables[column], cell
            elif self.labels < column < self.comparisons and _is_number(cell):
                raise ReadError(f"the number {quoted(str(cell))} has no name above it", row.line)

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
