"""Works out sets. One whose expression holds dummies is a different set in each row of a frame."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from solver.formats.mathprog.frames import FIRST, Frame
from solver.formats.mathprog.syntax import Node
from solver.formats.mathprog.work import CALL, CHUNK, Growing, Table, Work
from solver.problem import Flags, Floats, Indices

if TYPE_CHECKING:
    from solver.formats.mathprog.evaluation import Evaluator

# Members of sets: for each, the row of the frame whose set it is in, and then its components.
Chunk = tuple[Indices, list[Floats]]


class Family:
    """Sets that are numbered from 0. A row of the table is a set's number and a member."""

    def __init__(self, dimension: int, work: Work) -> None:
        self.table, self._work = Table(1 + dimension, work), work
        self._starts = Growing(np.intp)  # of each set's rows, and then the end of the last
        self._starts.extend(FIRST)
        self._slices: dict[tuple[int, ...], tuple[Table, Indices, Indices]] = {}

    def __len__(self) -> int:
        return len(self._starts.array) - 1

    def extend(self, chunks: Iterator[Chunk], count: int) -> None:
        """By so many sets. The chunks count them from 0, and have them in order."""
        first, start = len(self), len(self.table)
        for owners, columns in chunks:
            self.table.add([(owners + first).astype(float), *columns], len(owners))
        owners = self.table.rows[start:, 0].astype(np.intp) - first
        self._starts.extend(start + np.bincount(owners, minlength=count).cumsum())
        self._slices.clear()

    def starts(self, numbers: Indices) -> Indices:
        return self._starts.array[numbers]

    def sizes(self, numbers: Indices) -> Indices:
        return self._starts.array[numbers + 1] - self._starts.array[numbers]

    def positions(self, numbers: Indices, columns: list[Floats]) -> Indices:
        """-1 for what is no member."""
        return self.table.find([numbers.astype(float), *columns], len(numbers))

    def listed(self, numbers: Indices, fixed: dict[int, Floats]) -> Iterator[Chunk]:
        """The members of those sets that have the `fixed` components."""
        starts, order = self._starts.array, None
        if fixed:
            keys, starts, order = self._sliced(tuple(fixed))
            numbers = keys.find([numbers.astype(float), *fixed.values()], len(numbers))
        first = starts[numbers]
        counts = np.where(numbers < 0, 0, starts[numbers + 1] - first)
        for owners, offsets in self._work.spread(counts):
            places, rows = first[owners] + offsets, self.table.rows
            places = places if order is None else order[places]
            self._work.spend(CALL + len(places) * rows.shape[1])
            yield owners, [column[places] for column in rows.T[1:]]

    def _sliced(self, places: tuple[int, ...]) -> tuple[Table, Indices, Indices]:
        if places not in self._slices:
            rows, keys = self.table.rows, Table(1 + len(places), self._work)
            self._work.spend(4 * CALL + 20 * len(rows))
            numbers = keys.add([rows[:, 0], *(rows[:, 1 + at] for at in places)], len(rows))
            starts = np.append(0, np.bincount(numbers).cumsum())
            self._slices[places] = keys, starts, numbers.argsort(kind="stable")
        return self._slices[places]


