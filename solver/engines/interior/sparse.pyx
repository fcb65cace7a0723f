"""The Newton system of a sparse matrix.

Most columns are eliminated beforehand, which leaves the normal equations A D⁻¹ Aᵀ. A long column
would fill those, so the last columns may be *kept* as unknowns beside the rows:

    | E D⁻¹ Eᵀ + δ    K |  for the eliminated columns E
    |     Kᵀ         -D |  and the kept columns K.

Keeping all would give the augmented system. The matrix is quasidefinite, so it can be factorized in
any order (Vanderbei, 1995). Its unknowns, the *nodes*, are held in that order, by their places.
"""

import numpy as np

cimport cython

from solver.core.team cimport Team
from solver.core.watch cimport Watch, now
from solver.engines.interior.cholesky cimport Cholesky
from solver.engines.interior.newton cimport Factorization, NewtonSystem

cdef int PLACES_PER_TICKET = 128
cdef double WORK_BETWEEN_LOOKS = 1e6


def graph_of(matrix, by_row, const unsigned char[::1] kept, Watch watch):
    """The neighbours of each row, and then of each kept column, as starts and one list."""
    cdef const int[::1] start = matrix.indptr, index = matrix.indices
    cdef const int[::1] row_start = by_row.indptr, column_of = by_row.indices
    cdef int row, entry, column, k, other, rows = matrix.shape[0]
    cdef int[::1] node_of = (rows - 1 + np.cumsum(kept)).astype(np.int32)
    cdef int nodes = rows + np.count_nonzero(kept)
    cdef int[::1] first = np.zeros(nodes + 1, np.int32), seen = np.full(rows, -1, np.int32)
    cdef long long used = 0, work = 0, room = nodes + matrix.nnz + 1
    cdef int[::1] neighbours = np.empty(0, np.int32)
    for row in range(rows + 1):
        if used + room > neighbours.shape[0]:
            if 2 * (used + room) >= 2 ** 31:
                watch.stop("memory_limit")
            watch.claim(4 * (2 * (used + room) - neighbours.shape[0]))
            longer = np.empty(2 * (used + room), np.int32)
            longer[:used] = neighbours[:used]
            neighbours = longer
        if row == rows:
            break
        seen[row] = row
        for entry in range(row_start[row], row_start[row + 1]):
            column = column_of[entry]
            if kept[column]:
                neighbours[used] = node_of[column]
                used += 1
                continue
            work += start[column + 1] - start[column]
            for k in range(start[column], start[column + 1]):
                other = neighbours[used] = index[k]
                used += seen[other] != row
                seen[other] = row
        first[row + 1] = used
        if work > 1000000:
            watch.add_work(2 * work)
            work = 0
            watch.check(now())
    for column in range(kept.shape[0]):
        if kept[column]:
            for k in range(start[column], start[column + 1]):
                neighbours[used] = index[k]
                used += 1
            first[node_of[column] + 1] = used
    return np.asarray(first), np.asarray(neighbours)[:used]


cdef int job(void *owner, int member) except -1 nogil:
    return (<SparseSystem>owner).take_part(member)


