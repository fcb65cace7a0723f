"""Reads the CPLEX LP format: its sections and their statements.

A section's word may also be a variable's name; where it stands decides which it is.
"""

import math
import re
from array import array
from collections.abc import Iterable

import numpy as np

from solver.formats._lp_scanner import Scanner, Token
from solver.formats.draft import INTEGER, Draft, unused_name
from solver.formats.errors import ReadError, quoted, unmeetable, unsupported
from solver.formats.limits import Limits
from solver.formats.lp_words import UPPER_HALF, Kind
from solver.formats.numerals import is_number, parse_number
from solver.problem import INFINITE_FROM, Problem

Terms = dict[int, float]

# Looking a member up in its enumeration would be slow, once for every token.
NAME, LABEL, SIGN, OPERATOR = Kind.NAME, Kind.LABEL, Kind.SIGN, Kind.OPERATOR
END_OF_FILE = Kind.END_OF_FILE
AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
SENSES = ("maximize", "minimize")
REFUSED = {
    "semi-continuous": "the semi-continuous variable",
    "sos": "the special ordered set (SOS)",
    "piecewise": "the piecewise-linear part",
    "general constraints": "the general constraint",
}
NAME_COMMENT = re.compile(r"\\\*? ?(?:Problem name:|Problem:|Model) (.*?)(?:\*\\)?")
GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")

ONLY_DECLARED = "These variables are in neither the objective nor a constraint; misspelt? {}."
CROSSED = (
    "In LP format a negative upper bound leaves the lower bound at 0, so the bounds cross for {}. "
    "State a lower bound, such as -inf, to allow negative values."
)
MOVED = "Variables on the right of these constraints are moved to the left: {}."
SAME_LABEL = "Several constraints have the same name, so the later ones are numbered: {}."
LIKE_SECTION = "With its colon, {} is read as the name of a constraint, not as a section."
EXTRA_ROWS = "The rows under {} are read as ordinary constraints."


def read_lp(text: Iterable[str], limits: Limits) -> Problem:
    return _Reader(text, limits).read()


