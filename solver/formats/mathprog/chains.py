"""A quick way to a parameter whose members rest on one another in a long chain, as hours do.

Arrays are of no use where each member needs the one before it. So all that does not refer to the
parameter is worked out for its whole domain at once, and the rest becomes a small function of one
member. That may touch members that the model never needs. If anything fails, the caller therefore
takes the slow way, which finds out whether it matters and what to say.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.formats.errors import LimitError, ReadError
from solver.formats.mathprog import functions
from solver.formats.mathprog.frames import Frame
from solver.formats.mathprog.syntax import Declaration, Node, Type
from solver.formats.mathprog.work import BY_PYTHON, Table
from solver.problem import Floats, Indices

if TYPE_CHECKING:
    from solver.formats.mathprog.evaluation import Evaluator

SHORTEST, WIDEST, MOST_MEMBERS = 50, 100, 1_000_000  # links, members in a link, and in all
PLAIN: dict[str, Callable[..., Any]] = {
    **{"*": operator.mul, "/": operator.truediv, "<": operator.lt, "<=": operator.le},
    **{"=": operator.eq, ">=": operator.ge, ">": operator.gt, "<>": operator.ne},
    **{"min": lambda *values: min(values), "max": lambda *values: max(values)},
}
OfMember = Callable[[int], Any]


class _UnknownError(Exception):
    """Its argument is the number of a member that has to be worked out first."""


class _UnsuitedError(Exception):
    """The definition needs the slow way."""


def refers_to(node: Node, target: Declaration) -> bool:
    return node.detail is target or any(refers_to(child, target) for child in node.children())


def chained(
    evaluator: "Evaluator", target: Declaration, known: Floats, values: Floats
) -> tuple[Floats, Floats] | None:
    """The subscripts and the values of all the members beyond the `known` ones."""
    if target.kind == "symbolic" or any(refers_to(one, target) for _, one in target.conditions):
        return None
    if (keys := evaluator.whole_domain(target, MOST_MEMBERS)) is None:
        return None
    moved = sorted(target.recursion or ())
    (links := Table(len(moved), evaluator.work)).add(keys.T[moved], len(keys))
    if len(links) < SHORTEST or len(keys) > WIDEST * len(links):
        return None
    try:
        return _Chain(evaluator, target, known, values, keys).worked_out()
    except LimitError:
        raise
    except (ReadError, ArithmeticError, _UnsuitedError):
        return None


def _total(signs: list[float], *terms: float) -> float:
    return reduce(operator.add, map(operator.mul, signs, terms))


class _Chain:
    def __init__(
        self,
        evaluator: "Evaluator",
        target: Declaration,
        known: Floats,
        values: Floats,
        keys: Floats,
    ) -> None:
        self._evaluator, self._target, self._first = evaluator, target, len(known)
        self._steps = 0  # for one member
        self._members = Table(target.width, evaluator.work)
        for part in (known, keys):
            self._members.add(part.T, len(part))
        columns = zip(target.domain.dummies, self._members.rows.T.copy(), strict=True)
        self._frame = Frame(len(self._members), target, dict(columns))
        self._values: list[Any] = [*values.tolist(), *[None] * (self._frame.size - len(known))]

    def worked_out(self) -> tuple[Floats, Floats]:
        assert self._target.formula
        values, lacking = self._values, np.arange(self._first, self._frame.size)
        formula = self._function(self._target.formula, lacking)
        waiting, started = lacking[::-1].tolist(), set()
        while waiting:
            try:
                if values[member := waiting[-1]] is None:
                    values[member] = formula(member)
                waiting.pop()
            except _UnknownError as unknown:
                started.add(member)
                self._evaluator.work.spend(self._steps)
                if unknown.args[0] in started:
                    raise _UnsuitedError from None
                waiting.append(unknown.args[0])
        return self._members.rows[self._first :], np.array(values[self._first :], float)

    def _function(self, node: Node, rows: Indices) -> OfMember:
        """It serves the members in `rows`."""
        evaluator, op = self._evaluator, node.op
        self._steps += BY_PYTHON // 2
        evaluator.work.spend(BY_PYTHON // 2 * len(rows) + 10 * self._frame.size)
        if not len(rows):
            return float
        if not refers_to(node, self._target):
            return self._listed(evaluator.value(node, self._frame.part(rows)), rows).__getitem__
        if op == "parameter" and node.detail is self._target:
            return self._reference(node, rows)
        if op == "if":
            parts = [rows, rows]
            if not refers_to(node.args[0], self._target):
                is_met = evaluator.value(node.args[0], self._frame.part(rows))
                parts = [rows[is_met], rows[~is_met]]
            test, first, second = map(self._function, node.args, [rows, *parts])
            return lambda member: first(member) if test(member) else second(member)
        name = node.detail if op == "call" else op
        apply = PLAIN.get(name) or functions.OPERATORS.get(name) or functions.OF_NUMBERS.get(name)
        if op == "terms":
            apply = partial(_total, node.detail)
        if not (is_plain := op == "terms" or name in PLAIN):
            evaluator.work.spend(10 * BY_PYTHON * len(rows))
        if not apply or any(one.type is Type.SYMBOL for one in node.args):
            raise _UnsuitedError
        operands = [self._function(one, rows) for one in node.args]

        def applied(member: int) -> Any:
            values = [one(member) for one in operands]
            if not math.isfinite(found := apply(*values if is_plain else map(np.float64, values))):
                raise ArithmeticError
            return float(found)

        return applied

    def _listed(self, values: np.ndarray, rows: Indices) -> list[Any]:
        self._evaluator.work.hold(32 * self._frame.size)
        whole = np.zeros(self._frame.size, values.dtype)
        whole[rows] = values
        return whole.tolist()

    def _reference(self, node: Node, rows: Indices) -> OfMember:
        if any(refers_to(one, self._target) for one in node.args):
            raise _UnsuitedError
        columns = self._evaluator.values(node.args, self._frame.part(rows))
        if ((numbers := self._members.find(columns, len(rows))) < 0).any():
            raise _UnsuitedError
        others, values = self._listed(numbers, rows), self._values

        def referred(member: int) -> Any:
            if (found := values[others[member]]) is None:
                raise _UnknownError(others[member])
            return found

        return referred
