"""A frame is many values of the dummy indices at once: an array for each, of one length."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from solver.formats.mathprog.symbols import Symbols
from solver.formats.mathprog.syntax import Declaration, Dummy
from solver.formats.mathprog.work import CHUNK
from solver.problem import Floats, Indices

FIRST = np.zeros(1, np.intp)


@dataclass(eq=False, slots=True)
class Frame:
    """Each row stands for one of the parent's `rows`, whose dummies are fetched when needed."""

    size: int = 1
    subject: Declaration | None = None  # what is being worked out
    columns: dict[Dummy, Floats] = field(default_factory=dict)
    parent: "Frame | None" = None
    rows: Indices | None = None

    def column(self, dummy: Dummy) -> Floats:
        if (found := self.columns.get(dummy)) is None:
            assert self.parent
            found = self.columns[dummy] = self.parent.column(dummy)[self.rows]
        return found

    def take(self, rows: Indices, more: dict[Dummy, Floats] | None = None) -> "Frame":
        return Frame(len(rows), self.subject, more or {}, self, rows)

    def part(self, rows: Indices) -> "Frame":
        """As `take`, for rising rows that may be all."""
        return self if len(rows) == self.size else self.take(rows)

    def place(self, row: int, symbols: Symbols) -> tuple[str, str]:
        """Such as "balance[oak,jan]" and "k = 3", for a message."""
        known: dict[Dummy, float] = {}
        frame: Frame | None = self
        while frame:
            known = {dummy: column[row] for dummy, column in frame.columns.items()} | known
            row, frame = 0 if frame.rows is None else frame.rows[row], frame.parent
        name = self.subject.name if self.subject else ""
        if self.subject and known.keys() >= {*self.subject.domain.dummies}:
            name = symbols.name(name, map(known.pop, self.subject.domain.dummies))
        named = (f"{one.name} = {symbols.written(known[one])}" for one in known if one.name)
        return name, ", ".join(named)


def frames_of(target: Declaration, keys: Floats) -> Iterator[tuple[slice, Frame]]:
    """For members of a declaration, one to a row of `keys`."""
    for start in range(0, len(keys), CHUNK):
        part = slice(start, start + CHUNK)
        columns = dict(zip(target.domain.dummies, keys[part].T.copy(), strict=True))
        yield part, Frame(len(keys[part]), target, columns)


def stacked(columns: list[Floats], count: int) -> Floats:
    """The columns side by side, of which there may be none."""
    rows = np.empty((count, len(columns)))
    for at, column in enumerate(columns):
        rows[:, at] = column
    return rows
