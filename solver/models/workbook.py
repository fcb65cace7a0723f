"""A model for Solver, whose inputs are cells."""

import io
import math
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from solver.formats.building import decimal_arithmetic
from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.limits import Limits
from solver.formats.linear import Linear
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.filling import Rows, filled_in
from solver.formats.sheets.model import SolverModel
from solver.formats.sheets.number_formats import formatted
from solver.formats.sheets.reading import read_sheet, refusing_faults
from solver.formats.sheets.values import Cell, Place, Scalar
from solver.formats.sheets.workbook import Formula, Workbook
from solver.models import goals, matrix_inputs, written_numbers
from solver.models.blocks import Block
from solver.models.cells import address, cell_named, definition
from solver.models.errors import InputError, decimal
from solver.models.layout import Layout
from solver.models.model import Model
from solver.models.sides import total
from solver.problem import Floats


def load_workbook(content: bytes, limits: Limits, sheet: str | None) -> Model:
    """The archive stays open, since formats and further sheets are read when they are asked for."""
    with refusing_faults(), decimal_arithmetic():
        found = read_sheet(Workbook(zipfile.ZipFile(io.BytesIO(content)), limits), limits, sheet)
        if isinstance(found, SolverModel):
            return WorkbookModel(found, content, threading.RLock())
    return Model(found)


