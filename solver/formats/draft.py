"""What the two text readers fill in, and how it becomes a problem."""

import json
import math
import re
from array import array
from collections import defaultdict
from contextlib import suppress

import numpy as np
from scipy import sparse

from solver.formats.errors import ReadError, listed, quoted
from solver.formats.limits import Limits, check_count, check_name
from solver.problem import INFINITE_FROM, Floats, Matrix, Problem

# Our writers record so each name that the format cannot spell.
RENAMING = re.compile(r'. (Row|Column) (\S+) stands for (".*")\s*')
NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|infinity)", re.ASCII)
WITH_COMMA = re.compile(r"[+-]?[\d.]*,[\d.,]+(e[+-]?\d+)?")
NOT_A_NUMBER = re.compile(r"[+-]?([qs]?nan(\(\w*\))?|1\.#(qnan|ind)0*)")

INTEGER = "Integer columns are relaxed to continuous ones, so their values may be fractional: {}."
TWICE_BOUNDED = "These columns are bounded twice on the same side, and the last holds: {}."


class Draft:
    """A model while it is read. Entries are triplets, in any order."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.name = ""
        self.maximize = False
        self.constant = 0.0
        self.row_names: list[str] = []
        self.columns: dict[str, int] = {}
        self.costs = array("d")
        self.entry_rows = array("i")
        self.entry_columns = array("i")
        self.entry_values = array("d")
        # By column; only those that the file states.
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.warnings: list[str] = []
        self._noted: dict[str, dict[str, None]] = defaultdict(dict)
        self._true_names: dict[str, dict[str, str]] = {"Row": {}, "Column": {}}

    def admit(self, name: str, count: int, what: str, line: int) -> None:
        """Check a new row or column, which brings their number to `count`."""
        check_name(name, self.limits, line)
        check_count(count, what, self.limits, line)

    def add_column(self, name: str, line: int) -> int:
        column = self.columns[name] = len(self.columns)
        self.admit(name, column + 1, "columns", line)
        self.costs.append(0.0)
        return column

    def set_lower(self, column: int, value: float, name: str, line: int) -> None:
        self._set_bound(self.lower, 1, column, value, name, line)

    def set_upper(self, column: int, value: float, name: str, line: int) -> None:
        self._set_bound(self.upper, -1, column, value, name, line)

    def _set_bound(
        self,
        stated: dict[int, float],
        inwards: int,
        column: int,
        value: float,
        name: str,
        line: int,
    ) -> None:
        if value * inwards >= INFINITE_FROM:
            raise unmeetable("column", name, line)
        earlier = stated.get(column, value)
        if earlier != value and abs(earlier) < INFINITE_FROM:
            self.note(TWICE_BOUNDED, name)
        stated[column] = value

    def only_negative_upper(self) -> dict[int, str]:
        """The columns on which the two formats disagree: below 0, with no lower bound stated."""
        names = list(self.columns)
        return {
            column: names[column]
            for column, upper in self.upper.items()
            if upper < 0 and column not in self.lower
        }

    def note(self, warning: str, name: str) -> None:
        """Add a name to those that take the place of `{}` in one warning."""
        self._noted[warning][name] = None

    def read_renaming(self, comment: str, line: int) -> None:
        if found := RENAMING.fullmatch(comment):
            with suppress(ValueError):
                name = json.loads(found[3]).encode().decode()
                self._true_names[found[1]][found[2]] = name
            names = self._true_names[found[1]]
            self.admit(names.get(found[2], ""), len(names), "names", line)

    def matrix(self) -> Matrix:
        """The entries, with those that share a place added."""
        places = (np.asarray(self.entry_rows), np.asarray(self.entry_columns))
        shape = (len(self.row_names), len(self.columns))
        return sparse.csc_array((np.asarray(self.entry_values), places), shape=shape)

    def problem(self, matrix: Matrix, row_lower: Floats, row_upper: Floats) -> Problem:
        noted = [warning.format(listed(names)) for warning, names in self._noted.items()]
        check_name(self.name, self.limits)
        try:
            return Problem.from_arrays(
                np.asarray(self.costs),
                matrix,
                row_lower,
                row_upper,
                self._filled(self.lower, 0.0),
                self._filled(self.upper, math.inf),
                self.maximize,
                constant=self.constant,
                name=self.name,
                row_names=_restored(self.row_names, self._true_names["Row"]),
                column_names=_restored(list(self.columns), self._true_names["Column"]),
                warnings=self.warnings + noted,
            )
        except ValueError as error:
            raise ReadError(f"the model's numbers are out of range: {error}") from error

    def _filled(self, stated: dict[int, float], default: float) -> Floats:
        values = np.full(len(self.columns), default)
        values[list(stated)] = list(stated.values())
        return values


def _restored(names: list[str], true_names: dict[str, str]) -> list[str]:
    return [true_names.get(name, name) for name in names] if true_names else names


def unused_name(wanted: str, taken: set[str]) -> str:
    """A name like `wanted` that was not taken, and now is."""
    while wanted in taken:
        wanted += "_"
    taken.add(wanted)
    return wanted


def _plain(text: str) -> str:
    return text.lower().replace("−", "-")


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(_plain(text)))


def parse_number(text: str, line: int) -> float:
    """Any spelling of a number, Fortran's included; `float` alone takes too much and too little."""
    plain = _plain(text)
    if is_number(text):
        return float(plain.replace("d", "e"))
    if NOT_A_NUMBER.fullmatch(plain):
        raise ReadError(f"{quoted(text)} is NaN (not a number); a value is missing", line)
    if WITH_COMMA.fullmatch(plain):
        raise ReadError(
            f"{quoted(text)} has a decimal comma or a thousands separator; "
            "write numbers with a decimal point and nothing else, as in 1234.5",
            line,
        )
    raise ReadError(f"expected a number, but found {quoted(text)}", line)


def unmeetable(what: str, name: str, line: int) -> ReadError:
    return ReadError(
        f"the {what} {quoted(name)} has an infinite limit on the wrong side, which no value can "
        "meet (infinity starts at 1e20)",
        line,
    )
