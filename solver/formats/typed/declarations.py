"""Statements about kinds of variable: `int x, y`, `x, y >= 0 and integer`."""

import math
import re

from solver.formats.building import AT_LEAST, AT_MOST, EQUAL, Builder
from solver.formats.errors import ReadError, quoted, unsupported
from solver.formats.numerals import parse_number
from solver.formats.typed.expressions import INFINITY, Expressions
from solver.formats.typed.tokens import END, Token, Tokens

INTEGER, BINARY, FREE, NON_NEGATIVE, REFUSED = "integer", "binary", "free", "sign", "refused"
# The words that come before a list of names.
TITLES = {
    **dict.fromkeys(("int", "integer", "integers", "gen", "general", "generals", "gin"), INTEGER),
    **dict.fromkeys(("bin", "binary", "binaries"), BINARY),
    "free": FREE,
    **dict.fromkeys(("sec", "sin", "semi", "semis", "sos", "sos1", "sos2"), REFUSED),
}
# The phrases that come after one, with a blank after each token.
PHRASES = {
    r"(int|integers?|integral|whole( numbers?)?|(in|∈) (z|ℤ)) ": INTEGER,
    r"(bin|binary|(= )?0 or 1|(in|∈|=) \{ (0,1|0 , 1) \}) ": BINARY,
    r"(free|urs|unrestricted( in sign)?) ": FREE,
    r"non( -)? ?negative ": NON_NEGATIVE,
}
FILLERS = ("and", "are", "is", "must", "be", "all", "a", "an", ",")

NEGATIVE = "These variables may be negative, because their bounds allow it: {}."
TWICE = "These variables are bounded twice on the same side, and the last holds: {}."
REPLACED = "A declaration replaces the earlier bounds of these variables: {}."
NOT_FREE = "These variables are declared free, but another line keeps them at least 0: {}."
BOTH_LIMITS = "In a line such as 0 <= x, y <= 1, both limits hold for each variable: {}."
ONLY_DECLARED = "These variables are in neither the objective nor a constraint; misspelt? {}."


