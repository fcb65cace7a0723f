"""The tokens of a typed model. Nothing is refused here."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from solver.formats.building import RELATIONS
from solver.formats.errors import ReadError, quoted

LETTER = r"[^\W\d²³¹⁰⁴-⁹¼-¾⅐-⅞]"
INDEX = r"\[[\w,.' -]{1,255}\]|\([\w,.']{1,255}\)|\{[\w,]{1,255}\}"
SUBJECT_TO = (
    r"(?i:subject(?:ed)?[ \t]+to(?:[ \t]+(?:the[ \t]+)?constraints)?"
    r"|such[ \t]+that|s\.[ ]?t\.?)(?![\w.])"
)
SENSE = re.compile(r"(max|min)(imi[sz]e|imum)?")
SIGNS = ("+", "-")
END = "end of file"


class Token(NamedTuple):
    kind: str  # number, name, relation, constraints, closing (the word End), symbol or END
    text: str
    line: int
    starts_line: bool
    spaced: bool  # whether a blank comes before it

    @property
    def word(self) -> str:
        return self.text.lower()


class Tokens:
    """A list of tokens, and a place in it. `name_signs` are further signs that names may hold."""

    def __init__(self, text: str, name_signs: str = "") -> None:
        self.all = list(_scan(text, _pattern(name_signs)))
        self.at = 0

    @property
    def token(self) -> Token:
        return self.all[self.at]

    def ahead(self, count: int) -> Token:
        return self.all[min(self.at + count, len(self.all) - 1)]

    def advance(self, count: int = 1) -> Token:
        token = self.token
        self.at = min(self.at + count, len(self.all) - 1)
        return token

    def take(self, *words: str) -> bool:
        """Pass the token if it is one of these."""
        found = self.token.word in words
        self.advance(found)
        return found

    def mark(self, at: int, kind: str) -> None:
        """Make a keyword of a word that could also have been a variable."""
        self.all[at] = self.all[at]._replace(kind=kind)

    def take_relation(self) -> int:
        return RELATIONS[self.advance().text.replace(" ", "")]

    def rest_of_line(self, most: int) -> list[Token]:
        """This token and those after it on its line."""
        line = self.token.line
        following = self.all[self.at : min(self.at + most, len(self.all) - 1)]
        return [token for token in following if token.line == line]

    def unexpected(self, expected: str) -> ReadError:
        token = self.token
        if token.text and token.text in "^²³[":
            cause = "a power or a quadratic term cannot be solved: only linear models are supported"
            return ReadError(cause, token.line)
        found = "the end of the file" if token.kind == END else quoted(token.text)
        return ReadError(f"expected {expected}, but found {found}", token.line)


def spelled(tokens: list[Token]) -> str:
    return "".join(" " * token.spaced + token.text for token in tokens).strip()


@cache
def _pattern(name_signs: str) -> re.Pattern[str]:
    signs = re.escape("'#&@~$" + name_signs)
    return re.compile(
        rf"(?P<space>\s+)|(?P<constraints>{SUBJECT_TO})"
        r"|(?P<number>[0-9.]{0,40}[0-9],[0-9][0-9.,]*"
        r"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
        r"|(?P<sense>(?i:(?:max|min)(?:imi[sz]e)?)(?=\())"
        rf"|(?P<name>{LETTER}(?:{LETTER}|{INDEX}|[0-9{signs}]|\.(?=\w))*)"
        r"|(?P<relation>[<>][ ]?=|=[<>=]|[<>=≤≥⩽⩾≦≧])"
        r"|(?P<symbol>.)"
    )


def _scan(text: str, pattern: re.Pattern[str]) -> Iterator[Token]:
    line, last_line, spaced = 1, 0, True
    for found in pattern.finditer(text):
        kind = found.lastgroup or ""
        if kind == "space":
            line += found[0].count("\n")
        else:
            yield Token(
                "name" if kind == "sense" else kind, found[0], line, line != last_line, spaced
            )
            last_line = line
        spaced = kind == "space"
    yield Token(END, "", max(last_line, 1), True, True)
