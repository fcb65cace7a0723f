"""Small degenerate problems that are rich in what presolve looks for."""

import numpy as np

from solver import Problem


def bounds_around(rng, values, shares):
    """Bounds that hold `values`: lower only, upper only, both, equal or none, by `shares`."""
    kind = rng.choice(5, len(values), p=shares)
    below, above = rng.integers(0, 3, (2, len(values))) * (kind != 3)
    return (
        np.where((kind == 1) | (kind == 4), -np.inf, values - below),
        np.where((kind == 0) | (kind == 4), np.inf, values + above),
    )


def signed_for(rng, lower, upper):
    """Reduced costs that the bounds make dual feasible, many of them zero."""
    costs = rng.integers(-3, 4, len(lower)) * (rng.random(len(lower)) < 0.7)
    return np.clip(costs, np.where(upper < np.inf, -3, 0), np.where(lower > -np.inf, 3, 0))


def structured_problem(seed, solvable=True):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 12), rng.integers(1, 16)
    A = rng.choice([-3, -2, -1, -1, 0.5, 1, 1, 2], (rows, columns))
    A *= rng.random((rows, columns)) < rng.uniform(0.1, 0.6)
    for lines in (A, A.T):
        for _ in range(rng.integers(3)):
            lines[rng.integers(len(lines))] = rng.choice([-2, -1, 1, 3]) * rng.choice(lines)
    x = rng.integers(-2, 3, columns) * rng.integers(0, 2, columns)
    lower, upper = bounds_around(rng, x, [0.45, 0.1, 0.3, 0.05, 0.1])
    row_lower, row_upper = bounds_around(rng, A @ x, [0.22, 0.22, 0.13, 0.4, 0.03])
    c = A.T @ signed_for(rng, row_lower, row_upper) + signed_for(rng, lower, upper)
    if not solvable:
        c = c * rng.integers(-1, 2, columns)
        shift = rng.integers(-2, 3, rows) * (rng.random(rows) < 0.2)
        row_lower, row_upper = row_lower + shift, row_upper + shift
    return Problem.from_arrays(c, A, row_lower, row_upper, lower, upper, constant=1.5)
