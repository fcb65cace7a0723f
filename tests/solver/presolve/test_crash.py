import numpy as np
from scipy import sparse

from solver import Problem
from solver.presolve import crash
from solver.result import VariableStatus
from tests.solver.presolve.oracle import assert_valid_basis
from tests.solver.presolve.structured import structured_problem


def test_the_basis_is_valid_and_replaces_only_equations():
    replaced = 0
    for seed in range(400):
        problem = structured_problem(seed)
        basis = crash(problem)
        assert_valid_basis(problem, basis)
        nonbasic = basis[problem.columns :] != VariableStatus.BASIC
        assert (problem.row_lower == problem.row_upper)[nonbasic].all()
        replaced += nonbasic.sum()
    assert replaced > 400


def test_keeping_the_duals_admits_only_costless_columns():
    problem = Problem.from_arrays([1, 0, 2], [[1, 1, 0], [0, 0, 1]], 1, 1)
    assert np.flatnonzero(crash(problem, keep_duals=True) == VariableStatus.BASIC).tolist() == [
        1,
        4,
    ]


def test_a_free_column_is_preferred():
    problem = Problem.from_arrays([0, 0, 0], [[1, 1, 1]], 1, 1, lower=[0, -np.inf, 0])
    assert crash(problem)[1] == VariableStatus.BASIC


def test_a_chain_of_fair_pivots_does_not_become_ill_conditioned():
    size = 200
    matrix = (
        sparse.diags_array([1.0, -1.0, -1.0], offsets=[0, -1, -2], shape=(size, size))
    ).toarray()
    basis = crash(Problem.from_arrays(np.ones(size), matrix, 1, 1))
    assert np.count_nonzero(basis[:size] == VariableStatus.BASIC) > size / 2
    assert np.linalg.cond(np.c_[matrix, np.eye(size)][:, basis == VariableStatus.BASIC]) < 1e6
