"""Chooses how to lay out a sparse Newton system, from symbolic counts alone.

Every estimate of work is in about nanoseconds, but counted, so the choice is the same everywhere.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.core.watch import Watch
from solver.engines.interior.graph import Graph, Nodes
from solver.engines.interior.sparse import graph_of
from solver.engines.interior.symbolic import Tree
from solver.problem import Indices, Matrix

WORK_PER_OPERATION = 0.04  # in a factorization
WORK_PER_FACTOR_ENTRY = 6
WORK_PER_PRODUCT = 1.2  # in forming the normal equations
WORK_PER_SOLVED_ENTRY = 1.5
WORK_PER_NODE = 25
SOLVES_PER_ITERATION = 3
# Another layout or order is tried only if an iteration costs more than this share of trying it.
WORTH_TRYING = 0.25
WORK_PER_ORDERED_ENTRY = 150
# Nested dissection saves about a third of the factorizations of some forty iterations.
WORTH_DISSECTING = 1 / 12
# Keeping columns costs accuracy, so it has to save this factor of edges to be tried first.
KEEPING_HANDICAP = 2.5
# A column this short is always eliminated.
SHORT_COLUMN = 2
# So are leaves of the tree up to this length, if they are this share of the nodes.
LONGEST_LEAF, LEAF_SHARE = 40, 0.1
NEIGHBOURING_ROWS = 256


@dataclass(frozen=True, eq=False)
class Layout:
    """Which columns are kept as nodes beside the rows, the graph of those, and their order."""

    matrix: Matrix
    kept: NDArray[np.bool_]
    start: Nodes
    neighbours: Nodes
    graph: Graph
    tree: Tree

    def in_order(self, order: Nodes | None, watch: Watch) -> "Layout":
        """This layout in that order, if that is less work."""
        if order is None:
            return self
        other = replace(self, tree=Tree(self.start, self.neighbours, order, watch))
        return other if other.work < self.work else self

    @property
    def avoidable_work(self) -> float:
        """The part of a factorization that depends on the order."""
        return WORK_PER_OPERATION * self.operations + WORK_PER_FACTOR_ENTRY * self.entries

    @cached_property
    def entries(self) -> float:
        return float(np.sum(self.tree.counts, dtype=float))

    @cached_property
    def operations(self) -> float:
        return float(np.square(self.tree.counts, dtype=float).sum())

    @cached_property
    def forming_work(self) -> float:
        products = _products(np.diff(self.matrix.indptr)[~self.kept])
        return WORK_PER_PRODUCT * products + WORK_PER_NODE * len(self.start)

    @cached_property
    def factor_work(self) -> float:
        return self.avoidable_work + self.forming_work + 2 * WORK_PER_NODE * len(self.start)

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

    def lay_out(longest: int) -> Layout:
        kept = lengths > longest
        with watch.borrowed_memory():
            start, neighbours = graph_of(matrix, by_row, kept.view(np.uint8), watch)
            graph = Graph(start, neighbours, watch)
            tree = Tree(start, neighbours, graph.by_minimum_degree(thorough=False), watch)
        return Layout(matrix, kept, start, neighbours, graph, tree)

    (_, first), *others = _candidates(lengths, matrix.shape[0])
    best = lay_out(first)
    for edges, longest in others:
        # A factor has at least as many entries as its graph has edges.
        if edges < best.entries and _is_worth_trying(best, 2 * edges):
            best = min(best, lay_out(longest), key=lambda layout: layout.work)
    if _is_worth_trying(best, 2 * len(best.graph.neighbours)):
        best = best.in_order(best.graph.by_minimum_degree(thorough=True), watch)
    return best


def dissected(layout: Layout, watch: Watch) -> Layout:
    """The layout in the order of nested dissection, if that is worth finding and is better."""
    if layout.avoidable_work < WORTH_DISSECTING * layout.graph.dissection_work:
        return layout
    return layout.in_order(layout.graph.by_dissection(), watch)


def without_leaves(layout: Layout, watch: Watch) -> Layout:
    """The same factorization, but a kept column that comes before all its rows is not a node."""
    rows, order = layout.matrix.shape[0], np.asarray(layout.tree.order)
    is_node = np.arange(len(order)) < rows
    parents = np.asarray(layout.tree.parent)
    is_node[order[parents[parents >= 0]]] = True
    is_node[rows:] |= np.diff(layout.matrix.indptr)[layout.kept] > LONGEST_LEAF
    if np.count_nonzero(~is_node) < LEAF_SHARE * len(order):
        return layout
    kept = layout.kept.copy()
    kept[kept] = is_node[rows:]
    with watch.borrowed_memory():
        start, neighbours = graph_of(layout.matrix, layout.matrix.tocsr(), kept.view("u1"), watch)
    numbers = np.cumsum(is_node, dtype=np.int32) - 1
    tree = Tree(start, neighbours, numbers[order[is_node[order]]], watch)
    return replace(layout, kept=kept, start=start, neighbours=neighbours, tree=tree)


def column_order(matrix: Matrix) -> Indices:
    """Neighbours together, for the cache, and among them equal lengths, for branch prediction."""
    lengths = np.diff(matrix.indptr)
    firsts = np.append(matrix.indices, 0)[matrix.indptr[:-1]]
    return np.lexsort((lengths, firsts // NEIGHBOURING_ROWS))


def _is_worth_trying(best: Layout, entries: float) -> bool:
    return best.avoidable_work > WORTH_TRYING * WORK_PER_ORDERED_ENTRY * entries


def _candidates(lengths: NDArray[np.int32], rows: int) -> list[tuple[float, int]]:
    """The most edges and the longest eliminated column of each layout, the cheapest first.

    One eliminates every column, one only the short ones, and one all but a few outliers.
    """
    sizes, counts = np.unique(np.maximum(lengths, SHORT_COLUMN), return_counts=True)
    filled = np.minimum(np.cumsum(counts * sizes * (sizes - 1.0)) / 2, rows**2 / 2)
    kept = len(lengths) - np.cumsum(counts)
    kept_entries = counts @ sizes.astype(float) - np.cumsum(counts * sizes.astype(float))
    edges = filled + kept_entries + kept
    # Each kept column is taken to fill a row of the factor, as far as its entries can reach.
    outliers = int(np.argmin(filled + np.minimum(kept * float(rows), 30 * kept_entries)))
    if edges[outliers] > 0.8 * edges[-1]:
        outliers = len(sizes) - 1
    found = [(float(edges[k]), int(sizes[k]), 1.0) for k in {outliers, len(sizes) - 1}]
    if sizes[outliers] > SHORT_COLUMN:
        found.append((float(np.sum(lengths + 1.0)), SHORT_COLUMN, KEEPING_HANDICAP))
    return [one[:2] for one in sorted(found, key=lambda one: (one[0] * one[2], one[1]))]


def _products(lengths: NDArray[np.int32]) -> float:
    return float(np.square(lengths, dtype=float).sum() / 2)