class Sets:
    def __init__(self, evaluator: "Evaluator") -> None:
        self._evaluator, self._work = evaluator, evaluator.work
        self._constants: dict[Node, Family] = {}

    def family(self, node: Node, frame: Frame) -> tuple[Family, Indices]:
        """With the number of each row's set."""
        self._work.spend(CALL + frame.size)
        if node.op == "set":
            return self._evaluator.members.set(node, frame)
        if not node.free:
            if node not in self._constants:
                self._constants[node] = self._built(node, frame.part(FIRST))
            return self._constants[node], np.zeros(frame.size, np.intp)
        distinct, back = self._evaluator.distinct(node, frame)
        return self._built(node, distinct), back

    def listed(self, node: Node, frame: Frame, fixed: dict[int, Floats]) -> Iterator[Chunk]:
        """Each row's members, in order."""
        if node.op == "range":
            start, step, counts = self._range(node, frame)
            for owners, offsets in self._work.spread(counts):
                yield owners, [start[owners] + offsets * step[owners]]
        else:
            family, numbers = self.family(node, frame)
            yield from family.listed(numbers, fixed)

    def sizes(self, node: Node, frame: Frame) -> Floats:
        if node.op == "range":
            return self._evaluator.finite(self._range(node, frame)[2], node, frame)
        family, numbers = self.family(node, frame)
        return family.sizes(numbers).astype(float)

    def contains(self, node: Node, frame: Frame, columns: list[Floats]) -> Flags:
        """Whether each row's set has its tuple. No set is built that need not be."""
        op, args = node.op, node.args
        self._work.spend(CALL + frame.size)
        if op == "range":
            start, step, counts = self._range(node, frame)
            offsets = np.floor((columns[0] - start) / step + 0.5)
            return (offsets >= 0) & (offsets < counts) & (start + offsets * step == columns[0])
        if op == "if":
            found = np.empty(frame.size, bool)
            for branch, rows in self._evaluator.branches(node, frame):
                found[rows] = self.contains(branch, frame.part(rows), [at[rows] for at in columns])
            return found
        if op not in ("union", "inter", "diff", "symdiff", "cross"):
            family, numbers = self.family(node, frame)
            return family.positions(numbers, columns) >= 0
        found = self.contains(args[0], frame, columns[: args[0].dimension])
        columns = columns[-args[1].dimension :]
        if op == "symdiff":
            return found ^ self.contains(args[1], frame, columns)
        if len(rows := (found != (op == "union")).nonzero()[0]):
            is_in = self.contains(args[1], frame.part(rows), [at[rows] for at in columns])
            found[rows] = is_in != (op == "diff")
        return found

    def ranks(self, node: Node, frame: Frame, columns: list[Floats]) -> list[Floats]:
        """Keys by which members sort into the order of their set, the weightiest first."""
        if node.op == "range":
            return [columns[0] * self._range(node, frame)[1]]
        if node.op == "cross":
            first, second = node.args
            ranks = self.ranks(first, frame, columns[: first.dimension])
            return ranks + self.ranks(second, frame, columns[first.dimension :])
        family, numbers = self.family(node, frame)
        return [(family.positions(numbers, columns) - family.starts(numbers)).astype(float)]

    def _range(self, node: Node, frame: Frame) -> tuple[Floats, Floats, Floats]:
        start, stop, step = self._evaluator.values(node.args, frame)
        self._work.spend(2 * CALL + 2 * frame.size)
        if not step.all():
            cause = "a range cannot go 'by' 0"
            raise self._evaluator.error(cause, node.line, frame, int(np.argmin(step != 0)))
        return start, step, np.maximum(0, np.floor((stop - start) / step) + 1)

    def _built(self, node: Node, frame: Frame) -> Family:
        family = Family(node.dimension, self._work)
        self._work.spend(6 * CALL)
        family.extend(self._made(node, frame), frame.size)
        return family

    def _made(self, node: Node, frame: Frame) -> Iterator[Chunk]:
        """As `listed`, except that a member may come twice."""
        evaluator, op, args = self._evaluator, node.op, node.args
        if op == "range":
            yield from self.listed(node, frame, {})
        elif op == "setof":
            for inner, owners in evaluator.each(node.detail, frame):
                yield owners, evaluator.values(args[0].args, inner)
        elif op == "cross":
            for owners, first in self.listed(args[0], frame, {}):
                for rows, second in self.listed(args[1], frame.take(owners), {}):
                    yield owners[rows], [*(column[rows] for column in first), *second]
        elif op in ("inter", "diff"):
            yield from self._filtered(args[0], args[1], frame, op == "inter")
        elif op == "listed":
            yield from self._written_out(node, frame)
        elif op == "if":
            yield from self._merged(
                (rows[owners], columns)
                for branch, rows in evaluator.branches(node, frame)
                for owners, columns in self.listed(branch, frame.part(rows), {})
            )
        else:
            yield from self._merged(
                chunk
                for one, other in (args, args[::-1])
                for chunk in (
                    self.listed(one, frame, {})
                    if op == "union"
                    else self._filtered(one, other, frame, False)
                )
            )

    def _filtered(self, node: Node, other: Node, frame: Frame, wanted: bool) -> Iterator[Chunk]:
        for owners, columns in self.listed(node, frame, {}):
            keep = self.contains(other, frame.take(owners), columns) == wanted
            yield owners[keep], [column[keep] for column in columns]

    def _written_out(self, node: Node, frame: Frame) -> Iterator[Chunk]:
        chunks = (
            (np.arange(frame.size), self._evaluator.values(one.args, frame)) for one in node.args
        )
        seen = Table(1 + node.dimension, self._work)
        for owners, columns in self._merged(chunks):
            expected = len(seen) + np.arange(len(owners))
            numbers = seen.add([owners.astype(float), *columns], len(owners))
            for at in np.flatnonzero(numbers != expected)[:1]:
                member = self._evaluator.symbols.member(column[at] for column in columns)
                cause = f"a set lists the member {member} twice"
                raise self._evaluator.error(cause, node.line, frame, owners[at])
            yield owners, columns

    def _merged(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """Into the order of the frame's rows."""
        kept, held = [], 0
        try:
            for chunk in chunks:
                kept.append(chunk)
                held += (more := 16 * len(chunk[0]) * (2 + len(chunk[1])))
                self._work.hold(more)
                self._work.spend(CALL + more / 8)
            if not held:
                return
            owners = np.concatenate([owners for owners, _ in kept])
            columns = list(map(np.concatenate, zip(*(one for _, one in kept), strict=True)))
            order = owners.argsort(kind="stable")
            kept.clear()
            for start in range(0, len(order), CHUNK):
                rows = order[start : start + CHUNK]
                yield owners[rows], [column[rows] for column in columns]
        finally:
            self._work.bytes -= held
