"""The blocks of a Cholesky factor: which updates which, and how they are shared among cores.

A block is stored by columns, as high as its list of rows. Below its own columns, those rows fall
into *strips*, one for each later block that it updates. A block's updates are listed in a fixed
order: each has its `source`, the rows of it that are `skipped`, and those `inside` the strip.

The blocks near the root, whose subtrees hold much of the work, are the *trunk*. The others form
*branches*: runs of whole subtrees, which need nothing from each other.
"""

import numpy as np

cimport cython

from solver.core.watch cimport Watch

# Counted work, in about nanoseconds.
cdef double WORK_PER_PRODUCT = 0.07, WORK_PER_ENTRY = 1, WORK_PER_UPDATE = 30
cdef double SOLVES_PER_FACTORIZATION = 6
# A branch holds about this share of all the work, and at least this amount.
cdef double BRANCH_SHARE = 1 / 48.0, LEAST_BRANCH_WORK = 3e5


@cython.final
cdef class Supernodes:
    """`outside` lists, for each branch, the rows of the trunk that its blocks reach."""

    def __init__(self, tree, Watch watch):
        first, row_start, rows, node_of = tree.supernodes()
        self.first, self.row_start, self.rows, self.node_of = first, row_start, rows, node_of
        self.size, self.count = len(node_of), len(first) - 1
        widths, heights = np.diff(first), np.diff(row_start)
        self.widest, self.highest = widths.max(initial=0), heights.max(initial=0)
        self.block_start = np.concatenate(([0], np.cumsum(widths * heights))).astype(np.longlong)
        below = np.where(heights > widths, rows[row_start[:-1] + widths], 0)
        self.parent = np.where(heights > widths, node_of[below], -1).astype(np.int32)
        factor_work = self.count_updates()
        solve_work = WORK_PER_ENTRY * widths * heights + WORK_PER_UPDATE
        self.factor_work, self.solve_work = factor_work.sum(), solve_work.sum()
        watch.claim(12 * self.update_start[self.count] + 40 * self.count)
        self.divide(factor_work + SOLVES_PER_FACTORIZATION * solve_work)
        in_branches = np.flatnonzero(np.asarray(self.is_trunk) == 0)
        self.list_updates(np.concatenate((in_branches, self.trunk), dtype=np.int32))
        reached = [np.zeros(0, np.int32)]
        for begin, end in zip(self.branch_begin, self.branch_end, strict=True):
            own = rows[row_start[begin]:row_start[end]]
            reached.append(np.unique(own[own >= first[end]]))
        self.outside = np.concatenate(reached)
        self.outside_start = np.cumsum([len(one) for one in reached], dtype=np.int32)

    cdef int strip(self, int node, int skipped) noexcept nogil:
        """How many rows the strip has that begins after these."""
        cdef const int *rows = &self.rows[self.row_start[node]]
        cdef int k = skipped, height = self.height(node)
        cdef int end = self.first[self.node_of[rows[skipped]] + 1]
        while k < height and rows[k] < end:
            k += 1
        return k - skipped

    cdef count_updates(self):
        """Fill `update_start`, and return the work of making each block."""
        cdef int node, target, skipped, inside, width, height
        cdef double[::1] work = np.zeros(self.count)
        cdef int[::1] counts = np.zeros(self.count + 1, np.int32)
        for node in range(self.count):
            skipped = width = self.width(node)
            height = self.height(node)
            work[node] += (0.5 * WORK_PER_PRODUCT * width + WORK_PER_ENTRY) * width * height
            while skipped < height:
                target = self.node_of[self.rows[self.row_start[node] + skipped]]
                inside = self.strip(node, skipped)
                counts[target + 1] += 1
                work[target] += WORK_PER_UPDATE + (
                    (WORK_PER_PRODUCT * width + WORK_PER_ENTRY) * inside * (height - skipped)
                )
                skipped += inside
        self.update_start = np.cumsum(counts, dtype=np.int32)
        return np.asarray(work)

    cdef divide(self, const double[::1] work):
        cdef int node, above
        cdef double run = 0, most = max(LEAST_BRANCH_WORK, BRANCH_SHARE * np.sum(work))
        cdef double[::1] subtree = np.array(work), path = np.zeros(self.count)
        for node in range(self.count):
            path[node] += work[node]
            if (above := self.parent[node]) >= 0:
                subtree[above] += subtree[node]
                path[above] = max(path[above], path[node])
        is_trunk = np.asarray(subtree) > most
        self.is_trunk, trunk = is_trunk.view(np.uint8), np.flatnonzero(is_trunk)
        # By their distance from the leaves, blocks that do not wait for each other come in turn.
        self.trunk = trunk[np.argsort(np.asarray(path)[trunk], kind="stable")].astype(np.int32)
        begins, ends = [], []
        for node in range(self.count):
            if self.is_trunk[node]:
                continue
            if run == 0:
                begins.append(node)
            run, above = run + work[node], self.parent[node]
            is_last = node + 1 == self.count or self.is_trunk[node + 1]
            if is_last or (run > most / 2 and (above < 0 or self.is_trunk[above])):
                ends.append(node + 1)
                run = 0
        self.branch_begin, self.branch_end = np.array(begins, np.int32), np.array(ends, np.int32)
        self.branches, self.trunks = len(begins), len(trunk)

    cdef list_updates(self, const int[::1] order):
        """In the order in which their sources are made, so that a wait comes as late as it can."""
        cdef int k, node, target, skipped, place
        cdef int[::1] filled = np.array(self.update_start)
        self.source, self.skipped, self.inside = np.empty((3, filled[self.count] + 1), np.int32)
        for k in range(self.count):
            node = order[k]
            skipped = self.width(node)
            while skipped < self.height(node):
                target = self.node_of[self.rows[self.row_start[node] + skipped]]
                place = filled[target]
                filled[target] += 1
                self.source[place], self.skipped[place] = node, skipped
                self.inside[place] = self.strip(node, skipped)
                skipped += self.inside[place]
