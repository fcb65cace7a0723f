"""Gaussian elimination of a sparse integer matrix modulo a prime, where numbers cannot grow."""

from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from solver.core.watch import Watch
from solver.problem import Indices

DENSE_FROM_SIZE = 30
DENSE_FROM_SHARE = 0.1
BYTES_PER_ENTRY = 200
WORK_PER_ENTRY = 200


@dataclass(frozen=True, eq=False)
class Elimination:
    """The pivots in their order, and what was done with each. Every array holds 64-bit integers.

    `pivots` has the lines row, column and inverse. `lower` has the lines target, source and times:
    the target row lost `times` the pivot's row. `upper` has the lines row, column and value: the
    rest of each pivot's row, over the pivot. A singular matrix has fewer pivots than rows.
    """

    prime: int
    pivots: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def eliminate(
    size: int, rows: Indices, columns: Indices, values: list[int], prime: int, watch: Watch
) -> Elimination:
    """For a square matrix that is given by its entries, each already reduced by the prime."""
    eliminator = _Eliminator(size, prime, watch)
    for row, column, value in zip(rows.tolist(), columns.tolist(), values, strict=True):
        if value:
            eliminator.rows[row][column] = value
            eliminator.columns[column].add(row)
    return eliminator.run()


class _Eliminator:
    def __init__(self, size: int, prime: int, watch: Watch) -> None:
        self.prime, self.watch = prime, watch
        self.rows: dict[int, dict[int, int]] = {row: {} for row in range(size)}
        self.columns: dict[int, set[int]] = {column: set() for column in range(size)}
        self.pivots: list[tuple[int, int, int]] = []
        self.lower: list[tuple[int, int, int]] = []
        self.upper: list[tuple[int, int, int]] = []

    def run(self) -> Elimination:
        """Take a row with one entry, or else the shortest row of the shortest column."""
        rows, columns = self.rows, self.columns
        shortest = [(len(members), column) for column, members in columns.items()]
        heapify(shortest)
        singles = [row for row, entries in rows.items() if len(entries) == 1]
        while shortest:
            if singles:
                if len(rows.get(row := singles.pop(), ())) != 1:
                    continue
                [column] = rows[row]
            else:
                count, column = heappop(shortest)
                if not count or count != len(columns.get(column, ())):
                    continue
                if count >= max(DENSE_FROM_SIZE, DENSE_FROM_SHARE * len(rows)):
                    break
                row = min(columns[column], key=lambda one: (len(rows[one]), one))
            changed_rows, changed_columns = self._pivot(row, column)
            singles += [one for one in changed_rows if len(rows[one]) == 1]
            for one in changed_columns:
                heappush(shortest, (len(columns[one]), one))
        lower, upper = self._finish_densely() if any(rows.values()) else ([], [])
        return Elimination(
            self.prime,
            _table(self.pivots),
            np.hstack([_table(self.lower), *lower]),
            np.hstack([_table(self.upper), *upper]),
        )

    def _pivot(self, row: int, column: int) -> tuple[list[int], list[int]]:
        prime, columns = self.prime, self.columns
        rest = self.rows.pop(row)
        inverse = pow(rest.pop(column), -1, prime)
        targets = sorted(columns.pop(column) - {row})
        self.watch.spend(WORK_PER_ENTRY * (len(rest) + 3) * (len(targets) + 3))
        self.watch.claim(BYTES_PER_ENTRY * (len(rest) + len(targets)))
        self.pivots.append((row, column, inverse))
        for other, value in rest.items():
            columns[other].discard(row)
            self.upper.append((row, other, value * inverse % prime))
        for target in targets:
            entries = self.rows[target]
            times = entries.pop(column) * inverse % prime
            self.lower.append((target, row, times))
            for other, value in rest.items():
                if left := (entries.get(other, 0) - times * value) % prime:
                    entries[other] = left
                    columns[other].add(target)
                else:
                    del entries[other]
                    columns[other].discard(target)
        return targets, list(rest)

    def _finish_densely(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        prime, size = self.prime, len(self.rows)
        self.watch.claim(64 * size * size)
        rows, columns = np.array(list(self.rows)), np.array(list(self.columns))
        place = {column: number for number, column in enumerate(self.columns)}
        block = np.zeros((size, size), np.int64)
        for line, entries in zip(block, self.rows.values(), strict=True):
            line[[place[column] for column in entries]] = list(entries.values())
        lower, upper, top = [], [], 0
        for left in range(size):
            self.watch.spend(3 * (size - left) ** 2)
            # Products are so far below 2⁶³ that a line is reduced only when its turn comes.
            block[top:, left] %= prime
            found = top + np.flatnonzero(block[top:, left])
            if not len(found):
                continue
            swap = [top, found[0]]
            block[swap], rows[swap] = block[swap[::-1]], rows[swap[::-1]]
            inverse = pow(int(block[top, left]), -1, prime)
            self.pivots.append((int(rows[top]), int(columns[left]), inverse))
            rest, below = block[top, left + 1 :] % prime, block[top + 1 :, left] * inverse % prime
            block[top + 1 :, left + 1 :] -= np.outer(below, rest)
            lower.append(_nonzeros(rows[top + 1 :], rows[top], below))
            upper.append(_nonzeros(rows[top], columns[left + 1 :], rest * inverse % prime))
            top += 1
        return lower, upper


def _table(triples: list[tuple[int, int, int]]) -> np.ndarray:
    return np.array(triples, np.int64).reshape(-1, 3).T.copy()


def _nonzeros(first: np.ndarray, second: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.array(np.broadcast_arrays(first, second, values), np.int64)[:, values != 0]
