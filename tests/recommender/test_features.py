import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from recommender import features_of
from recommender.features import FEATURES, encode
from solver import Problem, generators


def test_the_features_of_a_small_problem():
    problem = Problem.from_arrays(
        [-1, 0, 10, -1],
        [[1, -1, 0, 0], [0, 100, 0, 0], [1, 1, 1, 0]],
        row_lower=[0, 5, -np.inf],
        row_upper=[0, np.inf, 9],
        lower=[0, -np.inf, 2, 0],
        upper=[np.inf, np.inf, 2, 1],
    )
    expected = {
        "rows": 3,
        "columns": 4,
        "nonzeros": 6,
        "density": 0.5,
        "singleton_rows": 1 / 3,
        "singleton_columns": 0.5,
        "doubleton_equations": 1 / 3,
        "coefficient_range": 2,
        "unit_coefficients": 5 / 6,
        "negative_coefficients": 1 / 6,
        "zero_right_hand_sides": 1 / 3,
        "bounded_variables": 0.25,
        "free_variables": 0.25,
        "fixed_variables": 0.25,
        "cost_range": 1,
        "distinct_costs": 0.75,
        "equality_nonzeros": 1 / 3,
        "satisfied_equalities": 1 / 3,
        "primal_infeasible": 1 / 3,
        "dual_infeasible": 0.25,
        "improving_variables": 0.5,
    }
    found = features_of(problem)
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_dense_and_sparse_storage_give_the_same_features():
    rng = np.random.default_rng(1)
    A = rng.normal(size=(700, 500)) * (rng.random((700, 500)) < 0.7)
    dense = Problem.from_arrays(rng.normal(size=500), A, row_upper=3, lower=1)
    assert dense.is_dense
    twin = replace(dense, A=sparse.csc_array(A))
    assert features_of(dense, False) == pytest.approx(features_of(twin, False), rel=0.03)


def test_a_dense_matrix_is_not_copied():
    problem = generators.dense(2000)
    tracemalloc.start()
    features_of(problem, probe=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < problem.A.nbytes / 4


@pytest.mark.parametrize(
    ("c", "A"), [([], []), ([1, 2], []), ([0], [[0]]), ([1e-300, 1e300], [[1e300, 1e-300]])]
)
def test_empty_and_extreme_problems_have_finite_features(c, A, model):
    found = features_of(Problem.from_arrays(c, A, lower=1e19))
    assert list(json.loads(json.dumps(found, allow_nan=False))) == list(FEATURES)
    assert 0 < model.advise(found).recommendations[0].predicted_seconds < np.inf


def test_absent_and_impossible_features_are_unknown():
    encoded = encode([{"rows": 0, "columns": -1, "nonzeros": np.inf, "retired": 3}])[0]
    assert encoded[0] == 0
    assert np.isnan(encoded[1:]).all()
