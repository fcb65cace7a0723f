"""Numbers that describe a problem, found without solving it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver import Problem
from solver.problem import DENSE_CELLS, DENSE_SHARE, Floats, Matrix

# By name, so that stored features stay usable when one is added: the model fills in what is absent.
Features: TypeAlias = Mapping[str, float]

BLOCK_CELLS = 1 << 18
SAMPLED_COEFFICIENTS = 1 << 16


@dataclass(frozen=True)
class Feature:
    phrase: str  # completes "The problem has ...", with a place for the value
    floor: float | None = None  # if given, the model sees the logarithm of the value plus this

    def describe(self, value: float) -> str:
        if "%" in self.phrase:
            return self.phrase.format(f"{100 * value:.3g}")
        return self.phrase.format(f"{value:,.0f}" if value >= 100 else f"{value:.3g}")


FEATURES = {
    "rows": Feature("{} constraints", 1),
    "columns": Feature("{} variables", 1),
    "nonzeros": Feature("{} nonzeros", 1),
    "density": Feature("a density of {}%", 1e-6),
    "shape": Feature("{} variables per constraint", 1e-3),
    "row_count_mean": Feature("{} nonzeros in the average constraint", 1),
    "row_count_spread": Feature("constraints whose nonzeros vary by {}% in number", 0.1),
    "column_count_mean": Feature("{} nonzeros for the average variable", 1),
    "column_count_spread": Feature("variables whose nonzeros vary by {}% in number", 0.1),
    "singleton_rows": Feature("{}% of its constraints with at most one nonzero", 0.02),
    "singleton_columns": Feature("{}% of its variables with at most one nonzero", 0.02),
    "doubleton_equations": Feature("{}% of its constraints equating just two variables", 0.02),
    "coefficient_range": Feature("coefficients that span {} orders of magnitude"),
    "coefficient_spread": Feature("coefficients typically {} orders of magnitude from their mean"),
    "unit_coefficients": Feature("{}% of its coefficients equal to 1 or −1"),
    "negative_coefficients": Feature("{}% of its coefficients negative"),
    "equalities": Feature("{}% of its constraints as equalities"),
    "zero_right_hand_sides": Feature("{}% of its right-hand sides zero"),
    "bounded_variables": Feature("{}% of its variables bounded on both sides"),
    "free_variables": Feature("{}% of its variables free", 0.02),
    "fixed_variables": Feature("{}% of its variables fixed", 0.02),
    "zero_costs": Feature("{}% of its variables absent from the objective"),
    "cost_range": Feature("costs that span {} orders of magnitude"),
    "distinct_costs": Feature("{} different costs for each variable", 0.002),
    "equality_nonzeros": Feature("{}% of its nonzeros in equalities"),
    "satisfied_equalities": Feature("{}% of its constraints as equalities that hold at the start"),
    "primal_infeasible": Feature("{}% of its constraints violated at the start", 0.02),
    "dual_infeasible": Feature("{}% of its variables gainful and unlimited at the start", 0.02),
    "improving_variables": Feature("{}% of its variables gainful at the start", 0.02),
    "start_balance": Feature(
        "{} violated constraints for each gainful variable at the start", 1e-4
    ),
}
SIZE_FEATURES = tuple(FEATURES)[:4]


def features_of(problem: Problem) -> dict[str, float]:
    """Every feature of a problem, as finite numbers that JSON can hold."""
    start = _starting_point(problem)
    with np.errstate(over="ignore", invalid="ignore"):
        scan = _Scan(problem, start)
    found = {
        **_structure(problem, scan),
        **_coefficients(problem, scan),
        **_bounds(problem),
        **_slack_basis(problem, start, scan.activities),
    }
    return {name: float(found[name]) for name in FEATURES}


def encode(problems: Sequence[Features]) -> Floats:
    """One row for each problem, on the model's scales; NaN for what is absent or impossible."""
    table = [[features.get(name, np.nan) for name in FEATURES] for features in problems]
    values = np.array(table, dtype=np.float64).reshape(len(problems), len(FEATURES))
    values[~((values >= 0) & (values < 1e30))] = np.nan
    floors = np.array([feature.floor or 0.0 for feature in FEATURES.values()])
    return np.log(values + floors, out=values, where=floors > 0)


def is_dense(encoded: Floats) -> NDArray[np.bool_]:
    """Whether the solver holds each encoded problem as a full matrix."""
    rows, columns, _, density = np.exp(encoded[..., : len(SIZE_FEATURES)]).T
    return (density >= DENSE_SHARE) & (rows * columns >= DENSE_CELLS)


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
