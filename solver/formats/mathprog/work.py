"""What reading a model may cost, and the tables whose cost is counted.

Work is counted and not timed, so that a model is read or refused alike on every machine. A step
is about one operation on one member of a set.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.formats.errors import LimitError
from solver.formats.limits import Limits
from solver.formats.mathprog._tuples import Tuples
from solver.problem import Floats, Indices

CHUNK = 1 << 16  # members that are worked on at a time
# Steps for starting an operation, however few its members are, and for one done by Python.
CALL, BY_PYTHON = 1800, 250
# A long file has more to say, so each of its characters raises the limits.
STEPS_FOR_A_CHARACTER, BYTES_FOR_A_CHARACTER = 200, 20
CACHED_MEMBERS, CACHE_MISS = 200_000, 20


class Work:
    def __init__(self, limits: Limits, characters: int) -> None:
        self.limits = limits
        self.most_steps = limits.steps + STEPS_FOR_A_CHARACTER * characters
        self.most_bytes = limits.memory_bytes + BYTES_FOR_A_CHARACTER * characters
        self.steps: float = 0
        self.bytes = 0

    def spend(self, steps: float) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise LimitError(
                f"the model takes more work than the limit of {self.limits.steps:,} steps"
            )

    def hold(self, count: int) -> None:
        """So many more bytes are kept."""
        self.bytes += count
        if self.bytes > self.most_bytes:
            raise LimitError(
                "the model's sets, variables and terms are larger than the limit of "
                f"{self.limits.memory_bytes / 1e6:,.0f} MB"
            )

    def spread(self, counts: NDArray[Any]) -> Iterator[tuple[Indices, Indices]]:
        """Each position of `counts` so many times, with a count from 0 beside it, in chunks."""
        self.spend(2 * CALL + 2 * len(counts) + float(counts.sum(dtype=float)))
        counts = counts.astype(np.intp, copy=False)
        ends = counts.cumsum()
        starts, total = ends - counts, int(ends[-1])
        for low in range(0, total, CHUNK):
            high, first, within = min(total, low + CHUNK), 0, counts
            if total > CHUNK:
                first, last = ends.searchsorted((low, high - 1), "right").tolist()
                part = slice(first, last + 1)
                within = np.minimum(ends[part], high) - np.maximum(starts[part], low)
            owners = np.arange(first, first + len(within)).repeat(within)
            yield owners, np.arange(low, high) - starts[owners]


class Table:
    """Numbers tuples of symbols from 0, in the order of their arrival."""

    def __init__(self, width: int, work: Work) -> None:
        self._tuples, self._work, self._held = Tuples(width), work, 0
        work.spend(CALL)

    def __del__(self) -> None:
        self._work.bytes -= self._held

    def __len__(self) -> int:
        return self._tuples.size

    @property
    def rows(self) -> Floats:
        return self._tuples.rows

    def find(self, columns: Iterable[Floats], count: int) -> Indices:
        """-1 for a tuple that is not there."""
        self._work.spend(self._cost(count))
        return self._tuples.numbers(columns, count, False)

    def add(self, columns: Iterable[Floats], count: int) -> Indices:
        before = len(self)
        self._work.spend(self._cost(count))
        numbers = self._tuples.numbers(columns, count, True)
        more = (len(self) - before) * (8 * self._tuples.width + 16)
        self._held += more
        self._work.hold(more)
        self._work.spend(more / 2)
        return numbers

    def _cost(self, count: int) -> int:
        misses = CACHE_MISS * (len(self) > CACHED_MEMBERS)
        return CALL + count * (2 + self._tuples.width // 2 + misses)


class Growing:
    """An array that is added to at its end."""

    def __init__(self, kind: type) -> None:
        self._room: NDArray[Any] = np.empty(0, kind)
        self.array = self._room

    def extend(self, values: NDArray[Any]) -> None:
        size, end = len(self.array), len(self.array) + len(values)
        if end > len(self._room):
            self._room = np.empty(max(end, 2 * size), self._room.dtype)
            self._room[:size] = self.array
        self._room[size:end] = values
        self.array = self._room[:end]


def first_repeat(numbers: Indices) -> int | None:
    """Among the numbers that an empty table gave, where a tuple first came again."""
    repeats = np.flatnonzero(numbers != np.arange(len(numbers)))
    return int(repeats[0]) if len(repeats) else None
