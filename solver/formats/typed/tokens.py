"""The tokens of a typed model. Comments are dropped, and nothing is refused here."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solver.formats.building import RELATIONS
from solver.formats.errors import ReadError, quoted

PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–—×·⋅∙∗÷⁄：", "0123456789---*****//:")
FRACTIONS = {"½": "(1/2)", "⅓": "(1/3)", "⅔": "(2/3)", "¼": "(1/4)", "¾": "(3/4)"}
COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|\\|!(?!=)|(?<!\S)#)[^\n]*", re.DOTALL)
_LETTER = r"[^\W\d²³¹⁰⁴-⁹¼-¾⅐-⅞]"
_INDEX = r"\[[\w,.' -]{1,255}\]|\([\w,.']{1,255}\)|\{[\w,]{1,255}\}"
TOKEN = re.compile(
    r"(?P<space>\s+)"
    r"|(?P<constraints>(?i:subject(?:ed)?[ \t]+to(?:[ \t]+(?:the[ \t]+)?constraints)?"
    r"|such[ \t]+that|s\.[ ]?t\.?)(?![\w.]))"
    r"|(?P<number>[0-9.]{0,40}[0-9],[0-9][0-9.,]*|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<sense>(?i:(?:max|min)(?:imi[sz]e)?)(?=\())"
    rf"|(?P<name>{_LETTER}(?:{_LETTER}|[0-9'#&@~$]|\.(?=\w)|{_INDEX})*)"
    r"|(?P<relation>[<>][ ]?=|=[<>=]|[<>=≤≥⩽⩾≦≧])"
    r"|(?P<symbol>.)"
)
END = "end of file"


class Token(NamedTuple):
    kind: str  # number, name, relation, constraints, symbol or END
    text: str
    line: int
    starts_line: bool
    spaced: bool  # whether a blank comes before it

    @property
    def word(self) -> str:
        return self.text.lower()


class Tokens:
    """A list of tokens, and a place in it."""

    def __init__(self, text: str) -> None:
        self.all = list(_scan(text))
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


def _scan(text: str) -> Iterator[Token]:
    text = COMMENT.sub(lambda found: "\n" * found[0].count("\n") or " ", text.translate(PLAIN))
    # In 1½ the two parts are added, not multiplied; such a number is left to be refused.
    text = re.sub(r"(?<![0-9])(?<![0-9] )[½⅓⅔¼¾]", lambda found: FRACTIONS[found[0]], text)
    line, last_line, spaced = 1, 0, True
    for found in TOKEN.finditer(text):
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
