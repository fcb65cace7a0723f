"""Works out numbers, texts and conditions, for all the rows of a frame at once.

As in GLPK, nothing is worked out until it is needed, and a branch that is not taken cannot fail.
So a branch gets a frame of only its own rows, and no frame is ever empty.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.mathprog import functions
from solver.formats.mathprog.data import Data
from solver.formats.mathprog.forms import suffix_values
from solver.formats.mathprog.frames import FIRST, Frame, stacked
from solver.formats.mathprog.members import Members
from solver.formats.mathprog.sets import Sets
from solver.formats.mathprog.symbols import NUMBER, Symbols, are_same
from solver.formats.mathprog.syntax import Declaration, Domain, Dummy, Node, Program, Type
from solver.formats.mathprog.work import BY_PYTHON, CALL, Table, Work
from solver.problem import Flags, Floats, Indices

ORDERS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}
FOLDS: dict[str, tuple[np.ufunc, float]] = {
    "over sum": (np.add, 0.0),
    "over prod": (np.multiply, 1.0),
    "over min": (np.minimum, np.inf),
    "over max": (np.maximum, -np.inf),
}
LONGEST_TEXT = 1000
STEPS_FOR_A_DOMAIN = 20_000_000  # that nothing may need whole
Changes = Mapping[Declaration, tuple[Floats, Floats]]  # subscripts, one to a row, and values


class Evaluator:
    def __init__(
        self, program: Program, data: Data, symbols: Symbols, work: Work, changes: Changes
    ) -> None:
        self.program, self.data, self.work, self.changes = program, data, work, changes
        self.symbols = Symbols(symbols)
        self.sets, self.members = Sets(self), Members(self)
        self.plan: Callable[[Declaration, Floats], Floats] | None = None  # variables' values
        self.line: int | None = None  # where the work is, for a limit that is passed
        self._constants: dict[Node, NDArray[Any]] = {}

    @contextmanager
    def working(self) -> Iterator[None]:
        """All evaluation happens within this."""
        try:
            with np.errstate(all="ignore"):
                yield
        except LimitError as error:
            raise self.program.source.error(error.cause, self.line, LimitError) from None
        except RecursionError:
            cause = "definitions rest on one another more deeply than the limit"
            raise self.program.source.error(cause, self.line, LimitError) from None

    def error(self, cause: str, line: int, frame: Frame, row: int) -> ReadError:
        name, dummies = frame.place(row, self.symbols)
        cause += f", in {name}" * (name not in cause.split()) * bool(name)
        return self.program.source.error(cause + f", where {dummies}" * bool(dummies), line)

    def value(self, node: Node, frame: Frame) -> NDArray[Any]:
        """Symbols, or flags for a condition. The array must not be changed."""
        if node.op == "dummy":
            return frame.column(node.detail)
        self.work.spend(CALL + frame.size / 2)
        if node.op == "constant":
            return np.full(frame.size, node.detail)
        if node.free:
            return self._worked_out(node, frame)
        if (found := self._constants.get(node)) is None:
            found = self._worked_out(node, frame.part(FIRST))
            self._constants[node] = found
        return found.repeat(frame.size)

    def values(self, nodes: tuple[Node, ...], frame: Frame) -> list[Floats]:
        return [self.value(node, frame) for node in nodes]

    def _worked_out(self, node: Node, frame: Frame) -> NDArray[Any]:
        op, args = node.op, node.args
        if op == "parameter":
            return self.members.parameter(node, frame)
        if op == "terms":
            total = self.value(args[0], frame) * node.detail[0]
            for term, sign in zip(args[1:], node.detail[1:], strict=True):
                (np.add if sign > 0 else np.subtract)(total, self.value(term, frame), total)
            return self.finite(total, node, frame)
        if op == "number":
            return self._as_numbers(node, frame)
        if op == "if":
            found = np.empty(frame.size)
            for branch, rows in self.branches(node, frame):
                found[rows] = self.value(branch, frame.part(rows))
            return found
        if op == "card":
            return self.sets.sizes(args[0], frame)
        if op.startswith("over "):
            distinct, back = self.distinct(node, frame)
            return (self._folded if op in FOLDS else self._quantified)(node, distinct)[back]
        if op.startswith("."):
            return suffix_values(self, node, frame)
        if node.type is Type.LOGICAL:
            return self._condition(node, frame)
        return self._applied(node.detail or op, node, frame)

    def branches(self, node: Node, frame: Frame) -> Iterator[tuple[Node, Indices]]:
        """Those of an `if` that are taken, each with its rows."""
        is_met = self.value(node.args[0], frame)
        for branch, flags in zip(node.args[1:], (is_met, ~is_met), strict=True):
            if len(rows := flags.nonzero()[0]):
                yield branch, rows

    def distinct(self, node: Node, frame: Frame) -> tuple[Frame, Indices]:
        """One row for each case that the node can tell apart, and the case of each given row."""
        if frame.size == 1:
            return frame, FIRST
        cases = Table(len(node.free), self.work)
        back = cases.add(map(frame.column, node.free), frame.size)
        rows = np.empty(len(cases), np.intp)
        rows[back] = np.arange(frame.size)
        return frame.part(rows), back

    def each(self, domain: Domain, frame: Frame, at: int = 0) -> Iterator[tuple[Frame, Indices]]:
        """A domain's members in order and in chunks, with the frame's row for each."""
        if at == len(domain.entries):
            if not domain.condition:
                yield frame, np.arange(frame.size)
            elif len(rows := self.value(domain.condition, frame).nonzero()[0]):
                yield frame.part(rows), rows
            return
        entry = domain.entries[at]
        parts = list(enumerate(entry.components))
        fixed = {place: self.value(one, frame) for place, one in parts if isinstance(one, Node)}
        for owners, columns in self.sets.listed(entry.set, frame, fixed):
            new = {one: columns[place] for place, one in parts if isinstance(one, Dummy)}
            inner = frame.take(owners, new)
            if at + 1 == len(domain.entries) and not domain.condition:
                yield inner, owners
            else:
                yield from ((one, owners[rows]) for one, rows in self.each(domain, inner, at + 1))

    def whole_domain(self, target: Declaration, most: int) -> Floats | None:
        """The subscripts of all its members, unless they are too many or too hard to find."""
        parts, work, limit = [np.empty((0, target.width))], self.work, self.work.most_steps
        work.most_steps = min(limit, int(work.steps) + STEPS_FOR_A_DOMAIN)
        try:
            for own, _ in self.each(target.domain, Frame()):
                if (most := most - own.size) < 0 and target.width:
                    return None
                parts.append(stacked(list(map(own.column, target.domain.dummies)), own.size))
            return np.concatenate(parts)
        except ReadError:
            return None
        finally:
            work.steps, work.most_steps = min(work.steps, work.most_steps), limit

    def _folded(self, node: Node, frame: Frame) -> Floats:
        fold, start = FOLDS[node.op]
        found = np.full(frame.size, start)
        for inner, owners in self.each(node.detail, frame):
            self.work.spend(CALL + inner.size)
            fold.at(found, owners, self.value(node.args[0], inner))
        if np.isinf(start):
            for row in np.flatnonzero(np.isinf(found))[:1]:
                raise self.error(
                    f"{node.op[5:]} over an empty set has no value", node.line, frame, row
                )
        return self.finite(found, node, frame)

    def _quantified(self, node: Node, frame: Frame) -> Flags:
        """The first member that settles it is the last that may fail."""
        sought, is_settled = node.op == "over exists", np.zeros(frame.size, bool)
        for inner, owners in self.each(node.detail, frame):
            waiting = [np.arange(inner.size)]
            while waiting:
                rows = waiting.pop()
                if not len(rows := rows[~is_settled[owners[rows]]]):
                    continue
                try:
                    found = self.value(node.args[0], inner.part(rows))
                    is_settled[owners[rows[found == sought]]] = True
                except ReadError as error:
                    if len(rows) == 1 or isinstance(error, LimitError):
                        raise
                    self.work.spend(20 * CALL)
                    waiting += np.array_split(rows, 2)[::-1]
            if is_settled.all():
                break
        return is_settled == sought

    def _condition(self, node: Node, frame: Frame) -> Flags:
        op, args = node.op, node.args
        if op == "nonzero":
            return self.value(args[0], frame) != 0
        if op == "not":
            return ~self.value(args[0], frame)
        if op in ("and", "or"):
            found = self.value(args[0], frame).copy()
            for part in args[1:]:
                if not len(rows := (found == (op == "and")).nonzero()[0]):
                    break
                self.work.spend(CALL + frame.size)
                found[rows] = self.value(part, frame.part(rows))
            return found
        if op == "in":
            return self.sets.contains(args[1], frame, self.values(args[0].args, frame))
        if op == "within":
            found = np.ones(frame.size, bool)
            for owners, columns in self.sets.listed(args[0], frame, {}):
                found[owners[~self.sets.contains(args[1], frame.take(owners), columns)]] = False
            return found
        return self.compared(op, *self.values(args, frame))

    def compared(self, op: str, left: Floats, right: Floats) -> Flags:
        """Every number comes before every text."""
        self.work.spend(CALL + len(left))
        if op in ("=", "<>"):
            return are_same(left, right) == (op == "=")
        order, has_text = ORDERS[op], np.isnan(left) | np.isnan(right)
        found = order(left, right)
        if len(rows := has_text.nonzero()[0]):
            text = self.symbols.text
            found[rows] = self._one_by_one(
                lambda _, *pair: order(*((one != one, text(one)) for one in pair)),
                [left[rows], right[rows]],
                len(rows),
            )
        return found

    def _one_by_one(self, work_out: Callable[..., Any], columns: list[Floats], count: int) -> Any:
        """`work_out` gets a row's position and its symbols, once for each distinct row."""
        cases = Table(len(columns), self.work)
        back = cases.add(columns, count)
        rows = np.empty(len(cases), np.intp)
        rows[back[::-1]] = np.arange(count)[::-1]
        self.work.spend(BY_PYTHON * (2 + len(columns)) * len(cases))
        pairs = zip(rows.tolist(), cases.rows.tolist(), strict=True)
        return np.array([work_out(row, *case) for row, case in pairs])[back]

    def _as_numbers(self, node: Node, frame: Frame) -> Floats:
        def number(row: int, symbol: float) -> float:
            if symbol == symbol:
                return symbol
            if not NUMBER.fullmatch(text := self.symbols.text(symbol)):
                raise self.error(f"the text {quoted(text)} is not a number", node.line, frame, row)
            return float(text)

        symbols = self.value(node.args[0], frame)
        if not np.isnan(symbols).any():
            return symbols
        return self.finite(self._one_by_one(number, [symbols], frame.size), node, frame)

    def _applied(self, name: str, node: Node, frame: Frame) -> Floats:
        columns = self.values(node.args, frame)
        if name in functions.OF_TEXTS:
            return self._of_texts(name, node, frame, columns)
        self.work.spend(functions.cost(name, columns))
        found = (functions.OPERATORS.get(name) or functions.OF_NUMBERS[name])(*columns)
        if not np.isfinite(found).all():
            row = int(np.argmin(np.isfinite(found)))
            call = self._call(name, stacked(columns, frame.size)[row].tolist())
            by_zero = name in ("/", "div") and not columns[1][row]
            is_large = np.isinf(found[row]) and not name.startswith("log")
            fault = "divides by zero" if by_zero else "is too large" if is_large else "has no value"
            raise self.error(f"{call} {fault}", node.line, frame, row)
        return found

    def _of_texts(self, name: str, node: Node, frame: Frame, columns: list[Floats]) -> Floats:
        kinds = functions.SIGNATURES[name].arguments if name != "&" else (Type.SYMBOL,)
        are_texts = [one is Type.SYMBOL for one in (*kinds, kinds[-1], kinds[-1])]
        symbols, function = self.symbols, functions.OF_TEXTS[name]

        def result(row: int, *given: float) -> float:
            pairs = zip(given, are_texts, strict=False)
            arguments = [symbols.text(one) if is_text else one for one, is_text in pairs]
            if "time" in name:
                self.work.spend(BY_PYTHON * (30 + 4 * sum(len(str(one)) for one in arguments)))
            try:
                found = function(*arguments)
                if isinstance(found, str) and len(found) > LONGEST_TEXT:
                    raise ValueError(f"a text may have at most {LONGEST_TEXT:,} characters")
            except ValueError as error:
                cause = f"{self._call(name, list(given))} has no value: {error}"
                raise self.error(cause, node.line, frame, row) from None
            if not isinstance(found, str):
                return float(found)
            self.work.spend(2 * BY_PYTHON)
            count, code = len(symbols), symbols.of(found)
            self.work.hold((len(symbols) - count) * (150 + 4 * len(found)))
            return code

        return self._one_by_one(result, columns, frame.size)

    def _call(self, name: str, arguments: list[float]) -> str:
        text = self.symbols.text
        shown = [text(one) if one == one else quoted(text(one)) for one in arguments[:5]]
        return (
            f"{name}({', '.join(shown)})"
            if name in functions.SIGNATURES
            else f" {name} ".join(shown)
        )

    def finite(self, values: Floats, node: Node, frame: Frame) -> Floats:
        if not (are_finite := np.isfinite(values)).all():
            raise self.error("a number is too large", node.line, frame, int(are_finite.argmin()))
        return values
