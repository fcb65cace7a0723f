"""Parses expressions, and checks their names and types on the way."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice
from typing import Any

from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.mathprog import ampl
from solver.formats.mathprog.functions import SIGNATURES
from solver.formats.mathprog.nodes import (
    AND,
    JOIN,
    LEVELS,
    NOT,
    OR,
    POWER,
    PRODUCT,
    RELATION,
    SIGN,
    SUM,
    TOO_DEEP,
    UNION,
    Nodes,
)
from solver.formats.mathprog.symbols import Symbols, unquoted
from solver.formats.mathprog.syntax import (
    MOST_DEPTH,
    Declaration,
    Domain,
    Dummy,
    Entry,
    Node,
    Role,
    Type,
)
from solver.formats.mathprog.tokens import Token, Tokens

ITERATED = {"forall": AND, "exists": AND, "setof": JOIN} | dict.fromkeys(
    ("sum", "prod", "min", "max"), PRODUCT
)


class _Nesting:
    """Counts the `with` statements that the parser is in."""

    depth = 0

    def __enter__(self) -> None:
        self.depth += 1
        if self.depth > MOST_DEPTH:
            raise LimitError(TOO_DEEP)

    def __exit__(self, *_: object) -> None:
        self.depth -= 1


class Expressions(Nodes):
    def __init__(self, tokens: Tokens, symbols: Symbols, names: dict[str, Declaration]) -> None:
        super().__init__(tokens)
        self.symbols, self.declarations = symbols, names
        self.dummies: dict[str, Dummy] = {}
        self.declared: Declaration | None = None  # the one that is being read
        self.is_solved = False  # below `solve`, a variable stands for its value
        self.is_displaying = False  # there a name needs no subscripts
        self.nested = _Nesting()

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Dummies that are brought in within it are forgotten at its end."""
        outer, self.dummies = self.dummies, dict(self.dummies)
        yield
        self.dummies = outer

    def of_type(self, kind: Type, what: str) -> Node:
        level = {Type.LOGICAL: OR, Type.SET: UNION}.get(kind, JOIN)
        return self.typed(self.expression(level), kind, what)

    def expression(self, loosest: int = OR, left: Node | None = None) -> Node:
        """As far as its operators bind at least as tightly as `loosest`."""
        tokens = self.tokens
        left = left or self._operand(loosest)
        while (level := LEVELS.get(op := tokens.next.kind, -1)) >= loosest:
            if op in ("+", "-", "and", "or"):
                left = self._chain(left, level)
                continue
            line, is_denied = tokens.take().line, op == "not"
            if is_denied:
                op = "within" if tokens.accept("within") else tokens.expect("in").kind
            if op == "..":
                left = self._range(left, line)
                continue
            with self.nested:
                right = self.expression(SIGN if op == "^" else level + 1)
            left = self.binary(op, left, right, line)
            left = self.node("not", Type.LOGICAL, line, [left]) if is_denied else left
        return left

    def _chain(self, first: Node, level: int) -> Node:
        """One node for all the terms, so that a long sum is not a deep one."""
        tokens, op, line = self.tokens, self.tokens.next.kind, self.tokens.next.line
        args, signs = [first], [1.0]
        while tokens.next.kind in (("+", "-") if level == SUM else (op,)):
            signs.append(-1.0 if tokens.take().kind == "-" else 1.0)
            args.append(self.expression(level + 1))
        if level != SUM:
            args = [self.typed(one, Type.LOGICAL, f"an operand of '{op}'") for one in args]
            return self.node(op, Type.LOGICAL, line, args)
        return self._terms(args, signs, line)

    def _terms(self, args: list[Node], signs: list[float], line: int) -> Node:
        kind = Type.LINEAR if any(one.type is Type.LINEAR for one in args) else Type.NUMBER
        args = [self.typed(one, kind, "a term of a sum") for one in args]
        return self.node("terms", kind, line, args, signs)

    def _range(self, start: Node, line: int) -> Node:
        args = [start, self.expression(JOIN), Node("constant", Type.NUMBER, line, detail=1.0)]
        if self.tokens.accept("by"):
            args[2] = self.expression(JOIN)
        args = [self.typed(one, Type.NUMBER, "an operand of '..'") for one in args]
        return self.node("range", Type.SET, line, args, size=1)

    def _operand(self, loosest: int) -> Node:
        tokens = self.tokens
        kind, text, line, _ = tokens.next
        if kind in ("number", "Infinity"):
            value = float(text) if kind == "number" else sys.float_info.max
            if math.isinf(value):
                raise tokens.error(f"the number {quoted(text)} is too large")
            return Node("constant", Type.NUMBER, tokens.take().line, detail=value)
        if kind == "string":
            symbol = self.symbols.of(unquoted(tokens.take().text))
            return Node("constant", Type.SYMBOL, line, detail=symbol)
        with self.nested:
            if kind == "name" and tokens.after_next.kind == "(":
                return self._call()
            if kind == "name":
                is_iterated = tokens.after_next.kind == "{" and text in ITERATED
                return self._iterated() if is_iterated else self._reference()
            if kind in ("+", "-"):
                sign = -1.0 if tokens.take().kind == "-" else 1.0
                inner = self.expression(POWER)
                if inner.op == "constant" and inner.type is Type.NUMBER:
                    return Node("constant", Type.NUMBER, line, detail=sign * inner.detail)
                return self._terms([inner], [sign], line)
            if kind == "not" and loosest <= NOT:
                tokens.take()
                inner = self.typed(self.expression(RELATION), Type.LOGICAL, "what follows 'not'")
                return self.node("not", Type.LOGICAL, line, [inner])
            if kind == "(":
                return self._tuple(self._components(may_bring_in=False), line)
            if kind == "{":
                return self._braces()
            if tokens.accept("if"):
                condition = self.of_type(Type.LOGICAL, "the condition of 'if'")
                tokens.expect("then")
                args = [self.expression(UNION)]
                args += [self.expression(UNION)] if tokens.accept("else") else []
                return self.branches(condition, args, line)
        if kind in ("union", "inter") and tokens.after_next.kind == "{":
            raise tokens.error(ampl.lacking(f"an indexed {quoted(kind)}", "use setof"))
        raise tokens.unexpected("a number, a name or a bracket")

    def _is_new(self, token: Token) -> bool:
        name = token.text
        return token.kind == "name" and name not in self.dummies and name not in self.declarations

    def _components(self, may_bring_in: bool) -> list[Dummy | Node]:
        tokens, found = self.tokens, list[Dummy | Node]()
        tokens.take()
        while not found or tokens.accept(","):
            if may_bring_in and self._is_new(tokens.next) and tokens.after_next.kind in (",", ")"):
                found.append(Dummy(tokens.take().text))
            else:
                found.append(self.expression())
        tokens.expect(")")
        return found

    def _tuple(self, parts: list[Any], line: int) -> Node:
        if len(parts) == 1:
            return parts[0]
        args = [self.typed(one, Type.SYMBOL, "a component of a tuple") for one in parts]
        return self.node("tuple", Type.TUPLE, line, args, size=len(args))

    def _braces(self) -> Node:
        line = self.tokens.next.line
        if self.tokens.after_next.kind == "}":
            self.tokens.take(), self.tokens.take()
            return self.node("listed", Type.SET, line, [], size=1)
        with self.scope():
            domain = self.domain()
        (first, *others), dummies = domain.entries, domain.dummies
        if not (others or domain.condition) and len(dummies) == len(first.components):
            return first.set
        member = self.node("tuple", Type.TUPLE, line, [_use(one, line) for one in dummies])
        return self.node("setof", Type.SET, line, [member], domain, len(dummies))

    def domain(self) -> Domain:
        """Its dummies stay known until the scope ends."""
        tokens, domain = self.tokens, Domain()
        tokens.expect("{")
        while not domain.entries or tokens.accept(","):
            entry = self._entry()
            domain.entries.append(entry)
            for dummy in (one for one in entry.components if isinstance(one, Dummy)):
                if dummy.name in self.dummies:
                    raise tokens.error(f"the index {quoted(dummy.name)} is brought in twice")
                self.dummies |= {dummy.name: dummy} if dummy.name else {}
                domain.dummies.append(dummy)
                if entry.set.op == "set" and not entry.set.args and entry.set.dimension == 1:
                    dummy.home = entry.set.detail
            if len(domain.entries) > MOST_DEPTH:
                raise tokens.source.error(TOO_DEEP, tokens.next.line, LimitError)
        if tokens.accept(":"):
            domain.condition = self.of_type(Type.LOGICAL, "what follows the colon")
        tokens.expect("}")
        return domain

    def _entry(self) -> Entry:
        tokens, line = self.tokens, self.tokens.next.line
        parts: list[Dummy | Node] = []
        if self._is_new(tokens.next) and tokens.after_next.kind == "in":
            parts = [Dummy(tokens.take().text)]
        elif tokens.next.kind == "(":
            parts = self._components(may_bring_in=True)
        if not (new := [one for one in parts if isinstance(one, Dummy)]):
            first = self.expression(UNION, self._tuple(parts, line) if parts else None)
            if tokens.next.kind == "in":
                raise tokens.error(
                    "what stands before 'in' must bring in a new index, but its names are "
                    "in use already; choose another name, or put a condition after a colon"
                )
            members = first if first.type is Type.SET else self._listed(first)
            return Entry(tuple(Dummy() for _ in range(members.dimension)), members)
        if not tokens.accept("in"):
            raise self._unknown(new[0].name, line)
        members = self.of_type(Type.SET, "what follows 'in'")
        if len(parts) != members.dimension:
            raise tokens.error(
                f"the set's members have {counted(members.dimension, 'component')}, "
                f"but 'in' has {len(parts)} before it",
                line,
            )
        parts = [
            one if isinstance(one, Dummy) else self.typed(one, Type.SYMBOL, "an index")
            for one in parts
        ]
        return Entry(tuple(parts), members)

    def _listed(self, first: Node) -> Node:
        args = [self.typed(first, Type.TUPLE, "a member of a set")]
        while self.tokens.accept(","):
            args.append(self.typed(self.expression(JOIN), Type.TUPLE, "a member of a set"))
            self.alike(args[0], args[-1], "the members of this set")
        if self.tokens.next.kind != "}":
            raise self.tokens.unexpected("',' or '}'")
        return self.node("listed", Type.SET, first.line, args, size=args[0].dimension)

    def _iterated(self) -> Node:
        _, op, line, _ = self.tokens.take()
        with self.scope():
            domain = self.domain()
            body = self.expression(ITERATED[op])
        kind = {AND: Type.LOGICAL, JOIN: Type.TUPLE, PRODUCT: Type.NUMBER}[ITERATED[op]]
        kind = Type.LINEAR if op == "sum" and body.type is Type.LINEAR else kind
        body = self.typed(body, kind, f"what follows {quoted(op)}")
        if op == "setof":
            return self.node(op, Type.SET, line, [body], domain, body.dimension)
        return self.node("over " + op, kind, line, [body], domain)

    def _call(self) -> Node:
        tokens = self.tokens
        _, name, line, _ = tokens.take()
        if name in ampl.RANDOM:
            raise tokens.error(
                f"the random function {name} is refused, since the model would differ from one "
                "reading to the next; put the numbers in the data",
                line,
            )
        if name not in SIGNATURES:
            if name in self.declarations:
                raise tokens.error(f"{quoted(name)} takes its subscripts in square brackets", line)
            cause = f"there is no function {quoted(name)}"
            is_ampl = name in ampl.FUNCTIONS
            raise tokens.error(ampl.lacking(f"the function {name}") if is_ampl else cause, line)
        result, kinds, least, most = SIGNATURES[name]
        tokens.take()
        args: list[Node] = []
        while tokens.accept(",") if args else tokens.next.kind != ")":
            args.append(self.of_type(kinds[min(len(args), len(kinds) - 1)], f"{name}'s argument"))
        tokens.expect(")")
        if not least <= len(args) <= most:
            raise tokens.error(f"{name} cannot take {counted(len(args), 'argument')}", line)
        return self.node("card" if name == "card" else "call", result, line, args, name)

    def _reference(self) -> Node:
        tokens = self.tokens
        _, name, line, _ = tokens.take()
        if name in self.dummies:
            return _use(self.dummies[name], line)
        if not (target := self.declarations.get(name)) or target.role is Role.TABLE:
            raise self._unknown(name, line)
        args: list[Node] = []
        if tokens.accept("["):
            while not args or tokens.accept(","):
                args.append(self.of_type(Type.SYMBOL, "a subscript"))
            tokens.expect("]")
        if len(args) != target.width and (args or not self.is_displaying):
            wanted = counted(target.width, "subscript")
            raise tokens.error(f"{quoted(name)} takes {wanted}, but has {len(args)}", line)
        if target is self.declared:
            self._note_recursion(target, args)
        node = self._use_of(target, args, line)
        node.is_in_domain = not target.domain.condition and all(
            arg.op == "dummy" and dummy.home is not None and arg.detail.home is dummy.home
            for arg, dummy in zip(args, target.domain.dummies, strict=False)
        )
        return node

    def _note_recursion(self, target: Declaration, args: list[Node]) -> None:
        if target.role not in (Role.SET, Role.PARAMETER):
            raise self.tokens.error(f"{quoted(target.name)} is defined in terms of itself")
        pairs = enumerate(zip(args, target.domain.dummies, strict=True))
        moved = {at for at, (arg, dummy) in pairs if arg.detail is not dummy}
        target.recursion = (target.recursion or set()) | moved

    def _use_of(self, target: Declaration, args: list[Node], line: int) -> Node:
        tokens = self.tokens
        if target.role is Role.SET:
            target.dimension = target.dimension or 1
            return self.node("set", Type.SET, line, args, target, target.dimension)
        if target.role is Role.PARAMETER:
            kind = Type.SYMBOL if target.kind == "symbolic" else Type.NUMBER
            return self.node("parameter", kind, line, args, target)
        if tokens.accept("."):
            suffix = tokens.expect("name", "a suffix such as lb").text
            if suffix not in ("lb", "ub", "val", "dual", "status"):
                raise tokens.error(ampl.lacking(f"the suffix {quoted('.' + suffix)}"), line)
        elif target.role is Role.VARIABLE and not self.is_solved:
            return self.node("variable", Type.LINEAR, line, args, target)
        else:
            suffix = "val"
        if suffix not in ("lb", "ub") and not (self.is_solved or self.is_displaying):
            raise tokens.error(
                f"the {target.role} {quoted(target.name)} has no value above 'solve'", line
            )
        return self.node("." + suffix, Type.NUMBER, line, args, target)

    def _unknown(self, name: str, line: int) -> ReadError:
        is_iterated = name in ampl.FUNCTIONS and self.tokens.next.kind in ("{", "number")
        if is_iterated or name in ampl.SETS:
            return self.tokens.error(ampl.lacking(quoted(name)), line)
        like = get_close_matches(name[:100], list(islice(self.declarations, 2000)), 1, 0.75)
        hint = f"; did you mean {quoted(like[0])}?" if like else ""
        return self.tokens.error(f"{quoted(name)} is not declared above this line{hint}", line)


def _use(dummy: Dummy, line: int) -> Node:
    return Node("dummy", Type.SYMBOL, line, detail=dummy, free=frozenset([dummy]))


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"
