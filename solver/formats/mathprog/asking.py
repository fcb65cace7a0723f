"""Questions about a model that has been read: its given numbers, and the value of an expression."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.formats.errors import ReadError
from solver.formats.mathprog.evaluation import Evaluator
from solver.formats.mathprog.expressions import Expressions
from solver.formats.mathprog.forms import Forms, bounds
from solver.formats.mathprog.frames import Frame, frames_of, stacked
from solver.formats.mathprog.instance import Instance, domain_order
from solver.formats.mathprog.symbols import NUMBER, Symbols, unquoted
from solver.formats.mathprog.syntax import Declaration, Node, Role, Source, Type
from solver.formats.mathprog.tokens import STRING, Tokens
from solver.formats.mathprog.work import Table
from solver.problem import Floats

SUBSCRIPT = re.compile(rf"""\s*+(?:({STRING})\s*+|([^,'"\[\]]++))""")
MEMBER = re.compile(rf"(\w++)\s*+(?:\[({SUBSCRIPT.pattern}(?:,{SUBSCRIPT.pattern})*+)\])?")
LONGEST_QUESTION = 10_000
# Members that only have a default are listed up to these numbers.
DEFAULTS_OF_ONE, DEFAULTS_OF_ALL = 20_000, 200_000


class Given(NamedTuple):
    """Members of a parameter. `lacks_some` if others have a default that is worth changing too."""

    keys: Floats
    values: Floats
    lacks_some: bool


def is_input(target: Declaration) -> bool:
    """A numeric parameter, unless it is computed. `:= 90` gives a number, and computes none."""
    is_plain = bool(target.formula and target.formula.op == "constant")
    is_numeric = target.role is Role.PARAMETER and target.kind != "symbolic"
    return is_numeric and (is_plain or not target.is_computed)


class Asking:
    def __init__(self, instance: Instance) -> None:
        self.instance, self._lock = instance, threading.RLock()
        self._evaluator = instance.parsed.evaluator(instance.changes, instance.symbols)
        self.symbols: Symbols = self._evaluator.symbols

    @contextmanager
    def working(self) -> Iterator[Evaluator]:
        """Each question may take as much work as the model."""
        with self._lock, self._evaluator.working():
            self._evaluator.work.steps, self._evaluator.line = 0, None
            yield self._evaluator

    def member(self, name: str) -> tuple[Declaration, Floats] | None:
        """What a name such as `demand[oak,jan]` says. Its texts need no quotes."""
        found = MEMBER.fullmatch(name.strip()) if len(name) < LONGEST_QUESTION else None
        if not found or not (target := self.instance.parsed.program.declarations.get(found[1])):
            return None
        key = []
        for literal, bare in SUBSCRIPT.findall(found[2] or ""):
            text = unquoted(literal) if literal else bare.strip()
            with self._lock:
                is_number = bare and NUMBER.fullmatch(text)
                key.append(float(text) + 0.0 if is_number else self.symbols.of(text))
        return (target, np.array(key)) if len(key) == target.width else None

    def is_in_domain(self, target: Declaration, key: Floats) -> bool:
        with suppress(ReadError), self.working() as evaluator:
            return evaluator.members.outsider(target, key[None]) is None
        return False

    @cached_property
    def given(self) -> dict[Declaration, Given]:
        """The inputs, in the order of the model and of each domain."""
        found, room = dict[Declaration, Given](), DEFAULTS_OF_ALL
        for target in filter(is_input, self.instance.parsed.program.declarations.values()):
            given = self._given(target, min(room, DEFAULTS_OF_ONE))
            data = self.instance.parsed.data.parameters.get(target)
            room -= max(0, len(given.keys) - (len(data.keys) if data else 0))
            if len(given.keys):
                found[target] = given
        return found

    def _given(self, target: Declaration, room: int) -> Given:
        data, formula = self.instance.parsed.data.parameters.get(target), target.formula
        default = formula.detail if formula and formula.op == "constant" else None
        default = data.default if data and data.default is not None else default
        parts = [(np.empty((0, target.width)), np.empty(0))]
        with self.working() as evaluator:
            if default is not None and (keys := evaluator.whole_domain(target, room)) is not None:
                parts.append((keys, np.full(len(keys), default)))
        lacks_some = len(parts) == 1 and (bool(formula) if default is None else default != 0)
        parts += [(data.keys, data.values)] if data else []
        parts += [self.instance.changes[target]] if target in self.instance.changes else []
        with self.working() as evaluator:
            table = Table(target.width, evaluator.work)
            numbers = [table.add(keys.T, len(keys)) for keys, _ in parts]
            keys, values, order = table.rows, np.empty(len(table)), np.arange(len(table))
            for at, (_, own) in zip(numbers, parts, strict=True):
                values[at] = own
            with suppress(ReadError):  # the sets of a parameter that is not used may lack data
                order = domain_order(evaluator, target, keys)
        return Given(keys[order], values[order], lacks_some)

    def last_ranks(self, target: Declaration, symbols: Floats) -> Floats:
        """By which values of the last subscript sort as their set has them."""
        entry = target.domain.entries[-1]
        if len(entry.components) == 1 and not entry.set.free:
            with suppress(ReadError), self.working() as evaluator:
                return evaluator.sets.ranks(entry.set, Frame(len(symbols)), [symbols])[0]
        return np.arange(len(symbols), dtype=float) if np.isnan(symbols).any() else symbols

    def subscripts(self, reference: Node, target: Declaration, keys: Floats) -> Floats:
        """Those of a reference within a declaration, for each of the declaration's members."""
        with self.working() as evaluator:
            frames = (own for _, own in frames_of(target, keys))
            return np.concatenate(
                [stacked(evaluator.values(reference.args, own), own.size) for own in frames]
            )

    def linear(self, text: str) -> tuple[Floats, float]:
        """An expression as a cost for each column, and a constant."""
        costs = np.zeros(self.instance.problem.columns)
        with self.working() as evaluator:
            forms, held = Forms(evaluator), evaluator.work.bytes
            form = forms.of(self._parsed(text, is_solved=False), Frame())
            weights, constant = np.zeros(forms.count), float(form.constants[0])
            for terms in form.terms:
                np.add.at(weights, terms.serials, terms.values)
            for target, (used, serials) in forms.variables.items():
                columns, idle = self._columns(target, used.rows)
                own = weights[serials.array]
                costs[columns[columns >= 0]] = own[columns >= 0]
                constant += float(own[columns < 0] @ idle)
            del forms
            evaluator.work.bytes = min(held, evaluator.work.bytes)
        return costs, constant

    def value(self, text: str, x: Floats) -> float:
        """Of any numeric expression, as it would be below `solve`."""

        def plan(target: Declaration, keys: Floats) -> Floats:
            columns, idle = self._columns(target, keys)
            values = np.empty(len(keys))
            values[columns >= 0], values[columns < 0] = x[columns[columns >= 0]], idle
            return values

        with self.working():
            node = self._parsed(text, is_solved=True)
            # What it remembers holds for this plan alone.
            evaluator = self.instance.parsed.evaluator(self.instance.changes, self.symbols)
            evaluator.plan = plan
            return float(evaluator.value(node, Frame())[0])

    def _columns(self, target: Declaration, keys: Floats) -> tuple[np.ndarray, Floats]:
        """-1 for a member that is no column, and then the values of those: a bound, or zero."""
        start, known = self.instance.columns.get(target, (0, keys[:0]))
        table = Table(target.width, self._evaluator.work)
        table.add(known.T, len(known))
        numbers = table.find(keys.T, len(keys))
        lower, upper = bounds(self._evaluator, target, keys[numbers < 0])
        idle = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0))
        return np.where(numbers < 0, -1, start + numbers), idle

    def _parsed(self, text: str, is_solved: bool) -> Node:
        declarations = self.instance.parsed.program.declarations
        if (member := self.member(text)) and member[0].width:
            written = (self.symbols.literal(one) for one in member[1].tolist())
            text = f"{member[0].name}[{','.join(written)}]"
        tokens = Tokens(
            Source("", text[:LONGEST_QUESTION] + "?" * (len(text) > LONGEST_QUESTION)),
            self._evaluator.work,
        )
        parser = Expressions(tokens, self.symbols, declarations)
        parser.is_solved = is_solved
        node = parser.of_type(Type.LINEAR, "a figure")
        tokens.expect("nothing", "the end")
        return node
