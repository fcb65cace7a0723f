"""lp_solve's format, as its version 5.5.2.5 reads it. Every statement ends with a semicolon."""

import re

from solver.formats.errors import AmbiguityError, ReadError, quoted, unsupported
from solver.formats.limits import Limits
from solver.formats.typed.declarations import REFUSED, TITLES
from solver.formats.typed.source import Source
from solver.formats.typed.statements import Bounds, Textbook
from solver.formats.typed.tokens import END, SENSE

KEYWORDS = ("int", "integer", "bin", "binary", "free", "sec", "sos", "sos1", "sos2")

ADDED = "A term with no sign before it is added, as in lp_solve. That was done with {}."
TIGHTER = "These variables are bounded twice on the same side, and the tighter bound holds: {}."
UNFINISHED = "The last statement has no semicolon; check that the model is complete."
ONLY_ON_RIGHT = "These stand only on the right of constraints, and are read as variables: {}."


class LpSolve(Textbook):
    allows_empty_rows = True

    def __init__(self, source: Source, limits: Limits) -> None:
        super().__init__(source, limits)
        self.signs_decide = False
        self.expressions.adds_neighbour = self._adds_neighbour

    def _sense(self) -> None:
        tokens = self.tokens
        if SENSE.fullmatch(tokens.token.word):
            super()._sense()
        elif tokens.token.text != ";":
            raise AmbiguityError(
                "the objective says neither max nor min, and the versions of lp_solve differ on "
                "what that means; begin it with max: or min:",
                tokens.token.line,
            )

    def _is_heading(self, count: int) -> bool:
        return False

    def _objective_goes_on(self) -> bool:
        return self._side_goes_on()

    def _side_goes_on(self) -> bool:
        """Before a declaration, a semicolon is missing."""
        return not self._at_title()

    def _at_word(self, *words: str) -> bool:
        """Within a statement, or before a minus, a word is a variable."""
        is_term = not self._follows_semicolon() or self.tokens.ahead(1).text == "-"
        return not is_term and super()._at_word(*words)

    def _adds_neighbour(self) -> bool:
        tokens = self.tokens
        token = tokens.token
        if token.kind == "name":
            if not self.expressions.at_variable() or (token.starts_line and self._at_title()):
                return False
        elif token.kind != "number":
            return False
        elif re.fullmatch(r"0\d\d", token.text):
            raise ReadError(
                f"{quoted(token.text)} follows a blank; write numbers without thousands separators",
                token.line,
            )
        self.builder.note(ADDED, token.text)
        return True

    def _at_title(self) -> bool:
        """Whether `int`, `free` or the like stands here, and is not a variable of that name."""
        token, following = self.tokens.token, self.tokens.ahead(1)
        if token.word not in TITLES:
            return False
        is_new = self.expressions.find(token.text) is None
        if token.word not in KEYWORDS:
            return is_new and following.kind == "name" and self._follows_semicolon()
        return following.kind == "name" or (following.text == ";" and is_new)

    def _follows_semicolon(self) -> bool:
        return self.tokens.all[self.tokens.at - 1].text == ";"

    def _declaration(self) -> bool:
        tokens = self.tokens
        if not self._at_title():
            return tokens.ahead(1).text == ":" and super()._declaration()
        title = tokens.advance()
        quality = TITLES[title.word]
        while tokens.token.kind == "name":
            if quality == REFUSED:
                raise unsupported("a semi-continuous variable or a special ordered set", title.line)
            if tokens.token.starts_line and self._at_title():
                break
            self.declarations.redeclare(self.declarations.named_column(), quality)
            tokens.take("," if self.expressions.find("and") is not None else "and", ",")
        return True

    def _finish(self, expected: str) -> None:
        if self.tokens.token.kind == END:
            self.builder.note(UNFINISHED)
        elif not self.tokens.take(";"):
            raise self.tokens.unexpected("a semicolon")

    def _bound(self, name: str, column: int, bounds: Bounds, is_bare: bool) -> bool:
        """Any constraint on one variable is its bound, unless it has a name."""
        for relation, value in () if name else bounds:
            if self.declarations.changes_bound(column, relation, value):
                self.builder.note(TIGHTER, self.builder.column_names[column])
            self.declarations.bound(column, relation, value)
        return not name

    def _only_on_right(self, column: int) -> None:
        self.builder.note(ONLY_ON_RIGHT, self.builder.column_names[column])

    def _add_warnings(self) -> None:
        """None are needed: the format says that < means at most."""
