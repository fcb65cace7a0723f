"""An order of elimination that keeps the factor of a symmetric matrix sparse.

This is the approximate minimum degree method of Amestoy, Davis and Duff (1996), which can also
choose by Rothberg and Eisenstat's approximate fill (1998). It works on the *quotient graph*: an
eliminated node becomes an *element*, which lists the *variables* that its elimination joined into a
clique.

Invariants, for each node `i` with its list `lists[start[i] : start[i] + length[i]]`:

- A variable lists its `elements[i]` elements first, and then the variables next to it.
- Variables with the same lists are merged. The survivor's `weight` counts them, and the others have
  the weight zero. While a variable is in the newest element, its weight is negated.
- A variable's `degree` is an upper bound on the weight of its neighbours; an element's is the
  weight of its variables. A node that is merged or absorbed has the length zero.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt

from solver.core.watch cimport Watch, now

cdef long long ABSORBED = 0
cdef double WORK_PER_ENTRY = 4


def minimum_degree(
    const int[::1] start, const int[::1] index, bint by_fill, double crowded, Watch watch
):
    """The nodes in their order. The graph has each edge in both directions, and no loops.

    Unless `by_fill`, the choice is by degree, which is better on a few graphs. A node with more
    neighbours than `crowded` is simply put last.
    """
    with watch.borrowed_memory():
        return QuotientGraph(start, index, by_fill, crowded, watch).run()


@cython.final
cdef class QuotientGraph:
    cdef Watch watch
    cdef int size, left, used, lowest, placed
    cdef long long stamp, work
    cdef bint by_fill
    cdef int[::1] lists, start, length, elements, weight, degree, order
    cdef int[::1] score, first, next, previous  # variables wait in doubly linked lists by score
    cdef int[::1] follower, last_follower  # chains of merged variables
    cdef int[::1] hashed, same_hash, hash_of
    # For an element met in this step: `stamp` plus its weight outside the newest element.
    cdef long long[::1] mark

    def __init__(
        self, const int[::1] start, const int[::1] index, bint by_fill, double crowded, Watch watch
    ):
        cdef int node, k, size = start.shape[0] - 1
        cdef long long room = 3 * <long long>start[size] // 2 + 4 * size + 16
        if room >= 2 ** 31:
            watch.stop("memory_limit")
        watch.claim(4 * room + 70 * size)
        self.watch, self.size, self.by_fill, self.stamp = watch, size, by_fill, 2
        self.lists = np.empty(room, np.int32)
        self.start, self.length, self.elements, self.weight, self.degree, self.order = np.zeros(
            (6, size + 1), np.int32
        )
        (
            self.score, self.first, self.next, self.previous, self.follower, self.hashed,
            self.same_hash, self.hash_of,
        ) = np.full((8, size + 1), -1, np.int32)
        self.last_follower = np.arange(size + 1, dtype=np.int32)
        self.mark = np.ones(size + 1, np.longlong)
        for node in range(size):
            self.weight[node] = start[node + 1] - start[node] <= crowded
            self.left += self.weight[node]
        k = self.left
        for node in range(size):
            if not self.weight[node]:
                self.order[k] = node
                k += 1
        for node in range(size):
            self.start[node] = self.used
            if self.weight[node]:
                for k in range(start[node], start[node + 1]):
                    self.lists[self.used] = index[k]
                    self.used += self.weight[index[k]]
            self.score[node] = self.length[node] = self.degree[node] = self.used - self.start[node]

    def run(self):
        cdef int node
        with nogil:
            for node in reversed(range(self.size)):
                if self.weight[node]:
                    self.link(node)
            while self.left:
                if self.first[self.lowest] < 0:
                    self.lowest += 1
                else:
                    self.eliminate(self.first[self.lowest])
        return np.asarray(self.order)[:self.size]

    cdef int eliminate(self, int pivot) except -1 nogil:
        cdef int k, node, kept = 0
        self.unlink(pivot)
        self.place(pivot)
        if self.used + self.left > self.lists.shape[0]:
            self.compact()
        self.form_element(pivot)
        self.measure_elements(pivot)
        for k in range(self.start[pivot], self.start[pivot] + self.length[pivot]):
            self.update_variable(self.lists[k], pivot)
        self.stamp += self.size + 1
        for k in range(self.start[pivot], self.start[pivot] + self.length[pivot]):
            if self.weight[self.lists[k]] < 0:
                self.merge_twins(self.hash_of[self.lists[k]])
        for k in range(self.start[pivot], self.start[pivot] + self.length[pivot]):
            node = self.lists[k]
            if self.weight[node] < 0:
                self.weight[node] = -self.weight[node]
                self.rescore(node, self.degree[pivot] - self.weight[node])
                self.lists[self.start[pivot] + kept] = node
                kept += 1
        self.length[pivot], self.used = kept, self.start[pivot] + kept
        if self.work > 100000:
            self.watch.add_work(WORK_PER_ENTRY * self.work)
            self.work = 0
            self.watch.check(now())
        return 0

    cdef void place(self, int node) noexcept nogil:
        """Give a variable, and those merged into it, the next places in the order."""
        self.left -= abs(self.weight[node])
        self.weight[node] = 0
        while node >= 0:
            self.order[self.placed] = node
            self.placed += 1
            node = self.follower[node]

    cdef void form_element(self, int pivot) noexcept nogil:
        """List the pivot's neighbours at the end of `lists`, and absorb its elements."""
        cdef int k, element, first = self.start[pivot], begin = self.used
        self.degree[pivot] = 0
        for k in range(first, first + self.elements[pivot]):
            element = self.lists[k]
            self.gather(pivot, self.start[element], self.start[element] + self.length[element])
            self.length[element], self.mark[element] = 0, ABSORBED
        self.gather(pivot, first + self.elements[pivot], first + self.length[pivot])
        self.start[pivot], self.length[pivot] = begin, self.used - begin
        self.mark[pivot] = 1

    cdef inline void gather(self, int pivot, int first, int end) noexcept nogil:
        cdef int k, node
        for k in range(first, end):
            node = self.lists[k]
            if self.weight[node] > 0:
                self.unlink(node)
                self.degree[pivot] += self.weight[node]
                self.weight[node] = -self.weight[node]
                self.lists[self.used] = node
                self.used += 1

    cdef void measure_elements(self, int pivot) noexcept nogil:
        cdef int k, entry, node, element, weight
        for k in range(self.start[pivot], self.start[pivot] + self.length[pivot]):
            node = self.lists[k]
            weight = -self.weight[node]
            for entry in range(self.start[node], self.start[node] + self.elements[node]):
                element = self.lists[entry]
                if self.mark[element] >= self.stamp:
                    self.mark[element] -= weight
                elif self.mark[element] != ABSORBED:
                    self.mark[element] = self.stamp + self.degree[element] - weight

    cdef void update_variable(self, int node, int pivot) noexcept nogil:
        """Prune its list, put the pivot in front, and bound its degree outside the pivot."""
        cdef int k, other, first = self.start[node], end = first, elements_end
        cdef long long outside = 0
        cdef unsigned int total = 0
        self.work += self.length[node] + 10
        for k in range(first, first + self.elements[node]):
            other = self.lists[k]
            if self.mark[other] > self.stamp:
                outside += self.mark[other] - self.stamp
                self.lists[end] = other
                end += 1
                total += other
            else:
                self.length[other], self.mark[other] = 0, ABSORBED
        elements_end = end
        for k in range(first + self.elements[node], first + self.length[node]):
            other = self.lists[k]
            if self.weight[other] > 0:
                outside += self.weight[other]
                self.lists[end] = other
                end += 1
                total += other
        if end == first:
            # All its neighbours are the pivot's, so it can go now and causes no fill.
            self.degree[pivot] += self.weight[node]
            self.length[node] = 0
            self.place(node)
            return
        # The list has lost the pivot or one of the pivot's elements, so there is room for one.
        self.lists[end] = self.lists[elements_end]
        self.lists[elements_end] = self.lists[first]
        self.lists[first] = pivot
        self.elements[node], self.length[node] = elements_end - first + 1, end - first + 1
        self.degree[node] = min(self.degree[node], outside)
        k = self.hash_of[node] = total % <unsigned int>self.size
        self.same_hash[node], self.hashed[k] = self.hashed[k], node

    cdef void merge_twins(self, int hash) noexcept nogil:
        cdef int k, other, before, node = self.hashed[hash]
        self.hashed[hash] = -1
        while node >= 0 and self.same_hash[node] >= 0:
            for k in range(self.start[node] + 1, self.start[node] + self.length[node]):
                self.mark[self.lists[k]] = self.stamp
            before, other = node, self.same_hash[node]
            while other >= 0:
                if self.is_twin(node, other):
                    self.weight[node] += self.weight[other]
                    self.weight[other] = self.length[other] = 0
                    self.follower[self.last_follower[node]] = other
                    self.last_follower[node] = self.last_follower[other]
                    self.same_hash[before] = self.same_hash[other]
                else:
                    before = other
                other = self.same_hash[other]
            self.stamp += 1
            node = self.same_hash[node]

    cdef inline bint is_twin(self, int node, int other) noexcept nogil:
        cdef int k
        if self.length[node] != self.length[other] or self.elements[node] != self.elements[other]:
            return False
        for k in range(self.start[other] + 1, self.start[other] + self.length[other]):
            if self.mark[self.lists[k]] != self.stamp:
                return False
        return True

    cdef inline void rescore(self, int node, int clique) noexcept nogil:
        """The fill for each merged variable, less what the newest clique has, as its root."""
        cdef double degree = min(self.degree[node] + clique, self.left - self.weight[node])
        self.score[node] = self.degree[node] = <int>degree
        if self.by_fill:
            self.score[node] = <int>sqrt(
                max(0.0, degree * degree - <double>clique * clique) / self.weight[node]
            )
        self.link(node)

    cdef inline void link(self, int node) noexcept nogil:
        cdef int score = self.score[node], head = self.first[score]
        self.next[node], self.previous[node], self.first[score] = head, -1, node
        if head >= 0:
            self.previous[head] = node
        self.lowest = min(self.lowest, score)

    cdef inline void unlink(self, int node) noexcept nogil:
        cdef int before = self.previous[node], after = self.next[node]
        if before >= 0:
            self.next[before] = after
        else:
            self.first[self.score[node]] = after
        if after >= 0:
            self.previous[after] = before

    cdef void compact(self) noexcept nogil:
        """Close the gaps between lists. A list's first entry makes way for its node, negated."""
        cdef int node, k, source = 0, target = 0
        for node in range(self.size):
            if self.length[node]:
                k = self.start[node]
                self.start[node], self.lists[k] = self.lists[k], -1 - node
        while source < self.used:
            node = -1 - self.lists[source]
            if node < 0:
                source += 1
                continue
            self.lists[source], self.start[node] = self.start[node], target
            for k in range(self.length[node]):
                self.lists[target + k] = self.lists[source + k]
            source += self.length[node]
            target += self.length[node]
        self.used = target
