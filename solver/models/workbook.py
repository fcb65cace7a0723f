"""A model for Solver, whose inputs are cells."""

import io
import math
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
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
from solver.formats.sheets.reading import read_sheet, refusing_faults
from solver.formats.sheets.values import Cell, Scalar, UnusableError
from solver.formats.sheets.workbook import Workbook
from solver.models import matrix_inputs
from solver.models.blocks import Block
from solver.models.cells import address, cell_named
from solver.models.errors import InputError, decimal
from solver.models.layout import Layout
from solver.models.model import Model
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

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[Any, ...]]:
        source = self._source
        return _restored, (
            self._content,
            source.limits,
            source.sheet,
            self.problem.name,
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
            found = self._original._cells | found | self._source.changes
        order = {sheet: at for at, sheet in enumerate(self._source.book.parts)}
        return dict(sorted(found.items(), key=lambda item: (order[item[0].sheet], item[0])))

    @cached_property
    def inputs(self) -> dict[str, float]:
        return {address(cell): float(value) for cell, value in self._cells.items()}

    def _cell(self, name: str) -> Cell | None:
        with self._working():
            return cell_named(self._source.book, self._source.sheet, name)

    def _own_input(self, name: str) -> str:
        if matrix_inputs.NAME.fullmatch(name):
            return ""
        if not (cell := self._cell(name) or self.original._layout.input_labelled(name)):
            return ""
        with self._working():
            sheet, formula = (
                self._source.book.sheet(cell.sheet),
                self._source.evaluator.formula_text(cell),
            )
        if cell in self._source.columns:
            fault = "is a variable cell, whose value the solve chooses"
        elif formula:
            fault = f"holds the formula {quoted(formula)}; change an input that it uses"
        elif not isinstance(sheet.values.get(cell[1:]), Decimal | None):
            fault = "holds no number, so it is not an input"
        else:
            return address(cell)
        raise InputError(f"the cell {quoted(address(cell))} {fault}", name)

    def _own_value(self, name: str) -> float:
        if name in self.inputs:
            return self.inputs[name]
        value = self._scalar(name)
        return float(value or 0) if isinstance(value, Decimal | None) else math.nan

    def _with_own(self, values: dict[str, float], new: Iterable[str]) -> Self:
        cells = {name: cell for name in values if (cell := self._cell(name))}
        for name, value in values.items():
            if math.isinf(value):
                raise InputError(f"the cell {quoted(name)} cannot hold an infinite value", name)
        try:
            with self._working():
                changes = {cells[name]: decimal(value) for name, value in values.items()}
                source = self._source.changed(changes) if changes else self._source
                model = type(self)(source, self._content, self._lock)
                unused = [name for name in new if cells[name] not in self._cells]
                used = source.evaluator.inputs() if unused else {}
        except ReadError as error:
            name = next(iter(values)) if len(values) == 1 else ""
            raise InputError(
                f"with {'that change' if name else 'those changes'}, {error.cause}", name
            ) from error
        for name in unused:
            if cells[name] not in used:
                raise InputError(
                    f"the cell {quoted(name)} is not an input, since neither the objective nor a "
                    "constraint depends on it",
                    name,
                )
        model.problem = replace(model.problem, name=self.problem.name)
        return model

    def limit_input(self, row: int) -> str:
        """A cell may be the limit of several rows, which then move together."""
        cell = self._limit_cells[row]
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
        if not (cell := self._cell(name)):
            return name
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
        found = self._scalar(name)
        if isinstance(found, UnusableError) and found.varies:
            with self._working():
                cells = dict(zip(self._source.columns, map(decimal, plan.tolist()), strict=True))
                found = self._scalar(name, self._source.evaluator.changed(cells))
        costs, constant = self._vector(found, name)
        return float(costs @ plan + constant)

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
            if cell := self._cell(name):
                return (evaluator or self._asked).value(cell)
            evaluator = evaluator or self._source.evaluator.changed({})
            values = self._source.results(name, quoted(name), evaluator)
        if len(values) != 1:
            raise InputError(f"{quoted(name)} gives {len(values):,} values, and not one", name)
        return values[0]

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
    content: bytes, limits: Limits, sheet: str, name: str, changes: dict[str, float]
) -> Model:
    model = load_workbook(content, limits, sheet)
    model.problem = replace(model.problem, name=name)
    return model.changed(changes) if changes else model
