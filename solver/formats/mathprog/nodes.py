"""The operators, and the types that they take and give."""

from collections.abc import Sequence
from typing import Any

from solver.formats.errors import LimitError
from solver.formats.mathprog.syntax import (
    MOST_DEPTH,
    MOST_DIMENSIONS,
    Declaration,
    Domain,
    Dummy,
    Node,
    Type,
)
from solver.formats.mathprog.tokens import Tokens

# How tightly operators bind, from the loosest.
OR, AND, NOT, RELATION, UNION, INTER, CROSS, RANGE, JOIN, SUM, PRODUCT, SIGN, POWER = range(13)
COMPARISONS = ("<", "<=", "=", ">=", ">", "<>")
LEVELS = {
    **{"or": OR, "and": AND, "inter": INTER, "cross": CROSS, "..": RANGE, "&": JOIN, "^": POWER},
    **dict.fromkeys((*COMPARISONS, "in", "within", "not"), RELATION),
    **dict.fromkeys(("union", "diff", "symdiff"), UNION),
    **dict.fromkeys(("+", "-", "less"), SUM),
    **dict.fromkeys(("*", "/", "div", "mod"), PRODUCT),
}
SCALARS = (Type.NUMBER, Type.SYMBOL)
NO_DUMMIES: frozenset[Dummy] = frozenset()
TOO_DEEP = f"expressions are nested more deeply than the limit of {MOST_DEPTH} levels"


class Nodes:
    """Makes nodes of the right type from their operands."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens

    def node(
        self,
        op: str,
        kind: Type,
        line: int,
        args: Sequence[Node],
        detail: Any = None,
        size: int = 0,
    ) -> Node:
        node = Node(op, kind, line, tuple(args), detail, size)
        free, depth = NO_DUMMIES, detail.depth if isinstance(detail, Declaration) else 0
        for child in node.children() if isinstance(detail, Domain) else args:
            free = free | child.free if child.free else free
            depth = max(depth, child.depth)
        if isinstance(detail, Domain):
            free, depth = free.difference(detail.dummies), depth + len(detail.entries)
        node.free, node.depth = free, depth + 1
        if node.depth > MOST_DEPTH:
            raise self.tokens.source.error(TOO_DEEP, line, LimitError)
        self.check_dimension(size)
        return node

    def check_dimension(self, size: int) -> None:
        if size > MOST_DIMENSIONS:
            raise self.tokens.error(f"a tuple may have at most {MOST_DIMENSIONS} components")

    def typed(self, node: Node, kind: Type, what: str) -> Node:
        """`node` as that type, or an error that says `what` needed it."""
        if node.type is kind or (kind is Type.SYMBOL and node.type is Type.NUMBER):
            return node
        if node.type is Type.SYMBOL and kind in (Type.NUMBER, Type.LOGICAL, Type.LINEAR):
            node = self.node("number", Type.NUMBER, node.line, [node])
        if node.type is Type.NUMBER and kind is Type.LOGICAL:
            return self.node("nonzero", kind, node.line, [node])
        if node.type is Type.NUMBER and kind in (Type.NUMBER, Type.LINEAR):
            return node
        if node.type in SCALARS and kind is Type.TUPLE:
            return self.node("tuple", kind, node.line, [node], size=1)
        if node.type is Type.LINEAR and kind is not Type.SET:
            cause = f"{what} cannot hold a variable, since the model would not be linear"
        else:
            wanted = "a number or a text" if kind is Type.SYMBOL else kind
            cause = f"{what} must be {wanted}, but is {node.type}"
        raise self.tokens.error(cause, node.line)

    def alike(self, first: Node, second: Node, what: str) -> int:
        if first.dimension != second.dimension:
            raise self.tokens.error(
                f"{what} have different dimensions, {first.dimension} and {second.dimension}",
                second.line,
            )
        return first.dimension

    def binary(self, op: str, left: Node, right: Node, line: int) -> Node:
        what, level = f"an operand of '{op}'", LEVELS[op]
        if op in ("*", "/") and Type.LINEAR in (left.type, right.type):
            if right.type is Type.LINEAR and (op == "/" or left.type is Type.LINEAR):
                does = "multiplies variables together" if op == "*" else "divides by a variable"
                raise self.tokens.error(f"the expression {does}, which is not linear", line)
            left, right = (right, left) if right.type is Type.LINEAR else (left, right)
            return self.node(op, Type.LINEAR, line, [left, self.typed(right, Type.NUMBER, what)])
        if op == "in":
            args = [self.typed(left, Type.TUPLE, what), self.typed(right, Type.SET, what)]
        else:
            of_sets = op == "within" or level in (UNION, INTER, CROSS)
            kind = Type.SET if of_sets else Type.NUMBER if level >= SUM else Type.SYMBOL
            args = [self.typed(one, kind, what) for one in (left, right)]
        if op == "cross":
            return self.node(op, Type.SET, line, args, size=left.dimension + right.dimension)
        size = self.alike(args[0], args[1], f"the operands of '{op}'")
        if level == RELATION:
            return self.node(op, Type.LOGICAL, line, args)
        return self.node(op, kind, line, args, size=size)

    def branches(self, condition: Node, args: list[Node], line: int) -> Node:
        kinds = {one.type for one in args}
        kind = next(
            (one for one in (Type.SET, Type.LINEAR, Type.SYMBOL) if one in kinds), Type.NUMBER
        )
        if len(args) == 1:
            if kind is Type.SET:
                raise self.tokens.unexpected("'else', with another set,")
            args.append(Node("constant", Type.NUMBER, line, detail=0.0))
        args = [self.typed(one, kind, "what follows 'then' or 'else'") for one in args]
        size = self.alike(args[0], args[1], "the sets after 'then' and 'else'")
        return self.node("if", kind, line, [condition, *args], size=size)
