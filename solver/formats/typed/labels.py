"""The words of a typed model that are no variables: the names of constraints, ST and END."""

import re
from collections.abc import Callable

from solver.formats.building import Builder
from solver.formats.errors import AmbiguityError, quoted
from solver.formats.typed.remarks import DECLARING, in_sequence
from solver.formats.typed.source import END_WORD, ST, Dialect, Source
from solver.formats.typed.tokens import END, SENSE, SIGNS, SUBJECT_TO, Token, Tokens, spelled

LONGEST_LABEL = 16  # tokens
NUMBERED_LINE = re.compile(
    rf"^[ \t]*(?:(?:{SUBJECT_TO}|(?i:st)):?[ \t]+)?(?:(\d+)\.|\((\d+)\))[ \t]+(?=[^\s<>=≤≥*/])"
    r"(?=(\d)?.*[<>=≤≥])",
    re.MULTILINE,
)
LIKE_NUMBERING = re.compile(r"[+-][ \t]*(\d+\.|\(\d+\))[ \t]*[^\W\d]")
DECLARING_AFTER_END = ("gin", "int", "inte", "integer", "free", "slb", "sub")

AS_NUMBERING = "The numbers that begin the lines are read as names, and not as coefficients."


def mark_keywords(tokens: Tokens, source: Source) -> bool:
    """Finds the ST and the END that are no variables, and says whether there is such an END."""
    if ST.search(source.text):
        find = _title_between_semicolons if source.dialect is Dialect.LP_SOLVE else _title
        if (at := find(tokens.all)) is not None:
            tokens.mark(at, "constraints")
    if END_WORD.search(source.text):
        for at in range(len(tokens.all) - 2, 0, -1):
            before, token, following = tokens.all[at - 1 : at + 2]
            if token.word == "end" and _closes(before, token, following, source):
                tokens.mark(at, "closing")
                return True
    return False


def _title(tokens: list[Token]) -> int | None:
    """In `min 3 a + 2 st`, the word is a variable if another `st` can be the title."""
    after_number = None
    for at, token in enumerate(tokens[1:-1], 1):
        before, following = tokens[at - 1], tokens[at + 1]
        if token.kind == "constraints":
            return None
        if token.kind == "relation" and token.text != "=":
            break
        if token.word != "st" or following.kind == "relation":
            continue
        if before.text in (*SIGNS, "*", "(", "=") or following.text == ")":
            continue
        is_alone = token.starts_line and following.starts_line
        if is_alone or not (before.kind == "number" or SENSE.fullmatch(before.word)):
            return at
        after_number = at if after_number is None or token.starts_line else after_number
    return after_number


def _title_between_semicolons(tokens: list[Token]) -> int | None:
    places = [at for at, token in enumerate(tokens) if token.word == "st"]
    if len(places) != 1 or tokens[places[0] - 1].text != ";":
        return None
    following = tokens[places[0] + 1]
    is_term = following.kind == "relation" or following.text in SIGNS
    return places[0] if following.starts_line or not is_term else None


def _closes(before: Token, token: Token, following: Token, source: Source) -> bool:
    if source.dialect is Dialect.LP_SOLVE:
        return before.text == ";" and (following.kind == END or following.text == ";")
    if not token.starts_line and before.word in (*DECLARING_AFTER_END, ","):
        return False
    is_last = following.starts_line or following.word in (*DECLARING_AFTER_END, ";", ".")
    is_term = before.text in (*SIGNS, "*") or before.kind == "relation"
    if not token.starts_line and following.kind != END:
        is_last = following.word in DECLARING_AFTER_END
    return is_last and not is_term and following.kind != "relation"


class Labels:
    def __init__(
        self, tokens: Tokens, source: Source, builder: Builder, find: Callable[[str], int | None]
    ) -> None:
        self._tokens, self._find = tokens, find
        self._is_numbered = _numbers_its_lines(source)
        if self._is_numbered and source.dialect is Dialect.LP_SOLVE:
            builder.note(AS_NUMBERING)

    def length(self) -> int:
        """How many tokens make up `labour hours:`, `2)`, `(2)` or `2.` here, if any."""
        rest = self._tokens.rest_of_line(LONGEST_LABEL)
        texts = [token.text for token in rest]
        if len(rest) > 1 and SENSE.fullmatch(rest[0].word) and texts[1] == ":":
            return 0
        if ":" in texts:
            count = texts.index(":")
            if count and all(one.kind != "relation" and one.text != ";" for one in rest[:count]):
                return count + 1
        count = texts.index(")") if ")" in texts else 0
        is_one_word = count == 1 or not any(one.spaced for one in rest[1:count])
        if count and is_one_word and "(" not in texts[:count]:
            return count + 1
        if self._is_numbered and len(rest) > 2:
            if rest[1].spaced and re.fullmatch(r"\d+\.", texts[0]):
                return 1 if rest[1].kind != "relation" else 0
            if re.fullmatch(r"\(\d+\)", "".join(texts[:3])) and self._tokens.ahead(3).spaced:
                return 3
        return 0

    def take(self) -> str:
        tokens = self._tokens
        label = tokens.all[tokens.at : tokens.at + self.length()]
        tokens.advance(len(label))
        if not label:
            return ""
        name = spelled(label)
        is_like_model = re.search(r"^-|[+*]| - ", name) or DECLARING.search(name)
        has_variable = any(self._find(token.text) is not None for token in label)
        if is_like_model and (has_variable or name.startswith(SIGNS)):
            raise AmbiguityError(
                f"{quoted(name)} could be the name of a constraint or a part of the model; "
                "begin each constraint on a line of its own, with a name of plain words",
                label[0].line,
            )
        return name[:-1].strip() if name.endswith(":") else name.strip("(). ")


def _numbers_its_lines(source: Source) -> bool:
    """Whether the `2.` or `(2)` that begins a line is its number, and not a coefficient."""
    found = list(NUMBERED_LINE.finditer(source.text))
    if not found or LIKE_NUMBERING.search(source.text):
        return False
    numerals = [one[1] or one[2] for one in found]
    if source.dialect is Dialect.LP_SOLVE:
        return len(numerals) > 1 and numerals[0] == "1" and in_sequence(numerals)
    if in_sequence(numerals) or any(one[3] for one in found):
        return True
    raise AmbiguityError(
        f"{quoted(found[-1][0].strip())} could be the number of its line or a coefficient; "
        f"write {numerals[-1]}: for the first, and {numerals[-1]} * for the second",
        1 + source.text.count("\n", 0, found[-1].start()),
    )
