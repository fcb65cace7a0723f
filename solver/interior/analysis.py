"""Chooses how to lay out a sparse Newton system, from symbolic counts alone.

Every estimate of work is in about nanoseconds, but counted, so the choice is the same everywhere.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.core.watch import Watch
from solver.interior.ordering import minimum_fill
from solver.interior.sparse import graph_of
from solver.interior.symbolic import Tree
from solver.problem import Matrix

WORK_PER_OPERATION = 0.04  # in a factorization
WORK_PER_FACTOR_ENTRY = 6
WORK_PER_PRODUCT = 1.2  # in forming the normal equations
WORK_PER_SOLVED_ENTRY = 1.5
WORK_PER_NODE = 25
SOLVES_PER_ITERATION = 3
# Another layout is tried only if an iteration costs more than this share of trying it.
WORTH_TRYING = 0.15
WORK_PER_ORDERED_ENTRY = 150
# A column this short is always eliminated.
SHORT_COLUMN = 2


@dataclass(frozen=True, eq=False)
class Layout:
    """Which columns are kept as nodes beside the rows, the graph of those, and their order."""

    matrix: Matrix
    kept: NDArray[np.bool_]
    start: NDArray[np.int32]
    neighbours: NDArray[np.int32]
    tree: Tree

    @cached_property
    def entries(self) -> float:
        return float(np.sum(self.tree.counts, dtype=float))

    @cached_property
    def operations(self) -> float:
        return float(np.square(self.tree.counts, dtype=float).sum())

    @cached_property
    def factor_work(self) -> float:
        return (
            WORK_PER_OPERATION * self.operations
            + WORK_PER_FACTOR_ENTRY * self.entries
            + WORK_PER_PRODUCT * _products(np.diff(self.matrix.indptr)[~self.kept])
            + 3 * WORK_PER_NODE * len(self.start)
        )

    @property
    def solve_work(self) -> float:
        lines = len(self.start) + self.matrix.shape[1]
        return WORK_PER_SOLVED_ENTRY * (self.entries + self.matrix.nnz) + WORK_PER_NODE * lines

    @property
    def work(self) -> float:
        return self.factor_work + SOLVES_PER_ITERATION * self.solve_work


def best_layout(matrix: Matrix, watch: Watch) -> Layout:
    """For a `csc_array`: the normal equations, or a system that keeps the longer columns."""
    by_row, lengths = matrix.tocsr(), np.diff(matrix.indptr)
    best: Layout | None = None
    for longest in _thresholds(lengths, matrix.shape[0]):
        kept = lengths > longest
        edges = min(2 * _products(lengths[~kept]), matrix.shape[0] ** 2) + 2 * lengths[kept].sum()
        if best and best.work < WORTH_TRYING * WORK_PER_ORDERED_ENTRY * edges:
            continue
        with watch.borrowed_memory():
            start, neighbours = graph_of(matrix, by_row, kept.view(np.uint8), watch)
            order = minimum_fill(start, neighbours, np.zeros(len(start) - 1, np.int32), watch)
            layout = Layout(matrix, kept, start, neighbours, Tree(start, neighbours, order, watch))
        if DEBUG:
            print(
                "  layout",
                longest,
                kept.sum(),
                len(neighbours),
                "%.2g %.2g work %.3g" % (layout.entries, layout.operations, layout.work / 1e9),
            )
        if not best or layout.work < best.work:
            best = layout
    assert best is not None
    return best


DEBUG = False


def _thresholds(lengths: NDArray[np.int32], rows: int) -> Iterator[int]:
    """The longest column to eliminate, for each layout that may be best, the likeliest first."""
    sizes, counts = np.unique(lengths, return_counts=True)
    # Eliminating a column fills a clique at worst; keeping some makes a dense block of them.
    products = np.cumsum(counts * sizes.astype(float) ** 2) / 2
    kept = len(lengths) - np.cumsum(counts)
    kept_entries = lengths.sum() - np.cumsum(counts * sizes)
    filled = np.minimum(products, rows**2 / 2)
    border = np.minimum(kept * float(rows), 30.0 * kept_entries) + 20.0 * kept
    guess = int(sizes[np.argmin(filled + 0.1 * products + border)])
    yield from dict.fromkeys(
        [max(guess, SHORT_COLUMN), max(int(sizes[-1]), SHORT_COLUMN), SHORT_COLUMN]
    )


def _products(lengths: NDArray[np.int32]) -> float:
    return float(np.square(lengths, dtype=float).sum() / 2)
