"""Statements about kinds of variable: `int x, y`, `x, y >= 0 and integer`, `GIN X`."""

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
LINDO_BOUNDS = {"slb": AT_LEAST, "sub": AT_MOST}

NEGATIVE = "These variables may be negative, because their bounds allow it: {}."
TWICE = "These variables are bounded twice on the same side, and the last holds: {}."
ZERO_OR_ONE = "After END, INT means 0 or 1, as in LINDO. For any whole number write GIN: {}."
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
        while self._lists_names(0) and (is_section or not tokens.token.starts_line):
            self._apply(TITLES[title.word], self._column(tokens.advance()))
            while tokens.take(",", "and") and tokens.token.kind == "name":
                self._apply(TITLES[title.word], self._column(tokens.advance()))
        return True

    def read_described_list(self) -> bool:
        """`x, y >= 0 and integer`, `z unrestricted`, `all variables are integers`."""
        tokens = self._tokens
        start = tokens.at
        names = self._listed_names()
        qualities: list[str | tuple[int, float]] = []
        is_list = names is not None and len(names) != 1
        if is_list and tokens.token.kind == "relation" and not self._phrase_ahead():
            qualities.append((tokens.take_relation(), self._number()))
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

    def read_qualities(self) -> list[str]:
        """The rest of the line, as far as it says such things as `and integer`."""
        tokens = self._tokens
        found: list[str] = []
        while True:
            start = tokens.at
            while not tokens.token.starts_line and tokens.take(*FILLERS):
                pass
            phrase = None if tokens.token.starts_line else self._phrase_ahead()
            if not phrase:
                tokens.at = start
                return found
            found.append(phrase[0])
            tokens.advance(phrase[1])

    def read_lindo(self, is_doubtful: bool) -> bool:
        """What may follow END. There INT means 0 or 1, and a count means the first variables."""
        tokens = self._tokens
        word = tokens.token.word
        if word in LINDO_BOUNDS:
            tokens.advance()
            column = self._named_column()
            self.bound(column, LINDO_BOUNDS[word], self._number(), replaces=True)
            return True
        if word not in ("gin", "int", "inte", "integer", "free"):
            return False
        tokens.advance()
        if tokens.token.text.isdecimal() and len(tokens.token.text) < 10:
            columns = list(range(len(self._builder.column_names))[: int(tokens.advance().text)])
        else:
            columns = [self._named_column()]
            while not tokens.token.starts_line and self._is_known(tokens.token):
                columns.append(self._named_column())
        for column in columns:
            if word.startswith("int") and is_doubtful:
                self._builder.note(ZERO_OR_ONE, self._builder.column_names[column])
            self._apply({"gin": INTEGER, "free": FREE}.get(word, BINARY), column)
        return True

    def describe(self, columns: list[int], qualities: list[str]) -> None:
        for column in columns:
            for quality in qualities:
                self._apply(quality, column)

    def bound(self, column: int, relation: int, value: float, replaces: bool = False) -> None:
        """Bounds all hold, except in the formats in which a later one `replaces` an earlier one."""
        if not replaces:
            self._signs.add(column)
        for side, stated, tighter in ((AT_LEAST, self._lower, max), (AT_MOST, self._upper, min)):
            if relation in (side, EQUAL):
                earlier = stated.get(column, value)
                if replaces and earlier != value and math.isfinite(earlier):
                    self._builder.note(TWICE, self._builder.column_names[column])
                stated[column] = value if replaces else tighter(earlier, value)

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
        is_title = token.word in (*TITLES, "end", "bounds", "bound") and not self._is_known(token)
        is_alone = following.kind in ("name", END) or following.text in (",", ";")
        return token.kind == "name" and not is_title and (is_alone or following.starts_line)

    def _is_known(self, token: Token) -> bool:
        return self._expressions.find(token.text) is not None

    def _named_column(self) -> int:
        if self._tokens.token.kind != "name":
            raise self._tokens.unexpected("a variable")
        return self._column(self._tokens.advance())

    def _column(self, token: Token) -> int:
        column = self._expressions.column(token)
        self.declared.add(column)
        return column

    def _number(self) -> float:
        tokens = self._tokens
        sign = -1.0 if tokens.token.text == "-" else 1.0
        tokens.take("+", "-")
        token = tokens.advance()
        if token.word in INFINITY:
            return sign * math.inf
        if token.kind != "number":
            raise ReadError(f"expected a number, but found {quoted(token.text)}", token.line)
        return sign * parse_number(token.text, token.line)
