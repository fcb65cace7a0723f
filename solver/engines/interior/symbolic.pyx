"""Where a Cholesky factor has its nonzeros, found without any arithmetic.

A column's *parent* in the elimination tree is the row of its first entry below the diagonal. A
*supernode* is a run of columns that are stored as one dense block, with one list of rows.
"""

import numpy as np

cimport cython

from solver.core.watch cimport Watch, now

# Wider blocks gain BLAS nothing, store more of the empty triangle, and delay a cancel.
cdef int WIDEST = 192
cdef int NODES_BETWEEN_LOOKS = 1024


@cython.final
cdef class Tree:
    """The elimination tree of a graph in a given order, which it rearranges into a postorder.

    `order[k]` is the node in place k, and `place` is its inverse. `parent` and `counts`, the
    entries of each column with its diagonal, are by place.
    """

    cdef const int[::1] start, index
    cdef readonly int[::1] order, place, parent, counts
    cdef int size
    cdef Watch watch

    def __init__(self, const int[::1] start, const int[::1] index, order, Watch watch):
        self.start, self.index, self.size, self.watch = start, index, len(order), watch
        self.counts = np.zeros(self.size, np.int32)
        self.renumber(order)
        self.find_parents()
        self.put_in_postorder(np.arange(self.size, dtype=np.int32))
        self.count_entries()
        # With its longest child last, a column can share a supernode with that one.
        self.put_in_postorder(np.argsort(self.counts, kind="stable").astype(np.int32))

    cdef renumber(self, order):
        place = np.empty(self.size, np.int32)
        place[order] = np.arange(self.size, dtype=np.int32)
        self.order, self.place = order, place

    cdef find_parents(self):
        """Liu's method (1986), with each path compressed as it is climbed."""
        cdef int row, entry, column, above
        cdef int[::1] ancestor = np.full(self.size, -1, np.int32)
        self.parent = np.full(self.size, -1, np.int32)
        for row in range(self.size):
            if row % NODES_BETWEEN_LOOKS == 0:
                self.watch.check(now())
            for entry in range(self.start[self.order[row]], self.start[self.order[row] + 1]):
                column = self.place[self.index[entry]]
                while 0 <= column < row:
                    above, ancestor[column] = ancestor[column], row
                    if above < 0:
                        self.parent[column] = row
                    column = above

    cdef put_in_postorder(self, const int[::1] precedence):
        """Each subtree becomes a run of places, with siblings in the order of `precedence`."""
        cdef int k, column, above, size = self.size
        cdef int[::1] extent = np.ones(size + 1, np.int32), offset = np.empty(size, np.int32)
        cdef int[::1] filled = np.zeros(size + 1, np.int32), parent = np.empty(size, np.int32)
        moved_array = np.empty(size, np.int32)
        cdef int[::1] moved = moved_array
        for column in range(size):
            if self.parent[column] >= 0:
                extent[self.parent[column]] += extent[column]
        for k in range(size):
            column = precedence[k]
            above = self.parent[column] if self.parent[column] >= 0 else size
            offset[column] = filled[above]
            filled[above] += extent[column]
        for column in reversed(range(size)):
            above = self.parent[column]
            if above >= 0:
                offset[column] += offset[above]
            moved[column] = offset[column] + extent[column] - 1
            parent[moved[column]] = moved[above] if above >= 0 else -1
        source = np.empty(size, np.int32)
        source[moved_array] = np.arange(size, dtype=np.int32)
        self.parent = parent
        self.renumber(np.asarray(self.order)[source])
        self.counts = np.asarray(self.counts)[source]

    cdef count_entries(self):
        """Gilbert, Ng and Peyton's method (1994), whose time follows the matrix, not the factor.

        Each row of the factor is a subtree. It adds one at each of its leaves, and takes one away
        where two leaves' paths meet and above its root, so that sums over subtrees are the counts.
        """
        cdef int column, entry, row, meeting, step, above, size = self.size
        cdef int[::1] first = np.arange(size, dtype=np.int32), ancestor = first.copy()
        cdef int[::1] last_leaf = np.full(size, -1, np.int32)
        for column in range(size):
            if column % NODES_BETWEEN_LOOKS == 0:
                self.watch.check(now())
            self.counts[column] += first[column] == column
            for entry in range(self.start[self.order[column]], self.start[self.order[column] + 1]):
                row = self.place[self.index[entry]]
                if row <= column or last_leaf[row] >= first[column]:
                    continue
                self.counts[column] += 1
                meeting = step = last_leaf[row]
                last_leaf[row] = column
                if meeting < 0:
                    continue
                while ancestor[meeting] != meeting:
                    meeting = ancestor[meeting]
                while step != meeting:
                    above, ancestor[step] = ancestor[step], meeting
                    step = above
                self.counts[meeting] -= 1
            above = self.parent[column]
            if above >= 0:
                self.counts[above] -= 1
                ancestor[column], first[above] = above, min(first[above], first[column])
        for column in range(size):
            if self.parent[column] >= 0:
                self.counts[self.parent[column]] += self.counts[column]

    def supernodes(self):
        """Each one's first column, where its rows start, and the rows: its own columns first."""
        cdef int[::1] first = self.divide()
        cdef int node, row, entry, column, count = first.shape[0] - 1
        firsts = np.asarray(first)
        heights = np.diff(firsts) + np.asarray(self.counts)[firsts[1:] - 1] - 1
        starts = np.concatenate(([0], np.cumsum(heights, dtype=np.longlong))).astype(np.longlong)
        self.watch.claim(4 * starts[count])
        cdef int[::1] rows = np.empty(starts[count] + 1, np.int32)
        cdef int[::1] node_of = np.repeat(np.arange(count, dtype=np.int32), np.diff(firsts))
        cdef int[::1] seen = np.full(count, -1, np.int32)
        cdef long long[::1] end = starts.copy()
        for row in range(self.size):
            if row % NODES_BETWEEN_LOOKS == 0:
                self.watch.check(now())
            node = node_of[row]
            rows[end[node]], seen[node] = row, row
            end[node] += 1
            for entry in range(self.start[self.order[row]], self.start[self.order[row] + 1]):
                column = self.place[self.index[entry]]
                node = node_of[column]
                while column < row and seen[node] != row:
                    rows[end[node]], seen[node] = row, row
                    end[node] += 1
                    node = node_of[self.parent[first[node + 1] - 1]]
        return firsts, starts, np.asarray(rows), np.asarray(node_of)

    cdef int[::1] divide(self):
        """From the last column down, a child joins its parent's block if it adds few zeros."""
        cdef int column, width = 0, height = 0, count = self.size
        cdef double zeros = 0, more
        cdef int[::1] first = np.empty(self.size + 1, np.int32)
        first[count] = self.size
        for column in reversed(range(self.size)):
            more = height + 1 - self.counts[column]
            if 0 < width < WIDEST and self.parent[column] == column + 1 and (
                more == 0 or zeros + more <= allowed_share(width) * (width + 1.0) * (height + 1)
            ):
                width, height, zeros = width + 1, height + 1, zeros + more
            else:
                width, height, zeros, count = 1, self.counts[column], 0, count - 1
            first[count] = column
        return first[count:]


cdef inline double allowed_share(int width) noexcept:
    return 0.25 if width < 16 else 0.1 if width < 48 else 0.05
