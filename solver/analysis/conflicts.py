"""Why a problem is infeasible: a set of rows and bounds that cannot all hold.

This is Chinneck and Dravnieks's deletion filter. Each member is left out in turn, and stays out if
the rest still conflict. Every such proof is a Farkas ray, and whatever the ray does not use goes
too.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.catalogue import GENERAL
from solver.problem import Floats, Indices, Problem
from solver.result import Basis, Result, Status
from solver.solving.single import solve

# One flag for each row, then for each lower bound, then for each upper bound.
Members: TypeAlias = NDArray[np.bool_]

WITHOUT_PRESOLVE = replace(GENERAL, presolve=False)
# A column's weight in a ray is rounding error when it is this small a share of its terms.
CANCELLED_SHARE = 1e-11
# A ray is magnified to this size, so that the solver's tolerances hide none of its small parts.
LARGEST_MULTIPLIER = 1e5
# The problem is cut down anew, at the price of a cold start, when this share of its rows is left.
CUT_DOWN_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class Conflict:
    """The indices of rows, and of the columns whose lower or upper bounds take part.

    If `irreducible`, the rest can be met once any one member is left out. Otherwise the search
    ended early, and some members may be needless.
    """

    rows: Indices
    lower_bounds: Indices
    upper_bounds: Indices
    irreducible: bool


def conflict(
    problem: Problem,
    time_limit: float | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
) -> Conflict:
    """Find an irreducible conflict, or raise a ValueError if the problem is feasible.

    When time runs out or `cancelled` returns true, the result is the smallest set so far. Before
    the first proof of infeasibility, that is the whole problem.
    """
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"time_limit must be zero or more seconds, not {time_limit}")
    return _crossed_bounds(problem) or _Filter(problem, time_limit, cancelled).run()


def _crossed_bounds(problem: Problem) -> Conflict | None:
    columns = np.flatnonzero(problem.lower > problem.upper)[:1]
    rows = np.flatnonzero(problem.row_lower > problem.row_upper)[: 1 - len(columns)]
    return Conflict(rows, columns, columns.copy(), True) if len(rows) or len(columns) else None


class _Interrupted(Exception):
    pass


class _Filter:
    """`members` always conflict. `part` has their rows and columns, and perhaps a few more."""

    def __init__(
        self, problem: Problem, time_limit: float | None, cancelled: Callable[[], bool] | None
    ) -> None:
        self.deadline = None if time_limit is None else time.monotonic() + time_limit
        self.cancelled = cancelled
        self.part = problem
        self.rows, self.columns = np.arange(problem.rows), np.arange(problem.columns)
        has_bound = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
        self.members = np.r_[has_bound, np.isfinite(problem.lower), np.isfinite(problem.upper)]
        self.tried = np.zeros_like(self.members)
        self.basis: Basis | None = None

    def run(self) -> Conflict:
        try:
            irreducible = self.start() and self.delete_in_turn()
        except _Interrupted:
            irreducible = False
        rows, lower, upper = self.split(self.members)
        return Conflict(self.rows[rows], self.columns[lower], self.columns[upper], irreducible)

    def start(self) -> bool:
        result = solve(self.part, None, self.seconds_left(), cancelled=self.cancelled)
        if result.status in (Status.OPTIMAL, Status.UNBOUNDED):
            raise ValueError("the problem is feasible, so nothing in it conflicts")
        if result.status is not Status.INFEASIBLE:
            return False
        whole, self.basis = self.members, result.basis
        self.narrow(whole, result.ray)
        if not self.part.is_dense:
            seconds = self.seconds_left()
            ray = _lightest_ray(self.part, seconds and seconds / 3, self.cancelled)
            self.basis = None
            self.narrow(whole, ray)
        self.cut_down()
        return True

    def delete_in_turn(self) -> bool:
        """Try the rows first, since each that goes frees bounds. Return whether all was settled."""
        settled = True
        while (untried := self.members & ~self.tried).any():
            member = untried.argmax()
            self.tried[member] = True
            rest = self.members.copy()
            rest[member] = False
            result = self.test(rest)
            if result.status is Status.INFEASIBLE:
                self.members, self.basis = rest, result.basis
                self.narrow(rest, result.ray)
                self.cut_down()
            settled = settled and result.status.is_answer
        return settled

    def narrow(self, members: Members, ray: Floats | None) -> None:
        """Go on with those of `members` that a ray uses, if a solve confirms that they conflict."""
        if ray is None:
            return
        used = members & self.support(ray)
        if (used != self.members).any() and (proof := self.test(used)).status is Status.INFEASIBLE:
            self.members, self.basis = used, proof.basis

    def support(self, ray: Floats) -> Members:
        rows = np.flatnonzero(ray)
        block = self.part.A[rows]
        weights, noise = ray[rows] @ block, CANCELLED_SHARE * (np.abs(ray[rows]) @ abs(block))
        return np.r_[ray != 0, weights < -noise, weights > noise]

    def cut_down(self) -> None:
        rows = self.split(self.members)[0]
        if not 0 < rows.sum() < CUT_DOWN_SHARE * self.part.rows:
            return
        part, block = self.part, self.part.A[np.flatnonzero(rows)]
        columns = abs(block).sum(axis=0) > 0
        self.part = Problem.from_arrays(
            part.c[columns],
            block[:, np.flatnonzero(columns)],
            part.row_lower[rows],
            part.row_upper[rows],
            part.lower[columns],
            part.upper[columns],
        )
        kept = np.r_[rows, columns, columns]
        self.rows, self.columns = self.rows[rows], self.columns[columns]
        self.members, self.tried, self.basis = self.members[kept], self.tried[kept], None
        self.basis = self.test(self.members).basis

    def test(self, members: Members) -> Result:
        """Look for a point that meets only `members`, from the basis of the last proof."""
        rows, lower, upper = self.split(members)
        relaxed = replace(
            self.part,
            c=np.zeros(self.part.columns),
            row_lower=np.where(rows, self.part.row_lower, -np.inf),
            row_upper=np.where(rows, self.part.row_upper, np.inf),
            lower=np.where(lower, self.part.lower, -np.inf),
            upper=np.where(upper, self.part.upper, np.inf),
        )
        starts = [None] if self.basis is None else [self.basis, None]
        for basis in starts:
            seconds = self.seconds_left()
            result = solve(
                relaxed, WITHOUT_PRESOLVE, seconds, cancelled=self.cancelled, basis=basis
            )
            if result.status in (Status.TIME_LIMIT, Status.CANCELLED):
                raise _Interrupted
            if result.status.is_answer:
                break
        return result

    def split(self, members: Members) -> tuple[Members, Members, Members]:
        rows, bounds = self.part.rows, self.part.rows + self.part.columns
        return members[:rows], members[rows:bounds], members[bounds:]

    def seconds_left(self) -> float | None:
        seconds = None if self.deadline is None else self.deadline - time.monotonic()
        if (seconds is not None and seconds <= 0) or (self.cancelled and self.cancelled()):
            raise _Interrupted
        return seconds


def _lightest_ray(
    problem: Problem, time_limit: float | None, cancelled: Callable[[], bool] | None
) -> Floats | None:
    """The Farkas ray with the least sum of multipliers for one unit of violation, if found.

    The simplex's own ray may use hundreds of rows with multipliers that fade to nothing. This one
    uses few, which conflict by a wide margin (Gleeson and Ryan, 1990).
    """
    lower = np.concatenate((problem.row_lower, problem.lower))
    upper = np.concatenate((problem.row_upper, problem.upper))
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    identity = sparse.eye_array(len(lower), format="csc")
    signed = sparse.hstack([identity[:, has_lower], -identity[:, has_upper]], format="csr")
    of_rows, of_bounds = signed[: problem.rows], signed[problem.rows :]
    violation = np.concatenate((lower[has_lower], -upper[has_upper]))
    sides = np.append(np.zeros(problem.columns), 1)
    cancellation = problem.A.T @ of_rows + of_bounds
    matrix = sparse.vstack([cancellation, sparse.csr_array(violation[None])])
    alternative = Problem.from_arrays(np.ones(len(violation)), matrix, sides, sides)
    rough = solve(alternative, None, time_limit, cancelled=cancelled)
    if rough.x is None or not rough.x.any():
        return None
    sides = sides * LARGEST_MULTIPLIER / rough.x.max()
    magnified = replace(alternative, row_lower=sides, row_upper=sides)
    fine = solve(magnified, None, time_limit, cancelled=cancelled, basis=rough.basis)
    return of_rows @ (rough.x if fine.x is None else fine.x)
