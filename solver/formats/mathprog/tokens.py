"""The words and signs of a model section, one at a time."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solver.formats.errors import ReadError, quoted
from solver.formats.mathprog import ampl
from solver.formats.mathprog.syntax import Source
from solver.formats.mathprog.work import CALL, Work

COMMENT = r"#[^\n]*+|/\*(?s:.*?)\*/"
STRING = r"'(?:[^'\n]++|'')*+'" + r'|"(?:[^"\n]++|"")*+"'
GAP = re.compile(rf"(?:\s++|{COMMENT})*+")
TOKEN = re.compile(
    rf"{GAP.pattern}(?:"
    r"(?P<number>(?:[0-9]++(?:\.(?!\.)[0-9]*+)?+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+(?!\w))"
    r"|(?P<sign>s\.t\.|<==>?|==>|\*\*|<=|>=|==|<>|!=|&&|\|\||:=|\.\.|>>|<<"
    r"|(?!/\*)[-+*/^&<=>!.,:;~|()\[\]{}])"
    rf"|(?P<name>[^\W\d]\w*+)|(?P<string>{STRING})|(?P<stray>/\*|\w[\w.]*+|.)|(?P<nothing>\Z))"
)
RESERVED = frozenset(
    [
        "and",
        "by",
        "cross",
        "diff",
        "div",
        "else",
        "if",
        "in",
        "Infinity",
        "inter",
        "less",
        "mod",
        "not",
        "or",
        "symdiff",
        "then",
        "union",
        "within",
    ]
)
SPELLINGS = {"**": "^", "==": "=", "!=": "<>", "&&": "and", "||": "or", "!": "not"}
BYTES_FOR_A_TOKEN = 200


class Token(NamedTuple):
    """`kind` is number, name, string, stray or nothing, or else the sign or the reserved word."""

    kind: str
    text: str
    line: int
    start: int


class Tokens:
    def __init__(self, source: Source, work: Work) -> None:
        self.source, self._work = source, work
        self._rest = self._all()
        self.last = self.next = next(self._rest)
        self.after_next = next(self._rest)

    def _all(self) -> Iterator[Token]:
        text, line, at = self.source.text, 1, 0
        while found := TOKEN.match(text, at):
            kind = found.lastgroup or ""
            word, start = found[kind], found.start(kind)
            line += text.count("\n", at, start)
            if kind == "sign" or word in RESERVED:
                kind = SPELLINGS.get(word, word)
            at = found.end()
            yield Token(kind, word, line, start)

    def take(self) -> Token:
        self._work.spend(CALL)
        self._work.hold(BYTES_FOR_A_TOKEN)
        self.last, self.next, self.after_next = self.next, self.after_next, next(self._rest)
        return self.last

    def accept(self, kind: str) -> bool:
        if found := self.next.kind == kind:
            self.take()
        return found

    def expect(self, kind: str, wanted: str = "") -> Token:
        if self.next.kind != kind:
            raise self.unexpected(wanted or quoted(kind))
        return self.take()

    def word(self) -> str:
        """The next token if it is a name, which may be a keyword where it stands."""
        return self.next.text if self.next.kind == "name" else ""

    def error(self, cause: str, line: int | None = None) -> ReadError:
        return self.source.error(cause, line or self.next.line)

    def unexpected(self, wanted: str) -> ReadError:
        kind, text, line, _ = self.next
        if kind == "stray":
            return self.error(stray(text))
        if kind != "string" and text in ampl.WORDS:
            return self.error(ampl.lacking(f"{ampl.WORDS[text]} ({quoted(text)})"))
        if kind == "nothing":
            return self.error(f"the text ends where {wanted} should come", self.last.line)
        if "';'" in wanted and line > self.last.line:
            return self.error(
                f"a semicolon may be missing after {quoted(self.last.text)}, since line {line} "
                f"goes on with {quoted(text)}",
                self.last.line,
            )
        return self.error(f"found {quoted(text)} where {wanted} should come")


def stray(text: str) -> str:
    if text == "/*":
        return "a comment begins here with /* and is never closed"
    if text in "'\"":
        return "a text in quotes begins here and is not closed on its line"
    if text[0].isdigit():
        return f"{quoted(text)} is neither a number nor a name; a product needs its *, as in 2 * x"
    plain = {"≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "*"} | dict.fromkeys("‘’“”", "'")
    advice = f"; write {plain[text]}" if text in plain else ""
    shown = quoted(text) if text.isprintable() else f"U+{ord(text[0]):04X}"
    return f"the character {shown} has no meaning in MathProg{advice}"


def note_on_rest(source: Source, start: int) -> list[str]:
    """`start` is just past the word `end`."""
    found = re.compile(rf"{GAP.pattern};?{GAP.pattern}").match(source.text, start)
    assert found
    if found.end() == len(source.text):
        return []
    line = 1 + source.text.count("\n", 0, start)
    place = f"line {line}" + f" of {source.name}" * bool(source.name)
    return [f"The text after 'end' on {place} was passed over."]
