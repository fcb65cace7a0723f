"""K = L S Lᵀ for a sparse symmetric matrix, where S is a diagonal of known signs.

The factorization is supernodal and left-looking (Ng and Peyton, 1993): each block of columns
collects the products of the earlier blocks that reach it, and is then factorized as a dense matrix.
A block is stored by columns, as high as its list of rows. It waits in the list of the next block
that it will change, and `done` counts its rows that have been dealt with.

A pivot that rounding has eaten is *dropped*: its unknown is held at zero (Wright, 1999).
"""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dgemv, dtrsm

from solver.core.watch cimport Watch, now

cdef double EATEN = 1e-15  # of the diagonal entry that the pivot came from
cdef double HUGE_ROOT = 1e64
cdef int STRIP = 24
# Below these numbers of multiplications, a call to BLAS costs more than it saves.
cdef int SMALL_PRODUCT = 400
cdef int SMALL_SOLVE = 200
cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
cdef int STEP = 1


@cython.final
cdef class Cholesky:
    def __init__(self, tree, signs, Watch watch):
        first, row_start, self.rows, self.node_of = tree.supernodes()
        self.first, self.row_start, self.sign, self.watch = first, row_start, signs, watch
        self.size, self.nodes = len(signs), len(first) - 1
        widths, heights = np.diff(first), np.diff(row_start)
        block_start = np.concatenate(([0], np.cumsum(widths * heights))).astype(np.longlong)
        widest, highest = int(widths.max(initial=0)), int(heights.max(initial=0))
        watch.claim(8.0 * (block_start[self.nodes] + widest * (highest + widest)) + 60 * self.size)
        self.block_start, self.factor = block_start, np.empty(block_start[self.nodes] + 1)
        self.product, self.signed = np.empty(widest * highest + 1), np.empty(widest * widest + 1)
        self.inverse, self.scale, self.gathered = np.empty((3, self.size + 1))
        self.place, self.relative, self.waiting, self.next, self.done = np.empty(
            (5, self.size + 1), np.int32
        )
        negative = np.concatenate(([0], np.cumsum(signs < 0)))
        self.has_negative = (np.diff(negative[first]) > 0).astype(np.uint8)

    cdef int factorize(
        self, const int *start, const int *index, const double *value
    ) except -1 nogil:
        """From the lower triangle by columns, each with its diagonal entry first."""
        cdef int node, source, following, column, k, height
        cdef double *block
        self.waiting[:] = -1
        self.dropped = 0
        for node in range(self.nodes):
            height = self.row_start[node + 1] - self.row_start[node]
            block = &self.factor[self.block_start[node]]
            memset(block, 0, (self.block_start[node + 1] - self.block_start[node]) * sizeof(double))
            for k in range(height):
                self.place[self.rows[self.row_start[node] + k]] = k
            for column in range(self.first[node], self.first[node + 1]):
                self.scale[column] = fabs(value[start[column]])
                for k in range(start[column], start[column + 1]):
                    block[self.place[index[k]]] = value[k]
                block += height
            source = self.waiting[node]
            while source >= 0:
                following = self.next[source]
                self.subtract(source, node)
                self.wait(source)
                source = following
                if self.work > 1e6:
                    self.work = 0
                    self.watch.check(now())
            self.factorize_block(node)
            self.done[node] = self.first[node + 1] - self.first[node]
            self.wait(node)
        return 0

    cdef inline void wait(self, int node) noexcept nogil:
        cdef int target
        if self.row_start[node] + self.done[node] < self.row_start[node + 1]:
            target = self.node_of[self.rows[self.row_start[node] + self.done[node]]]
            self.next[node], self.waiting[target] = self.waiting[target], node

    cdef void subtract(self, int source, int target) noexcept nogil:
        """Take the source's share out of the target's block."""
        cdef int k, column, lead, inside = 0, skipped = self.done[source]
        cdef int width = self.first[source + 1] - self.first[source]
        cdef int height = self.row_start[source + 1] - self.row_start[source]
        cdef int target_height = self.row_start[target + 1] - self.row_start[target]
        cdef int below = height - skipped
        cdef int target_width = self.first[target + 1] - self.first[target]
        cdef const int *rows = &self.rows[self.row_start[source] + skipped]
        cdef int *relative = &self.relative[0]
        cdef double *left = &self.factor[self.block_start[source] + skipped]
        cdef double *block = &self.factor[self.block_start[target]]
        cdef double *right
        cdef double *into
        cdef double *product
        for k in range(below):
            relative[k] = self.place[rows[k]]
        while inside < below and relative[inside] < target_width:
            inside += 1
        self.work += <double>inside * below * width + 20
        if width <= 2 or <double>inside * below * width < SMALL_PRODUCT:
            self.subtract_narrow(source, target, inside)
            self.done[source] += inside
            return
        right = self.with_signs(source, skipped, inside, width, &lead)
        self.done[source] += inside
        if relative[below - 1] - relative[0] == below - 1:
            dgemm(
                "N", "T", &below, &inside, &width, &MINUS_ONE, left, &height, right, &lead, &ONE,
                block + <long long>relative[0] * (target_height + 1), &target_height,
            )
            return
        dgemm(
            "N", "T", &below, &inside, &width, &ONE, left, &height, right, &lead, &ZERO,
            &self.product[0], &below,
        )
        for column in range(inside):
            into = block + <long long>relative[column] * target_height
            product = &self.product[<long long>column * below]
            for k in range(column, below):
                into[relative[k]] -= product[k]

    cdef inline void subtract_narrow(self, int source, int target, int inside) noexcept nogil:
        """The same without BLAS, two of the source's columns at a time."""
        cdef int k, column, pair, width = self.first[source + 1] - self.first[source]
        cdef int height = self.row_start[source + 1] - self.row_start[source]
        cdef int below = height - self.done[source]
        cdef long long target_height = self.row_start[target + 1] - self.row_start[target]
        cdef const int *relative = &self.relative[0]
        cdef const double *sign = &self.sign[self.first[source]]
        cdef const double *one = &self.factor[self.block_start[source] + self.done[source]]
        cdef const double *two
        cdef double *block = &self.factor[self.block_start[target]]
        cdef double *into
        cdef double times, times_two
        for pair in range(width // 2):
            two = one + height
            for column in range(inside):
                into = block + relative[column] * target_height
                times, times_two = sign[2 * pair] * one[column], sign[2 * pair + 1] * two[column]
                for k in range(column, below):
                    into[relative[k]] -= times * one[k] + times_two * two[k]
            one = two + height
        if width % 2:
            for column in range(inside):
                into = block + relative[column] * target_height
                times = sign[width - 1] * one[column]
                for k in range(column, below):
                    into[relative[k]] -= times * one[k]

    cdef double *with_signs(
        self, int node, int row, int rows, int columns, int *lead
    ) noexcept nogil:
        """Some rows of a block's first columns, times S, and the distance between those columns."""
        cdef int k, column, height = self.row_start[node + 1] - self.row_start[node]
        cdef double *part = &self.factor[self.block_start[node] + row]
        if not self.has_negative[node]:
            lead[0] = height
            return part
        for column in range(columns):
            for k in range(rows):
                self.signed[column * rows + k] = (
                    self.sign[self.first[node] + column] * part[<long long>column * height + k]
                )
        lead[0] = rows
        return &self.signed[0]

    cdef void factorize_block(self, int node) noexcept nogil:
        """In strips, so that BLAS does all but the small triangles on the diagonal."""
        cdef int begin = 0, count, below, lead, column, k
        cdef int width = self.first[node + 1] - self.first[node]
        cdef int height = self.row_start[node + 1] - self.row_start[node]
        cdef double *block = &self.factor[self.block_start[node]]
        cdef double *corner
        cdef double *right
        self.work += <double>width * width * height
        if width <= 4 or <double>width * width * height < 8 * SMALL_PRODUCT:
            self.eliminate(node, 0, width, height)
            return
        while begin < width:
            count, below = min(STRIP, width - begin), height - begin
            corner = block + <long long>begin * (height + 1)
            if begin:
                right = self.with_signs(node, begin, count, begin, &lead)
                dgemm(
                    "N", "T", &below, &count, &begin, &MINUS_ONE, block + begin, &height, right,
                    &lead, &ONE, corner, &height,
                )
            self.eliminate(node, begin, begin + count, begin + count)
            below -= count
            if below:
                dtrsm(
                    "R", "L", "T", "N", &below, &count, &ONE, corner, &height, corner + count,
                    &height,
                )
            for column in range(count):
                if self.sign[self.first[node] + begin + column] < 0:
                    for k in range(count, count + below):
                        corner[<long long>column * height + k] *= -1
            begin += count

    cdef inline void eliminate(self, int node, int begin, int end, int rows) noexcept nogil:
        """Plain elimination of a block's columns from `begin` to `end`, in its first `rows`."""
        cdef int column, earlier, k, first = self.first[node]
        cdef long long height = self.row_start[node + 1] - self.row_start[node]
        cdef double *block = &self.factor[self.block_start[node]]
        cdef double *own
        cdef double *other
        cdef double times, pivot
        for column in range(begin, end):
            own = block + column * height
            for earlier in range(begin, column):
                other = block + earlier * height
                times = self.sign[first + earlier] * other[column]
                for k in range(column, rows):
                    own[k] -= times * other[k]
            pivot = self.sign[first + column] * own[column]
            if pivot > EATEN * self.scale[first + column]:
                own[column] = sqrt(pivot)
            else:
                own[column] = HUGE_ROOT
                self.dropped += 1
            self.inverse[first + column] = 1 / own[column]
            times = self.sign[first + column] * self.inverse[first + column]
            for k in range(column + 1, rows):
                own[k] *= times

    cdef void solve(self, double *x) noexcept nogil:
        cdef int node, k
        for node in range(self.nodes):
            self.solve_forward(node, x)
        for k in range(self.size):
            x[k] *= self.sign[k]
        for node in reversed(range(self.nodes)):
            self.solve_backward(node, x)

    cdef inline void solve_forward(self, int node, double *x) noexcept nogil:
        cdef int column, k, first = self.first[node], width = self.first[node + 1] - first
        cdef int height = self.row_start[node + 1] - self.row_start[node], below = height - width
        cdef const int *rows = &self.rows[self.row_start[node]]
        cdef double *block = &self.factor[self.block_start[node]]
        cdef double *own = block
        cdef double value
        cdef bint small = width == 1 or width * below < SMALL_SOLVE
        for column in range(width):
            value = x[first + column] = x[first + column] * self.inverse[first + column]
            if small:
                for k in range(column + 1, height):
                    x[rows[k]] -= value * own[k]
            else:
                for k in range(column + 1, width):
                    x[first + k] -= value * own[k]
            own += height
        if not small:
            dgemv(
                "N", &below, &width, &ONE, block + width, &height, x + first, &STEP, &ZERO,
                &self.gathered[0], &STEP,
            )
            for k in range(below):
                x[rows[width + k]] -= self.gathered[k]

    cdef inline void solve_backward(self, int node, double *x) noexcept nogil:
        cdef int column, k, first = self.first[node], width = self.first[node + 1] - first
        cdef int height = self.row_start[node + 1] - self.row_start[node], below = height - width
        cdef const int *rows = &self.rows[self.row_start[node]]
        cdef double *block = &self.factor[self.block_start[node]]
        cdef double *own
        cdef double even, odd
        cdef int end = height
        if width > 1 and width * below >= SMALL_SOLVE:
            for k in range(below):
                self.gathered[k] = x[rows[width + k]]
            dgemv(
                "T", &below, &width, &MINUS_ONE, block + width, &height, &self.gathered[0], &STEP,
                &ONE, x + first, &STEP,
            )
            end = width
        for column in reversed(range(width)):
            own, even, odd, k = block + <long long>column * height, 0, 0, end - 1
            # Two sums, since each addition would otherwise wait for the one before.
            while k > column + 1:
                even += own[k] * x[rows[k]]
                odd += own[k - 1] * x[rows[k - 1]]
                k -= 2
            if k > column:
                even += own[k] * x[rows[k]]
            x[first + column] = (x[first + column] - even - odd) * self.inverse[first + column]
