"""K = L S Lᵀ for a sparse symmetric matrix, where S is a diagonal of known signs.

The factorization is supernodal and left-looking (Ng and Peyton, 1993): each block of columns
collects the products of the earlier blocks that reach it, and is then factorized as a dense matrix.
Cores take the branches of the tree, and then the trunk's blocks in turn. One that has a later block
collects all other products while it waits for the last, so that they seldom stand idle.

A pivot that rounding has eaten is *dropped*: its unknown is held at zero (Wright, 1999).
"""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dtrsm

from solver.core.team cimport Team, load, store
from solver.engines.interior.newton cimport Factorization
from solver.engines.interior.substitution cimport Substitution
from solver.engines.interior.supernodes cimport Supernodes

cdef extern from *:
    """
    #ifdef __GNUC__
    #define pivotlab_prefetch(place) __builtin_prefetch(place)
    #else
    #define pivotlab_prefetch(place)
    #endif
    """
    void prefetch "pivotlab_prefetch"(const void *place) noexcept nogil

cdef double EATEN = 1e-15  # of the diagonal entry that the pivot came from
cdef double HUGE_ROOT = 1e64
cdef int STRIP = 24
cdef int AHEAD = 4  # updates
cdef int SMALL_PRODUCT = 400  # below so many multiplications, BLAS costs more than it saves
cdef double WORK_BETWEEN_LOOKS = 1e6
cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0


cdef int job(void *owner, int member) except -1 nogil:
    return (<Cholesky>owner).take_part(member)


