"""Reads the CPLEX LP format: its sections, and what they add up to.

A section's word may also be a variable's name; where it stands decides which it is.
"""

import math
import re
from collections.abc import Iterable
from enum import Flag, auto

import numpy as np

from solver.formats._lp_scanner import Kind, Scanner, Token
from solver.formats._lp_statements import Statements
from solver.formats.draft import Draft, unused_name
from solver.formats.errors import ReadError, quoted, unsupported
from solver.formats.limits import Limits
from solver.formats.lp_words import SENSES
from solver.formats.numerals import is_number, parse_number
from solver.formats.written import Reading

REFUSED = {
    "semi-continuous": "the semi-continuous variable",
    "sos": "the special ordered set (SOS)",
    "piecewise": "the piecewise-linear part",
    "general constraints": "the general constraint",
}
NAME_COMMENT = re.compile(r"\\\*? ?(?:Problem name:|Problem:|Model) (.*?)(?:\*\\)?")
GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")

CROSSED = (
    "In LP format a negative upper bound leaves the lower bound at 0, so the bounds cross for {}. "
    "State a lower bound, such as -inf, to allow negative values."
)
SAME_LABEL = "Several constraints have the same name, so the later ones are numbered: {}."
NO_END = "The model has no End line; check that it is complete."
AFTER_END = "The text after End is ignored, from line {} on."
EXTRA_ROWS = "The rows under {} are read as ordinary constraints."


class Doubt(Flag):
    """What suggests that a text which the LP format can read was typed by other rules."""

    NONE = 0
    NO_END = auto()
    AFTER_END = auto()
    ARITHMETIC = auto()
    UNLABELLED = auto()  # no constraint has a name with a colon, as in LINDO's format


def read_lp(text: Iterable[str], limits: Limits) -> tuple[Reading, Doubt]:
    reader = _Reader(text, limits)
    return reader.read(), reader.doubts


class _Reader:
    def __init__(self, text: Iterable[str], limits: Limits) -> None:
        self.draft = Draft(limits)
        self.scanner = Scanner(text, self._comment)
        self.statements = Statements(self.scanner, self.draft)
        self.doubts = Doubt.NONE

    def read(self) -> Reading:
        self._objective()
        while self.scanner.token.kind is not Kind.END_OF_FILE:
            title = self.scanner.advance()
            if title.section == "end":
                self._after_end()
                break
            self._section(title)
        else:
            self.draft.warnings.append(NO_END)
            self.doubts |= Doubt.NO_END
        if self.statements.has_arithmetic:
            self.doubts |= Doubt.ARITHMETIC
        if not any(self.draft.row_names):
            self.doubts |= Doubt.UNLABELLED
        self._settle_bounds()
        self._settle_row_names()
        limits = np.asarray(self.statements.row_lower), np.asarray(self.statements.row_upper)
        return Reading(self.draft.problem(self.draft.matrix(), *limits), self.statements.written)

    def _comment(self, comment: str, line: int) -> None:
        draft = self.draft
        if line <= 3 and (found := NAME_COMMENT.fullmatch(comment)):
            draft.name = found[1].strip()
        elif (found := GLPK_CONSTANT.fullmatch(comment)) and is_number(found[1]):
            draft.constant += parse_number(found[1], line)
            draft.note("The objective includes the constant in GLPK's comment: {}.", found[1])
        else:
            draft.read_renaming(comment, line)

    def _objective(self) -> None:
        scanner = self.scanner
        if scanner.token.text().lower() == "problem":
            scanner.advance()
            if scanner.token.section not in SENSES:
                self.draft.name = scanner.advance().text()
        if scanner.token.section not in SENSES:
            raise scanner.unexpected("Minimize or Maximize")
        title = scanner.advance()
        self.draft.maximize = title.section == "maximize"
        if scanner.token.text() == "multi" and not scanner.token.starts_line:
            raise unsupported("a model with several objectives", title.line)
        if scanner.token.kind is Kind.LABEL:
            scanner.advance()
        if not (scanner.token.starts_line and self.statements.at_section()):
            constant = self.statements.objective()
            if math.isinf(constant):
                raise ReadError("the objective's constant is infinite", title.line)
            self.draft.constant += constant
        if scanner.token.section is None and scanner.token.kind is not Kind.END_OF_FILE:
            raise scanner.unexpected("+, - or Subject To")

    def _section(self, title: Token) -> None:
        section, statements = title.section, self.statements
        if section in SENSES:
            raise unsupported("a model with several objectives", title.line)
        if section in ("general", "binary"):
            while statements.at_listed_name(title) or not statements.at_section():
                statements.integer(title)
        elif section in REFUSED:
            # HiGHS writes these titles even with nothing under them.
            if not statements.at_section() or statements.at_listed_name(title):
                name = self.scanner.token
                raise unsupported(f"{REFUSED[section]} {quoted(name.text())}", name.line)
        elif section == "bounds":
            while not statements.at_section():
                statements.bound()
        else:
            statements.titles_have_colons |= title.kind is Kind.LABEL or title.text().endswith(":")
            while not statements.at_section():
                statements.constraint()
                if section == "extra constraints":
                    self.draft.note(EXTRA_ROWS, title.text())

    def _after_end(self) -> None:
        token = self.scanner.token
        if token.kind is not Kind.END_OF_FILE:
            self.draft.warnings.append(AFTER_END.format(token.line))
            self.doubts |= Doubt.AFTER_END

    def _settle_bounds(self) -> None:
        draft = self.draft
        lower, upper = np.asarray(draft.lower), np.asarray(draft.upper)
        binaries = list(self.statements.binaries)
        lower[binaries] = np.fmax(lower[binaries], 0.0)
        upper[binaries] = np.fmin(upper[binaries], 1.0)
        draft.unstated_lower(upper < 0, CROSSED)

    def _settle_row_names(self) -> None:
        names = self.draft.row_names
        taken = set(names)
        if len(taken) == len(names) and "" not in taken:
            return
        seen = set()
        for row, name in enumerate(names):
            if name in seen:
                self.draft.note(SAME_LABEL, name)
                names[row] = unused_name(f"{name[:100]}_{row + 1}", taken)
            elif name:
                seen.add(name)
            else:
                names[row] = unused_name(f"r{row + 1}", taken)