@cython.final
cdef class SparseSystem(NewtonSystem):
    """`matrix` has its rows in the order of their places, and its columns sorted by row.

    `columns` says which of the layout's columns each of them is.
    """

    cdef readonly Factorization factors
    cdef Team team
    cdef const int[::1] start, index, row_start, row_column, row_entry
    cdef const int[::1] row_place, column_place  # the latter is -1 for an eliminated column
    cdef const int[::1] row_at, column_at
    cdef const double[::1] value
    cdef int[::1] lower_start, lower_index
    cdef double[::1] lower_value, theta, by_place
    cdef double[:, ::1] sums  # for each member of the team: by row, and then by place
    cdef const double *diagonal
    cdef double regularization, forming_work

    def __init__(self, matrix, columns, layout, Watch watch):
        self.rows, self.columns = matrix.shape
        self.watch, self.factor_work, self.solve_work = watch, layout.factor_work, layout.solve_work
        nodes = len(layout.tree.order)
        watch.claim(20 * matrix.nnz + 6 * len(layout.neighbours) + 60 * nodes + 12 * self.columns)
        self.start, self.index, self.value = matrix.indptr, matrix.indices, matrix.data
        numbered = type(matrix)(
            (np.arange(matrix.nnz, dtype=np.int32), matrix.indices, matrix.indptr), matrix.shape
        ).tocsr()
        self.row_start, self.row_column = numbered.indptr, numbered.indices
        self.row_entry = numbered.data

        places = np.asarray(layout.tree.place)
        row_place, column_place = np.sort(places[:self.rows]), np.full(self.columns, -1, np.int32)
        column_place[layout.kept] = places[self.rows:]
        column_place, kept = column_place[columns], np.flatnonzero(layout.kept[columns])
        row_at, column_at = np.full((2, nodes), -1, np.int32)
        row_at[row_place], column_at[column_place[kept]] = np.arange(self.rows), kept
        self.row_place, self.column_place = row_place, column_place
        self.row_at, self.column_at = row_at, column_at
        self.list_lower_triangle(layout.start, layout.neighbours, layout.tree.order, places)
        self.team, self.forming_work = Team(watch), layout.forming_work
        self.factors = Cholesky(layout.tree, np.where(row_at < 0, -1.0, 1.0), self.team)
        self.theta, self.by_place = np.empty(self.columns + 1), np.zeros(nodes + 1)
        self.sums = np.zeros((0, 1))

    cdef list_lower_triangle(
        self, const int[::1] start, const int[::1] neighbours, const int[::1] order,
        const int[::1] places,
    ):
        cdef int place, k, used = 0, nodes = order.shape[0]
        self.lower_start = np.zeros(nodes + 1, np.int32)
        self.lower_index = np.empty(neighbours.shape[0] // 2 + nodes + 1, np.int32)
        self.lower_value = np.empty(self.lower_index.shape[0])
        for place in range(nodes):
            self.lower_index[used] = place
            used += 1
            for k in range(start[order[place]], start[order[place] + 1]):
                self.lower_index[used] = places[neighbours[k]]
                used += self.lower_index[used] > place
            self.lower_start[place + 1] = used

    cdef void add_product(self, double times, const double *x, double *target) noexcept nogil:
        cdef int column, k
        cdef double amount
        for column in range(self.columns):
            amount = times * x[column]
            for k in range(self.start[column], self.start[column + 1]):
                target[self.index[k]] += amount * self.value[k]

    cdef void subtract_transposed(self, const double *y, double *target) noexcept nogil:
        cdef int column
        for column in range(self.columns):
            target[column] -= self.dot(column, y)

    cdef inline double dot(self, int column, const double *y) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(self.start[column], self.start[column + 1]):
            total += self.value[k] * y[self.index[k]]
        return total

    cdef int update(self, const double *diagonal, double regularization) except -1 nogil:
        cdef int column, members = self.team.enlist(self.forming_work)
        if members > self.sums.shape[0]:
            with gil:
                self.watch.claim(16 * (members - self.sums.shape[0]) * self.by_place.shape[0])
                self.sums = np.zeros((members, self.rows + self.by_place.shape[0]))
        for column in range(self.columns):
            self.theta[column] = 1 / diagonal[column] if self.column_place[column] < 0 else 0
        self.diagonal, self.regularization = diagonal, regularization
        self.team.run(job, <void *>self)
        return self.factors.factorize(
            &self.lower_start[0], &self.lower_index[0], &self.lower_value[0]
        )

    cdef int take_part(self, int member) except -1 nogil:
        """Form the lower triangle."""
        cdef int first, place, nodes = self.row_at.shape[0]
        cdef long long work = 0
        while (first := PLACES_PER_TICKET * self.team.take()) < nodes:
            for place in range(first, min(nodes, first + PLACES_PER_TICKET)):
                work += self.form(place, &self.sums[member, 0], &self.sums[member, self.rows])
                if work > WORK_BETWEEN_LOOKS:
                    work = 0
                    self.team.look(member)
        return 0

    cdef inline long long form(self, int place, double *by_row, double *by_place) noexcept nogil:
        """Return the work. `by_row` is zero before and after."""
        cdef int k, other, column = self.column_at[place]
        cdef long long work = 0
        if column < 0:
            work = self.sum_row(self.row_at[place], by_row, by_place)
        else:
            by_place[place] = -self.diagonal[column]
            for k in reversed(range(self.start[column], self.start[column + 1])):
                if self.row_place[self.index[k]] < place:
                    break
                by_row[self.index[k]] = self.value[k]
        for k in range(self.lower_start[place], self.lower_start[place + 1]):
            other = self.row_at[self.lower_index[k]]
            if other < 0:
                self.lower_value[k] = by_place[self.lower_index[k]]
            else:
                self.lower_value[k], by_row[other] = by_row[other], 0
        return work

    cdef inline long long sum_row(self, int row, double *sums, double *by_place) noexcept nogil:
        """A row's entries with later rows and with kept columns. Return the work."""
        cdef int entry, column, k, own
        cdef long long work = 0
        cdef double times
        sums[row] = self.regularization
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            column, own = self.row_column[entry], self.row_entry[entry]
            if self.column_place[column] >= 0:
                by_place[self.column_place[column]] = self.value[own]
                continue
            times = self.theta[column] * self.value[own]
            work += self.start[column + 1] - own
            for k in range(own, self.start[column + 1]):
                sums[self.index[k]] += times * self.value[k]
        return work

    cdef int solve(self, const double *f, const double *g, double *dx, double *dy) except -1 nogil:
        cdef int row, column, k
        cdef double amount
        for row in range(self.rows):
            dy[row] = g[row]
        for column in range(self.columns):
            if self.column_place[column] >= 0:
                self.by_place[self.column_place[column]] = f[column]
                continue
            amount = self.theta[column] * f[column]
            for k in range(self.start[column], self.start[column + 1]):
                dy[self.index[k]] += amount * self.value[k]
        for row in range(self.rows):
            self.by_place[self.row_place[row]] = dy[row]
        self.factors.solve(&self.by_place[0])
        for row in range(self.rows):
            dy[row] = self.by_place[self.row_place[row]]
        for column in range(self.columns):
            if self.column_place[column] >= 0:
                dx[column] = self.by_place[self.column_place[column]]
            else:
                dx[column] = self.theta[column] * (self.dot(column, dy) - f[column])
        return self.watch.check(now())