@cython.final
cdef class Cholesky(Factorization):
    def __init__(self, tree, signs, Team team):
        cdef Supernodes nodes = Supernodes(tree, team.watch)
        self.nodes, self.sign, self.team = nodes, signs, team
        team.watch.claim(8.0 * nodes.block_start[nodes.count] + 20 * nodes.size)
        self.factor = np.empty(nodes.block_start[nodes.count] + 1)
        self.inverse, self.scale = np.empty((2, nodes.size + 1))
        self.products, self.places = np.empty((0, 1)), np.empty((0, 1), np.int32)
        self.made = np.empty(nodes.count + 1, np.int32)
        negative = np.concatenate(([0], np.cumsum(signs < 0)))
        self.has_negative = (np.diff(negative[nodes.first]) > 0).astype(np.uint8)
        self.substitution = Substitution(nodes, self.factor, self.inverse, signs, team)

    cdef int solve(self, double *x) except -1 nogil:
        return self.substitution.solve(x)

    cdef int factorize(
        self, const int *start, const int *index, const double *value
    ) except -1 nogil:
        cdef int members = self.team.enlist(self.nodes.factor_work)
        cdef long long widest = self.nodes.widest, room = widest * (widest + self.nodes.highest)
        if members > self.places.shape[0]:
            with gil:
                self.team.watch.claim(8 * (members - len(self.places)) * (room + self.nodes.size))
                self.products = np.empty((members, room + 1))
                self.places = np.empty((members, 2 * self.nodes.size + 1), np.int32)
        self.start, self.index, self.value = start, index, value
        self.made[:] = 0
        return self.team.run(job, <void *>self)

    cdef int take_part(self, int member) except -1 nogil:
        cdef int ticket, node, branches = self.nodes.branches
        cdef Desk desk
        desk.member, desk.work = member, 0
        desk.place, desk.relative = &self.places[member, 0], &self.places[member, self.nodes.size]
        desk.times_signs = &self.products[member, 0]
        desk.product = desk.times_signs + self.nodes.widest * self.nodes.widest
        while (ticket := self.team.take()) < branches + self.nodes.trunks:
            if ticket >= branches:
                self.make(self.nodes.trunk[ticket - branches], &desk)
                continue
            for node in range(self.nodes.branch_begin[ticket], self.nodes.branch_end[ticket]):
                self.make(node, &desk)
        return 0

    cdef int make(self, int node, Desk *desk) except -1 nogil:
        cdef int column, k, height = self.nodes.height(node)
        cdef const int *rows = &self.nodes.rows[self.nodes.row_start[node]]
        cdef double *block = &self.factor[self.nodes.block_start[node]]
        memset(block, 0, <size_t>height * self.nodes.width(node) * sizeof(double))
        for k in range(height):
            desk.place[rows[k]] = k
        for column in range(self.nodes.first[node], self.nodes.first[node + 1]):
            self.scale[column] = fabs(self.value[self.start[column]])
            for k in range(self.start[column], self.start[column + 1]):
                block[desk.place[self.index[k]]] = self.value[k]
            block += height
        for k in range(self.nodes.update_start[node], self.nodes.update_start[node + 1]):
            self.fetch_ahead(k)
            if not load(&self.made[self.nodes.source[k]]):
                self.team.wait(desk.member, &self.made[self.nodes.source[k]], 1)
            self.subtract(k, node, desk)
            if desk.work > WORK_BETWEEN_LOOKS:
                desk.work = 0
                self.team.look(desk.member)
        self.factorize_block(node, desk)
        store(&self.made[node], 1)
        return 0

    cdef inline void fetch_ahead(self, int update) noexcept nogil:
        """A small update would otherwise spend most of its time waiting for its source."""
        cdef int source
        if update + 2 * AHEAD < self.nodes.source.shape[0] - 1:
            source = self.nodes.source[update + 2 * AHEAD]
            prefetch(&self.nodes.first[source])
            prefetch(&self.nodes.row_start[source])
            prefetch(&self.nodes.block_start[source])
            prefetch(&self.made[source])
            source, update = self.nodes.source[update + AHEAD], update + AHEAD
            prefetch(&self.sign[self.nodes.first[source]])
            prefetch(&self.nodes.rows[self.nodes.row_start[source] + self.nodes.skipped[update]])
            prefetch(&self.factor[self.nodes.block_start[source] + self.nodes.skipped[update]])

    cdef inline void subtract(self, int update, int target, Desk *desk) noexcept nogil:
        """Take one source's share out of the target's block."""
        cdef int k, column, lead, source = self.nodes.source[update]
        cdef int skipped = self.nodes.skipped[update], inside = self.nodes.inside[update]
        cdef int width = self.nodes.width(source), height = self.nodes.height(source)
        cdef int below = height - skipped, target_height = self.nodes.height(target)
        cdef const int *rows = &self.nodes.rows[self.nodes.row_start[source] + skipped]
        cdef int *relative = desk.relative
        cdef double *left = &self.factor[self.nodes.block_start[source] + skipped]
        cdef double *block = &self.factor[self.nodes.block_start[target]]
        cdef double *right
        cdef double *into
        cdef double *product
        for k in range(below):
            relative[k] = desk.place[rows[k]]
        desk.work += <double>inside * below * width + 20
        if width <= 2 or <double>inside * below * width < SMALL_PRODUCT:
            self.subtract_narrow(update, target, relative)
            return
        right = self.with_signs(source, skipped, inside, width, &lead, desk)
        if relative[below - 1] - relative[0] == below - 1:
            dgemm(
                "N", "T", &below, &inside, &width, &MINUS_ONE, left, &height, right, &lead, &ONE,
                block + <long long>relative[0] * (target_height + 1), &target_height,
            )
            return
        dgemm(
            "N", "T", &below, &inside, &width, &ONE, left, &height, right, &lead, &ZERO,
            desk.product, &below,
        )
        for column in range(inside):
            into = block + <long long>relative[column] * target_height
            product = desk.product + <long long>column * below
            for k in range(column, below):
                into[relative[k]] -= product[k]

    cdef inline void subtract_narrow(
        self, int update, int target, const int *relative
    ) noexcept nogil:
        """The same without BLAS, two of the source's columns at a time."""
        cdef int k, column, pair, source = self.nodes.source[update]
        cdef int skipped = self.nodes.skipped[update], inside = self.nodes.inside[update]
        cdef int width = self.nodes.width(source), height = self.nodes.height(source)
        cdef int below = height - skipped
        cdef long long target_height = self.nodes.height(target)
        cdef const double *sign = &self.sign[self.nodes.first[source]]
        cdef const double *one = &self.factor[self.nodes.block_start[source] + skipped]
        cdef const double *two
        cdef double *block = &self.factor[self.nodes.block_start[target]]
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
        self, int node, int row, int rows, int columns, int *lead, Desk *desk
    ) noexcept nogil:
        """Some rows of a block's first columns, times S, and the distance between those columns."""
        cdef int k, column, height = self.nodes.height(node)
        cdef double *part = &self.factor[self.nodes.block_start[node] + row]
        cdef const double *sign = &self.sign[self.nodes.first[node]]
        if not self.has_negative[node]:
            lead[0] = height
            return part
        for column in range(columns):
            for k in range(rows):
                desk.times_signs[column * rows + k] = (
                    sign[column] * part[<long long>column * height + k]
                )
        lead[0] = rows
        return desk.times_signs

    cdef void factorize_block(self, int node, Desk *desk) noexcept nogil:
        """In strips, so that BLAS does all but the small triangles on the diagonal."""
        cdef int begin = 0, count, below, lead, column, k
        cdef int width = self.nodes.width(node)
        cdef int height = self.nodes.height(node)
        cdef double *block = &self.factor[self.nodes.block_start[node]]
        cdef double *corner
        cdef double *right
        desk.work += <double>width * width * height
        if width <= 4 or <double>width * width * height < 8 * SMALL_PRODUCT:
            self.eliminate(node, 0, width, height)
            return
        while begin < width:
            count, below = min(STRIP, width - begin), height - begin
            corner = block + <long long>begin * (height + 1)
            if begin:
                right = self.with_signs(node, begin, count, begin, &lead, desk)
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
                if self.sign[self.nodes.first[node] + begin + column] < 0:
                    for k in range(count, count + below):
                        corner[<long long>column * height + k] *= -1
            begin += count

    cdef inline void eliminate(self, int node, int begin, int end, int rows) noexcept nogil:
        """Plain elimination of a block's columns from `begin` to `end`, in its first `rows`."""
        cdef int column, earlier, k, first = self.nodes.first[node]
        cdef long long height = self.nodes.height(node)
        cdef double *block = &self.factor[self.nodes.block_start[node]]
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
            self.inverse[first + column] = 1 / own[column]
            times = self.sign[first + column] * self.inverse[first + column]
            for k in range(column + 1, rows):
                own[k] *= times
