"""Sums, products, fractions and brackets."""

import re
from collections.abc import Callable
from decimal import Decimal

from solver.formats.building import Builder
from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.linear import (
    ONE,
    Amount,
    Linear,
    NotLinearError,
    product,
    quotient,
    weighted_sum,
)
from solver.formats.numerals import parse_number
from solver.formats.typed.tokens import Token, Tokens

DEEPEST = 50
FUNCTION = re.compile(r"(abs|min|max|sum|sqrt|log|ln|exp|sin|cos)(\(.*)?")
INFINITY = {"inf", "infinity", "∞"}
# After a number, these end the sum and are not its variable.
JOINING = {"and", "end", "integer", "whole", "binary"}


class Expressions:
    """Reads expressions, and makes a variable of each new name. `mentioned` lists their columns."""

    def __init__(self, tokens: Tokens, builder: Builder, ignores_case: bool) -> None:
        self.mentioned: list[int] = []
        self.first_lines: list[int] = []
        self._tokens, self._builder, self._ignores_case = tokens, builder, ignores_case
        self._columns: dict[str, int] = {}
        self._depth = 0

    def find(self, name: str) -> int | None:
        return self._columns.get(name.upper() if self._ignores_case else name)

    def column(self, token: Token) -> int:
        column = self.find(token.text)
        if column is None:
            column = self._builder.add_variable(token.text, token.line)
            self._columns[token.text.upper() if self._ignores_case else token.text] = column
            self.first_lines.append(token.line)
        return column

    def sum(self, crosses_line: Callable[[], bool]) -> Amount:
        """`crosses_line` is asked whether a line's first token belongs to this sum."""
        tokens = self._tokens
        line = tokens.token.line
        try:
            parts = [(ONE, self._product(crosses_line))]
            while tokens.token.text in ("+", "-") and self._goes_on(crosses_line):
                line = tokens.token.line
                parts.append((ONE, self._product(crosses_line)))
            return parts[0][1] if len(parts) == 1 else weighted_sum(parts)
        except NotLinearError as error:
            raise ReadError(f"this line {error}", line) from error
        except ZeroDivisionError as error:
            raise ReadError("this line divides by zero", line) from error
        except ArithmeticError as error:
            raise ReadError("a number is infinite, or beyond 1e308", line) from error

    def _goes_on(self, crosses_line: Callable[[], bool]) -> bool:
        return not self._tokens.token.starts_line or self._depth > 0 or crosses_line()

    def _product(self, crosses_line: Callable[[], bool]) -> Amount:
        tokens = self._tokens
        amount = self._factor()
        while True:
            if tokens.token.text in ("*", "/"):
                operation = product if tokens.advance().text == "*" else quotient
                amount = operation(amount, self._factor())
            elif self._at_implied_factor() and self._goes_on(crosses_line):
                amount = product(amount, self._factor())
            else:
                return amount

    def _at_implied_factor(self) -> bool:
        """As in `3 x`, `2 (x + y)` and `(1/2) x`."""
        tokens = self._tokens
        before, token = tokens.all[tokens.at - 1], tokens.token
        if before.kind != "number" and before.text not in (")", "%"):
            return False
        if token.text == "(":
            return not self.remark()
        if token.kind != "name" or tokens.ahead(1).text == ":":
            return False
        return token.word not in JOINING or self.find(token.text) is not None

    def remark(self) -> list[Token]:
        """The tokens of `(labour hours)` or `(2)` at the end of a line, if they begin here."""
        tokens = self._tokens
        if tokens.token.text != "(" or not tokens.token.spaced or self._depth:
            return []
        rest = tokens.rest_of_line(20)
        if len(rest) < 3 or rest[-1].text != ")" or not tokens.ahead(len(rest)).starts_line:
            return []
        inside = rest[1:-1]
        if any(token.kind not in ("name", "number") for token in inside):
            return []
        names = [token.text for token in inside if token.kind == "name"]
        is_term = len(inside) <= 2 and len(names) == 1 and self.find(names[0]) is not None
        return [] if is_term else rest

    def _factor(self) -> Amount:
        tokens, sign = self._tokens, ONE
        while tokens.token.text in ("+", "-"):
            sign = -sign if tokens.advance().text == "-" else sign
        amount = self._unsigned()
        return amount if sign == ONE else product(sign, amount)

    def _unsigned(self) -> Amount:
        tokens = self._tokens
        token = tokens.token
        if token.kind == "number" or token.word == "nan":
            parse_number(tokens.advance().text, token.line)
            return Decimal(token.text) / (100 if tokens.take("%") else 1)
        if token.text == "(":
            return self._bracketed()
        if token.word in INFINITY:
            raise ReadError("infinity must stand alone, as the limit of a constraint", token.line)
        if token.kind != "name":
            raise tokens.unexpected("a number or a variable")
        tokens.advance()
        if (call := FUNCTION.fullmatch(token.word)) and (call[2] or tokens.token.text == "("):
            raise ReadError(
                f"the function {quoted(call[1])} is not supported: a model may only add variables "
                "and multiply them by numbers",
                token.line,
            )
        self.mentioned.append(self.column(token))
        return Linear.variable(self.mentioned[-1])

    def _bracketed(self) -> Amount:
        line = self._tokens.advance().line
        self._depth += 1
        if self._depth > DEEPEST:
            raise LimitError(f"brackets are nested deeper than the limit of {DEEPEST}", line)
        amount = self.sum(lambda: True)
        self._depth -= 1
        if not self._tokens.take(")"):
            raise self._tokens.unexpected("+, - or a closing bracket")
        return amount
