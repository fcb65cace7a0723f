"""The objective and the constraints of a model that is typed as in a textbook.

The readers of lp_solve's format and of LINDO's are built on this one, so they take its algebra too.
"""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from solver.formats.building import AT_LEAST, AT_MOST, EQUAL, Builder
from solver.formats.errors import ReadError, quoted, unmeetable, unsupported
from solver.formats.limits import Limits
from solver.formats.linear import ONE, ZERO, Amount, Linear, difference, settled, weighted_sum
from solver.formats.typed.declarations import NEGATIVE, ONLY_DECLARED, TITLES, Declarations
from solver.formats.typed.expressions import INFINITY, Expressions
from solver.formats.typed.labels import LONGEST_LABEL, Labels, mark_keywords
from solver.formats.typed.source import Source
from solver.formats.typed.tokens import END, SENSE, SIGNS, Tokens
from solver.problem import INFINITE_FROM, Problem

CONNECTIVES = ("and", "where", "with")
AT_LEAST_ZERO = [(AT_LEAST, 0.0)]
TWO_SIDES = "a constraint with two sides has the form 1 <= x + y <= 5"

CROSSED = (
    "A negative upper bound leaves the lower bound at 0, so the bounds cross for {}. "
    "State a lower bound to allow negative values."
)
STILL_POSITIVE = (
    "These variables are still at least 0, although a constraint would allow less: {}. "
    "To allow negative values, declare them free."
)
ONLY_A_NAME = "{} is read as the name of a constraint, and does not declare its variable."
NOT_STRICT = "The signs < and > are read as <= and >=, also for whole numbers."

Bounds = list[tuple[int, float]]


class Side(NamedTuple):
    amount: Amount
    columns: list[int]


def _is_bare(amount: Amount) -> bool:
    return isinstance(amount, Linear) and not amount.constant and [*amount.terms().values()] == [1]


