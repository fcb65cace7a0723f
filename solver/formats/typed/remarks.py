"""Brackets at the end of a line: a remark such as `(labour hours)`, or a factor as in `4 (B)`."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from solver.formats.building import Builder
from solver.formats.errors import AmbiguityError, ReadError, quoted
from solver.formats.typed.tokens import Token, Tokens, spelled

LONGEST_REMARK = 30  # tokens
PUNCTUATION = set("-,/.$€£%&'")
DECLARING = re.compile(r"\b(int|integers?|integral|whole numbers?|binary|unrestricted|urs)\b")

AS_FACTOR = "At the end of a line, {} is read as a variable that the number before it multiplies."


def in_sequence(numerals: Sequence[str]) -> bool:
    """Whether these count lines, as 1, 2, 4 or 3.7, 3.8 do."""
    if not all(re.fullmatch(r"(\d{1,9}\.)?\d{1,9}", numeral) for numeral in numerals):
        return False
    counts = [int(numeral.rpartition(".")[2]) for numeral in numerals]
    steps = {later - earlier for earlier, later in pairwise(counts)}
    return steps == {1} or (numerals[0] == "1" and all(step > 0 for step in steps))


class Remarks:
    """Which names are variables is known only at the end, so `judge` checks each choice then."""

    def __init__(self, tokens: Tokens, builder: Builder, find: Callable[[str], int | None]) -> None:
        self._tokens, self._builder, self._find = tokens, builder, find
        self._taken: list[list[Token]] = []
        self._left_factors: list[list[Token]] = []
        self._right_factors: list[list[Token]] = []

    def is_factor(self, is_on_right: bool) -> bool:
        """Whether the bracket that opens here, after a number, multiplies that number."""
        inside = self._inside()
        if not inside:
            return True
        names = _names(inside)
        if not names or not _could_be_sum(inside):
            return False
        if not is_on_right:
            self._left_factors += [inside] * (len(inside) == 1)
            return True
        if any(self._find(name) is None for name in names):
            return False
        if len(names) == 1:
            if names[0] in self._names_before():
                raise _doubt(inside)
            self._right_factors.append(inside)
        return True

    def take(self) -> str:
        """Passes the remark that begins here, if there is one, and returns its words."""
        inside = self._inside()
        if not inside:
            return ""
        words = spelled(inside)
        if DECLARING.search(words.lower()):
            raise ReadError(
                f"the remark {quoted(words)} seems to declare variables; "
                "say that on a line of its own, as in 'x, y integer'",
                inside[0].line,
            )
        self._taken.append(inside)
        self._tokens.advance(len(inside) + 2)
        return words

    def judge(self, constrained: set[int]) -> None:
        """`constrained` are the variables that some constraint or declaration holds."""
        for inside in self._taken:
            if _could_be_sum(inside) and any(self._find(one) is not None for one in _names(inside)):
                raise _doubt(inside)
        numerals = [inside for inside in self._taken if not _names(inside)]
        if numerals and not in_sequence([spelled(inside) for inside in numerals]):
            raise _doubt(numerals[-1])
        for inside in self._left_factors:
            if self._find(inside[0].text) not in constrained:
                raise _doubt(inside)
        for inside in self._right_factors:
            if self._taken:
                raise _doubt(inside)
            self._builder.note(AS_FACTOR, f"({spelled(inside)})")

    def _inside(self) -> list[Token]:
        """The words between a bracket that opens here and one that ends the line."""
        tokens = self._tokens
        if tokens.token.text != "(" or not tokens.token.spaced or tokens.token.starts_line:
            return []
        rest = tokens.rest_of_line(LONGEST_REMARK)
        if rest[-1].text != ")" or not tokens.ahead(len(rest)).starts_line:
            return []
        inside = rest[1:-1]
        if any(
            one.kind not in ("name", "number") and one.text not in PUNCTUATION for one in inside
        ):
            return []
        return inside if _names(inside) or [one.kind for one in inside] == ["number"] else []

    def _names_before(self) -> list[str]:
        tokens, start = self._tokens, self._tokens.at
        while not tokens.all[start].starts_line:
            start -= 1
        return _names(tokens.all[start : tokens.at])


def _names(tokens: list[Token]) -> list[str]:
    return [token.text for token in tokens if token.kind == "name"]


def _could_be_sum(inside: list[Token]) -> bool:
    return not any(first.kind == second.kind == "name" for first, second in pairwise(inside))


def _doubt(inside: list[Token]) -> AmbiguityError:
    words = spelled(inside)
    return AmbiguityError(
        f"{quoted(f'({words})')} could be a remark or a factor; "
        "put # before a remark, and * before a factor",
        inside[0].line,
    )
