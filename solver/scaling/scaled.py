"""The scaling stage: a problem in the units in which the compiled code works on it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.catalogue import STEPS, load
from solver.core.bases import mirrored
from solver.core.dense import DenseMatrix
from solver.core.matrix import Matrix
from solver.core.sparse import SparseMatrix
from solver.core.watch import Watch
from solver.problem import Floats, Indices, Problem
from solver.result import Basis
from solver.scaling.methods import in_units

BYTES_PER_NONZERO = 40
BYTES_PER_VARIABLE = 50


@dataclass(frozen=True, eq=False)
class ScaledProblem:
    """Minimize `costs · z` where `[A I] z = 0` and `lower ≤ z ≤ upper`, with A scaled.

    `z` holds the columns and then a slack for each row. Multiplied by `units`, it gives the
    problem's own variables: its columns and its rows' activities. An entry of the tableau that is
    no larger than `noise` is to be taken for zero, since the data are rounded by that much.
    """

    problem: Problem
    matrix: Matrix
    row_factors: Floats
    column_factors: Floats
    units: Floats
    cost_factor: float
    costs: Floats
    lower: Floats
    upper: Floats
    noise: float = 0.0

    @property
    def is_dense(self) -> bool:
        return self.problem.is_dense

    def of(self, problem: Problem) -> "ScaledProblem":
        """Another problem that has the same matrix, in the same units."""
        return _in_units(problem, self.matrix, self.row_factors, self.column_factors, self.units)

    def restated(self, costs: Floats, lower: Floats, upper: Floats) -> "ScaledProblem":
        """The same matrix with other costs and bounds of the variables, given unscaled."""
        ends = lower / self.units, upper / self.units
        scaled_lower, scaled_upper = np.where(self.units > 0, ends, ends[::-1])
        scaled_costs = costs * self.units * self.cost_factor
        return replace(self, costs=scaled_costs, lower=scaled_lower, upper=scaled_upper)

    def unscaled_objective(self, scaled: float) -> float:
        return scaled / self.cost_factor + self.problem.constant

    def times(self, z: Floats) -> Floats:
        """[A I] z."""
        n = self.problem.columns
        return self.row_factors * (self.problem.A @ (z[:n] * self.units[:n])) + z[n:]

    def transposed_times(self, y: Floats) -> Floats:
        """[A I]ᵀ y."""
        products = (y * self.row_factors) @ self.problem.A
        return np.concatenate((products * self.units[: len(products)], y))

    def columns(self, variables: Indices) -> sparse.csc_array:
        """Those of [A I], for variables among which the slacks come last."""
        rows, n = self.problem.A.shape
        structural, slack_rows = variables[variables < n], variables[variables >= n] - n
        part = sparse.csc_array(self.problem.A[:, structural])
        factors = np.repeat(self.units[structural], np.diff(part.indptr))
        values = part.data * self.row_factors[part.indices] * factors
        ends = part.nnz + 1 + np.arange(len(slack_rows))
        return sparse.csc_array(
            (
                np.concatenate((values, np.ones(len(slack_rows)))),
                np.concatenate((part.indices, slack_rows), dtype=np.int32),
                np.concatenate((part.indptr, ends), dtype=np.int32),
            ),
            shape=(rows, len(variables)),
        )

    def mirrored(self, basis: Basis) -> Basis:
        """Turn the places of activities into those of slacks, which are minus those, or back."""
        return mirrored(basis, self.problem.columns)


def scale(
    problem: Problem, method: str, watch: Watch, like: ScaledProblem | None = None
) -> ScaledProblem:
    """Scale a minimization by the catalogue's method of this name.

    `like` is an earlier result for the same matrix and method, whose factors are then used.
    """
    watch.claim(
        BYTES_PER_NONZERO * (0 if problem.is_dense else problem.nonzeros)
        + BYTES_PER_VARIABLE * (problem.rows + problem.columns)
    )
    if like:
        rows, columns = like.row_factors, like.column_factors
    else:
        rows, columns = load(STEPS["scaling"].methods[method].code)().factors(problem.A, watch)
    matrix = (
        DenseMatrix(problem.A, rows, columns, watch)
        if problem.is_dense
        else SparseMatrix(problem.A, rows, columns)
    )
    return _in_units(problem, matrix, rows, columns, np.concatenate([columns, -1 / rows]))


def _in_units(
    problem: Problem, matrix: Matrix, rows: Floats, columns: Floats, units: Floats
) -> ScaledProblem:
    return ScaledProblem(problem, matrix, rows, columns, units, *in_units(problem, rows, columns))