class _Reader:
    def __init__(self, text: Iterable[str], limits: Limits) -> None:
        self.draft = Draft(limits)
        self.row_lower = array("d")
        self.row_upper = array("d")
        self.last_terms: Terms = {}
        self.binaries: set[int] = set()
        self.titles_have_colons = False
        self.scanner = Scanner(text, self.draft, self._comment)

    def read(self) -> Problem:
        self._objective()
        while self.scanner.token.kind is not END_OF_FILE:
            title = self.scanner.advance()
            if title.section == "end":
                self._after_end()
                break
            self._section(title)
        else:
            self.draft.warnings.append("The model has no End line; check that it is complete.")
        self._settle_bounds()
        self._settle_row_names()
        limits = np.asarray(self.row_lower), np.asarray(self.row_upper)
        return self.draft.problem(self.draft.matrix(), *limits)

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
        if scanner.token.text.lower() == "problem":
            scanner.advance()
            if scanner.token.section not in SENSES:
                self.draft.name = scanner.advance().text
        if scanner.token.section not in SENSES:
            raise scanner.unexpected("Minimize or Maximize")
        title = scanner.advance()
        self.draft.maximize = title.section == "maximize"
        if scanner.token.text == "multi" and not scanner.token.starts_line:
            raise unsupported("a model with several objectives", title.line)
        if scanner.token.kind is LABEL:
            scanner.advance()
        if not (scanner.token.starts_line and self._at_section()):
            terms: Terms = {}
            constant = scanner.expression(terms)
            if math.isinf(constant):
                raise ReadError("the objective's constant is infinite", title.line)
            self.draft.constant += constant
            for column, cost in terms.items():
                self.draft.costs[column] = cost
        if scanner.token.section is None and scanner.token.kind is not END_OF_FILE:
            raise scanner.unexpected("+, - or Subject To")

    def _at_section(self) -> bool:
        token = self.scanner.token
        if token.kind is LABEL and token.section:
            alone = self.scanner.following.starts_line
            titled = self.titles_have_colons or (token.text.istitle() and not token.indented)
            if alone and titled and token.section not in SENSES:
                return True
            if alone or titled:
                self.draft.note(LIKE_SECTION, token.text)
        return token.kind is END_OF_FILE or self.scanner.at_section()

    def _section(self, title: Token) -> None:
        section = title.section
        if section in SENSES:
            raise unsupported("a model with several objectives", title.line)
        if section in ("general", "binary"):
            self._integers(title)
        elif section in REFUSED:
            # HiGHS writes these titles even with nothing under them.
            if not self._at_section() or self._at_listed_name(title):
                name = self.scanner.token
                raise unsupported(f"{REFUSED[section]} {quoted(name.text)}", name.line)
        elif section == "bounds":
            while not self._at_section():
                self._bound()
        else:
            self.titles_have_colons |= title.kind is LABEL or title.text.endswith(":")
            while not self._at_section():
                self._constraint()
                if section == "extra constraints":
                    self.draft.note(EXTRA_ROWS, title.text)

    def _after_end(self) -> None:
        token = self.scanner.token
        if token.kind is not END_OF_FILE:
            self.draft.warnings.append(f"The text after End is ignored, from line {token.line} on.")

    def _constraint(self) -> None:
        scanner = self.scanner
        line = scanner.token.line
        name = scanner.advance().text if scanner.token.kind is LABEL else ""
        terms: Terms = {}
        # HiGHS leaves the left of an empty row blank.
        blank = bool(name) and scanner.token.kind is OPERATOR
        left = 0.0 if blank else scanner.expression(terms)
        operator = scanner.comparison("+, - or a comparison such as <=")
        if terms or blank:
            lower, upper = _interval(operator, self._right_side(terms, name, line) - left)
        else:
            lower, upper = self._from_the_left(left, operator, terms)
        token = scanner.token
        if token.kind is OPERATOR:
            raise ReadError("a constraint with two sides has the form 1 <= x + y <= 5", token.line)
        if not (token.starts_line or token.kind is LABEL or token.section):
            raise scanner.unexpected("the end of the constraint")
        if not (lower < INFINITE_FROM and upper > -INFINITE_FROM):
            raise unmeetable("constraint", name or self._default_name(), line)
        self._add_row(name, terms, lower, upper, line)

    def _right_side(self, terms: Terms, name: str, line: int) -> float:
        """It ends with its line, since the next constraint may begin with a sign."""
        columns = self.draft.columns
        known = len(columns)
        moved: Terms = {}
        constant = self.scanner.expression(moved, True)
        # In `x <= 5 kg` or `x <= 1O` no variable is meant.
        if len(columns) > known:
            raise ReadError(
                f"expected a number on the right, but found {quoted(next(reversed(columns)))}; "
                "if it is a variable, move it to the left",
                line,
            )
        for column, value in moved.items():
            terms[column] = terms.get(column, 0.0) - value
            self.draft.note(MOVED, name or self._default_name())
        return constant

    def _from_the_left(self, left: float, operator: int, terms: Terms) -> tuple[float, float]:
        """The rest of `4 <= x + y` or `4 <= x + y <= 12`."""
        scanner = self.scanner
        middle = scanner.expression(terms, True)
        if terms and scanner.token.kind is SIGN:
            middle += scanner.expression(terms)
        if scanner.token.kind is not OPERATOR:
            if terms:
                return _interval(-operator, left - middle)
            if scanner.token.kind is not LABEL and not self._at_section():
                raise scanner.unexpected("a variable on the line of the comparison")
            return _interval(operator, middle - left)
        line = scanner.token.line
        outer: Terms = {}
        second, right = scanner.comparison("a comparison"), scanner.expression(outer, True)
        if outer or second != operator or operator == EQUAL:
            raise ReadError("a constraint with two sides has the form 1 <= x + y <= 5", line)
        ends = (left - middle, right - middle)
        return ends if operator == AT_MOST else ends[::-1]

    def _default_name(self) -> str:
        return f"r{len(self.draft.row_names) + 1}"

    def _add_row(self, name: str, terms: Terms, lower: float, upper: float, line: int) -> None:
        draft = self.draft
        if (
            draft.row_names
            and name == draft.row_names[-1] + UPPER_HALF
            and (lower, self.row_upper[-1], terms) == (-math.inf, math.inf, self.last_terms)
        ):
            self.row_upper[-1] = upper
            return
        draft.add_entries(draft.add_row(name, line), terms, line)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self.last_terms = terms

    def _bound(self) -> None:
        scanner = self.scanner
        stated = []
        if scanner.token.kind is not NAME:
            value = scanner.signed_number("a bound such as 0 <= x <= 5")
            stated.append((-scanner.comparison("a comparison (a bound has no coefficient)"), value))
        if scanner.token.kind is not NAME:
            raise scanner.unexpected("a variable")
        name = scanner.advance()
        if not stated and scanner.token.text.lower() == "free":
            scanner.advance()
            stated = [(AT_LEAST, -math.inf), (AT_MOST, math.inf)]
        elif not stated or scanner.token.kind is OPERATOR:
            operator = scanner.comparison("a comparison or 'free' (a bound has one variable)")
            if stated and operator * stated[0][0] != -1:
                raise ReadError("a bound with two sides has the form 1 <= x <= 5", name.line)
            stated.append((operator, scanner.signed_number("a number")))
        column = self._declared(name)
        for operator, value in stated:
            if operator != AT_MOST:
                self.draft.set_lower(column, value, name.text, name.line)
            if operator != AT_LEAST:
                self.draft.set_upper(column, value, name.text, name.line)

    def _declared(self, name: Token) -> int:
        if name.text not in self.draft.columns:
            self.draft.note(ONLY_DECLARED, name.text)
        return self.scanner.column(name)

    def _integers(self, title: Token) -> None:
        scanner = self.scanner
        while self._at_listed_name(title) or not self._at_section():
            if scanner.token.kind is not NAME:
                raise scanner.unexpected(f"a variable under {quoted(title.text)}")
            name = scanner.advance()
            column = self._declared(name)
            self.draft.note(INTEGER, name.text)
            if title.section == "binary":
                self.binaries.add(column)

    def _at_listed_name(self, title: Token) -> bool:
        """A variable called `bin` or `gen` is in the list unless it is laid out like the title."""
        token = self.scanner.token
        return (
            token.kind is NAME
            and token.text in self.draft.columns
            and (
                not token.starts_line
                or token.indented != title.indented
                or token.text.islower() != title.text.islower()
            )
        )

    def _settle_bounds(self) -> None:
        draft = self.draft
        lower, upper = np.asarray(draft.lower), np.asarray(draft.upper)
        binaries = list(self.binaries)
        lower[binaries] = np.fmax(lower[binaries], 0.0)
        upper[binaries] = np.fmin(upper[binaries], 1.0)
        draft.unstated_lower(upper < 0, CROSSED)

    def _settle_row_names(self) -> None:
        names = self.draft.row_names
        taken = set(names)
        seen = set()
        for row, name in enumerate(names):
            if name in seen:
                self.draft.note(SAME_LABEL, name)
                names[row] = unused_name(f"{name[:100]}_{row + 1}", taken)
            elif name:
                seen.add(name)
            else:
                names[row] = unused_name(f"r{row + 1}", taken)


def _interval(operator: int, side: float) -> tuple[float, float]:
    return (-math.inf if operator == AT_MOST else side, math.inf if operator == AT_LEAST else side)
