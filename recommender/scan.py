"""The features that one pass over a problem gives."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from recommender.features import STATIC_FEATURES
from solver import Problem
from solver.problem import Floats, Matrix

BLOCK_CELLS = 1 << 18
SAMPLED_COEFFICIENTS = 1 << 16


def static_features(problem: Problem) -> dict[str, float]:
    start = _starting_point(problem)
    with np.errstate(over="ignore", invalid="ignore"):
        scan = _Scan(problem, start)
    found = {
        **_structure(problem, scan),
        **_coefficients(problem, scan),
        **_bounds(problem),
        **_slack_basis(problem, start, scan.activities),
    }
    return {name: float(found[name]) for name in STATIC_FEATURES}


class _Scan:
    """One pass over the matrix. Signs and the spread of sizes are taken from an even sample."""

    def __init__(self, problem: Problem, start: Floats) -> None:
        self.row_counts = np.zeros(problem.rows)
        self.column_counts = np.zeros(problem.columns)
        self.activities = np.zeros(problem.rows)
        self.smallest, self.largest = np.inf, 0.0
        samples = [np.zeros(0)]
        if problem.is_dense:
            blocks, stored = self._dense(problem.A, start), problem.A.size
        else:
            blocks, stored = self._sparse(problem.A, start), problem.A.nnz
        # An odd stride does not fall in step with columns that have two entries each.
        stride = (stored // SAMPLED_COEFFICIENTS) | 1
        for values in filter(len, blocks):
            sizes = np.abs(values)
            self.smallest = min(self.smallest, sizes.min())
            self.largest = max(self.largest, sizes.max())
            samples.append(values[::stride].copy())
        self.sample = np.concatenate(samples)

    def _sparse(self, A: Matrix, start: Floats) -> Iterator[Floats]:
        self.row_counts += np.bincount(A.indices, minlength=A.shape[0])
        self.column_counts += np.diff(A.indptr)
        if start.any():
            self.activities += A @ start
        yield A.data

    def _dense(self, A: Floats, start: Floats) -> Iterator[Floats]:
        height = max(1, BLOCK_CELLS // max(1, A.shape[1]))
        for top in range(0, len(A), height):
            rows = slice(top, top + height)
            block = A[rows]
            present = block != 0
            full = present.all()
            self.row_counts[rows] = block.shape[1] if full else present.sum(axis=1)
            self.column_counts += len(block) if full else present.sum(axis=0)
            self.activities[rows] = np.einsum("ij,j->i", block, start)
            yield block.ravel() if full else block[present]


def _starting_point(problem: Problem) -> Floats:
    finite_upper = np.where(np.isfinite(problem.upper), problem.upper, 0.0)
    return np.where(np.isfinite(problem.lower), problem.lower, finite_upper)


def _structure(problem: Problem, scan: _Scan) -> dict[str, float]:
    nonzeros = scan.row_counts.sum()
    equalities = problem.row_lower == problem.row_upper
    return {
        "rows": problem.rows,
        "columns": problem.columns,
        "nonzeros": nonzeros,
        "density": nonzeros / max(1, problem.rows * problem.columns),
        "shape": problem.columns / max(1, problem.rows),
        "row_count_mean": nonzeros / max(1, problem.rows),
        "row_count_spread": scan.row_counts.std() / scan.row_counts.mean() if nonzeros else 0,
        "column_count_mean": nonzeros / max(1, problem.columns),
        "column_count_spread": (
            scan.column_counts.std() / scan.column_counts.mean() if nonzeros else 0
        ),
        "singleton_rows": _share(scan.row_counts <= 1),
        "singleton_columns": _share(scan.column_counts <= 1),
        "doubleton_equations": _share(equalities & (scan.row_counts == 2)),
        "equalities": _share(equalities),
        "equality_nonzeros": scan.row_counts[equalities].sum() / max(1, nonzeros),
    }


def _coefficients(problem: Problem, scan: _Scan) -> dict[str, float]:
    orders = np.log10(np.abs(scan.sample))
    costs = np.abs(problem.c[problem.c != 0])
    return {
        "coefficient_range": _orders(scan.smallest, scan.largest),
        "coefficient_spread": orders.std() if len(orders) else 0,
        "unit_coefficients": _share(orders == 0),
        "negative_coefficients": _share(scan.sample < 0),
        "zero_costs": _share(problem.c == 0),
        "distinct_costs": len(np.unique(problem.c)) / max(1, problem.columns),
        "cost_range": _orders(costs.min(initial=np.inf), costs.max(initial=0)),
    }


def _bounds(problem: Problem) -> dict[str, float]:
    below, above = np.isfinite(problem.lower), np.isfinite(problem.upper)
    fixed = problem.lower == problem.upper
    return {
        "zero_right_hand_sides": _share((problem.row_lower == 0) | (problem.row_upper == 0)),
        "bounded_variables": _share(below & above & ~fixed),
        "free_variables": _share(~below & ~above),
        "fixed_variables": _share(fixed),
    }


def _slack_basis(problem: Problem, start: Floats, activities: Floats) -> dict[str, float]:
    costs = -problem.c if problem.maximize else problem.c
    violated = (activities < problem.row_lower - 1e-9) | (activities > problem.row_upper + 1e-9)
    wanted = np.where(costs < 0, problem.upper, problem.lower)
    improving = (costs != 0) & (wanted != start)
    return {
        "satisfied_equalities": _share((problem.row_lower == problem.row_upper) & ~violated),
        "primal_infeasible": _share(violated),
        # The dual algorithm can move the others to their opposite bound without a pivot.
        "dual_infeasible": _share(improving & np.isinf(wanted)),
        "improving_variables": _share(improving),
        "start_balance": violated.sum() / max(1, improving.sum()),
    }


def _share(marks: NDArray[np.bool_]) -> float:
    return int(np.count_nonzero(marks)) / max(1, len(marks))


def _orders(smallest: float, largest: float) -> float:
    return np.log10(largest) - np.log10(smallest) if largest else 0.0
