"""The members of parameters and of named sets: given in the data, or worked out when asked for.

As in GLPK, the data for something is checked when it is first used.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from solver.formats.errors import ReadError
from solver.formats.mathprog import ampl
from solver.formats.mathprog.chains import chained
from solver.formats.mathprog.frames import Frame, frames_of, stacked
from solver.formats.mathprog.sets import Family
from solver.formats.mathprog.syntax import Declaration, Dummy, Entry, Node, Role
from solver.formats.mathprog.work import CALL, Growing, Table
from solver.problem import Floats, Indices

if TYPE_CHECKING:
    from solver.formats.mathprog.evaluation import Evaluator

MOST_KEPT = 500_000  # members of a parameter


class NeededError(Exception):
    """A recursive definition needs these members of its own first."""

    def __init__(self, keys: Floats) -> None:
        self.keys = keys


class Store:
    """`keys` numbers the members that are known. Those that were given come first."""

    def __init__(self, target: Declaration, evaluator: "Evaluator") -> None:
        self.keys, self.values = Table(target.width, evaluator.work), Growing(float)
        self.family = Family(target.dimension, evaluator.work)
        self.default: float | None = None  # if it is one number or text for all members
        self.is_recursing = self.has_tried_chain = False


class Members:
    def __init__(self, evaluator: "Evaluator") -> None:
        self._evaluator, self._work = evaluator, evaluator.work
        self._stores: dict[Declaration, Store] = {}

    def parameter(self, node: Node, frame: Frame) -> Floats:
        target, store = node.detail, self._store(node.detail)
        columns = self._evaluator.values(node.args, frame)
        numbers = store.keys.find(columns, frame.size)
        if not len(rows := (numbers < 0).nonzero()[0]):
            return store.values.array[numbers]
        if store.default is None and len(store.keys) > MOST_KEPT and target.recursion is None:
            return self._afresh(node, frame, numbers, columns)
        if store.default is None:
            numbers[rows] = self._completed(node, frame, rows, columns)
            return store.values.array[numbers]
        # A default is not kept, since a sparse parameter may have billions of members.
        self._work.spend(CALL + frame.size)
        is_checked = not any(limit.free for _, limit in target.conditions)
        if not (node.is_in_domain and is_checked):
            keys = stacked([column[rows] for column in columns], len(rows))
            self.require_in_domain(node, frame, rows, keys)
        else:
            keys = stacked([column[rows[:1]] for column in columns], 1)
        for _, own in frames_of(target, keys[:1] if is_checked else keys):
            self._check_values(target, own, np.full(own.size, store.default))
        found = store.values.array[numbers] if len(store.keys) else np.empty(frame.size)
        found[rows] = store.default
        return found

    def set(self, node: Node, frame: Frame) -> tuple[Family, Indices]:
        store = self._store(node.detail)
        if not node.args and len(store.keys):
            return store.family, np.zeros(frame.size, np.intp)
        columns = self._evaluator.values(node.args, frame)
        numbers = store.keys.find(columns, frame.size)
        if len(rows := (numbers < 0).nonzero()[0]):
            numbers[rows] = self._completed(node, frame, rows, columns)
        return store.family, numbers

    def _afresh(self, node: Node, frame: Frame, numbers: Indices, columns: list[Floats]) -> Floats:
        """Of a very large parameter, further members are worked out each time and not kept."""
        target, rows = node.detail, (numbers < 0).nonzero()[0]
        keys, cases = self._lacking(node, frame, rows, columns)
        found, values = self._stores[target].values.array[numbers], np.empty(len(keys))
        for part, own in frames_of(target, keys):
            values[part] = self._evaluator.value(target.formula, own)
            self._check_values(target, own, values[part])
        found[rows] = values[cases]
        return found

    def _lacking(
        self, node: Node, frame: Frame, rows: Indices, columns: list[Floats]
    ) -> tuple[Floats, Indices]:
        """The distinct subscripts in those rows, which can be worked out, and each row's case."""
        target = node.detail
        self._work.spend(8 * CALL)
        columns, lacking = [column[rows] for column in columns], Table(target.width, self._work)
        cases = lacking.add(columns, len(rows))
        first = np.empty(len(lacking), np.intp)
        first[cases[::-1]] = rows[::-1]
        keys = lacking.rows
        self.require_in_domain(node, frame, first, keys)
        if not target.formula:
            cause = f"no value for {self._evaluator.symbols.name(target.name, keys[0])}"
            error = self._evaluator.error(cause, node.line, frame, first[0])
            raise self._evaluator.program.source.error(error.cause + self._hint(target), node.line)
        return keys, cases

    def _completed(self, node: Node, frame: Frame, rows: Indices, columns: list[Floats]) -> Indices:
        """Works out the members that those rows lack, and gives their numbers."""
        target, store = node.detail, self._stores[node.detail]
        keys, cases = self._lacking(node, frame, rows, columns)
        if store.is_recursing:
            raise NeededError(keys)
        start = len(store.keys)
        if target.recursion is None:
            self._work_out(target, store, keys)
            return start + cases
        if target.role is Role.PARAMETER and not store.has_tried_chain:
            self._try_chain(target, store)
        self._recurse(target, store, keys[store.keys.find(keys.T, len(keys)) < 0])
        return store.keys.find(keys.T, len(keys))[cases]

    def _hint(self, target: Declaration) -> str:
        data = self._evaluator.data
        if any(op == "=" for op, _ in target.conditions):
            return "; " + ampl.lacking("defining a parameter with =", "write :=")
        return "; the model needs its data" * (not (data.parameters or data.sets))

    def _work_out(self, target: Declaration, store: Store, keys: Floats) -> None:
        """Nothing is kept of a chunk unless all of it succeeds."""
        evaluator, formula = self._evaluator, target.formula
        assert formula
        line, evaluator.line = evaluator.line, target.line
        for part, own in frames_of(target, keys):
            if target.role is Role.SET:
                family, numbers = evaluator.sets.family(formula, own)
                self._check_members(target, own, family, numbers)
                if target.width or formula.op == "set":
                    store.family.extend(family.listed(numbers, {}), own.size)
                else:
                    store.family = family
            else:
                values = evaluator.value(formula, own)
                self._check_values(target, own, values)
                self._work.hold(values.nbytes)
                store.values.extend(values)
            store.keys.add(keys[part].T, own.size)
        evaluator.line = line

    def _try_chain(self, target: Declaration, store: Store) -> None:
        store.has_tried_chain = True
        if found := chained(self._evaluator, target, store.keys.rows, store.values.array):
            keys, values = found
            with suppress(ReadError):
                for part, own in frames_of(target, keys):
                    self._check_values(target, own, values[part])
                store.values.extend(values)
                store.keys.add(keys.T, len(keys))

    def _recurse(self, target: Declaration, store: Store, keys: Floats) -> None:
        """With a stack of its own, so that a long chain of members is not a deep one."""
        waiting, started = list(self._waves(target, keys)), Table(target.width, self._work)
        store.is_recursing = True
        try:
            while waiting:
                wave = waiting.pop()
                self._work.spend(4 * CALL)
                if not len(wave := wave[store.keys.find(wave.T, len(wave)) < 0]):
                    continue
                try:
                    self._work_out(target, store, wave)
                except NeededError as needed:
                    started.add(wave.T, len(wave))
                    for key in needed.keys[started.find(needed.keys.T, len(needed.keys)) >= 0][:1]:
                        name = self._evaluator.symbols.name(target.name, key)
                        cause = f"{name} is defined in terms of itself"
                        raise self._evaluator.program.source.error(cause, target.line) from None
                    waiting += [wave, *self._waves(target, needed.keys)]
        finally:
            store.is_recursing = False

    def _waves(self, target: Declaration, keys: Floats) -> Iterator[Floats]:
        """Members that cannot need one another, such as all of one month. The first come last."""
        moved = sorted(target.recursion or ())
        waves = Table(len(moved), self._work)
        numbers = waves.add(keys.T[moved], len(keys))
        self._work.spend(4 * CALL + CALL * len(waves) + 10 * keys.size)
        order = numbers.argsort(kind="stable")
        return reversed(np.split(keys[order], np.bincount(numbers).cumsum()[:-1]))

    # Domains

    def components(self, entry: Entry, own: Frame) -> list[Floats]:
        return [
            own.column(one) if isinstance(one, Dummy) else self._evaluator.value(one, own)
            for one in entry.components
        ]

    def outsider(self, target: Declaration, keys: Floats) -> int | None:
        """The position of a key that is not in the declaration's domain."""
        evaluator, domain = self._evaluator, target.domain
        for part, own in frames_of(target, keys) if domain.entries else ():
            for entry in domain.entries:
                is_in = evaluator.sets.contains(entry.set, own, self.components(entry, own))
                if not is_in.all():
                    return part.start + int(is_in.argmin())
            if domain.condition and not (is_in := evaluator.value(domain.condition, own)).all():
                return part.start + int(is_in.argmin())
        return None

    def require_in_domain(self, node: Node, frame: Frame, rows: Indices, keys: Floats) -> None:
        """`keys` are the subscripts of a reference, in those rows of its frame."""
        if not node.is_in_domain and (at := self.outsider(node.detail, keys)) is not None:
            raise self._evaluator.error(
                self.outside(node.detail, keys[at]), node.line, frame, rows[at]
            )

    def outside(self, target: Declaration, key: Floats) -> str:
        name = self._evaluator.symbols.name(target.name, key)
        return f"{name} is out of the domain of {target.name}"

    # Data

    def _store(self, target: Declaration) -> Store:
        if not (store := self._stores.get(target)):
            store = self._stores[target] = Store(target, self._evaluator)
            try:
                (self._load_sets if target.role is Role.SET else self._load_values)(target, store)
            except BaseException:
                del self._stores[target]
                raise
        return store

    def load(self, target: Declaration) -> None:
        """Checks its data, whether it is used or not."""
        self._store(target)

    def _load_values(self, target: Declaration, store: Store) -> None:
        evaluator, lines = self._evaluator, np.empty(0, np.intp)
        if target.formula and target.formula.op == "constant":
            store.default = target.formula.detail
        if given := evaluator.data.parameters.get(target):
            store.default = store.default if given.default is None else given.default
            store.keys.add(given.keys.T, len(given.keys))
            store.values.extend(given.values)
            self._work.hold(given.values.nbytes)
            lines = given.lines
        if target in evaluator.changes:
            keys, values = evaluator.changes[target]
            numbers = store.keys.add(keys.T, len(keys))
            store.values.extend(values[numbers >= len(store.values.array)])
            store.values.array[numbers] = values
        keys, values = store.keys.rows, store.values.array
        if (at := self.outsider(target, keys)) is not None:
            raise self._fault(self.outside(target, keys[at]), target, lines, at)
        for part, own in frames_of(target, keys):
            self._check_values(target, own, values[part], lines[part])

    def _load_sets(self, target: Declaration, store: Store) -> None:
        if not (given := list(self._evaluator.data.sets.get(target, {}).values())):
            return
        keys = np.array([one.key for one in given])
        if (at := self.outsider(target, keys)) is not None:
            raise self._evaluator.data.source.error(self.outside(target, keys[at]), given[at].line)
        rows = np.concatenate([one.rows for one in given])
        owners = np.arange(len(given)).repeat([len(one.rows) for one in given])
        store.family.extend(iter([(owners, list(rows.T))]), len(given))
        store.keys.add(keys.T, len(keys))
        for part, own in frames_of(target, keys):
            lines = np.concatenate([one.lines for one in given[part]])
            self._check_members(target, own, store.family, np.arange(len(keys))[part], lines)

    def _fault(self, cause: str, target: Declaration, lines: Indices | None, at: int) -> ReadError:
        """At the line of the data if it has one, and otherwise at the declaration."""
        if lines is not None and at < len(lines):
            return self._evaluator.data.source.error(cause, int(lines[at]))
        return self._evaluator.program.source.error(cause, target.line)

    def _check_values(
        self, target: Declaration, own: Frame, values: Floats, lines: Indices | None = None
    ) -> None:
        evaluator, symbols = self._evaluator, self._evaluator.symbols

        def require(is_met: np.ndarray, wanted: str, limits: Floats | None = None) -> None:
            if not is_met.all():
                at = int(is_met.argmin())
                name = symbols.name(
                    target.name, (own.column(one)[at] for one in target.domain.dummies)
                )
                wanted += "" if limits is None else f" {symbols.written(limits[at])}"
                cause = f"{name} is {symbols.written(values[at])}, but must be {wanted}"
                raise self._fault(cause, target, lines, at)

        if target.kind == "integer":
            require(values == np.floor(values), "a whole number")
        elif target.kind == "binary":
            require((values == 0) | (values == 1), "0 or 1")
        for op, limit in target.conditions:
            if op == "in":
                require(evaluator.sets.contains(limit, own, [values]), f"in {_called(limit)}")
            else:
                limits = evaluator.value(limit, own)
                require(evaluator.compared(op, values, limits), op, limits)

    def _check_members(
        self,
        target: Declaration,
        own: Frame,
        family: Family,
        numbers: Indices,
        lines: Indices | None = None,
    ) -> None:
        evaluator, symbols = self._evaluator, self._evaluator.symbols
        for _, superset in target.conditions:
            done = 0
            for owners, columns in family.listed(numbers, {}):
                if not (
                    is_in := evaluator.sets.contains(superset, own.take(owners), columns)
                ).all():
                    at = int(is_in.argmin())
                    member = symbols.member(column[at] for column in columns)
                    name = own.place(owners[at], symbols)[0]
                    cause = f"{name} has the member {member}, which is not in {_called(superset)}"
                    raise self._fault(cause, target, lines, done + at)
                done += len(owners)


def _called(superset: Node) -> str:
    is_named = superset.op == "set" and not superset.args
    return superset.detail.name if is_named else f"the set on line {superset.line} of the model"
