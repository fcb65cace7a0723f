"""The objective and the constraints of a typed model.

The three dialects differ in little. In lp_solve's, a statement ends at a semicolon, and not with
its line. LINDO's ignores the case of names, and declares variables after END. And they disagree on
when a constraint on one variable is that variable's bound, and so replaces the usual bound of 0.
"""

import re
from dataclasses import replace
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

from solver.formats.building import AT_LEAST, AT_MOST, EQUAL, Builder, decimal_arithmetic
from solver.formats.draft import Draft
from solver.formats.errors import ReadError, quoted, unmeetable, unsupported
from solver.formats.limits import Limits
from solver.formats.linear import ONE, ZERO, Amount, Linear, difference, settled, weighted_sum
from solver.formats.typed.declarations import NEGATIVE, ONLY_DECLARED, Declarations
from solver.formats.typed.expressions import INFINITY, Expressions
from solver.formats.typed.tokens import END, Tokens, spelled
from solver.formats.written import Reading
from solver.problem import INFINITE_FROM, Problem

SENSE = re.compile(r"(max|min)(imi[sz]e|imum)?")
AFTER_END = {"gin", "int", "inte", "integer", "free", "slb", "sub", "title"}
CONNECTIVES = ("and", "where", "with")
LONGEST_LABEL = 16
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
NO_SENSE = "The objective says neither max nor min, so it is minimized, as lp_solve does."


class Dialect(Enum):
    TEXTBOOK = "textbook"
    LP_SOLVE = "lp_solve"
    LINDO = "LINDO"


class Side(NamedTuple):
    amount: Amount
    columns: list[int]


def read_typed(text: str, limits: Limits) -> Reading:
    reader = _Reader(Tokens(text), limits)
    with decimal_arithmetic():
        problem = reader.read()
    # The text may be a file of ours that someone has gone on typing in.
    renamings = Draft(limits)
    for line, comment in enumerate(text.split("\n"), 1):
        renamings.read_renaming(comment, line)
    rows, columns = renamings.true_names(list(problem.row_names), list(problem.column_names))
    problem = replace(problem, given_row_names=rows, given_column_names=columns)
    return Reading(problem, reader.builder.written)


def _dialect(tokens: Tokens) -> Dialect:
    words = [token.word for token in tokens.all]
    if "end" in words:
        end = len(words) - 1 - words[::-1].index("end")
        starts = (at for at in range(end) if tokens.all[at].starts_line)
        if words[end + 1] in AFTER_END or any(words[at + 1 : at + 2] == [")"] for at in starts):
            return Dialect.LINDO
    first = next(
        token for token in tokens.all if token.text == ";" or token.kind in ("relation", END)
    )
    has_title = any(token.kind == "constraints" for token in tokens.all)
    return Dialect.LP_SOLVE if first.text == ";" and not has_title else Dialect.TEXTBOOK


def _is_bare(amount: Amount) -> bool:
    return isinstance(amount, Linear) and not amount.constant and [*amount.terms().values()] == [1]