class Textbook:
    ignores_case = False
    allows_empty_rows = False

    def __init__(self, source: Source, limits: Limits) -> None:
        self.source, self.builder = source, Builder(limits)
        self.tokens = tokens = Tokens(source.text, source.name_signs)
        self.expressions = Expressions(tokens, self.builder, self.ignores_case)
        self.declarations = Declarations(tokens, self.builder, self.expressions)
        self.labels = Labels(tokens, source, self.builder, self.expressions.find)
        self.has_end = mark_keywords(tokens, source)
        # A text that closes with End keeps the rules of the LP format.
        self.signs_decide = not self.has_end
        self.in_bounds = False
        self.rows: dict[str, int] = {}
        self.used: set[int] = set()  # in the objective or on the left of a constraint
        self.allowed_less: set[int] = set()

    def read(self) -> Problem:
        tokens = self.tokens
        self.builder.name = self.source.title
        self._objective()
        while tokens.token.kind not in (END, "closing"):
            self._statement()
        tokens.advance()
        while tokens.token.kind != END:
            self._after_end()
        self.declarations.settle(signs_decide=self.signs_decide)
        self.expressions.remarks.judge(self.builder.columns_in_rows() | self.declarations.declared)
        self._judge_variables()
        self._add_warnings()
        return self.builder.problem()

    def _at_word(self, *words: str) -> bool:
        token = self.tokens.token
        if token.word not in words or self.expressions.find(token.text) is not None:
            return False
        following = self.tokens.ahead(1)
        return following.starts_line or not (following.text == "+" or following.kind == "relation")

    def _objective(self) -> None:
        tokens, builder = self.tokens, self.builder
        if tokens.take("objective"):
            tokens.take("function")
            tokens.take(":")
        self._sense()
        if tokens.token.word == "multi" and tokens.ahead(2).word == "objectives":
            raise unsupported("a model with several objectives", tokens.token.line)
        name = self._objective_name()
        name = self._objective_name() or name  # as in `profit: Z = ...`
        if tokens.token.text != ";" and not self._at_constraints():
            builder.objective = self.expressions.sum(self._objective_goes_on)
            self.used.update(self.expressions.mentioned)
            self.expressions.name_objective(name)
            self.expressions.remarks.take()
        is_over = tokens.token.kind == "closing" or tokens.token.text == ";"
        if self.has_end and not (is_over or self._at_constraints() or self._at_word("bounds")):
            raise tokens.unexpected("+, - or Subject To")
        self._finish("+, - or the end of the objective")

    def _sense(self) -> None:
        tokens = self.tokens
        if not SENSE.fullmatch(tokens.token.word):
            raise tokens.unexpected("Minimize or Maximize")
        self.builder.maximize = tokens.advance().word.startswith("max")
        tokens.take(":", ".", "=")

    def _objective_name(self) -> str:
        """Passes `Z =`, `total profit:` or `f(x, y) =`. Returns a name that stands for the sum."""
        tokens = self.tokens
        if self._at_constraints():
            return ""
        name = tokens.token.text
        for count, token in enumerate(tokens.rest_of_line(LONGEST_LABEL), 1):
            if count > 1 and token.text in ("=", ":"):
                tokens.advance(count)
                return name if count == 2 and token.text == "=" else ""
            if token.kind != "name" and (count == 1 or token.text not in ("(", ")", ",")):
                break
            if self._is_heading(count):
                tokens.advance(count)
                return name if count == 1 else ""
        return ""

    def _is_heading(self, count: int) -> bool:
        """In `Maximize profit`, with the sum below it, the word is no variable."""
        below = self.tokens.ahead(count)
        return below.starts_line and below.kind == "number" and not self._line_compares(count)

    def _objective_goes_on(self) -> bool:
        """Without `subject to`, a line that begins with a sign may be the first constraint."""
        return self.tokens.token.text in SIGNS and not self._line_compares(0)

    def _side_goes_on(self) -> bool:
        """A right side ends with its line, since the next constraint may begin with a sign."""
        return not self.expressions.is_on_right and self.tokens.token.text in SIGNS

    def _line_compares(self, ahead: int) -> bool:
        """Whether a comparison follows the token so far ahead on its line, before any title."""
        line = self.tokens.ahead(ahead).line
        while (token := self.tokens.ahead(ahead)).line == line:
            if token.kind in ("relation", "constraints", END):
                return token.kind == "relation"
            ahead += 1
        return False

    def _at_constraints(self) -> bool:
        return self.tokens.token.kind == "constraints" or self._at_word("constraints")

    def _statement(self) -> None:
        tokens = self.tokens
        token = tokens.token
        if self._at_constraints() or self._at_word("bounds", "bound"):
            self.in_bounds = token.word.startswith("bound")
            tokens.advance()
            tokens.take(":", ".")
        elif token.text in (";", ",") or self._at_word(*CONNECTIVES):
            tokens.advance()
        elif SENSE.fullmatch(token.word) and self._at_word(token.word) and not self.labels.length():
            raise unsupported("a model with several objectives", token.line)
        else:
            if not self._declaration():
                name = self.labels.take()
                if self.declarations.read_described_list():
                    self.expressions.remarks.take()
                else:
                    self._constraint(name)
            self._finish("the end of the constraint")

    def _declaration(self) -> bool:
        return self.declarations.read_titled_list()

    def _finish(self, expected: str) -> None:
        tokens = self.tokens
        token = tokens.token
        if not (
            token.starts_line
            or tokens.take(";", ",", "and")
            or (tokens.ahead(1).starts_line and tokens.take("."))
            or self._at_constraints()
            or token.kind == "closing"
            or (token.kind in ("name", "number") and tokens.ahead(1).text in (":", ")"))
        ):
            hint = " (a name has no blanks: write oak_shelves)" * (token.kind == "name")
            raise tokens.unexpected(expected + hint)

    def _constraint(self, name: str) -> None:
        tokens, line = self.tokens, self.tokens.token.line
        if tokens.token.kind == "relation" and name in self.rows:
            self._further_limit(name, line)
            return
        sides = [self._side(is_on_right=False)]
        relations: list[int] = []
        while tokens.token.kind == "relation" and len(relations) < 2:
            relations.append(tokens.take_relation())
            sides.append(self._right_side(sides[-1]))
        if not relations:
            raise tokens.unexpected("+, - or a comparison such as <=")
        side, limits, right = self._arranged(sides, relations, line)
        if any(limit * relation >= INFINITE_FROM for relation, limit in limits if relation):
            raise unmeetable("constraint", name or f"r{len(self.builder.row_names) + 1}", line)
        if qualities := self.declarations.read_qualities():
            if len(side.columns) != 1:
                raise ReadError("only a variable can be whole or free, and not a sum", line)
            self.declarations.describe(side.columns, qualities)
        remark = self.expressions.remarks.take()
        if self.in_bounds and (len(side.columns) != 1 or not _is_bare(side.amount)):
            raise ReadError("a bound has one variable, and no coefficient", line)
        if len(side.columns) == 1 and name.lower() in TITLES:
            self.builder.note(ONLY_A_NAME, name)
        if not self._taken_as_bound(name, side, limits):
            left = (
                side.amount if right is None else weighted_sum([(ONE, side.amount), (ONE, right)])
            )
            row = len(self.builder.row_names)
            self.rows[name or f"R{row + 1}"] = row
            self.used.update(sides[0].columns or sides[1].columns)
            self.builder.add_row(name or remark, left, limits, line, right)
        else:
            self.declarations.declared.update(side.columns)

    def _further_limit(self, name: str, line: int) -> None:
        """`oven: >= 10`, which as in lp_solve limits the row's terms without its constant."""
        builder, row = self.builder, self.rows[name]
        relation, further = self.tokens.take_relation(), self._side(is_on_right=True).amount
        if isinstance(further, Linear):
            raise ReadError(f"the further limit of {quoted(name)} must be a number", line)
        earlier = (builder.row_lower if relation == AT_LEAST else builder.row_upper)[row]
        if relation == EQUAL or (math.isfinite(earlier) and abs(earlier) < INFINITE_FROM):
            raise ReadError(f"{quoted(name)} already has a limit on that side", line)
        written = builder.written.get(row)
        constant = Decimal(repr(written.constant)) if written else ZERO
        builder.limit_row(row, relation, further, further + constant)

    def _right_side(self, left: Side) -> Side:
        return self._side(is_on_right=True)

    def _side(self, is_on_right: bool) -> Side:
        tokens, expressions = self.tokens, self.expressions
        signed = tokens.token.text in SIGNS
        if tokens.ahead(signed).word in INFINITY:
            side = Decimal("-inf" if tokens.token.text == "-" else "inf")
            tokens.advance(1 + signed)
            return Side(side, [])
        expressions.mentioned.clear()
        expressions.is_on_right = is_on_right
        return Side(expressions.sum(self._side_goes_on), list(expressions.mentioned))

    def _arranged(
        self, sides: list[Side], relations: list[int], line: int
    ) -> tuple[Side, list[tuple[int, Decimal]], Linear | None]:
        """The constraint as one expression, and the numbers that limit it."""
        if len(sides) == 3:
            first, middle, last = sides
            low, high = first.amount, last.amount
            if isinstance(low, Linear) or isinstance(high, Linear) or abs(sum(relations)) != 2:
                raise ReadError(TWO_SIDES, line)
            return middle, [(-relations[0], low), (relations[1], high)], None
        (left, right), relation = sides, relations[0]
        if right.columns and not left.columns:
            left, right, relation = right, left, -relation
        if not (left.columns or self.allows_empty_rows):
            raise ReadError("a constraint needs a variable on the line of its comparison", line)
        if isinstance(right.amount, Decimal):
            return left, [(relation, right.amount)], None
        terms = Linear([(ONE, right.amount)], ZERO, ZERO)
        both = Side(difference(left.amount, terms), left.columns + right.columns)
        return both, [(relation, right.amount.constant)], terms

    def _taken_as_bound(self, name: str, side: Side, limits: list[tuple[int, Decimal]]) -> bool:
        amount = settled(side.amount)
        if len(side.columns) != 1 or not isinstance(amount, Linear):
            return False
        ((column, weight),) = amount.terms().items()
        bounds = [
            (relation if weight > 0 else -relation, float((limit - amount.constant) / weight) + 0.0)
            for relation, limit in limits
        ]
        allows_less = any(relation == AT_LEAST and value < 0 for relation, value in bounds)
        if self.in_bounds:
            for relation, value in bounds:
                self.declarations.bound(column, relation, value, replaces=True)
        elif not self._bound(name, column, bounds, _is_bare(amount)):
            self.allowed_less.update([column] * allows_less)
            return False
        return True

    def _bound(self, name: str, column: int, bounds: Bounds, is_bare: bool) -> bool:
        """Takes a constraint on one variable as its bound, in place of 0, if it states a sign."""
        allows_less = any(relation == AT_LEAST and value < 0 for relation, value in bounds)
        is_sign = bounds == [(AT_MOST, 0.0)] or (AT_LEAST, 0.0) in bounds
        is_unnamed = not name or name.isdecimal()
        states_sign = (is_unnamed and (is_sign or allows_less)) or bounds == AT_LEAST_ZERO
        if not (is_bare and self.signs_decide and states_sign):
            return False
        if allows_less:
            self.builder.note(NEGATIVE, self.builder.column_names[column])
        for relation, value in bounds:
            self.declarations.bound(column, relation, value)
        return True

    def _after_end(self) -> None:
        if not (self.tokens.take(";", ".") or self.declarations.read_described_list()):
            raise self.tokens.unexpected("GIN, INT, FREE, SLB or SUB after END")

    def _judge_variables(self) -> None:
        builder = self.builder
        if not builder.column_names:
            raise ReadError("the model has no variables", 1)
        in_rows = builder.columns_in_rows()
        for column, name in enumerate(builder.column_names):
            if builder.upper[column] < 0 == builder.lower[column]:
                builder.note(CROSSED, name)
            if column in self.allowed_less and builder.lower[column] == 0:
                builder.note(STILL_POSITIVE, name)
            if column in self.used:
                continue
            if column not in self.declarations.declared:
                self._only_on_right(column)
            elif column not in in_rows:
                builder.note(ONLY_DECLARED, name)

    def _only_on_right(self, column: int) -> None:
        """In `x <= 5 kg` or `x <= 10k` no variable is meant."""
        raise ReadError(
            f"expected a number on the right, but found {quoted(self.builder.column_names[column])}"
            "; leave units out, and if it is a variable, move it to the left",
            self.expressions.first_lines[column],
        )

    def _add_warnings(self) -> None:
        if any(self.builder.integer) and re.search("(?<!=)[<>](?! ?=)", self.source.text):
            self.builder.note(NOT_STRICT)
