"""Reads a table that has one scenario on each row, and one input or block in each column.

How a column changes its inputs is said in its heading, and never by the sign of a value, because a
spreadsheet program turns a typed +10% into 0.1.
"""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from solver.formats import packing, reading, recognition
from solver.formats.building import decimal_arithmetic
from solver.formats.errors import LimitError, ReadError, described, quoted
from solver.formats.limits import Limits
from solver.formats.sheets.reading import rows_as_shown
from solver.formats.sheets.workbook import opened
from solver.formats.table import SEPARATORS, Entry, Row, make_row
from solver.formats.table_numbers import Numbers, looks_like_number
from solver.formats.text import HEAD, Text
from solver.models.blocks import Kind
from solver.models.changes import Change, How
from solver.models.errors import InputError
from solver.models.model import Model

MOST_SCENARIOS = 1000
MOST_BYTES = 20_000_000  # unpacked
HEADING_WITHIN = 10  # rows, of which the earlier ones are a title
REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "description")
NAMES = ("scenario", "scenarios", "name", "scenario name", "case")
NAMED = re.compile(rf'"?({"|".join(NAMES)})"? *[{SEPARATORS}] *[^\s\d{SEPARATORS}]', re.IGNORECASE)
HOW = re.compile(r"(.*?) ?\((% ?)?change\)", re.IGNORECASE)


class Scenario(NamedTuple):
    name: str
    changes: list[Change]


def read_scenarios(model: Model, content: bytes, most: int = MOST_SCENARIOS) -> list[Scenario]:
    """From CSV, or from a workbook's first sheet. A ReadError says what is wrong, and where.

    One column may hold names, and others remarks. Each other is headed by what it sets, or by that
    and "(change)" or "(% change)". A blank cell changes nothing.
    """
    rows, separator = _rows(content)
    headed = (at for at, row in enumerate(rows[:HEADING_WITHIN]) if _is_heading(row))
    rows = rows[next(headed, 0) :]
    if len(rows) < 2:
        raise ReadError("the table needs a row of headings, and then a row for each scenario")
    head, *body = rows
    if len(body) > most:
        raise LimitError(f"the table has {len(body):,} scenarios, and the limit is {most:,}")
    first = min(min(row.cells) for row in rows)
    names = next(_headed(head, NAMES), None if first in head.cells else first)
    words = {names, *_headed(head, REMARKS)}
    columns = _columns(model, head, words)
    texts = (cell for row in body for at, cell in row.cells.items() if at not in words)
    numbers = Numbers((text for text in texts if isinstance(text, str)), separator)
    scenarios: dict[str, Scenario] = {}
    for count, row in enumerate(body, 1):
        name = (row.text(names) if names is not None else "") or f"Scenario {count}"
        if name in scenarios:
            raise ReadError(f"two scenarios are called {quoted(name)}", row.line)
        scenarios[name] = Scenario(name, [])
        for at, cell in row.cells.items():
            if at in words:
                continue
            if at not in columns:
                raise ReadError(f"the column with {quoted(str(cell))} has no heading", row.line)
            try:
                scenarios[name].changes.append(columns[at].change(cell, numbers))
            except ValueError as error:
                raise ReadError(f"under {quoted(head.text(at))}, {error}", row.line) from error
    return list(scenarios.values())


def scenario_template(model: Model, most: int = 12) -> list[list[str | float]]:
    """The rows of a table to start from, whose one scenario changes nothing."""
    columns: dict[str, float] = {}
    for block in [one for one in model.blocks if one.kind is Kind.INPUTS][:most]:
        is_clear = sum(one.title.casefold() == block.title.casefold() for one in model.blocks) == 1
        name = block.title if is_clear else block.name
        if block.shape == (1, 1):
            columns[name] = model.input_value(block.name)
        else:
            columns[f"{name} (% change)"] = 0
    if not model.blocks:
        limits = map(model.limit_input, range(min(most, model.problem.rows)))
        columns = {f"{name} (% change)": 0 for name in limits}
    return [["Scenario", *columns], ["As it is", *columns.values()]]


class _Column(NamedTuple):
    pattern: Change
    takes_percentages: bool

    def change(self, cell: Entry, numbers: Numbers) -> Change:
        text, how = str(cell), self.pattern.how
        value = cell if isinstance(cell, Decimal) else numbers.read(text)
        if text in numbers.guessed:
            raise ValueError(
                f"{quoted(text)} could have a decimal mark or a thousands separator; "
                "write it without separators, or with a further 0 after its decimals"
            )
        is_percentage = "%" in text
        is_signed = text.startswith("+") or (is_percentage and value < 0)
        if how is How.SET and (is_signed or (is_percentage and not self.takes_percentages)):
            raise ValueError(
                f"{quoted(text)} looks like a change, but this column sets values; "
                'add "(% change)" or "(change)" to its heading'
            )
        if how is How.ADD and is_percentage and not self.takes_percentages:
            raise ValueError(f'{quoted(text)} is a percentage, so the heading needs "(% change)"')
        amount = value * 100 if how is How.PERCENT and is_percentage else value
        return replace(self.pattern, amount=float(amount))


def _headed(row: Row, headings: Collection[str]) -> Iterator[int]:
    return (at for at in row.cells if row.text(at).casefold() in headings)


def _is_heading(row: Row) -> bool:
    """A scenario may itself be called "Case", but its other cells are numbers."""
    others = [row.text(at) for at in row.cells if at not in set(_headed(row, NAMES))]
    return 0 < len(others) < len(row.cells) and not any(map(looks_like_number, others))


def _columns(model: Model, head: Row, words: set[int | None]) -> dict[int, _Column]:
    columns: dict[int, _Column] = {}
    for at in (at for at in head.cells if at not in words):
        name, how = head.text(at), How.SET
        if found := HOW.fullmatch(name):
            name, how = found[1], How.PERCENT if found[2] else How.ADD
        try:
            pattern = Change.named(model, name, 0, how)
            inputs = pattern.inputs(model)
        except InputError as error:
            raise ReadError(error.cause, head.line) from error
        if any(pattern == other.pattern for other in columns.values()):
            raise ReadError(f"two columns change {quoted(name)}", head.line)
        # A share or a factor may be given as a percentage, but a price or a demand may not.
        is_share = "%" in model.number_format(inputs[0])
        is_share |= all(abs(model.input_value(one)) <= 2 for one in inputs)
        columns[at] = _Column(pattern, is_share)
    return columns


def _rows(content: bytes) -> tuple[list[Row], str]:
    limits = Limits(unpacked_bytes=MOST_BYTES, file_bytes=MOST_BYTES)
    with reading.unpacked(io.BytesIO(content), limits) as file:
        if packing.is_workbook(file):
            with opened(file, limits) as book, decimal_arithmetic():
                return rows_as_shown(book, next(iter(book.parts))) if book.parts else [], ","
        recognition.refuse_binary(packing.first_bytes(file, HEAD))
        text = "".join(Text(file))
    lines = text.lstrip().split("\n", HEADING_WITHIN)[:HEADING_WITHIN]
    heading = next((line for line in lines if NAMED.match(line)), lines[0])
    heading = re.sub(r'"[^"]*"', "", heading)
    separator = next((one for one in SEPARATORS if one in heading), ",")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [make_row(reader.line_num, enumerate(cells)) for cells in reader]
    except csv.Error as error:
        raise ReadError(
            f"the table cannot be read ({described(error)})", reader.line_num
        ) from error
    return [row for row in rows if row], separator
