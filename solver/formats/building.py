"""Collects variables and constraints that are linear expressions, and makes a problem of them."""

import math
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal, localcontext

import numpy as np
from scipy import sparse

from solver.formats.draft import unused_name
from solver.formats.errors import ReadError, listed
from solver.formats.limits import Limits, check_count, check_name, check_nonzeros
from solver.formats.linear import ARITHMETIC, Amount, Linear, difference
from solver.formats.written import WrittenRow, as_limit
from solver.problem import Problem

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
RELATIONS = {
    **dict.fromkeys(("<=", "=<", "<", "≤", "⩽", "≦"), AT_MOST),
    **dict.fromkeys(("=", "=="), EQUAL),
    **dict.fromkeys((">=", "=>", ">", "≥", "⩾", "≧"), AT_LEAST),
}


class Builder:
    def __init__(self, limits: Limits, spend: Callable[[int], object] = int) -> None:
        self.maximize = False
        self.objective: Amount = Decimal(0)
        self.name = ""
        self.column_names: list[str] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.row_names: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.written: dict[int, WrittenRow] = {}
        self._limits, self._spend = limits, spend
        self._starts, self._columns, self._values = array("q", [0]), array("i"), array("d")
        self._noted: dict[str, dict[str, None]] = {}

    def add_variable(self, name: str, line: int | None = None) -> int:
        check_name(name, self._limits, line)
        check_count(len(self.column_names) + 1, "columns", self._limits, line)
        self.column_names.append(name)
        self.lower.append(0.0)
        self.upper.append(math.inf)
        self.integer.append(False)
        return len(self.column_names) - 1

    def make_binary(self, column: int) -> None:
        self.integer[column] = True
        self.lower[column] = max(self.lower[column], 0.0)
        self.upper[column] = min(self.upper[column], 1.0)

    def add_row(
        self,
        name: str,
        amount: Amount,
        sides: list[tuple[int, Decimal]],
        line: int | None = None,
        right: Linear | None = None,
    ) -> None:
        """Require `amount` to stand in each relation to its number. The name may be empty.

        `right` is a sum of variables, with no constant, that is added to those numbers.
        """
        check_name(name, self._limits, line)
        check_count(len(self.row_names) + 1, "rows", self._limits, line)
        if right is not None:
            amount = difference(amount, right)
        terms = amount.terms(self._spend) if isinstance(amount, Linear) else {}
        constant = amount.constant if isinstance(amount, Linear) else amount
        check_nonzeros(len(self._values) + len(terms), self._limits, line)
        self._spend(len(terms))
        self._columns.extend(terms)
        self._values.extend(map(float, terms.values()))
        self._starts.append(len(self._values))
        self.row_names.append(name)
        self.row_lower.append(-math.inf)
        self.row_upper.append(math.inf)
        row = len(self.row_names) - 1
        moved = {} if right is None else {at: float(value) for at, value in right.terms().items()}
        if constant or moved:
            self.written[row] = WrittenRow(float(constant), -math.inf, math.inf, moved)
        for relation, side in sides:
            self.limit_row(row, relation, side - constant, side)

    def limit_row(self, row: int, relation: int, limit: Decimal, as_written: Decimal) -> None:
        """`limit` holds for the row's terms, and `as_written` for them and its constant."""
        written = self.written.get(row)
        if relation != AT_MOST:
            self.row_lower[row] = float(limit)
            written = written and written._replace(lower=as_limit(float(as_written)))
        if relation != AT_LEAST:
            self.row_upper[row] = float(limit)
            written = written and written._replace(upper=as_limit(float(as_written)))
        if written:
            self.written[row] = written

    def copy_row(self, name: str, other: "Builder", row: int) -> None:
        """Add a row as another builder with the same variables has it."""
        start, end = other._starts[row], other._starts[row + 1]
        self._columns += other._columns[start:end]
        self._values += other._values[start:end]
        self._starts.append(len(self._values))
        if row in other.written:
            self.written[len(self.row_names)] = other.written[row]
        self.row_names.append(name)
        self.row_lower.append(other.row_lower[row])
        self.row_upper.append(other.row_upper[row])

    def columns_in_rows(self) -> set[int]:
        return set(self._columns)

    def note(self, warning: str, name: str = "") -> None:
        """Give a warning once. The names take the place of its `{}`."""
        self._noted.setdefault(warning, {})[name] = None

    def problem(self) -> Problem:
        costs, constant = np.zeros(len(self.column_names)), self.objective
        if isinstance(constant, Linear):
            terms, constant = constant.terms(self._spend), constant.constant
            costs[list(terms)] = list(map(float, terms.values()))
        parts = np.asarray(self._values), np.asarray(self._columns), np.asarray(self._starts)
        row_names = self._distinct_row_names()
        check_name(self.name, self._limits)
        try:
            return Problem.from_arrays(
                costs,
                sparse.csr_array(parts, shape=(len(row_names), len(costs))),
                self.row_lower,
                self.row_upper,
                self.lower,
                self.upper,
                self.maximize,
                constant=float(constant),
                name=self.name,
                row_names=row_names,
                column_names=self.column_names,
                warnings=[text.replace("{}", listed(names)) for text, names in self._noted.items()],
                integer=np.array(self.integer, bool),
            )
        except ValueError as error:
            raise ReadError(f"the model's numbers are out of range: {error}") from error

    def _distinct_row_names(self) -> list[str]:
        taken = set(self.row_names)
        names: dict[str, None] = {}
        for row, name in enumerate(self.row_names, 1):
            if not name or name in names:
                name = unused_name(f"{name[:100]}_{row}" if name else f"r{row}", taken)
            names[name] = None
        return list(names)


@contextmanager
def decimal_arithmetic() -> Iterator[None]:
    """Readers that use `Linear` work inside this."""
    try:
        with localcontext(ARITHMETIC):
            yield
    except ArithmeticError as error:
        raise ReadError("the model's numbers are out of range: one is beyond 1e308") from error
