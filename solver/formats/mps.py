"""Reads MPS: the choice between free and fixed format, the sections, and what they add up to.

A section's title starts its line, so an indented word is never one. A range R widens a row with the
right-hand side b up to b + |R| if it is G, or E with R above 0, and otherwise down to b - |R|.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Context, Decimal
from typing import Self

import numpy as np

from solver.formats import mps_fields
from solver.formats._mps_tables import Tables, repeated_entry
from solver.formats.draft import Draft
from solver.formats.errors import LimitError, ReadError, quoted, unmeetable, unsupported
from solver.formats.limits import Limits
from solver.formats.written import Reading, WrittenRow
from solver.problem import INFINITE_FROM, Floats, Matrix

Fields = Callable[[str, int], list[str]] | None

OBJECTIVE = -1
TABLES = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"}
EXTRA_ROWS = {"LAZYCONS", "USERCUTS"}
SENSE_SECTIONS = {"OBJSENSE", "OBJSENS", "OBJSENCE"}
SECTIONS = TABLES | EXTRA_ROWS | SENSE_SECTIONS | {"NAME", "OBJNAME", "ENDATA"}
REFUSED = {
    "QUADOBJ": "a quadratic objective",
    "QMATRIX": "a quadratic objective",
    "QSECTION": "a quadratic part",
    "QCMATRIX": "a quadratic constraint",
    "CSECTION": "a conic constraint",
    "SOS": "a special ordered set (SOS)",
    "SETS": "a special ordered set (SOS)",
    "INDICATORS": "an indicator constraint",
    "GENCONS": "a general constraint",
    "PWLOBJ": "a piecewise-linear objective",
}
SENSE = re.compile(r"(max|min)(imi[sz]e|imum)?", re.IGNORECASE)
SENSE_COMMENT = re.compile(r"\*\s*SENSE\s*:\s*(max|min)", re.IGNORECASE)
MAXIMIZING_PROSE = re.compile(r"\bmax(imi[sz](e|ation))?\b", re.IGNORECASE)
GLPK_COMMENT = re.compile(r"\* Format: +(Fixed|Free) MPS")
# Its name for an unnamed constraint. Row 0 is the objective.
GLPK_ROW = re.compile(r"R(?!0000000)\d{7}")
# A float's shortest spelling never has so many digits in a row.
LONG_NUMBER = re.compile(r"\d\.\d{21,40}([eE][+-]?\d{1,3})?")

FREED = "A negative upper bound with no lower bound makes the lower bound minus infinity for {}."
BINARY = "Marked integer columns with no bound of their own lie between 0 and 1: {}."


def read_mps(text: Iterable[str], limits: Limits) -> Reading:
    """Free format is tried first. If no format fits, the one that got furthest names the cause."""
    errors = []
    for fields in _layouts(text):
        reader = _Reader(limits, fields)
        try:
            reader.read(text)
        except LimitError:
            raise
        except ReadError as error:
            # Without its traceback, which would keep the whole draft alive.
            errors.append(ReadError(error.cause, error.line))
            continue
        if reader.tables.ambiguous and fields is None:
            with suppress(ReadError):
                return _Reader(limits, mps_fields.by_characters).read(text).reading()
        return reader.reading()
    raise max(errors, key=lambda error: error.line or math.inf)


def _layouts(text: Iterable[str]) -> Iterator[Fields]:
    yield None
    yield mps_fields.by_characters
    if not all(block.isascii() for block in text):
        yield mps_fields.by_bytes


class _Reader:
    def __init__(self, limits: Limits, fields: Fields) -> None:
        self.draft = Draft(limits)
        self.tables = Tables(self.draft, fields)
        self.section = ""
        self.seen: set[str] = set()
        self.stated_sense: bool | None = None
        self.commented_sense: bool | None = None
        self.prose_maximizes = False
        self.from_glpk = False
        self.objective_line = 0
        self.ignored_from = 0

    def read(self, text: Iterable[str]) -> Self:
        for block in text:
            for line in self.tables.read(block):
                self._take(line)
        return self

    def reading(self) -> Reading:
        if self.section != "ENDATA":
            raise self._error("the file ends without ENDATA, so it may have been cut short")
        self._settle_objective()
        self._settle_bounds()
        if self.ignored_from:
            self.draft.warnings.append(
                f"The text after ENDATA is ignored, from line {self.ignored_from} on."
            )
        problem = self.draft.problem(self._matrix(), *self._row_limits())
        lower, upper = problem.row_lower, problem.row_upper
        ranges = {
            row: WrittenRow(0.0, float(lower[row]), float(upper[row]), {}, self._direction(row))
            for row in self.tables.ranges
        }
        return Reading(problem, ranges)

    def _take(self, line: str) -> None:
        words = line.split()
        keyword = "" if line[0].isspace() else words[0].upper()
        if words[0][0] in "*$":
            self._comment(line)
        elif keyword in REFUSED and (len(words) < 3 or keyword == "CSECTION"):
            raise unsupported(f"{REFUSED[keyword]} (section {keyword})", self.tables.line)
        elif self.section == "ENDATA":
            self.ignored_from = self.ignored_from or self.tables.line
        elif keyword in SECTIONS and not (keyword == self.tables.section and len(words) > 2):
            self._begin(keyword, line[len(words[0]) :].strip())
        elif self.tables.section and len(words) > 1:
            self.tables.take(line)
        elif self.section in SENSE_SECTIONS or self.section == "OBJNAME":
            self._argument(line.strip())
        elif words[0].upper() in SECTIONS:
            raise self._error(f"{quoted(words[0])} is indented, but a section starts in column 1")
        else:
            raise self._error(f"expected a section such as ROWS, but found {quoted(line.strip())}")

    def _comment(self, line: str) -> None:
        if found := SENSE_COMMENT.match(line):
            self.commented_sense = found[1].lower() == "max"
            # PuLP bounds variables that have dropped out of the model, and lists them nowhere else.
            self.tables.bounds_may_add_columns = True
        self.from_glpk |= bool(GLPK_COMMENT.match(line))
        self.draft.read_renaming(line, self.tables.line)

    def _begin(self, section: str, rest: str) -> None:
        if self.section in SENSE_SECTIONS and self.stated_sense is None:
            raise self._error("OBJSENSE must be followed by MAX or MIN")
        if section == "NAME" and self.seen & TABLES:
            raise self._error("a second model begins before the first has reached ENDATA")
        self.section = section
        self.seen.add(section)
        self.tables.section = section if section in TABLES else ""
        if section == "NAME":
            # Old files go on in prose after a wide gap.
            self.draft.name = re.split(r"\s\s|\t", rest, maxsplit=1)[0]
            self.prose_maximizes = bool(MAXIMIZING_PROSE.search(rest))
        elif section in EXTRA_ROWS:
            self.tables.section = "ROWS"
            self.draft.note("The rows of {} are read as ordinary constraints.", section)
        elif section in SENSE_SECTIONS or section == "OBJNAME":
            self._argument(rest)
        elif len(_uncommented(rest).split()) > 1:
            raise self._error(f"{section} must stand alone, but is followed by {quoted(rest)}")

    def _argument(self, text: str) -> None:
        if not (text := _uncommented(text)):
            return
        if self.section == "OBJNAME":
            self.tables.objective_name = text
            self.objective_line = self.tables.line
        elif not SENSE.fullmatch(text):
            raise self._error(f"OBJSENSE must be MAX or MIN, but is {quoted(text)}")
        elif self.stated_sense is (not text.lower().startswith("max")):
            raise self._error("OBJSENSE says both MAX and MIN")
        else:
            self.stated_sense = text.lower().startswith("max")

    def _settle_objective(self) -> None:
        draft, tables = self.draft, self.tables
        if self.objective_line and not tables.has_objective():
            raise ReadError(
                f"OBJNAME must come before ROWS and name an N row, "
                f"but names {quoted(tables.objective_name)}",
                self.objective_line,
            )
        if "ROWS" not in self.seen and "COLUMNS" not in self.seen:
            raise self._error("the file has neither ROWS nor COLUMNS, so it holds no model")
        if not tables.objective_name:
            draft.warnings.append("There is no N row, so any feasible point is optimal.")
        if tables.ranges.pop(OBJECTIVE, 0.0):
            draft.warnings.append("A range on the objective row means nothing and is ignored.")
        self._settle_sense()
        self._settle_constant()
        if self.from_glpk:
            self._warn_of_glpk()

    def _settle_sense(self) -> None:
        draft = self.draft
        if self.stated_sense is not None:
            draft.maximize = self.stated_sense
        elif self.commented_sense:
            draft.maximize = True
            draft.warnings.append(
                "The objective is maximized, because of the comment *SENSE:Maximize. "
                "Other solvers may ignore that sense and minimize."
            )
        elif self.commented_sense is None and self.prose_maximizes:
            draft.warnings.append(
                "The NAME line speaks of maximizing, but the file has no OBJSENSE section, "
                "so the objective is minimized. Check that this is the sense you mean."
            )

    def _settle_constant(self) -> None:
        line = self.tables.row_lines.get(OBJECTIVE, 0)
        side = self.tables.right_sides.pop(OBJECTIVE, 0.0)
        if math.isinf(side):
            raise ReadError("the objective's constant is infinite", line)
        self.draft.constant = 0.0 - side

    def _warn_of_glpk(self) -> None:
        """Its MPS files can mean another model than the one that it holds."""
        losses = []
        if self.stated_sense is None:
            losses.append("It does not record the sense, so the objective is minimized.")
        if constant := self.draft.constant:
            losses.append(f"It means {-constant:g} by the constant that is read as {constant:g}.")
        if GLPK_ROW.fullmatch(self.tables.objective_name):
            losses.append("A free row may stand in for the objective, which it then leaves out.")
        if losses:
            self.draft.warnings.append(" ".join(["GLPK seems to have written this file.", *losses]))

    def _settle_bounds(self) -> None:
        draft = self.draft
        lower, upper = np.asarray(draft.lower), np.asarray(draft.upper)
        marked = np.zeros(len(upper), dtype=bool)
        marked[self.tables.marked_columns] = True
        upper[draft.unstated_lower(marked & np.isnan(upper), BINARY)] = 1.0
        lower[draft.unstated_lower(upper < 0, FREED)] = -np.inf

    def _matrix(self) -> Matrix:
        draft = self.draft
        matrix = draft.matrix()
        count = len(draft.entry_values)
        if matrix.nnz == count:
            return matrix
        places = np.asarray(draft.entry_rows, np.int64) << 32 | np.asarray(draft.entry_columns)
        repeated = np.ones(count, dtype=bool)
        repeated[np.unique(places, return_index=True)[1]] = False
        entry = int(repeated.argmax())
        raise repeated_entry(
            draft.columns.names[draft.entry_columns[entry]],
            draft.row_names[draft.entry_rows[entry]],
            self.tables.late_lines[entry - count],
        )

    def _row_limits(self) -> tuple[Floats, Floats]:
        tables = self.tables
        kinds = np.array(tables.row_kinds, dtype="U1")
        sides = np.zeros(len(kinds))
        sides[list(tables.right_sides)] = list(tables.right_sides.values())
        lower = np.where(kinds == "L", -np.inf, sides)
        upper = np.where(kinds == "G", np.inf, sides)
        for row, width in tables.ranges.items():
            text, side = tables.written_ranges[row], float(sides[row])
            if self._direction(row) > 0:
                upper[row] = _far_end(side, abs(width), text, 1)
            else:
                lower[row] = _far_end(side, abs(width), text, -1)
        for row in np.flatnonzero((lower >= INFINITE_FROM) | (upper <= -INFINITE_FROM)).tolist():
            raise unmeetable("row", self.draft.row_names[row], tables.row_lines[row])
        return lower, upper

    def _direction(self, row: int) -> int:
        """Whether the row's range reaches up from its right-hand side, or down."""
        kind = self.tables.row_kinds[row]
        return 1 if kind == "G" or (kind == "E" and self.tables.ranges[row] > 0) else -1

    def _error(self, cause: str) -> ReadError:
        return ReadError(cause, self.tables.line)


def _uncommented(text: str) -> str:
    return re.split(r"(?:^|\s)\$", text, maxsplit=1)[0].strip()


def _far_end(side: float, width: float, written_range: str, direction: int) -> float:
    if width >= INFINITE_FROM:
        return direction * math.inf
    if LONG_NUMBER.fullmatch(written_range):
        # Some pairs of floats differ by no float, so the digits beyond a float's are honoured.
        return float(Context(prec=60).fma(direction, Decimal(written_range), Decimal(side)))
    return side + direction * width
