"""Solves L S Lᵀ x = b with a supernodal factor, by forward and backward substitution.

The tickets are, in order: each branch forward; adding what the branches pass to the trunk; the
trunk's blocks forward, and backward; and each branch backward. No sum's order depends on who takes
which ticket.
"""

import numpy as np

cimport cython
from scipy.linalg.cython_blas cimport dgemv

from solver.core.team cimport Team, store
from solver.engines.interior.supernodes cimport Supernodes

cdef int SMALL_SOLVE = 200  # below so many multiplications, a call to BLAS costs more than it saves
cdef int FORWARD = 1, BACKWARD = 2  # the stages that a block of the trunk has been through
cdef double ONE = 1, MINUS_ONE = -1, ZERO = 0
cdef int STEP = 1


cdef int job(void *owner, int member) except -1 nogil:
    return (<Substitution>owner).take_part(member)


@cython.final
cdef class Substitution:
    """`inverse` holds one over each diagonal entry of the factor."""

    def __init__(self, Supernodes nodes, factor, inverse, sign, Team team):
        self.nodes, self.team = nodes, team
        self.factor, self.inverse, self.sign = factor, inverse, sign
        self.gathered = self.apart = np.zeros((0, 1))
        self.passed = np.empty(nodes.outside.shape[0] + 1)
        self.stage = np.zeros(nodes.count + 1, np.int32)

    cdef int solve(self, double *x) except -1 nogil:
        cdef int k, members = self.team.enlist(self.nodes.solve_work)
        if members > self.apart.shape[0]:
            with gil:
                self.team.watch.claim(16 * (members - self.apart.shape[0]) * self.nodes.size)
                self.gathered = np.empty((members, self.nodes.highest + 1))
                self.apart = np.zeros((members, self.nodes.size + 1))
        for k in range(self.nodes.trunks):
            self.stage[self.nodes.trunk[k]] = 0
        self.x = x
        return self.team.run(job, <void *>self)

    cdef int take_part(self, int member) except -1 nogil:
        cdef int k, ticket, adding = self.nodes.branches, trunks = self.nodes.trunks
        cdef int turn = adding + 1 + trunks
        while (ticket := self.team.take()) < turn + trunks + adding:
            if ticket < adding:
                self.forward_branch(ticket, member)
            elif ticket == adding:
                self.team.wait(member, &self.team.finished, adding)
                for k in range(self.nodes.outside.shape[0]):
                    self.x[self.nodes.outside[k]] += self.passed[k]
            elif ticket < turn:
                self.team.wait(member, &self.team.finished, adding + 1)
                self.forward_trunk(self.nodes.trunk[ticket - adding - 1], member)
            else:
                self.team.wait(member, &self.team.finished, turn)
                if ticket < turn + trunks:
                    self.backward_trunk(self.nodes.trunk[turn + trunks - 1 - ticket], member)
                else:
                    self.backward_branch(ticket - turn - trunks, member)
            self.team.finish()
        return 0

    cdef void forward_branch(self, int branch, int member) noexcept nogil:
        """In a vector of the member's own, which is zero in the trunk before and after."""
        cdef int k, node, begin = self.nodes.branch_begin[branch]
        cdef int end = self.nodes.branch_end[branch]
        cdef double *own = &self.apart[member, 0]
        for k in range(self.nodes.first[begin], self.nodes.first[end]):
            own[k] = self.x[k]
        for node in range(begin, end):
            self.forward(node, self.nodes.height(node), own, &self.gathered[member, 0])
        for k in range(self.nodes.first[begin], self.nodes.first[end]):
            self.x[k] = self.sign[k] * own[k]
        for k in range(self.nodes.outside_start[branch], self.nodes.outside_start[branch + 1]):
            self.passed[k], own[self.nodes.outside[k]] = own[self.nodes.outside[k]], 0

    cdef int forward_trunk(self, int node, int member) except -1 nogil:
        """Its updates from the trunk are the last in its list."""
        cdef int k, source, skipped, end = self.nodes.update_start[node + 1], begin = end
        cdef double *gathered = &self.gathered[member, 0]
        while begin > self.nodes.update_start[node]:
            if not self.nodes.is_trunk[self.nodes.source[begin - 1]]:
                break
            begin -= 1
        for k in range(begin, end):
            source, skipped = self.nodes.source[k], self.nodes.skipped[k]
            self.team.wait(member, &self.stage[source], FORWARD)
            self.push(source, skipped, skipped + self.nodes.inside[k], self.x, gathered)
        self.forward(node, self.nodes.width(node), self.x, gathered)
        store(&self.stage[node], FORWARD)
        return 0

    cdef int backward_trunk(self, int node, int member) except -1 nogil:
        """The rows beyond its parent's come first, while another member may be at the parent."""
        cdef int k, near = self.nodes.width(node), height = self.nodes.height(node)
        cdef const int *rows = &self.nodes.rows[self.nodes.row_start[node]]
        cdef double *gathered = &self.gathered[member, 0]
        for k in range(self.nodes.first[node], self.nodes.first[node + 1]):
            self.x[k] *= self.sign[k]
        if near < height:
            near += self.nodes.strip(node, near)
            if near < height:
                self.team.wait(member, &self.stage[self.nodes.node_of[rows[near]]], BACKWARD)
                self.pull(node, near, height, gathered)
            self.team.wait(member, &self.stage[self.nodes.parent[node]], BACKWARD)
        self.backward(node, near, gathered)
        store(&self.stage[node], BACKWARD)
        return 0

    cdef int backward_branch(self, int branch, int member) except -1 nogil:
        cdef int node, above, begin = self.nodes.branch_begin[branch]
        cdef int end = self.nodes.branch_end[branch]
        for node in reversed(range(begin, end)):
            if (above := self.nodes.parent[node]) >= end:
                self.team.wait(member, &self.stage[above], BACKWARD)
            self.backward(node, self.nodes.height(node), &self.gathered[member, 0])
        return 0

    cdef inline void forward(self, int node, int end, double *x, double *gathered) noexcept nogil:
        """Solve for a block's unknowns, and take them out of its rows before `end`."""
        cdef int column, k, first = self.nodes.first[node], width = self.nodes.width(node)
        cdef int height = self.nodes.height(node)
        cdef const int *rows = &self.nodes.rows[self.nodes.row_start[node]]
        cdef const double *own = &self.factor[self.nodes.block_start[node]]
        cdef double value
        cdef bint small = end > width and (width == 1 or width * (end - width) < SMALL_SOLVE)
        for column in range(width):
            value = x[first + column] = x[first + column] * self.inverse[first + column]
            if small:
                for k in range(column + 1, end):
                    x[rows[k]] -= value * own[k]
            else:
                for k in range(column + 1, width):
                    x[first + k] -= value * own[k]
            own += height
        if not small and end > width:
            self.push(node, width, end, x, gathered)

    cdef inline void backward(self, int node, int end, double *gathered) noexcept nogil:
        """Solve for a block's unknowns, from those of its rows before `end`."""
        cdef int column, k, first = self.nodes.first[node], width = self.nodes.width(node)
        cdef long long height = self.nodes.height(node)
        cdef const int *rows = &self.nodes.rows[self.nodes.row_start[node]]
        cdef const double *own
        cdef double *x = self.x
        cdef double even, odd
        if width > 1 and width * (end - width) >= SMALL_SOLVE:
            self.pull(node, width, end, gathered)
            end = width
        for column in reversed(range(width)):
            own = &self.factor[self.nodes.block_start[node] + column * height]
            even, odd, k = 0, 0, end - 1
            # Two sums, since each addition would otherwise wait for the one before.
            while k > column + 1:
                even += own[k] * x[rows[k]]
                odd += own[k - 1] * x[rows[k - 1]]
                k -= 2
            if k > column:
                even += own[k] * x[rows[k]]
            x[first + column] = (x[first + column] - even - odd) * self.inverse[first + column]

    cdef void push(self, int node, int begin, int end, double *x, double *gathered) noexcept nogil:
        """Take a block's unknowns out of some of its rows."""
        cdef int k, count = end - begin, width = self.nodes.width(node)
        cdef int height = self.nodes.height(node)
        cdef const int *rows = &self.nodes.rows[self.nodes.row_start[node] + begin]
        cdef double *part = <double *>&self.factor[self.nodes.block_start[node] + begin]
        dgemv(
            "N", &count, &width, &ONE, part, &height, x + self.nodes.first[node], &STEP, &ZERO,
            gathered, &STEP,
        )
        for k in range(count):
            x[rows[k]] -= gathered[k]

    cdef void pull(self, int node, int begin, int end, double *gathered) noexcept nogil:
        """Take the unknowns of some of a block's rows out of its own equations."""
        cdef int k, count = end - begin, width = self.nodes.width(node)
        cdef int height = self.nodes.height(node)
        cdef const int *rows = &self.nodes.rows[self.nodes.row_start[node] + begin]
        cdef double *part = <double *>&self.factor[self.nodes.block_start[node] + begin]
        for k in range(count):
            gathered[k] = self.x[rows[k]]
        dgemv(
            "T", &count, &width, &MINUS_ONE, part, &height, gathered, &STEP, &ONE,
            self.x + self.nodes.first[node], &STEP,
        )
