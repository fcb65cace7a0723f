"""Seeded random problems, and a way to look inside a solve that was stopped."""

from contextlib import suppress

import numpy as np
from scipy import sparse

import solver
from solver.core.watch import Stopped, Watch
from solver.scaled import ScaledProblem


def mixed(seed, size=12, spread=0.0):
    """Any status, every kind of row and bound, and many ties. `spread` decades of bad scaling."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, size + 1, 2)
    share = rng.uniform(min(0.2, 3 / size), min(0.8, 12 / size))
    matrix = rng.integers(-4, 5, (rows, columns)) * (rng.random((rows, columns)) < share)
    point = rng.integers(-3, 4, columns)
    activity = matrix @ point + rng.integers(-3, 4, rows) * (rng.random() < 0.3)

    def around(centre):
        below, above = rng.choice([0, 0, 1, 3, np.inf, np.inf], (2, len(centre)))
        return centre - below, centre + above

    (row_lower, row_upper), (lower, upper) = around(activity), around(point)
    costs = rng.integers(-4, 5, columns)
    by_row, by_column = (
        10 ** rng.uniform(-spread, spread, rows),
        10 ** rng.uniform(-spread, spread, columns),
    )
    return solver.Problem.from_arrays(
        costs * by_column,
        matrix * by_row[:, None] * by_column,
        row_lower * by_row,
        row_upper * by_row,
        lower / by_column,
        upper / by_column,
        maximize=rng.random() < 0.5,
        constant=rng.integers(-5, 6),
    )


def packing(seed, rows=25, columns=40, share=0.3):
    """A minimization that is feasible at the slack basis and has no ties."""
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(-1, 3, (rows, columns)) * (rng.random((rows, columns)) < share)
    matrix[np.arange(columns) % rows, np.arange(columns)] = rng.uniform(2, 3, columns)
    matrix[0] = rng.uniform(0.5, 1, columns)
    limits = rng.uniform(1, 5, rows)
    limits[0] = 10 * columns
    return solver.Problem.from_arrays(-rng.uniform(1, 3, columns), matrix, row_upper=limits)


def covering(seed, **shape):
    """The dual of `packing`: its slack basis is dual feasible."""
    primal = packing(seed, **shape)
    return solver.Problem.from_arrays(primal.row_upper, primal.A.T, row_lower=-primal.c)


def with_slacks(problem):
    return np.hstack([sparse.csc_array(problem.A).toarray(), np.eye(problem.rows)])


def stopped_after(problem, combination, iterations):
    """The compiled objects as they stand when one more iteration is about to be made."""
    scaled = ScaledProblem(problem, combination, Watch(np.inf, iterations, np.inf, None, False))
    scaled.start_from(None)
    with suppress(Stopped):
        scaled.run(1e-7, 1e-7)
    return scaled


def basic_of(scaled):
    return np.array(scaled.tableau.basic)[:-1]
