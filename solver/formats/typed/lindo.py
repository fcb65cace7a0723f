"""LINDO's format. Names have no case, lines mean nothing, and declarations follow END."""

import re
from collections import defaultdict
from decimal import Decimal

from solver.formats.building import AT_LEAST, AT_MOST
from solver.formats.errors import ReadError
from solver.formats.limits import Limits
from solver.formats.numerals import parse_number
from solver.formats.typed.declarations import BINARY, FREE, INTEGER
from solver.formats.typed.source import Source
from solver.formats.typed.statements import Side, Textbook
from solver.formats.typed.tokens import SIGNS

BOUNDS = {"slb": AT_LEAST, "sub": AT_MOST}
QUALITIES = {"gin": INTEGER, "int": BINARY, "inte": BINARY, "integer": BINARY, "free": FREE}
# A left side, with a letter for each token: a sign, a number or a variable.
LEFT_SIDE = re.compile(r"s?n?v(sn?v)*")
LETTERS = {"number": "n", "name": "v"}
# A comparison at the edge of a line, or END beside a constraint.
FREE_LAYOUT = re.compile(r"^[ \t]*[<>=]|[<>=][ \t]*$|\d[ \t]+end\b", re.IGNORECASE | re.MULTILINE)

ZERO_OR_ONE = "After END, INT means 0 or 1, as in LINDO. For any whole number write GIN: {}."
ONE_NAME = "As in LINDO, names that differ only in their case are one variable: {}."
NEXT_BEGINS = "As in LINDO, a new constraint begins after the number on the right, at {}."
SAME_GOES_ON = "The right side is read to the end of its line. LINDO would end it before {}."


class Lindo(Textbook):
    ignores_case = True

    def __init__(self, source: Source, limits: Limits) -> None:
        super().__init__(source, limits)
        self._has_free_layout = bool(FREE_LAYOUT.search(source.text))
        self._has_colons = ":" in source.text  # which LINDO has not
        self._next_constraint = -1  # where one is known to begin

    def _objective_name(self) -> str:
        if self.tokens.ahead(1).text == ")":
            self.tokens.advance(2)
        return super()._objective_name()

    def _objective_goes_on(self) -> bool:
        return super()._objective_goes_on() or self._is_split_term()

    def _side_goes_on(self) -> bool:
        is_split = not self.expressions.is_on_right and self._is_split_term()
        return is_split or super()._side_goes_on()

    def _is_split_term(self) -> bool:
        """Whether a coefficient ended the last line, and its variable begins this one."""
        return self.tokens.token.kind == "name" and not self._at_word("bounds", "constraints")

    def _right_side(self, left: Side) -> Side:
        """LINDO has one number there, and the next constraint may follow it on the same line."""
        tokens = self.tokens
        length = 1 + (tokens.token.text in SIGNS)
        number = tokens.ahead(length - 1)
        if not (left.columns and number.kind == "number" and self._begins_constraint(length)):
            return super()._right_side(left)
        parse_number(number.text, number.line)
        value = Decimal(number.text)
        value = -value if tokens.advance(length).text == "-" else value
        self._next_constraint = tokens.at
        return Side(value, [])

    def _begins_constraint(self, ahead: int) -> bool:
        tokens, first = self.tokens, self.tokens.ahead(ahead)
        if first.starts_line or first.word == "and":
            return False
        letters = []
        while (token := tokens.ahead(ahead)).kind in LETTERS or token.text in SIGNS:
            letters.append(LETTERS.get(token.kind, "s"))
            ahead += 1
        if token.kind != "relation" or not LEFT_SIDE.fullmatch("".join(letters)):
            return False
        if token.line == first.line:
            return True
        # `x > 2 y` above `- z < 5` is two constraints in either reading, but not the same two.
        on_line = [one for one in tokens.rest_of_line(ahead) if one.line == first.line]
        begins = self._has_free_layout or on_line[-1].text in SIGNS or token.starts_line
        self.builder.note(NEXT_BEGINS if begins else SAME_GOES_ON, first.text)
        return begins

    def _finish(self, expected: str) -> None:
        if self.tokens.at != self._next_constraint:
            super()._finish(expected)

    def _after_end(self) -> None:
        tokens, declarations = self.tokens, self.declarations
        keyword = tokens.token
        if keyword.word in BOUNDS:
            tokens.advance()
            column = declarations.named_column()
            declarations.bound(column, BOUNDS[keyword.word], declarations.number(), replaces=True)
        elif keyword.word in QUALITIES:
            tokens.advance()
            quality = QUALITIES[keyword.word]
            for column in self._declared_columns():
                if quality == BINARY and (self._has_colons or not keyword.text.isupper()):
                    self.builder.note(ZERO_OR_ONE, self.builder.column_names[column])
                if quality == FREE:
                    declarations.redeclare(column, quality)
                else:
                    declarations.describe([column], [quality])
        elif not tokens.take("leave", "go"):
            super()._after_end()

    def _declared_columns(self) -> list[int]:
        """Some names, or a count, which stands for the variables that appear first."""
        tokens, known = self.tokens, len(self.builder.column_names)
        if tokens.token.text.isdecimal():
            count = tokens.advance()
            if float(count.text) > known:
                raise ReadError(
                    f"this declares more variables than the model's {known}", count.line
                )
            return list(range(int(float(count.text))))
        columns = [self.declarations.named_column()]
        while not tokens.token.starts_line:
            tokens.take(",")
            is_keyword = tokens.token.word in QUALITIES or tokens.token.word in BOUNDS
            if self.expressions.find(tokens.token.text) is None or (
                is_keyword and not tokens.ahead(1).starts_line
            ):
                break
            columns.append(self.declarations.named_column())
        return columns

    def _add_warnings(self) -> None:
        if self.source.is_surely_lindo:
            return
        if not self.has_end:
            super()._add_warnings()
        spellings = defaultdict(set)
        for token in self.tokens.all:
            if token.kind == "name":
                spellings[self.expressions.find(token.text)].add(token.text)
        for column, name in enumerate(self.builder.column_names):
            if len(spellings[column]) > 1:
                self.builder.note(ONE_NAME, name)
