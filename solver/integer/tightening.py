"""Cutting each big M down to what the rest of the model allows.

A *big M* is a large coefficient by which a whole number switches a row off, as in `x ≤ M y`. HiGHS
takes a `y` of 1e-7 for zero, and `x` can then be 100 if M is 1e9. The problem made here has the
same best objective, and its plans are plans of the given one. See Savelsbergh, "Preprocessing and
probing techniques for mixed integer programming problems" (1994).
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from solver.problem import Floats, Problem

ROUNDS = 30
# Bounds are passed on until none moves by this share of its size.
PROGRESS = 0.05
# Every deduced bound is widened by these: a share of the row's terms, and a miss that is excused.
ROUNDING, EXCUSED = 1e-12, 1e-6
# A coefficient is left alone unless it is so many times what is needed.
WORTH_CUTTING = 8.0
KEPT_BITS = 8
REACH = 1e3


def tightened(problem: Problem, objective: float | None, stop: Callable[[], object]) -> Problem:
    """Plans that are worse than `objective`, which some plan must reach, may be lost."""
    rows = _Inequalities(problem, objective)
    lower, upper = problem.lower, problem.upper
    for _ in range(ROUNDS):
        before = np.concatenate((lower, upper))
        with np.errstate(all="ignore"):
            lower, upper = rows.implied_bounds(lower, upper)
            lower, upper = rows.useful_bounds(lower, upper)
            after = np.concatenate((lower, upper))
            moved = np.abs(after - before) > PROGRESS * np.abs(after)
        if (lower > upper).any():
            return problem  # it has no plan, which is for the search to show
        if not moved.any() or stop():
            break
    return _with_cut_coefficients(replace(problem, lower=lower, upper=upper))


def confined(problem: Problem, values: Floats) -> Problem:
    """The problem with no variable far beyond the largest of these values. Plans may be lost."""
    reach = np.ceil(REACH * max(1.0, np.abs(values).max()))
    return replace(
        problem, lower=np.maximum(problem.lower, -reach), upper=np.minimum(problem.upper, reach)
    )


class _Inequalities:
    """Every finite side of a row as `a·x ≤ limit`, and the objective as one more."""

    def __init__(self, problem: Problem, objective: float | None) -> None:
        sense = -1.0 if problem.maximize else 1.0
        self._costs, self._integer = sense * problem.c, problem.integer
        matrix = sparse.csr_array(problem.A)
        below, above = np.isfinite(problem.row_upper), np.isfinite(problem.row_lower)
        parts = [matrix[below], -matrix[above]]
        limits = [problem.row_upper[below], -problem.row_lower[above]]
        if objective is not None:
            margin = EXCUSED * (abs(objective) + abs(problem.constant))
            parts.append(sparse.csr_array(self._costs[None]))
            limits.append(np.array([sense * (objective - problem.constant) + margin]))
        entries = sparse.vstack(parts).tocoo()
        self._row, self._column, self._value = entries.row, entries.col, entries.data
        self._limits = np.concatenate(limits)
        self._is_objective = self._row == below.sum() + above.sum()

    def implied_bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """No variable can take more of a row than the others leave when they take least."""
        room, margin = self._room(lower, upper, -np.inf)
        edge, rises = (room + margin) / self._value, self._value > 0
        least, most = np.full(len(lower), -np.inf), np.full(len(lower), np.inf)
        np.fmax.at(least, self._column[~rises], edge[~rises])
        np.fmin.at(most, self._column[rises], edge[rises])
        least = np.where(self._integer, np.ceil(least), -_rounded_up(-least))
        most = np.where(self._integer, np.floor(most), _rounded_up(most))
        return np.maximum(lower, least), np.minimum(upper, most)

    def useful_bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """A variable that gains nothing need not go beyond where it meets its rows by itself."""
        room, margin = self._room(upper, lower, np.inf)
        edge = (room - margin) / self._value
        helped_by_more = (self._value < 0) & ~self._is_objective
        helped_by_less = (self._value > 0) & ~self._is_objective
        most, least = lower.copy(), upper.copy()
        np.maximum.at(most, self._column[helped_by_more], edge[helped_by_more])
        np.minimum.at(least, self._column[helped_by_less], edge[helped_by_less])
        most = np.where(self._integer, np.ceil(most), _rounded_up(most))
        least = np.where(self._integer, np.floor(least), -_rounded_up(-least))
        falls = (self._costs >= 0) & np.isfinite(most) & (most < upper)
        rises = (self._costs <= 0) & np.isfinite(least) & (least > lower) & ~falls
        return np.where(rises, least, lower), np.where(falls, most, upper)

    def _room(self, if_positive: Floats, otherwise: Floats, far: float) -> tuple[Floats, Floats]:
        """For each entry, its row's limit less the other terms at these bounds, and a margin."""
        row, value, size = self._row, self._value, len(self._limits)
        terms = value * np.where(value > 0, if_positive[self._column], otherwise[self._column])
        is_far = ~np.isfinite(terms)
        terms[is_far] = 0.0
        others = np.bincount(row, terms, size)[row] - terms
        others[np.bincount(row, is_far, size)[row] > is_far] = far
        sizes = np.bincount(row, np.abs(terms), size) + np.abs(self._limits)
        margins = ROUNDING * sizes + EXCUSED * np.minimum(1.0, sizes)
        return self._limits[row] - others, margins[row]


