import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import solver
from solver import generators


@pytest.mark.parametrize("family", generators.FAMILIES)
@pytest.mark.parametrize("size", [1, 30])
def test_each_family_has_the_optimum_that_highs_finds(family, size):
    problem = generators.FAMILIES[family][0](size)
    sense = -1 if problem.maximize else 1
    peer = milp(
        sense * problem.c,
        constraints=LinearConstraint(problem.A, problem.row_lower, problem.row_upper),
        bounds=(problem.lower, problem.upper),
    )
    assert peer.success
    assert solver.solve(problem).objective == pytest.approx(sense * peer.fun, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("family", generators.FAMILIES)
def test_the_seed_decides_the_problem(family):
    make = generators.FAMILIES[family][0]
    first, same, other = (make(20, seed=seed) for seed in (3, 3, 4))
    first, same, other = (one.c + np.arange(one.rows) @ one.A for one in (first, same, other))
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


def test_dense_draws_the_matrix_then_the_bounds_then_the_costs():
    rng = np.random.default_rng(1)
    problem = generators.dense(120)
    assert np.array_equal(problem.A, rng.uniform(1, 100, (120, 120)))
    assert np.array_equal(problem.row_upper, 120 * rng.uniform(90, 110, 120))
    assert np.array_equal(problem.c, rng.uniform(90, 110, 120))
    assert problem.maximize


def test_a_staircase_of_100_000_rows_is_sparse():
    problem = generators.staircase(100_000)
    assert sparse.issparse(problem.A)
    assert (problem.rows, problem.columns, problem.nonzeros) == (100_000, 240_000, 479_992)


def test_a_size_of_zero_is_refused():
    with pytest.raises(ValueError, match="size must be at least 1"):
        generators.transport(0)
