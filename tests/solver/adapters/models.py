"""Seeded random problems, and any problem written in each library's own terms."""

from collections import Counter

import numpy as np
from scipy import sparse

import solver

SEEDS = range(40)
INTEGER_SEEDS = range(12)


def random_problem(seed, maximize=False, integer=False):
    """Any status. The numbers have no ties, so an optimum's values and duals are unique."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, 6), rng.integers(6, 10)
    matrix = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.8)
    matrix[0], matrix[:, 0] = rng.normal(size=columns), rng.normal(size=rows)
    point = rng.normal(size=columns)

    def around(centre, open_share):
        room = rng.uniform(0.5, 2, (2, len(centre)))
        room[rng.random(room.shape) < open_share] = np.inf
        return centre - room[0], centre + room[1]

    lower, upper = around(point, 0 if integer else rng.choice([0.1, 0.4]))
    activity = matrix @ point + rng.normal(size=rows) * rng.choice([0, 0, 30])
    row_lower, row_upper = around(activity, 0.4)
    is_equation = np.isinf(row_lower) & np.isinf(row_upper)
    row_lower[is_equation] = row_upper[is_equation] = activity[is_equation]
    marks = (rng.random(columns) < 0.5) & integer
    lower[marks], upper[marks] = np.floor(lower[marks]), np.ceil(upper[marks])
    return solver.Problem.from_arrays(
        *(rng.normal(size=columns), matrix, row_lower, row_upper, lower, upper, maximize),
        constant=rng.normal(),
        integer=marks,
    )


def compare(ours, theirs, maximize, integer):
    """Each function solves a problem, and gives its status and then arrays, or None for each."""
    seen = Counter()
    for seed in INTEGER_SEEDS if integer else SEEDS:
        problem = random_problem(seed, maximize, integer)
        (status, *found), (expected_status, *expected) = ours(problem), theirs(problem)
        assert status == expected_status, seed
        assert len(found) == len(expected), seed
        for one, other in zip(found, expected, strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-6, atol=1e-6, err_msg=f"seed {seed}")
        seen[status] += 1
    assert len(seen) == (2 if integer else 3), seen


def knapsack(items=60, sacks=5):
    """Quick to find a plan for, but not to be settled at the first node."""
    rng = np.random.default_rng(1)
    weights = rng.integers(1, 1000, (sacks, items))
    values = weights.mean(axis=0) + rng.uniform(0, 100, items)
    return solver.Problem.from_arrays(
        values, weights, row_upper=weights.sum(axis=1) // 2, upper=1, maximize=True, integer=True
    )


def _bound(value):
    return float(value) if np.isfinite(value) else None


def _rows(problem):
    matrix = sparse.csr_array(problem.A)
    for at, (start, end) in enumerate(zip(matrix.indptr, matrix.indptr[1:], strict=False)):
        terms = zip(
            matrix.indices[start:end].tolist(), matrix.data[start:end].tolist(), strict=True
        )
        yield _bound(problem.row_lower[at]), list(terms), _bound(problem.row_upper[at])


def in_scipy(problem):
    """SciPy only minimizes, and has no constant."""
    matrix, is_equation = sparse.csr_array(problem.A), problem.row_lower == problem.row_upper
    capped, floored = (
        np.isfinite(x) & ~is_equation for x in (problem.row_upper, problem.row_lower)
    )
    return {
        "c": -problem.c if problem.maximize else problem.c,
        "A_ub": sparse.vstack([matrix[capped], -matrix[floored]]),
        "b_ub": np.concatenate([problem.row_upper[capped], -problem.row_lower[floored]]),
        "A_eq": matrix[is_equation],
        "b_eq": problem.row_upper[is_equation],
        "bounds": np.column_stack([problem.lower, problem.upper]),
        "integrality": problem.integer,
    }


def in_pulp(problem):
    import pulp

    model = pulp.LpProblem("model", pulp.LpMaximize if problem.maximize else pulp.LpMinimize)
    x = [
        model.add_variable(name, _bound(low), _bound(high), "Integer" if whole else "Continuous")
        for name, low, high, whole in zip(
            problem.column_names, problem.lower, problem.upper, problem.integer, strict=True
        )
    ]
    model += pulp.lpDot(problem.c.tolist(), x) + problem.constant
    for low, terms, high in _rows(problem):
        total = pulp.lpSum(value * x[column] for column, value in terms)
        if low is not None and low == high:
            model += total == low
            continue
        if low is not None:
            model += total >= low
        if high is not None:
            model += total <= high
    return model


def in_pyomo(problem):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(
        range(problem.columns),
        bounds=lambda _, at: (_bound(problem.lower[at]), _bound(problem.upper[at])),
        domain=lambda _, at: pyo.Integers if problem.integer[at] else pyo.Reals,
    )
    total = pyo.quicksum(cost * x[at] for at, cost in enumerate(problem.c.tolist()))
    sense = pyo.maximize if problem.maximize else pyo.minimize
    model.goal = pyo.Objective(expr=total + problem.constant, sense=sense)
    model.row = pyo.ConstraintList()
    for low, terms, high in _rows(problem):
        model.row.add((low, pyo.quicksum(value * x[column] for column, value in terms), high))
    if not problem.integer.any():
        model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def in_cvxpy(problem):
    import cvxpy as cp

    integer = (np.flatnonzero(problem.integer),) if problem.integer.any() else False
    x = cp.Variable(problem.columns, "x", bounds=[problem.lower, problem.upper], integer=integer)
    matrix, is_equation = sparse.csr_array(problem.A), problem.row_lower == problem.row_upper
    constraints = []
    if is_equation.any():
        constraints.append(matrix[is_equation] @ x == problem.row_upper[is_equation])
    if (floored := np.isfinite(problem.row_lower) & ~is_equation).any():
        constraints.append(matrix[floored] @ x >= problem.row_lower[floored])
    if (capped := np.isfinite(problem.row_upper) & ~is_equation).any():
        constraints.append(matrix[capped] @ x <= problem.row_upper[capped])
    sense = cp.Maximize if problem.maximize else cp.Minimize
    return cp.Problem(sense(problem.c @ x + problem.constant), constraints)