class Declarations:
    """Each method that begins with `read` says whether it found its statement."""

    def __init__(self, tokens: Tokens, builder: Builder, expressions: Expressions) -> None:
        self.declared: set[int] = set()
        self._tokens, self._builder, self._expressions = tokens, builder, expressions
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._signs: set[int] = set()
        self._binary: set[int] = set()
        self._free: set[int] = set()
        self._for_all: list[str | tuple[int, float]] = []

    def read_titled_list(self) -> bool:
        """`int x, y;`, or a title alone on its line with the names below it."""
        tokens = self._tokens
        title, following = tokens.token, tokens.ahead(1)
        if title.word not in TITLES or self._expressions.find(title.text) is not None:
            return False
        if following.text == ":" and not self._lists_names(2):
            return False
        if TITLES[title.word] == REFUSED:
            raise unsupported("a semi-continuous variable or a special ordered set", title.line)
        if not following.starts_line and following.text != ":" and following.kind != "name":
            return False
        tokens.advance(2 if following.text == ":" else 1)
        is_section = tokens.token.starts_line
        if tokens.token.kind == "name" and tokens.ahead(1).kind == "relation":
            raise ReadError(f"expected only names after {quoted(title.text)}", tokens.token.line)
        while self._lists_names(0) and (is_section or not tokens.token.starts_line):
            self._apply(TITLES[title.word], self._column(tokens.advance()))
            while tokens.take(",", "and") and tokens.token.kind == "name":
                self._apply(TITLES[title.word], self._column(tokens.advance()))
        return True

    def read_described_list(self) -> bool:
        """`x, y >= 0 and integer`, `z unrestricted`, `all variables are integers`."""
        tokens = self._tokens
        start = tokens.at
        if self._read_enclosed_list():
            return True
        names = self._listed_names()
        qualities: list[str | tuple[int, float]] = []
        is_list = names is not None and len(names) != 1
        if is_list and tokens.token.kind == "relation" and not self._phrase_ahead():
            qualities.append((tokens.take_relation(), self.number()))
        qualities += self.read_qualities() if names is not None else []
        if not qualities:
            tokens.at = start
            return False
        if not names:
            self._for_all += qualities
        for name in names or ():
            for quality in qualities:
                self._apply(quality, self._column(name))
        return True

    def _read_enclosed_list(self) -> bool:
        """`0 <= x, y <= 1`."""
        tokens = self._tokens
        start, signed = tokens.at, tokens.token.text == "-"
        if tokens.ahead(signed + 1).kind != "relation" or tokens.ahead(signed).kind != "number":
            return False
        first = self.number()
        relation = tokens.take_relation()
        names = self._listed_names() or []
        is_list = len(names) > 1 and names[0].line == names[-1].line
        if not is_list or tokens.token.kind != "relation" or tokens.take_relation() != relation:
            tokens.at = start
            return False
        qualities: list[str | tuple[int, float]] = [(-relation, first), (relation, self.number())]
        qualities += self.read_qualities()
        for name in names:
            self._builder.note(BOTH_LIMITS, name.text)
            for quality in qualities:
                self._apply(quality, self._column(name))
        return True

    def read_qualities(self) -> list[str]:
        """The rest of the line, as far as it says such things as `and integer` or `(binary)`."""
        tokens = self._tokens
        found: list[str] = []
        while True:
            start = tokens.at
            is_bracketed = not tokens.token.starts_line and tokens.take("(")
            while not tokens.token.starts_line and tokens.take(*FILLERS):
                pass
            phrase = None if tokens.token.starts_line else self._phrase_ahead()
            if not phrase or (is_bracketed and tokens.ahead(phrase[1]).text != ")"):
                tokens.at = start
                return found
            found.append(phrase[0])
            tokens.advance(phrase[1] + is_bracketed)

    def describe(self, columns: list[int], qualities: list[str]) -> None:
        for column in columns:
            for quality in qualities:
                self._apply(quality, column)

    def bound(self, column: int, relation: int, value: float, replaces: bool = False) -> None:
        """Bounds all hold, except in the formats in which a later one `replaces` an earlier one."""
        if not replaces:
            self._signs.add(column)
        elif self.changes_bound(column, relation, value):
            self._builder.note(TWICE, self._builder.column_names[column])
        for side, stated, tighter in ((AT_LEAST, self._lower, max), (AT_MOST, self._upper, min)):
            if relation in (side, EQUAL):
                stated[column] = value if replaces else tighter(stated.get(column, value), value)

    def redeclare(self, column: int, quality: str) -> None:
        """As lp_solve and LINDO do, let `free` and `binary` replace the bounds so far."""
        if quality != FREE:
            self._builder.integer[column] = True
        if quality != INTEGER:
            lower, upper = (-math.inf, math.inf) if quality == FREE else (0.0, 1.0)
            if self._lower.get(column, lower) > lower or self._upper.get(column, upper) < upper:
                self._builder.note(REPLACED, self._builder.column_names[column])
            self._lower[column], self._upper[column] = lower, upper

    def changes_bound(self, column: int, relation: int, value: float) -> bool:
        """Whether another finite bound was stated on the same side."""
        sides = ((AT_LEAST, self._lower), (AT_MOST, self._upper))
        earlier = [stated.get(column, value) for side, stated in sides if relation in (side, EQUAL)]
        return any(bound != value and math.isfinite(bound) for bound in earlier)

    def settle(self, signs_decide: bool) -> None:
        """Where `signs_decide`, as in a textbook, `x <= 0` asks for a negative variable."""
        builder = self._builder
        for column in range(len(builder.column_names)):
            for quality in self._for_all:
                self._apply(quality, column)
        for column, value in self._upper.items():
            builder.upper[column] = value
            if signs_decide and column in self._signs and value <= 0 and column not in self._lower:
                self._lower[column] = -math.inf
                builder.note(NEGATIVE, builder.column_names[column])
        for column, value in self._lower.items():
            builder.lower[column] = value
            if value == 0 and column in self._free:
                builder.note(NOT_FREE, builder.column_names[column])
        for column in self._binary:
            builder.make_binary(column)

    def _apply(self, quality: str | tuple[int, float], column: int) -> None:
        if isinstance(quality, tuple):
            self.bound(column, *quality)
        elif quality == INTEGER:
            self._builder.integer[column] = True
        elif quality == BINARY:
            self._binary.add(column)
        else:
            self._free.update([column] * (quality == FREE))
            self.bound(column, AT_LEAST, -math.inf if quality == FREE else 0.0)

    def _listed_names(self) -> list[Token] | None:
        """An empty list stands for all variables, and None for no list."""
        tokens = self._tokens
        if tokens.token.word == "all" and not self._is_known(tokens.token):
            tokens.advance()
            tokens.take("variables", "vars")
            tokens.take("are")
            return []
        names = []
        while tokens.token.kind == "name":
            names.append(tokens.advance())
            start = tokens.at
            if not (tokens.take(",") | tokens.take("and")) or self._phrase_ahead():
                tokens.at = start
                break
        return names or None

    def _phrase_ahead(self) -> tuple[str, int] | None:
        tokens = self._tokens
        if self._is_known(tokens.token):
            return None
        text = "".join(f"{token.word} " for token in tokens.rest_of_line(6))
        for pattern, quality in PHRASES.items():
            if found := re.match(pattern, text):
                return quality, found[0].count(" ")
        return None

    def _lists_names(self, ahead: int) -> bool:
        """Whether a name stands there that begins neither a constraint nor another section."""
        token, following = self._tokens.ahead(ahead), self._tokens.ahead(ahead + 1)
        is_title = token.word in (*TITLES, "bounds", "bound") and not self._is_known(token)
        is_alone = following.kind in ("name", "closing", END) or following.text in (",", ";")
        return token.kind == "name" and not is_title and (is_alone or following.starts_line)

    def _is_known(self, token: Token) -> bool:
        return self._expressions.find(token.text) is not None

    def named_column(self) -> int:
        if self._tokens.token.kind != "name":
            raise self._tokens.unexpected("a variable")
        return self._column(self._tokens.advance())

    def _column(self, token: Token) -> int:
        column = self._expressions.column(token)
        self.declared.add(column)
        return column

    def number(self) -> float:
        tokens = self._tokens
        sign = -1.0 if tokens.token.text == "-" else 1.0
        tokens.take("+", "-")
        token = tokens.advance()
        if token.word in INFINITY:
            return sign * math.inf
        if token.kind != "number":
            raise ReadError(f"expected a number, but found {quoted(token.text)}", token.line)
        return sign * parse_number(token.text, token.line)
