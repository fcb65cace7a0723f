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
from solver.formats.typed.remarks import Remarks
from solver.formats.typed.tokens import SIGNS, Token, Tokens

DEEPEST = 50
FUNCTION = re.compile(r"(abs|min|max|sum|sqrt|log|ln|exp|sin|cos)(\(.*)?")
INFINITY = {"inf", "infinity", "∞"}
# After a number on the right, these end the sum and are not its variable.
JOINING = {"and", "integer", "whole", "binary"}

OBJECTIVE_USED = "{} is the objective's name, so in the constraints it stands for the objective."


class Expressions:
    """Reads expressions, and makes a variable of each new name. `mentioned` lists their columns.

    `adds_neighbour` is asked whether a term that has no sign before it belongs to the sum.
    """

    def __init__(self, tokens: Tokens, builder: Builder, ignores_case: bool) -> None:
        self.mentioned: list[int] = []
        self.first_lines: list[int] = []
        self.is_on_right = False
        self.adds_neighbour: Callable[[], bool] = bool
        self.remarks = Remarks(tokens, builder, self.find)
        self._tokens, self._builder, self._ignores_case = tokens, builder, ignores_case
        self._columns: dict[str, int] = {}
        self._objective_names: dict[str, list[int]] = {}
        self._depth = 0

    def name_objective(self, name: str) -> None:
        """After `max Z = 3x + 2y`, the constraint `Z <= 9` limits that sum."""
        if self.find(name) is None:
            self._objective_names[name.upper() if self._ignores_case else name] = [*self.mentioned]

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
            while (
                self._goes_on(crosses_line) if tokens.token.text in SIGNS else self.adds_neighbour()
            ):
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
            return self._depth > 0 or self.remarks.is_factor(self.is_on_right)
        return token.kind == "name" and self.at_variable()

    def at_variable(self) -> bool:
        """Whether the name here is neither the next label nor a word such as `and`."""
        token, following = self._tokens.token, self._tokens.ahead(1).text
        if following == ":" or (following == ")" and not self._depth):
            return False
        return not (self.is_on_right and token.word in JOINING and self.find(token.text) is None)

    def _factor(self) -> Amount:
        tokens, sign = self._tokens, ONE
        while tokens.token.text in SIGNS:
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
        name = token.text.upper() if self._ignores_case else token.text
        if name in self._objective_names:
            self._builder.note(OBJECTIVE_USED, token.text)
            self.mentioned += self._objective_names[name]
            return self._builder.objective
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
