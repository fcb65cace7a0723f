"""A typed text without its comments and its title, and the dialect that it is in."""

import re
from collections.abc import Iterable
from enum import Enum
from functools import cached_property

from solver.formats.errors import AmbiguityError, ReadError, listed, quoted
from solver.formats.typed.tokens import LETTER, SUBJECT_TO

PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–—×·⋅∙∗÷⁄：", "0123456789---*****//:")
FRACTIONS = {"½": "(1/2)", "⅓": "(1/3)", "⅔": "(2/3)", "¼": "(1/4)", "¾": "(3/4)"}
# In 1½ the two parts are added, not multiplied; such a number is left to be refused.
FRACTION = re.compile(r"[½⅓⅔¼¾](?<![0-9].)(?<![0-9] .)")
COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|\\|!(?!=)|#(?<!\S#))[^\n]*", re.DOTALL)
LATEX = re.compile(r"\\((le|ge)q?(slant)?\b|cdot|times\b|[dt]?frac|q?quad|(in|sum)\s*[\\{_])")
NUMBERED_NAME = re.compile(r"#\d+\s*[-+<>=≤≥]")
FIRST_TITLE = re.compile(r"\A(\s*)title\b[: \t]*(.*)", re.IGNORECASE)
LATER_TITLE = re.compile(r"^([ \t]*)title[ \t]+(\w[^\n<>=]*)$", re.IGNORECASE | re.MULTILINE)

TITLED = re.compile(rf"(?<![\w.]){SUBJECT_TO}")
ST = re.compile(r"\bst\b", re.IGNORECASE)
END_WORD = re.compile(r"\bend\b", re.IGNORECASE)
LINDO_TAIL = re.compile(r"\bend\s+(gin|int|inte|integer|free|slb|sub)\s+\w", re.IGNORECASE)
NOT_LINDO = re.compile(
    r"[:;*(≤≥]|^\s*(bounds?|gen|generals?|int|integers?|bin|binary|binaries)\s*$",
    re.IGNORECASE | re.MULTILINE,
)
# Programs put the objective on a line of its own.
OBJECTIVE_BESIDE_SENSE = re.compile(r"\s*(max|min)[a-z]*:?[^\S\n]+\S", re.IGNORECASE)
WORD = re.compile(rf"{LETTER}[\w.]*")
WITH_SIGN = re.compile(rf"(?<!{LETTER})({LETTER}[\w.\[\]{{}}]{{0,255}})([/^]\S?)?")

LIKE_ARITHMETIC = "These are read as names of variables, though they look like arithmetic: {}."
AS_ARITHMETIC = (
    "Signs such as / and the comma are read as in algebra, so x/2 is half of x. "
    "Other solvers take them for part of a name."
)


class Dialect(Enum):
    TEXTBOOK = "textbook"
    LP_SOLVE = "lp_solve"
    LINDO = "LINDO"


NAME_SIGNS = {Dialect.TEXTBOOK: "", Dialect.LP_SOLVE: "[]{}/.%^", Dialect.LINDO: "/%?"}


class Source:
    """`text` has the lines of `whole`, so that their numbers are the same."""

    def __init__(self, whole: str) -> None:
        self.whole, self.title = whole, ""
        plain = whole if whole.isascii() else whole.translate(PLAIN)
        text = COMMENT.sub(lambda found: "\n" * found[0].count("\n") or " ", plain)
        self.text = FIRST_TITLE.sub(self._take_title, text, 1)
        if ":" not in self.text and ";" not in self.text:
            self.text = LATER_TITLE.sub(self._take_title, self.text)
        self.text = FRACTION.sub(lambda found: FRACTIONS[found[0]], self.text)

    def _take_title(self, found: re.Match[str]) -> str:
        self.title = found[2].strip()
        return found[1]

    @cached_property
    def dialect(self) -> Dialect:
        first = re.search("[;<>=≤≥⩽⩾≦≧]", self.text)
        if first and first[0] == ";" and not TITLED.search(self.text):
            return Dialect.LP_SOLVE
        return Dialect.LINDO if self.is_surely_lindo or self._is_like_lindo() else Dialect.TEXTBOOK

    @cached_property
    def is_surely_lindo(self) -> bool:
        """Only LINDO has declarations after END, or END and labels such as `2)`."""
        text = self.text
        has_labels = text.count(")") > text.count("(")
        return bool(LINDO_TAIL.search(text) or (has_labels and END_WORD.search(text)))

    def _is_like_lindo(self) -> bool:
        """The LP format could read such a text too, but it would tell `Oak` from `OAK`."""
        text = self.text
        if NOT_LINDO.search(text) or not (ST.search(text) or TITLED.search(text)):
            return False
        is_bare = re.search("[<>]", text) and not re.search("[<>] ?=|=[<>]", text)
        has_its_frame = END_WORD.search(text) and (self.title or OBJECTIVE_BESIDE_SENSE.match(text))
        if not (is_bare or has_its_frame):
            return False
        # Whoever writes both `x` and `X` in one line means two variables.
        lines = ({*WORD.findall(line)} - {"ST", "END"} for line in text.split("\n"))
        return not any(has_twins(words) for words in lines)

    @cached_property
    def name_signs(self) -> str:
        """In lp_solve and LINDO, `kg/day` is a name. But beside `x`, `x/2` is half of it."""
        return NAME_SIGNS[self.dialect].translate(
            {ord("/"): None, ord("^"): None} if self._has_arithmetic else {}
        )

    @cached_property
    def _has_arithmetic(self) -> bool:
        if self.dialect is Dialect.TEXTBOOK or not re.search(r"[\w\]}][/^]", self.text):
            return False
        found = set(WITH_SIGN.findall(self.text))
        return any(
            (stem, "") in found or self.dialect is Dialect.LINDO
            for stem, sign in found
            if sign and not sign[1:].isalpha()
        )

    def warnings(self, names: Iterable[str]) -> list[str]:
        if self._has_arithmetic:
            return [AS_ARITHMETIC]
        signed = [name for name in names if "/" in name or "^" in name]
        return [LIKE_ARITHMETIC.format(listed(signed))] if signed else []

    def refuse_doubtful_comments(self) -> None:
        """Refuses what only looks like a comment, and would take a part of the model with it."""
        for found in COMMENT.finditer(self.whole):
            comment, before = found[0], self.whole[max(found.start() - 80, 0) : found.start()]
            follows_model = bool(before.rpartition("\n")[2].strip())
            if comment.startswith("/*") and not comment[2:].endswith("*/"):
                raise ReadError("the comment that begins here has no closing */", self._line(found))
            if follows_model and (command := LATEX.match(comment)):
                raise AmbiguityError(
                    f"{quoted(command[0])} seems to be LaTeX, but a backslash begins a comment; "
                    "write plain signs such as <= and *",
                    self._line(found),
                )
            is_in_name = self.dialect is Dialect.LP_SOLVE and re.search(rf"{LETTER}\d*\Z", before)
            if (follows_model and NUMBERED_NAME.match(comment)) or (
                is_in_name and comment.startswith("//")
            ):
                raise AmbiguityError(
                    f"{quoted(comment)} could be a comment or a part of a name; "
                    "put blanks around the mark of a comment, and none in a name",
                    self._line(found),
                )

    def _line(self, found: re.Match[str]) -> int:
        return 1 + self.whole.count("\n", 0, found.start())


def has_twins(names: Iterable[str]) -> bool:
    """Whether two of the names differ only in their case."""
    distinct = set(names)
    return len({name.upper() for name in distinct}) < len(distinct)
