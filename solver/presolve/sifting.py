"""Presolve for a dense matrix: solve a promising part of it, and widen that until it is enough.

A full matrix has no singletons to remove, but few of its rows and columns may matter at the
optimum. Columns outside the *working set* stay on a bound, and rows outside it keep their slacks
basic, so a basis of the part is always one of the whole. In the first rounds the set also sheds
what is far from mattering. After those it only grows, so this ends.
See Bixby and others, 1992.
"""

import numpy as np

from solver.problem import Flags, Floats, Problem
from solver.result import Basis, VariableStatus

# The first set has this share of the lines, or this multiple of their root if that is less.
FIRST_SHARE, FIRST_ROOTS = 0.25, 11
FEWEST = 100
SHEDDING_ROUNDS = 10
# When it sheds, it keeps this many idle lines for each that is in use, and takes as many new ones.
SPARE = 0.5
# A basis is a poor start once more than this many lines are needed for each that is in use.
UPSET = 0.02
GROWTH = 0.1  # of the first size, beyond those that are known to be needed
LARGEST_SHARE = 0.5  # of the cells; past it the part saves too little
TOLERANCE = 1e-9


class WorkingSet:
    """For a minimization. `basis` and `x` always describe the whole problem.

    `is_upset` says that the last widening has left that basis far from the part's optimum.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        lower, upper, matrix = problem.lower, problem.upper, problem.A
        at_upper = np.isfinite(upper) & (np.abs(upper) < np.abs(lower))
        places = np.select(
            [at_upper, np.isfinite(lower)],
            [VariableStatus.AT_UPPER, VariableStatus.AT_LOWER],
            VariableStatus.AT_ZERO,
        )
        self.basis: Basis = np.concatenate([places, np.zeros(problem.rows)]).astype(np.int8)
        self.x = np.select([at_upper, np.isfinite(lower)], [upper, lower], 0.0)
        self.duals = np.zeros(problem.rows)
        self._row_norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix)) + TOLERANCE
        self._column_norms = np.sqrt(np.einsum("ij,ij->j", matrix, matrix)) + TOLERANCE

        # Beside the rows that are violated and the columns that gain, take those that come into
        # play first when all of the others act at once.
        row_rooms, column_rooms = self._rooms()
        row_pull, column_pull = matrix @ _pull(column_rooms), -_pull(row_rooms) @ matrix
        self._first = [
            int(max(FEWEST, min(FIRST_SHARE * size, FIRST_ROOTS * size**0.5)))
            for size in matrix.shape
        ]
        self._rounds, self.is_upset = 0, False
        self.rows = _least(_urgency(row_rooms, self._row_norms, row_pull), self._first[0])
        self.columns = _least(
            _urgency(column_rooms, self._column_norms, column_pull), self._first[1]
        )

    def is_worthwhile(self) -> bool:
        return len(self.rows) * len(self.columns) <= LARGEST_SHARE * self.problem.A.size

    def part(self) -> tuple[Problem, Basis]:
        whole, rows, columns = self.problem, self.rows, self.columns
        outside = self.x.copy()
        outside[columns] = 0
        used = (whole.A @ outside)[rows] if outside.any() else 0
        part = Problem(
            whole.c[columns],
            whole.A[np.ix_(rows, columns)],
            whole.row_lower[rows] - used,
            whole.row_upper[rows] - used,
            whole.lower[columns],
            whole.upper[columns],
            constant=float(whole.constant + whole.c @ outside),
        )
        return part, self.basis[self._members()]

    def accept(self, x: Floats, duals: Floats, basis: Basis) -> None:
        """Take over where the part's solve ended."""
        self.x[self.columns], self.duals[self.rows], self.basis[self._members()] = x, duals, basis

    def widen(self) -> bool:
        """Add what the part's optimum violates or overlooks. Return whether there was any."""
        keys = [
            rooms.min(axis=0) / norms
            for rooms, norms in zip(
                self._rooms(), (self._row_norms, self._column_norms), strict=True
            )
        ]
        is_basic = np.split(self.basis == VariableStatus.BASIC, [self.problem.columns])
        in_use = ~is_basic[1], is_basic[0]
        for key, members in zip(keys, (self.rows, self.columns), strict=True):
            key[members] = np.maximum(key[members], 0)
        needed = [int(np.count_nonzero(key < -TOLERANCE)) for key in keys]
        if not any(needed):
            return False
        self._rounds += 1
        self.is_upset = sum(needed) > UPSET * 2 * int(np.count_nonzero(in_use[0]))
        sheds = self.is_upset and self._rounds <= SHEDDING_ROUNDS
        sides = zip((self.rows, self.columns), keys, in_use, self._first, strict=True)
        self.rows, self.columns = (
            _renewed(key, used, first) if sheds else _grown(members, key, first)
            for members, key, used, first in sides
        )
        return True

    def _members(self) -> np.ndarray:
        return np.concatenate([self.columns, self.problem.columns + self.rows])

    def _rooms(self) -> tuple[Floats, Floats]:
        """How far each activity, and each reduced cost, may fall and may rise; negative if past."""
        problem = self.problem
        activity, reduced = problem.A @ self.x, problem.c - self.duals @ problem.A
        return (
            np.array([activity - problem.row_lower, problem.row_upper - activity]),
            np.array(
                [
                    np.where(self.x < problem.upper, reduced, np.inf),
                    np.where(self.x > problem.lower, -reduced, np.inf),
                ]
            ),
        )


def _renewed(keys: Floats, in_use: Flags, first: int) -> np.ndarray:
    """Those in use, the most needed, and those that come nearest to being needed."""
    is_needed, used = keys < -TOLERANCE, np.flatnonzero(in_use)
    spare = int(max(SPARE * len(used), GROWTH * first))
    new = _least(keys, min(int(np.count_nonzero(is_needed)), spare))
    near = _least(np.where(in_use | is_needed, np.inf, keys), spare)
    return np.unique(np.concatenate((used, new, near)))


def _grown(members: np.ndarray, keys: Floats, first: int) -> np.ndarray:
    keys[members] = np.inf
    count = min(int(np.count_nonzero(keys < -TOLERANCE)), first / 2) + GROWTH * first
    return np.union1d(members, _least(keys, int(count)))


def _pull(rooms: Floats) -> Floats:
    """+1 where a value is too low, and -1 where it is too high."""
    return (rooms[0] < 0).astype(float) - (rooms[1] < 0)


def _urgency(rooms: Floats, norms: Floats, rates: Floats) -> Floats:
    """Negative where a room is, else the time until it is used up at these rates."""
    ahead = np.where(rates > 0, rooms[1], rooms[0]) / (np.abs(rates) + TOLERANCE)
    return np.where(rooms.min(axis=0) < 0, rooms.min(axis=0) / norms, ahead)


def _least(keys: Floats, count: int) -> np.ndarray:
    return np.sort(np.argsort(keys, kind="stable")[:count])