def _with_cut_coefficients(problem: Problem) -> Problem:
    """To switch a row off, one step of a whole number need only be worth the row's worst miss."""
    matrix = sparse.csr_array(problem.A, copy=True)
    row = np.repeat(np.arange(problem.rows), np.diff(matrix.indptr))
    sign = np.where(np.isfinite(problem.row_upper), 1.0, -1.0)
    limits = np.where(sign > 0, problem.row_upper, problem.row_lower)
    column, whole = matrix.indices, problem.integer[matrix.indices]
    is_rising = sign[row] * matrix.data > 0
    worst = np.where(is_rising, problem.upper[column], problem.lower[column])
    with np.errstate(all="ignore"):
        terms = sign[row] * matrix.data * worst
        sizes = np.bincount(row, np.abs(terms), problem.rows) + np.abs(limits)
        miss = np.bincount(row, terms, problem.rows) - sign * limits
        needed = _rounded_up(miss.clip(0) + ROUNDING * sizes)
    is_one_sided = np.isfinite(problem.row_lower) != np.isfinite(problem.row_upper)
    is_idle = is_one_sided & (miss < -ROUNDING * sizes)
    is_cut = (is_one_sided & ~is_idle & (needed > 0))[row] & whole & (worst == np.round(worst))
    is_cut &= np.abs(matrix.data) > WORTH_CUTTING * needed[row]
    # In fractions, since a limit such as M - 12.3 would lose its last digits.
    moved: dict[int, Fraction] = {}
    for at in np.flatnonzero(is_cut).tolist():
        cut = np.copysign(needed[row[at]], matrix.data[at])
        change = (Fraction(cut) - _decimal(matrix.data[at])) * int(worst[at])
        moved[row[at]] = moved.get(row[at], _decimal(limits[row[at]])) + change
        matrix.data[at] = cut
    limits[list(moved)] = [float(limit) for limit in moved.values()]
    limits[is_idle] = (sign * np.inf)[is_idle]
    matrix.data[is_idle[row]] = 0.0
    matrix.eliminate_zeros()
    return replace(
        problem,
        A=sparse.csc_array(matrix),
        row_lower=np.where(sign < 0, limits, problem.row_lower),
        row_upper=np.where(sign > 0, limits, problem.row_upper),
    )


def _decimal(value: float) -> Fraction:
    return Fraction(int(value)) if value.is_integer() else Fraction(repr(float(value)))


def _rounded_up(values: Floats) -> Floats:
    """To a few bits, so that a deduced number does not lie a hair's breadth from a given one."""
    mantissas, exponents = np.frexp(values)
    rounded: Floats = np.ldexp(np.ceil(np.ldexp(mantissas, KEPT_BITS)), exponents - KEPT_BITS)
    return rounded
