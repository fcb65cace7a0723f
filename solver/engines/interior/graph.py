"""The graph of a Newton system, and the orders in which its nodes may be eliminated."""

import math
import os
import subprocess
import sys
from contextlib import suppress
from tempfile import TemporaryFile
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.core.watch import Watch
from solver.engines.interior import metis
from solver.engines.interior.ordering import minimum_degree

Nodes: TypeAlias = NDArray[np.int32]

# Nodes with so few neighbours are eliminated beforehand, if they are this share of a large graph.
FEW_NEIGHBOURS, PEELED_SHARE, PEELED_FROM = 3, 0.4, 5000
# A node with more neighbours than this many times the root of the size is simply put last.
CROWDED = 10
# So is an outlier, with this many and this multiple of the mean, if there are only a few such.
OUTLIER_NEIGHBOURS, OUTLIER_FACTOR, OUTLIERS = 200, 25, 2
BYTES_PER_EDGE = 40
# METIS's counted work in about nanoseconds, and the bytes that its process takes.
WORK_PER_EDGE, WORK_PER_NODE, WORK_TO_START = 500, 6000, 5e7
DISSECTING_BYTES_PER_EDGE = 60
LOOK_SECONDS = 0.01


class Graph:
    """Each edge is listed in both directions, and there are no loops.

    A very tall problem has a node with two or three neighbours for each row. Every good order
    begins with those, so they are `peeled` off, and only the `core` that is left is ordered. That
    amounts to the normal equations of the dual problem.
    """

    def __init__(self, start: Nodes, neighbours: Nodes, watch: Watch) -> None:
        self.start, self.neighbours, self.watch = start, neighbours, watch
        self.core = np.arange(len(start) - 1, dtype=np.int32)
        self.peeled = self.core[:0]
        while len(self.core) >= PEELED_FROM and self._peel():
            watch.look()

    def by_minimum_degree(self, thorough: bool) -> Nodes:
        """The first try is by fill and spares itself the outliers. The other is by degree."""
        degrees, root = np.diff(self.start), math.sqrt(len(self.core))
        crowded = max(16, CROWDED * root)
        outlier = max(OUTLIER_NEIGHBOURS, OUTLIER_FACTOR * len(self.neighbours) / max(1, root**2))
        if not thorough and np.count_nonzero(degrees > outlier) <= OUTLIERS * root:
            crowded = min(crowded, outlier)
        order = minimum_degree(self.start, self.neighbours, not thorough, crowded, self.watch)
        return self._whole(order)

    @property
    def dissection_work(self) -> float:
        return WORK_TO_START + WORK_PER_EDGE * len(self.neighbours) + WORK_PER_NODE * len(self.core)

    def by_dissection(self) -> Nodes | None:
        """None where METIS cannot be run."""
        size = len(self.core)
        command = [sys.executable, "-P", metis.__file__, str(size), *map(os.path.abspath, sys.path)]
        with self.watch.borrowed_memory(), suppress(OSError):
            self.watch.claim(DISSECTING_BYTES_PER_EDGE * (len(self.neighbours) + size))
            graph = np.concatenate((self.start, self.neighbours), dtype=np.int64)
            order = np.frombuffer(_output(command, graph.data, self.watch), np.int64)
            if len(order) == size:
                return self._whole(order)
        return None

    def _whole(self, order: NDArray[np.integer]) -> Nodes:
        return np.concatenate((self.peeled, self.core[order]))

    def _peel(self) -> bool:
        """Eliminate nodes with few neighbours, no two of them adjacent, if there are enough."""
        size, degrees = len(self.core), np.diff(self.start)
        is_peeled = degrees <= FEW_NEIGHBOURS
        if np.count_nonzero(is_peeled) < PEELED_SHARE * size:
            return False
        ends = np.repeat(np.arange(size, dtype=np.int32), degrees)
        is_peeled[ends[is_peeled[self.neighbours] & (self.neighbours < ends)]] = False
        if not PEELED_SHARE * size <= np.count_nonzero(is_peeled) < size:
            return False
        with self.watch.borrowed_memory():
            self.watch.claim(BYTES_PER_EDGE * len(ends))
            edges = np.ones(len(ends), bool), self.neighbours, self.start
            kept = sparse.csr_array(edges, shape=(size, size))[~is_peeled]
            across = kept[:, is_peeled]
            joined = (kept[:, ~is_peeled] + across @ across.T).tocoo()
            apart = joined.row != joined.col
            places = joined.row[apart], joined.col[apart]
            left = sparse.csr_array((joined.data[apart], places), shape=joined.shape)
        self.start, self.neighbours = left.indptr.astype(np.int32), left.indices.astype(np.int32)
        self.peeled = np.concatenate((self.peeled, self.core[is_peeled]))
        self.core = self.core[~is_peeled]
        return True


def _output(command: list[str], data: memoryview, watch: Watch) -> bytes:
    """Of a process that is ended as soon as the watch stops the solve."""
    with TemporaryFile() as given, TemporaryFile() as found:
        given.write(data)
        given.seek(0)
        with subprocess.Popen(command, stdin=given, stdout=found, stderr=subprocess.DEVNULL) as run:
            try:
                while run.poll() is None:
                    watch.look()
                    with suppress(subprocess.TimeoutExpired):
                        run.wait(LOOK_SECONDS)
            finally:
                run.kill()
        found.seek(0)
        return found.read()