class _Reader:
    def __init__(self, tokens: Tokens, limits: Limits) -> None:
        self.tokens, self.builder = tokens, Builder(limits)
        self.dialect = _dialect(tokens)
        self.expressions = Expressions(tokens, self.builder, self.dialect is Dialect.LINDO)
        self.declarations = Declarations(tokens, self.builder, self.expressions)
        self.has_end = any(token.word == "end" and token.starts_line for token in tokens.all)
        # A text that closes with End keeps the rules of the LP format.
        self.signs_decide = self.dialect is Dialect.TEXTBOOK and not self.has_end
        self.in_bounds = False
        self.numbered = 0
        self.rows: dict[str, int] = {}
        self.used: set[int] = set()  # in the objective or on the left of a constraint
        self.allowed_less: set[int] = set()

    def read(self) -> Problem:
        tokens = self.tokens
        self._title()
        self._objective()
        while tokens.token.kind != END:
            if self._at_word("end") and tokens.ahead(1).kind not in ("relation", "symbol"):
                tokens.advance()
                self._after_end()
            else:
                self._statement()
        self.declarations.settle(signs_decide=self.signs_decide)
        self._judge_variables()
        return self.builder.problem()

    def _at_word(self, *words: str) -> bool:
        token = self.tokens.token
        return token.word in words and self.expressions.find(token.text) is None

    def _title(self) -> None:
        if self._at_word("title"):
            title = self.tokens.rest_of_line(100)
            self.builder.name = spelled(title[1:]).lstrip(": ")
            self.tokens.advance(len(title))

    def _objective(self) -> None:
        tokens, builder = self.tokens, self.builder
        if tokens.take("objective"):
            tokens.take("function")
            tokens.take(":")
        if SENSE.fullmatch(tokens.token.word):
            builder.maximize = tokens.advance().word.startswith("max")
            tokens.take(":", ".")
        elif self.dialect is Dialect.LP_SOLVE:
            builder.note(NO_SENSE)
        else:
            raise tokens.unexpected("Minimize or Maximize")
        if tokens.token.word == "multi" and tokens.ahead(1).text == "-":
            raise unsupported("a model with several objectives", tokens.token.line)
        for _ in range(2):  # as in `profit: Z = ...`
            self._objective_name()
        if tokens.token.text != ";" and not self._at_constraints():
            builder.objective = self.expressions.sum(self._objective_goes_on)
            self.used.update(self.expressions.mentioned)
            tokens.advance(len(self.expressions.remark()))
        if self.has_end and not self._at_constraints() and not self._at_word("end", "bounds"):
            raise tokens.unexpected("+, - or Subject To")
        self._finish("+, - or the end of the objective")

    def _objective_name(self) -> None:
        """Passes `Z =`, `total profit:` or `f(x, y) =`."""
        tokens = self.tokens
        if self._at_constraints():
            return
        for count, token in enumerate(tokens.rest_of_line(LONGEST_LABEL), 1):
            if count > 1 and token.text in ("=", ":"):
                tokens.advance(count)
                return
            if token.kind != "name" and (count == 1 or token.text not in ("(", ")", ",")):
                return
            if token.word == "st":
                return
            # In `Maximize profit`, with the sum below it, the word is no variable.
            below = tokens.ahead(count)
            if below.starts_line and below.kind == "number" and not self._line_compares(count):
                tokens.advance(count)
                return

    def _objective_goes_on(self) -> bool:
        """Without `subject to`, a line that begins with a sign may be the first constraint."""
        tokens = self.tokens
        if self.dialect is Dialect.LP_SOLVE:
            return True
        return tokens.token.text in ("+", "-") and not self._line_compares(0)

    def _line_compares(self, ahead: int) -> bool:
        """Whether the line of the token so far ahead has a comparison."""
        line = self.tokens.ahead(ahead).line
        while (token := self.tokens.ahead(ahead)).line == line and token.kind != END:
            if token.kind == "relation":
                return True
            ahead += 1
        return False

    def _at_constraints(self) -> bool:
        if self.tokens.token.kind == "constraints":
            return True
        return self._at_word("st", "constraints") and self.tokens.ahead(1).kind != "relation"

    def _statement(self) -> None:
        tokens, declarations = self.tokens, self.declarations
        token = tokens.token
        if self._at_constraints() or self._at_word("bounds", "bound"):
            self.in_bounds = token.word.startswith("bound")
            tokens.advance()
            tokens.take(":", ".")
        elif token.text in (";", ",") or self._at_word(*CONNECTIVES):
            tokens.advance()
        elif self._at_word(token.word) and SENSE.fullmatch(token.word) and not self._label_length():
            raise unsupported("a model with several objectives", token.line)
        elif self._at_word("title") and self.dialect is Dialect.LINDO:
            self._title()
        else:
            if not declarations.read_titled_list():
                name = self._label()
                if not declarations.read_described_list():
                    self._constraint(name)
            self._finish("the end of the constraint")

    def _finish(self, expected: str) -> None:
        tokens = self.tokens
        token = tokens.token
        if self.dialect is Dialect.LP_SOLVE:
            if not tokens.take(";"):
                raise tokens.unexpected("a semicolon")
        elif not (
            token.starts_line
            or tokens.take(";", ",", "and")
            or (tokens.ahead(1).starts_line and tokens.take("."))
            or self._at_constraints()
            or self._at_word("end")
            or tokens.ahead(1).text == ":"
        ):
            hint = " (a name has no blanks: write oak_shelves)" * (token.kind == "name")
            raise tokens.unexpected(expected + hint)

    def _label_length(self) -> int:
        """How many tokens make up `labour hours:`, `2)`, `(2)` or `2.` here, if any."""
        rest = self.tokens.rest_of_line(LONGEST_LABEL)
        texts = [token.text for token in rest]
        if len(rest) > 1 and SENSE.fullmatch(rest[0].word) and texts[1] == ":":
            return 0
        if ":" in texts:
            count = texts.index(":")
            if count and all(one.kind != "relation" and one.text != ";" for one in rest[:count]):
                return count + 1
        if texts[1:2] == [")"]:
            return 2
        if len(rest) > 3 and rest[1].spaced and texts[0] == f"{self.numbered + 1}.":
            return 1
        if len(rest) > 3 and rest[3].spaced and texts[:3] == ["(", str(self.numbered + 1), ")"]:
            return 3
        return 0

    def _label(self) -> str:
        tokens = self.tokens
        label = tokens.all[tokens.at : tokens.at + self._label_length()]
        tokens.advance(len(label))
        if not label:
            return ""
        self.numbered += 1
        name = spelled(label)
        return name[:-1].strip() if name.endswith(":") else name.strip("(). ")

    def _constraint(self, name: str) -> None:
        tokens, line = self.tokens, self.tokens.token.line
        if tokens.token.kind == "relation" and name in self.rows:
            relation, further = tokens.take_relation(), self._side(False).amount
            if isinstance(further, Linear):
                raise ReadError(f"the further limit of {quoted(name)} must be a number", line)
            written = self.builder.written.get(self.rows[name])
            constant = Decimal(repr(written.constant)) if written else ZERO
            self.builder.limit_row(self.rows[name], relation, further, further + constant)
            return
        sides = [self._side(True)]
        relations: list[int] = []
        while tokens.token.kind == "relation" and len(relations) < 2:
            relations.append(tokens.take_relation())
            sides.append(self._side(False))
        if not relations:
            raise tokens.unexpected("+, - or a comparison such as <=")
        side, limits, right = self._arranged(sides, relations, line)
        if any(limit * relation >= INFINITE_FROM for relation, limit in limits if relation):
            raise unmeetable("constraint", name or f"r{len(self.builder.row_names) + 1}", line)
        if qualities := self.declarations.read_qualities():
            if len(side.columns) != 1:
                raise ReadError("only a variable can be whole or free, and not a sum", line)
            self.declarations.describe(side.columns, qualities)
        remark = self.expressions.remark()
        tokens.advance(len(remark))
        if self.in_bounds and (len(side.columns) != 1 or not _is_bare(side.amount)):
            raise ReadError("a bound has one variable, and no coefficient", line)
        if not self._taken_as_bound(name, side, limits):
            left = (
                side.amount if right is None else weighted_sum([(ONE, side.amount), (ONE, right)])
            )
            self.rows[name] = len(self.builder.row_names)
            self.rows.pop("", None)
            self.builder.add_row(name or spelled(remark[1:-1]), left, limits, line, right)

    def _side(self, is_first: bool) -> Side:
        tokens, mentioned = self.tokens, self.expressions.mentioned
        signed = tokens.token.text in ("+", "-")
        if tokens.ahead(signed).word in INFINITY:
            side = Decimal("-inf" if tokens.token.text == "-" else "inf")
            tokens.advance(1 + signed)
            return Side(side, [])
        mentioned.clear()
        # A right side ends with its line, since the next constraint may begin with a sign.
        amount = self.expressions.sum(
            lambda: (
                self.dialect is Dialect.LP_SOLVE or (is_first and tokens.token.text in ("+", "-"))
            )
        )
        return Side(amount, list(mentioned))

    def _arranged(
        self, sides: list[Side], relations: list[int], line: int
    ) -> tuple[Side, list[tuple[int, Decimal]], Linear | None]:
        """The constraint as one expression, and the numbers that limit it."""
        if len(sides) == 3:
            first, middle, last = sides
            low, high = first.amount, last.amount
            if isinstance(low, Linear) or isinstance(high, Linear) or abs(sum(relations)) != 2:
                raise ReadError(TWO_SIDES, line)
            self.used.update(middle.columns)
            return middle, [(-relations[0], low), (relations[1], high)], None
        (left, right), relation = sides, relations[0]
        if right.columns and not left.columns:
            left, right, relation = right, left, -relation
        if not left.columns:
            raise ReadError("a constraint needs a variable on the line of its comparison", line)
        self.used.update(left.columns)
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
            is_bound = True
        elif self.dialect is Dialect.LP_SOLVE:
            is_bound = not name and bounds[0][0] != EQUAL
        else:
            is_sign = bounds == [(AT_MOST, 0.0)] or (AT_LEAST, 0.0) in bounds
            is_bare = _is_bare(amount) and self.signs_decide
            is_unnamed = not name or name.isdecimal()
            is_bound = is_bare and (
                (is_unnamed and (is_sign or allows_less)) or bounds == AT_LEAST_ZERO
            )
            if is_bound and allows_less:
                self.builder.note(NEGATIVE, self.builder.column_names[column])
        if not is_bound:
            self.allowed_less.update([column] * allows_less)
            return False
        replaces = self.in_bounds or self.dialect is Dialect.LP_SOLVE
        for relation, value in bounds:
            self.declarations.bound(column, relation, value, replaces)
        return True

    def _after_end(self) -> None:
        tokens, declarations = self.tokens, self.declarations
        has_colons = any(token.text == ":" for token in tokens.all)  # which LINDO has not
        while tokens.token.kind != END:
            if self._at_word("title"):
                self._title()
            elif not (
                declarations.read_lindo(is_doubtful=has_colons)
                or tokens.take("leave", "go")
                or declarations.read_described_list()
            ):
                raise tokens.unexpected("GIN, INT, FREE, SLB or SUB after END")

    def _judge_variables(self) -> None:
        builder = self.builder
        if not builder.column_names:
            raise ReadError("the model has no variables", 1)
        for token in self.tokens.all:
            found = token.kind == "number" and re.search(r"([eE])[+-]", token.text)
            if found and self.expressions.find(found[1]) is not None:
                raise ReadError(
                    f"{quoted(token.text)} could be one number, or hold the variable {found[1]}; "
                    "put blanks around the sign, or write the number without an exponent",
                    token.line,
                )
        in_rows = builder.columns_in_rows()
        for column, name in enumerate(builder.column_names):
            if builder.upper[column] < 0 == builder.lower[column]:
                builder.note(CROSSED, name)
            if column in self.allowed_less and builder.lower[column] == 0:
                builder.note(STILL_POSITIVE, name)
            if column in self.used:
                continue
            if column in self.declarations.declared or self.dialect is Dialect.LP_SOLVE:
                if column not in in_rows:
                    builder.note(ONLY_DECLARED, name)
                continue
            # In `x <= 5 kg` or `x <= 10k` no variable is meant.
            raise ReadError(
                f"expected a number on the right, but found {quoted(name)}; leave units out, "
                "and if it is a variable, move it to the left",
                self.expressions.first_lines[column],
            )
