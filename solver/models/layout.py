"""The blocks and the totals of a model for Solver."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from itertools import groupby, islice
from typing import Any

from solver.formats.errors import ReadError, quoted
from solver.formats.linear import Linear
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.labels import is_period
from solver.formats.sheets.model import Constraint, Pair, SolverModel
from solver.formats.sheets.values import Area, Cell, Place, UnusableError
from solver.models.blocks import Block, Entry, Kind
from solver.models.cells import address, cell_named, range_address
from solver.models.errors import InputError
from solver.models.tables import quantities, tables
from solver.models.written_numbers import factors_beside_number

SIGNS = {1: "≤", 2: "=", 3: "≥"}
MOST_TOTALS, MOST_TRIED = 200, 2000
REFERENCE = re.compile(r"\$?[A-Z]{1,3}\$?\d+")


class Layout:
    def __init__(
        self, source: SolverModel, inputs: Collection[Cell], changes: Mapping[str, float]
    ) -> None:
        self._source, self._inputs, self._changes = source, inputs, changes
        self._labels, self._code = source.labels, source.labels.styles.code
        self._limited: dict[Cell, str] = {}  # the title of what each cell is a limit on
        self._tables: dict[Area, str] = {}  # the titles of blocks with several rows and columns
        self.blocks = list(self._variables())
        self._of_variables = {
            entry.name: block.label(row, column)
            for block in self.blocks
            for row, column, entry in block.cells()
        }
        for constraint in source.constraints:
            self.blocks += self._constraints(constraint)
        self.blocks += list(self._input_blocks())

    def _block(
        self, area: Area, kind: Kind, entries: Mapping[Cell, Entry], tag: str = "", **more: Any
    ) -> Block:
        title, rows, columns = self._labels.headings(area)
        cells = iter(area.cells())
        grid = [[entries.get(cell) for cell in islice(cells, area.width)] for _ in rows]
        name = range_address(area) + tag
        axes = (("columns", columns), ("rows", rows))
        periods = next(
            (axis for axis, all_ in axes if len(all_) > 2 and all(map(is_period, all_))), ""
        )
        if title and min(area.height, area.width) > 1:
            self._tables[area] = title
        title = more.pop("title", "") or title or range_address(area)
        return Block(name, kind, title, rows, columns, grid, periods=periods, **more)

    def _variables(self) -> Iterator[Block]:
        entries = {
            cell: Entry(address(cell), self._code(cell), column=column)
            for cell, column in self._source.columns.items()
        }
        for area in dict.fromkeys(self._source.variables.areas):
            yield self._block(area, Kind.VARIABLES, entries, section=area.sheet)

    def _constraints(self, constraint: Constraint) -> Iterator[Block]:
        pairs = self._source.pairs.get(constraint.number, [])
        if not (pairs := [one for one in pairs if (one.row, one.bound) != (None, None)]):
            return
        sign, tag = SIGNS[constraint.kind], f" #{constraint.number}"
        entries = [self._entry(pair, sign) for pair in pairs]
        more: dict[str, Any] = {"relation": sign, "limit_title": self._limit_title(pairs)}
        if len({pair.cell for pair in pairs}) < len(pairs):  # one cell with several limits
            area = constraint.areas[0]
            title = self._labels.headings(area).title or range_address(area)
            labels = [self._lone_label(pair.limit) if pair.limit else "" for pair in pairs]
            grid: list[list[Entry | None]] = [[entry] for entry in entries]
            yield Block(
                range_address(area) + tag, Kind.CONSTRAINTS, title, labels, [""], grid, **more
            )
            return
        by_cell = {pair.cell: entry for pair, entry in zip(pairs, entries, strict=True)}
        limits = {pair.cell: pair.limit for pair in pairs}
        for area in constraint.areas:
            more["title"] = self._of_variables.get(range_address(area), "")  # of a single cell
            block = self._block(area, Kind.CONSTRAINTS, by_cell, tag, section=area.sheet, **more)
            self._limited |= {at: block.title for cell in area.cells() if (at := limits.get(cell))}
            yield block

    def _entry(self, pair: Pair, sign: str) -> Entry:
        limit = address(pair.limit) if pair.limit and pair.limit in self._inputs else ""
        entry = Entry(address(pair.cell), self._code(pair.cell), row=pair.row, limit_input=limit)
        if pair.row is not None:
            return entry
        direct = f"{'upper' if sign == '≤' else 'lower'}[{self._source.names[pair.cell]}]"
        bound = self._changes.get(direct, pair.bound)
        return entry._replace(column=self._source.columns[pair.cell], bound=bound)

    def _limit_title(self, pairs: list[Pair]) -> str:
        first, last = pairs[0].limit, pairs[-1].limit
        if (
            not (first and last)
            or first.sheet != last.sheet
            or last.column < first.column
            or last.row < first.row
        ):
            return ""
        area = Area(*first, last.row - first.row + 1, last.column - first.column + 1)
        return self._labels.headings(area).title if area.size <= len(pairs) else ""

    def _input_blocks(self) -> Iterator[Block]:
        lists = (labels for one in self.blocks for labels in (one.row_labels, one.column_labels))
        items = {label.casefold() for labels in lists if len(labels) > 1 for label in labels}
        for name, cells in groupby(self._inputs, key=lambda cell: cell.sheet):
            sheet = self._source.book.sheet(name)

            def is_number(place: Place, name: str = name) -> bool:
                return self._is_constant(Cell(name, *place))

            for table in tables(sheet.name, [cell[1:] for cell in cells], is_number):
                section = self._labels.over(table) or name
                for area in quantities(table, *self._labels.headings(table)[1:], items):
                    if any(cell in self._inputs for cell in area.cells()):
                        yield self._input_block(area, section)

    def _input_block(self, area: Area, section: str) -> Block:
        cells = set(area.cells())
        entries = {
            cell: Entry(address(cell), self._code(cell), is_input=True)
            if cell in self._inputs
            else Entry(address(cell), self._code(cell), factor=self._factor(cell, cells))
            for cell in cells
            if self._is_constant(cell)
        }
        title = self._labels.headings(area).title
        if not title and (limited := self._limited.get(Cell(*area[:3]))):
            title = f"Limits on {limited}"
        return self._block(area, Kind.INPUTS, entries, title=title, section=section)

    def _factor(self, cell: Cell, block: set[Cell]) -> str:
        """In `=32*$B$7` it is the 32, unless raising the block would move B7 as well."""
        formula = self._source.book.sheet(cell.sheet).formulas.get(cell[1:])
        text = self._source.original.evaluator.formula_text(cell)
        if (
            not (formula and text)
            or formula.block
            or (names := factors_beside_number(text)) is None
        ):
            return ""
        others = [cell_named(self._source.book, cell.sheet, name) for name in names]
        is_apart = all(other in self._inputs and other not in block for other in others)
        return f"{address(cell)}#1" if is_apart else ""

    def _is_constant(self, cell: Cell) -> bool:
        if cell in self._inputs:
            return True
        with suppress(ReadError):
            return isinstance(self._asked.value(cell), Decimal)
        return False

    @cached_property
    def _asked(self) -> Evaluator:
        return self._source.evaluator.changed({})

    @cached_property
    def _labels_in_blocks(self) -> dict[str, str]:
        return {
            entry.name: block.label(row, column)
            for block in reversed(self.blocks)
            for row, column, entry in block.cells()
        }

    def label(self, cell: Cell) -> str:
        return self._labels_in_blocks.get(address(cell)) or self._lone_label(cell)

    def _lone_label(self, cell: Cell, both: bool = False) -> str:
        title, _, (above,) = self._labels.headings(Area(*cell, 1, 1))
        return ", ".join(dict.fromkeys(filter(None, (title, above * both))))

    @cached_property
    def _by_label(self) -> dict[str, list[Cell]]:
        found: dict[str, list[Cell]] = {}
        for cell in self._inputs:
            found.setdefault(self.label(cell).casefold(), []).append(cell)
        return found

    def input_labelled(self, label: str) -> Cell | None:
        first, *others = self._by_label.get(label.strip().casefold(), [None])
        if first and others:
            raise InputError(
                f"several inputs are labelled {quoted(label)}; "
                f"give its cell, such as {quoted(address(first))}",
                label,
            )
        return first

    def totals(self, evaluator: Evaluator) -> dict[str, str]:
        """Labelled formulas that depend on the plan. Those that stand alone come first."""
        source = self._source
        in_grids = {
            cell
            for pairs in source.pairs.values()
            for pair in pairs[1:] and pairs
            for cell in (pair.cell, pair.limit)
        }
        skipped = {*source.columns, source.objective_cell, *in_grids}
        ranked = sorted(self._formulas(), key=lambda item: item[0])
        found: dict[str, str] = {}
        for _, is_in_row, cell in islice(
            (one for one in ranked if one[2] not in skipped), MOST_TRIED
        ):
            if len(found) < MOST_TOTALS and (label := self._lone_label(cell, is_in_row)):
                with suppress(ReadError):
                    value = evaluator.value(cell)
                    if isinstance(value, Linear) or (
                        isinstance(value, UnusableError)
                        and value.varies
                        and "linear" in value.cause
                    ):
                        found[address(cell)] = self._title_beside(cell) + label
        counts = Counter(found.values())
        return {
            name: f"{label} ({name})" if counts[label] > 1 else label
            for name, label in found.items()
        }

    def _title_beside(self, cell: Cell) -> str:
        """A total at the end of a table's row or column belongs to that table."""
        for area, title in self._tables.items():
            is_after = cell.row in area.rows and cell.column == area.left + area.width
            is_below = cell.column in area.columns and cell.row == area.top + area.height
            if area.sheet == cell.sheet and (is_after or is_below):
                return f"{title}, "
        return ""

    def _formulas(self) -> Iterator[tuple[int, bool, Cell]]:
        """How many copies each has, whether it is one of a series, and its cell."""
        for name in self._source.book.parts:
            formulas = self._source.book.sheet(name).formulas
            shapes = {place: REFERENCE.sub("", one.text) for place, one in formulas.items()}
            in_row = Counter((row, shape) for (row, _), shape in shapes.items())
            in_column = Counter((column, shape) for (_, column), shape in shapes.items())
            for (row, column), shape in sorted(shapes.items()):
                is_in_row = shape in (shapes.get((row, column - 1)), shapes.get((row, column + 1)))
                is_in_column = shape in (
                    shapes.get((row - 1, column)),
                    shapes.get((row + 1, column)),
                )
                if not (is_in_row and is_in_column):
                    copies = (
                        in_row[row, shape] * is_in_row + in_column[column, shape] * is_in_column
                    )
                    yield copies, is_in_row or copies > 2, Cell(name, row, column)
