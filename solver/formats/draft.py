"""What the two text readers fill in, and how it becomes a problem."""

import json
import re
from collections import defaultdict
from contextlib import suppress
from itertools import compress

import numpy as np
from scipy import sparse

from solver.formats._store import Store
from solver.formats.errors import ReadError, listed
from solver.formats.limits import Limits, check_name
from solver.problem import Flags, Floats, Matrix, Problem

# Our writers record so each name that the format cannot spell.
RENAMING = re.compile(r'. (Row|Column) (\S+) stands for (".*")\s*')

# The names that are noted under this heading become integer marks, and not a warning.
INTEGER = "integer"


class Draft(Store):
    """A model while it is read."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        self.name = ""
        self.maximize = False
        self.constant = 0.0
        self.warnings: list[str] = []
        self._noted: dict[str, dict[str, None]] = defaultdict(dict)
        self._true_names: dict[str, dict[str, str]] = {"Row": {}, "Column": {}}

    def unstated_lower(self, among: Flags, warning: str) -> Flags:
        """Those of the columns `among` that have no lower bound, which the warning then names."""
        found = among & np.isnan(self.lower)
        for name in compress(self.columns.names, found.tolist()):
            self.note(warning, name)
        return found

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

    def true_names(self, rows: list[str], columns: list[str]) -> tuple[list[str], list[str]]:
        true = self._true_names
        return _restored(rows, true["Row"]), _restored(columns, true["Column"])

    def matrix(self) -> Matrix:
        """The entries, with those that share a place added."""
        places = (np.asarray(self.entry_rows), np.asarray(self.entry_columns))
        shape = (len(self.row_names), len(self.columns))
        return sparse.csc_array((np.asarray(self.entry_values), places), shape=shape)

    def problem(self, matrix: Matrix, row_lower: Floats, row_upper: Floats) -> Problem:
        integer = np.zeros(len(self.columns), bool)
        integer[[self.columns.find(name) for name in self._noted.pop(INTEGER, ())]] = True
        noted = [warning.format(listed(names)) for warning, names in self._noted.items()]
        row_names, column_names = self.true_names(self.row_names, self.columns.names)
        check_name(self.name, self.limits)
        try:
            return Problem.from_arrays(
                np.asarray(self.costs),
                matrix,
                row_lower,
                row_upper,
                np.where(np.isnan(self.lower), 0.0, self.lower),
                np.where(np.isnan(self.upper), np.inf, self.upper),
                self.maximize,
                constant=self.constant,
                name=self.name,
                row_names=row_names,
                column_names=column_names,
                warnings=self.warnings + noted,
                integer=integer,
            )
        except ValueError as error:
            raise ReadError(f"the model's numbers are out of range: {error}") from error


def _restored(names: list[str], true_names: dict[str, str]) -> list[str]:
    return [true_names.get(name, name) for name in names] if true_names else names


def unused_name(wanted: str, taken: set[str]) -> str:
    """A name like `wanted` that was not taken, and now is."""
    while wanted in taken:
        wanted += "_"
    taken.add(wanted)
    return wanted
