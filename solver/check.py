"""Proofs that an answer is right, on the problem as it was given.

This is plain NumPy and shares nothing with the simplex. Each error is measured against the size of
the terms that it arose from, so that the units of a row, a column or the objective do not decide
whether an answer is accepted. Every comparison is written so that NaN fails it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.problem import Floats, Problem
from solver.result import Residuals

PRIMAL_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-7
GAP_TOLERANCE = 1e-7
RAY_TOLERANCE = 1e-9
# A sum of terms this much larger than its tolerance's base is not known more exactly than that.
CANCELLATION = 1e-3
# Entries of a computed vector that are this small beside its largest may be only rounding.
ROUNDING = 1e-13
TINY = 1e-300
UNIT_PASSES = 3
DENSE_BLOCK_CELLS = 1 << 20


@dataclass(frozen=True)
class Optimum:
    objective: float
    x: Floats
    duals: Floats
    reduced_costs: Floats
    residuals: Residuals

    @property
    def holds(self) -> bool:
        return (
            self.residuals.primal <= PRIMAL_TOLERANCE
            and self.residuals.dual <= DUAL_TOLERANCE
            and self.residuals.gap <= GAP_TOLERANCE
        )


def optimum(problem: Problem, x: Floats, duals: Floats) -> Optimum:
    """Judge a solution by primal feasibility, dual feasibility and the duality gap.

    `x` is first moved inside its bounds and a dual of the wrong sign is made zero, so that such
    errors show in the rows and in the reduced costs at their true size.
    """
    sense = -1.0 if problem.maximize else 1.0
    matrix = _Products(problem)
    x = np.clip(x, problem.lower, problem.upper)
    activity, primal = _primal_error(problem, matrix, x)

    costs = sense * problem.c
    y = _signed(sense * duals, problem.row_lower, problem.row_upper)
    priced, terms = matrix.transposed_times(y)
    reduced = costs - priced
    terms += np.abs(costs) + ROUNDING / DUAL_TOLERANCE * _peak(terms, matrix.column_units) + TINY
    at = np.where(reduced > 0, problem.lower, problem.upper)
    unbacked = np.isinf(at)
    dual = _largest(reduced[unbacked] / terms[unbacked])

    # Primal minus dual objective, summed from terms that are each positive, so none can cancel.
    counted = ~unbacked & (np.abs(reduced) > ROUNDING * terms)
    row_at = np.where(y > 0, problem.row_lower, np.where(y < 0, problem.row_upper, activity))
    gap = np.abs(reduced[counted] * (x - at)[counted]).sum() + np.abs(y * (activity - row_at)).sum()
    objective = float(problem.c @ x + problem.constant)
    size = abs(objective) + min(1.0, _largest(costs) or 1.0) + 1e-6 * (np.abs(costs) @ np.abs(x))
    residuals = Residuals(primal, dual, float(gap / size))
    # Adding zero turns -0.0 into 0.0.
    return Optimum(objective + 0.0, x + 0.0, sense * y + 0.0, sense * reduced + 0.0, residuals)


def farkas_ray(problem: Problem, ray: Floats) -> Floats | None:
    """The cleaned multipliers, if they add the rows up to one that no x within its bounds meets."""
    matrix = _Products(problem)
    for y in _cleanings(_signed(ray, problem.row_lower, problem.row_upper), matrix.row_units):
        combined, terms = matrix.transposed_times(y)
        combined[np.abs(combined) <= ROUNDING * terms] = 0
        at = np.where(combined > 0, problem.upper, problem.lower)
        unbacked = np.isinf(at)
        supplied = combined[~unbacked] * at[~unbacked]
        demanded = y[y != 0] * np.where(y > 0, problem.row_lower, problem.row_upper)[y != 0]
        size = np.abs(supplied).sum() + np.abs(demanded).sum()
        if (
            np.all(np.abs(combined[unbacked]) <= RAY_TOLERANCE * terms[unbacked])
            and demanded.sum() - supplied.sum() > 100 * ROUNDING * size
        ):
            return y
    return None


def unbounded_ray(problem: Problem, x: Floats, ray: Floats) -> tuple[Floats, Floats] | None:
    """The cleaned point and ray, if the point is feasible and the ray improves without end."""
    matrix = _Products(problem)
    x = np.clip(x, problem.lower, problem.upper)
    if not _primal_error(problem, matrix, x)[1] <= PRIMAL_TOLERANCE:
        return None
    ray = np.where(np.isfinite(np.where(ray > 0, problem.upper, problem.lower)), 0.0, ray)
    for direction in _cleanings(ray, matrix.column_units):
        drift, terms = matrix.times(direction)
        blocked = np.isfinite(np.where(drift > 0, problem.row_upper, problem.row_lower))
        slope = problem.c @ direction * (1 if problem.maximize else -1)
        stays_feasible = np.all(np.abs(drift[blocked]) <= RAY_TOLERANCE * terms[blocked])
        if stays_feasible and slope > RAY_TOLERANCE * (np.abs(problem.c) @ np.abs(direction)):
            return x, direction
    return None


def _cleanings(ray: Floats, units: Floats) -> Iterator[Floats]:
    """The ray without more and more of what may be rounding error. Any of them can be the proof."""
    if not np.isfinite(ray).all():
        return
    effects = np.abs(ray) * units
    for share in (0, 1e-14, 1e-12, 1e-10, 1e-8):
        cleaned = np.where((effects < share * _largest(effects)) & (units > 0), 0.0, ray)
        yield cleaned / (_largest(cleaned) or 1.0)


class _Products:
    """Products with A, each together with the sum of the sizes of its terms.

    An entry's size is roughly its row's unit times its column's. An empty line has the unit zero.
    """

    def __init__(self, problem: Problem) -> None:
        self.matrix, self.dense = problem.A, problem.is_dense
        if not self.dense:
            self.rows = problem.A.indices.astype(np.intp)
            self.columns = np.repeat(np.arange(problem.columns), np.diff(problem.A.indptr))
        self.row_units, self.column_units = self._dense_units() if self.dense else self._units()

    def _units(self) -> tuple[Floats, Floats]:
        logs = np.log(np.abs(self.matrix.data))
        row_counts = np.bincount(self.rows, minlength=self.matrix.shape[0])
        column_counts = np.diff(self.matrix.indptr)
        by_column = np.zeros(len(column_counts))
        for _ in range(UNIT_PASSES):
            by_row = _means(logs - by_column[self.columns], self.rows, row_counts)
            by_column = _means(logs - by_row[self.rows], self.columns, column_counts)
        return np.exp(by_row) * (row_counts > 0), np.exp(by_column) * (column_counts > 0)

    def _dense_units(self) -> tuple[Floats, Floats]:
        rows, columns = self.matrix.shape
        by_row = self.times(np.full(columns, 1 / columns))[1]
        return by_row, self.transposed_times(1 / np.where(by_row > 0, rows * by_row, 1.0))[1]

    def times(self, x: Floats) -> tuple[Floats, Floats]:
        if not self.dense:
            return _sums(self.matrix.data * x[self.columns], self.rows, self.matrix.shape[0])
        sizes = [np.abs(self.matrix[block]) @ np.abs(x) for block in self._blocks()]
        return self.matrix @ x, np.concatenate(sizes)

    def transposed_times(self, y: Floats) -> tuple[Floats, Floats]:
        if not self.dense:
            return _sums(self.matrix.data * y[self.rows], self.columns, self.matrix.shape[1])
        sizes = [np.abs(y[block]) @ np.abs(self.matrix[block]) for block in self._blocks()]
        return y @ self.matrix, np.sum(sizes, axis=0)

    def _blocks(self) -> list[slice]:
        height = max(1, DENSE_BLOCK_CELLS // self.matrix.shape[1])
        return [slice(top, top + height) for top in range(0, self.matrix.shape[0], height)]


def _means(values: Floats, lines: np.ndarray, counts: np.ndarray) -> Floats:
    return np.bincount(lines, values, len(counts)) / np.maximum(counts, 1)


def _sums(terms: Floats, lines: np.ndarray, count: int) -> tuple[Floats, Floats]:
    total, size = np.bincount(lines, terms, count), np.bincount(lines, np.abs(terms), count)
    return total.astype(float, copy=False), size.astype(float, copy=False)


def _primal_error(problem: Problem, matrix: _Products, x: Floats) -> tuple[Floats, float]:
    activity, terms = matrix.times(x)
    violation = np.abs(activity - np.clip(activity, problem.row_lower, problem.row_upper))
    # Rows in tiny units, or beside only tiny values, are held to a tolerance as tiny.
    unit = np.minimum(1.0, CANCELLATION * _peak(terms, matrix.row_units)) + TINY
    with np.errstate(over="ignore"):
        return activity, _largest(violation / (unit + np.abs(activity) + CANCELLATION * terms))


def _peak(terms: Floats, units: Floats) -> Floats:
    """The largest of all the lines' terms, expressed in the unit of each line."""
    return units * _largest(terms / np.where(units > 0, units, 1.0))


def _signed(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    """Without the multipliers that lean on a bound that their row does not have."""
    return np.where(np.isinf(np.where(multipliers > 0, lower, upper)), 0.0, multipliers)


def _largest(values: Floats) -> float:
    return float(np.abs(values).max(initial=0.0))