class WorkbookModel(Model):
    """An input is named by its cell, as in `Data!B2`. A defined name or its label does as well."""

    def __init__(self, source: SolverModel, content: bytes, lock: threading.RLock) -> None:
        super().__init__(source.problem, source.written)
        self._source, self._content = source, content
        self._lock = lock  # cells are worked out on demand, in caches that changed models share
        self._last: tuple[bytes, Evaluator] | None = None

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[Any, ...]]:
        source = self._source
        return _restored, (
            self._content,
            source.limits,
            source.sheet,
            self.problem.name,
            self.problem.maximize,
            self.changes,
        )

    @contextmanager
    def _working(self) -> Iterator[None]:
        with self._lock, refusing_faults(), decimal_arithmetic():
            yield

    # Inputs

    @cached_property
    def _cells(self) -> dict[Cell, Decimal]:
        """The inputs. One that a change has put out of use is still among them."""
        with self._working():
            found = self._source.evaluator.inputs()
        if self._original:
            given = {self._cell(name): decimal(value) for name, value in self.changes.items()}
            found = {cell: old for cell, old in found.items() if cell not in self._source.changes}
            found = self._original._cells | found | {cell: at for cell, at in given.items() if cell}
        order = {sheet: at for at, sheet in enumerate(self._source.book.parts)}
        return dict(sorted(found.items(), key=lambda item: (order[item[0].sheet], item[0])))

    @cached_property
    def inputs(self) -> dict[str, float]:
        return {address(cell): float(value) for cell, value in self._cells.items()}

    def _cell(self, name: str) -> Cell | None:
        with self._working():
            return cell_named(self._source.book, self._source.sheet, name)

    def _written_number(self, name: str) -> tuple[Cell, str] | None:
        """The cell and the part of it, if the name is one such as `Data!N27#1`."""
        found = written_numbers.NAME.fullmatch(name.strip())
        return (cell, found[2]) if found and (cell := self._cell(found[1])) else None

    def _formula(self, cell: Cell) -> str:
        """As the file has it."""
        with self._working():
            return self._source.original.evaluator.formula_text(cell) or ""

    def _own_input(self, name: str) -> str:
        if matrix_inputs.NAME.fullmatch(name) or goals.parts(name):
            return ""
        cell, part = self._written_number(name) or (None, "")
        if not (cell := cell or self._cell(name) or self.original._layout.input_labelled(name)):
            return ""
        text = self._formula(cell)  # by which the sheet has been read
        sheet = self._source.book.sheet(cell.sheet)
        if cell in self._source.columns:
            fault = "is a variable cell, whose value the solve chooses"
        elif text and (not part or sheet.formulas[cell[1:]].block):
            fault = f"holds the formula {quoted(text)}; change an input that it uses"
        elif part.isdecimal() and int(part) > len(written_numbers.numbers_in(text)):
            fault = "has no formula with so many numbers in it"
        elif not (text or isinstance(sheet.values.get(cell[1:]), Decimal | None)):
            fault = "holds no number, so it is not an input"
        else:
            is_apart = part and (text or cell not in self.original._cells)
            return address(cell) + f"#{part}" * bool(is_apart)
        raise InputError(f"the cell {quoted(address(cell))} {fault}", name)

    def _own_value(self, name: str) -> float:
        if name in self.inputs:
            return self.inputs[name]
        if found := self._written_number(name):
            if found[1] != written_numbers.ALL:
                return written_numbers.numbers_in(self._formula(found[0]))[int(found[1]) - 1]
            name = address(found[0])
        value = self._scalar(name)
        return float(value or 0) if isinstance(value, Decimal | None) else math.nan

    def _contents(self, values: dict[str, float]) -> dict[Cell, Decimal | str]:
        contents: dict[Cell, Decimal | str] = {}
        in_formulas: dict[Cell, dict[int, float]] = {}
        for name, value in values.items():
            if math.isinf(value):
                raise InputError(f"the cell {quoted(name)} cannot hold an infinite value", name)
            cell, part = self._written_number(name) or (self._cell(name), written_numbers.ALL)
            assert cell
            if part == written_numbers.ALL:
                contents[cell] = decimal(value)
            else:
                in_formulas.setdefault(cell, {})[int(part)] = value
        for cell, numbers in in_formulas.items():
            if cell in contents:
                raise InputError(f"the cell {quoted(address(cell))} no longer has a formula")
            contents[cell] = written_numbers.with_numbers(self._formula(cell), numbers)
        return contents

    def _with_own(self, values: dict[str, float], new: Iterable[str]) -> Self:
        contents = self._contents(values)
        try:
            with self._working():
                source = self._source.changed(contents) if contents else self._source
        except ReadError as error:
            name = next(iter(values)) if len(values) == 1 else ""
            cause = f"with {'that change' if name else 'those changes'}, {error.cause}"
            raise InputError(cause, name) from error
        # A blank cell may count too, and so may one that another change has brought into use.
        for name in sorted(name for name in new if name not in self.inputs):
            with self._working():
                if (cell := self._cell(name)) and not source.reads(cell):
                    raise InputError(
                        f"the cell {quoted(name)} is not an input, since neither the objective "
                        "nor a constraint depends on it",
                        name,
                    )
        model = type(self)(source, self._content, self._lock)
        # The sense may have been overridden since the file was read.
        given = self.problem
        model.problem = replace(model.problem, name=given.name, maximize=given.maximize)
        return model

    def _unlike(self, other: Self) -> dict[str, float]:
        """Also the numbers within formulas, and those that only a total depends on."""
        values = {}
        with other._working():
            asked = other._source.evaluator.changed({})
            for cell in filter(None, map(other._cell, other.totals)):
                asked.value(cell)
            cells = [*self._cells, *asked.inputs()]
        for cell in dict.fromkeys(cells):
            with suppress(InputError):
                name = self.input_name(f"{address(cell)}#{written_numbers.ALL}")
                new = other._own_value(address(cell))
                if not math.isnan(new) and (new != self.input_value(name) or self._formula(cell)):
                    values[name] = new
        for sheet in (name for name in self._source.book.parts if name in other._source.book.parts):
            ours, theirs = self._formulas(sheet), other._formulas(sheet)
            for place in sorted(ours.keys() & theirs.keys()):
                cell = Cell(sheet, *place)
                if ours[place] != theirs[place] and cell not in self._source.columns:
                    edits = written_numbers.edits(self._formula(cell), other._formula(cell))
                    values |= {f"{address(cell)}#{at}": value for at, value in edits.items()}
        return values

    def _formulas(self, sheet: str) -> dict[Place, Formula]:
        with self._working():
            return self._source.book.sheet(sheet).formulas

    def is_linear_in(self, names: Sequence[str]) -> bool | None:
        own = [name for name in names if self._own_input(name)]
        cells = [cell for name in own if (cell := self._cell(name)) and not self._formula(cell)]
        if len(cells) < len(own):
            return None
        with self._working():
            return not cells or self._source.is_linear_in(cells)

    def rival_bounds(self) -> dict[tuple[int, int], list[float]]:
        found, tightest = self._source.bounds(), (self.problem.lower, self.problem.upper)
        return {
            (side, column): bounds
            for (side, column), bounds in found.items()
            if len(bounds) > 1 and (max, min)[side](bounds) == tightest[side][column]
        }

    def _unknown(self, name: str) -> InputError:
        if meaning := definition(self._source.book, self._source.sheet, name.strip()):
            cause = f"the name {quoted(name)} stands for {quoted(meaning)}, and not for one cell"
            return InputError(cause, name)
        return super()._unknown(name)

    def limit_input(self, row: int) -> str:
        """A cell may be the limit of several rows, which then move together."""
        cell = self._limit_cells[row] if row < len(self._limit_cells) else None
        return address(cell) if cell and cell in self._cells else super().limit_input(row)

    @cached_property
    def _limit_cells(self) -> list[Cell | None]:
        pairs = (pair for pairs in self._source.pairs.values() for pair in pairs)
        return [pair.limit for pair in pairs if pair.row is not None]

    # Names and blocks

    @cached_property
    def _former_names(self) -> tuple[list[str], list[str]]:
        with self._working():
            return self._source.former_names()

    @property
    def former_row_names(self) -> Sequence[str]:
        return self._former_names[0]

    @property
    def former_column_names(self) -> Sequence[str]:
        return self._former_names[1]

    @cached_property
    def _layout(self) -> Layout:
        with self._working():
            return Layout(self._source, self.original._cells, self.changes)

    @property
    def blocks(self) -> list[Block]:
        return self._layout.blocks

    @cached_property
    def totals(self) -> dict[str, str]:
        if self._original:
            return self._original.totals
        with self._working():
            return self._layout.totals(self._source.evaluator.changed({}))

    def label(self, name: str) -> str:
        if found := self._written_number(name):
            text, label = self._formula(found[0]), self.label(address(found[0]))
            if found[1] == written_numbers.ALL:
                return label + f" (in place of {text[:40]})" * bool(text)
            number = formatted(self.original.input_value(name))
            return f"{label} (the {number} in {text if len(text) < 40 else 'its formula'})"
        if not (cell := self._source.objective_cell if name == "objective" else self._cell(name)):
            return super().label(name)
        with self._working():
            return self.original._layout.label(cell) or address(cell)

    def number_format(self, name: str) -> str:
        cell = self._source.objective_cell if name == "objective" else self._cell(name)
        with self._working():
            return self._source.labels.styles.code(cell) if cell else ""

    # Under a plan

    def value(self, name: str, x: ArrayLike) -> float:
        """Also any cell, defined name or formula, whether it is linear or not."""
        plan = self._plan(x)
        if self._is_of_the_matrix(name):
            return super().value(name, plan)
        try:
            costs, constant = self.linear(name)
        except InputError:
            costs, constant = self._vector(self._scalar(name, self._under(plan)), name)
        return total(costs, constant, plan)

    def _under(self, plan: Floats) -> Evaluator:
        """The last one is kept, since a page asks for many cells under one plan."""
        with self._working():
            if not self._last or self._last[0] != plan.tobytes():
                cells = dict(zip(self._source.columns, map(decimal, plan.tolist()), strict=True))
                self._last = plan.tobytes(), self._source.evaluator.changed(cells)
            return self._last[1]

    def linear(self, name: str) -> tuple[Floats, float]:
        if self._is_of_the_matrix(name):
            return super().linear(name)
        return self._vector(self._scalar(name), name)

    def _is_of_the_matrix(self, name: str) -> bool:
        is_input = matrix_inputs.NAME.fullmatch(name)
        return bool(is_input) or (not self._cell(name) and self._is_name(name))

    @cached_property
    def _asked(self) -> Evaluator:
        """The model's own evaluator stays as it is, or what is asked for would count as input."""
        return self._source.evaluator.changed({})

    def _scalar(self, name: str, evaluator: Evaluator | None = None) -> Scalar:
        with self._working(), _as_input_error(name):
            if cell := self._cell(name) or self._labelled(name):
                return (evaluator or self._asked).value(cell)
            evaluator = evaluator or self._source.evaluator.changed({})
            values = self._source.results(name, quoted(name), evaluator)
        if len(values) != 1:
            raise InputError(f"{quoted(name)} gives {len(values):,} values, and not one", name)
        return values[0]

    def _labelled(self, label: str) -> Cell | None:
        totals = (name for name, own in self.totals.items() if own.casefold() == label.casefold())
        return next(map(self._cell, totals), None) or self.original._layout.input_labelled(label)

    def _vector(self, value: Scalar, name: str) -> tuple[Floats, float]:
        costs = np.zeros(self.problem.columns)
        with self._working(), _as_input_error(name):
            amount = self._source.amount(value, self._cell(name) or quoted(name))
            if not isinstance(amount, Linear):
                return costs, float(amount)
            costs[list(amount.terms())] = list(map(float, amount.terms().values()))
            return costs, float(amount.constant)

    def filled(self, x: ArrayLike | None, tables: Mapping[str, Rows] | None = None) -> bytes:
        """The workbook with the changed cells, the plan if there is one, and `tables` as sheets."""
        plan = None if x is None else self._plan(x).tolist()
        if apart := [one for one in self.changes.items() if matrix_inputs.NAME.fullmatch(one[0])]:
            tables = {
                "Other changes": [("Change that no cell holds", "Value"), *apart],
                **(tables or {}),
            }
        return filled_in(self._content, self._source.sheet, plan, tables, self._source.changes)


@contextmanager
def _as_input_error(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, LimitError):
        raise
    except ReadError as error:
        raise InputError(error.cause, name) from error


def _restored(
    content: bytes, limits: Limits, sheet: str, name: str, maximize: bool, changes: dict[str, float]
) -> Model:
    model = load_workbook(content, limits, sheet)
    model.problem = replace(model.problem, name=name, maximize=maximize)
    return model.changed(changes) if changes else model
