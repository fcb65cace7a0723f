"""Seeded random problems, and a way to look inside a solve that was stopped."""

from contextlib import suppress

import numpy as np
from scipy import sparse

import solver
from solver.core.watch import Stopped, Watch
from solver.engines.base import engine_class
from solver.scaling.scaled import scale
from tests.solver.proof.awkward import typed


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
        10 ** rng.uniform(-spread, spread, rows).round(),
        10 ** rng.uniform(-spread, spread, columns).round(),
    )
    return solver.Problem.from_arrays(
        typed(costs * by_column),
        typed(matrix * by_row[:, None] * by_column),
        typed(row_lower * by_row),
        typed(row_upper * by_row),
        typed(lower / by_column),
        typed(upper / by_column),
        maximize=rng.random() < 0.5,
        constant=rng.integers(-5, 6),
    )


def factory(row_unit=1.0, cost_unit=1.0):
    """The optimum is 36 at (2, 6), with the duals (0, 1.5, 1)."""
    return solver.Problem.from_arrays(
        typed(np.array([3, 5]) * cost_unit),
        typed(np.array([[1, 0], [0, 2], [3, 2]]) * row_unit),
        row_upper=typed(np.array([4, 12, 18]) * row_unit),
        maximize=True,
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


def unlimited():
    return Watch(np.inf, 2**62, np.inf, None, False)


def stopped_after(problem, combination, iterations):
    """The engine as it stands when one more iteration is about to be made."""
    watch = Watch(np.inf, iterations, np.inf, None, False)
    scaled = scale(problem, combination.scaling, watch)
    engine = engine_class(combination)(scaled, combination, watch)
    with suppress(Stopped):
        engine.solve(None)
    return engine


def basic_of(engine):
    return np.array(engine.tableau.basic)[:-1]
