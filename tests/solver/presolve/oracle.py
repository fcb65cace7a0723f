"""HiGHS as an oracle, and the conditions that make a basic solution optimal."""

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.peers import loaded_highs
from solver.result import VariableStatus

PLACES = np.array(
    [
        VariableStatus.AT_LOWER,
        VariableStatus.BASIC,
        VariableStatus.AT_UPPER,
        VariableStatus.AT_ZERO,
    ],
    np.int8,
)


def run_highs(problem):
    highs = loaded_highs(problem, presolve="off")
    highs.run()
    return highs


def optimum(problem):
    """The values, dual values and basis of an optimum, or None where there is none."""
    if problem.columns == 0:
        return np.zeros(0), np.zeros(problem.rows), np.zeros(problem.rows, np.int8)
    highs = run_highs(problem)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution, basis = highs.getSolution(), highs.getBasis()
    places = PLACES[[int(status) for status in [*basis.col_status, *basis.row_status]]]
    return np.array(solution.col_value), np.array(solution.row_dual), places


def all_bounds(problem):
    return np.r_[problem.lower, problem.row_lower], np.r_[problem.upper, problem.row_upper]


def assert_valid_basis(problem, basis):
    """As many basic as rows, independent of each other, and the rest at bounds that exist."""
    lower, upper = all_bounds(problem)
    assert np.count_nonzero(basis == VariableStatus.BASIC) == problem.rows
    assert np.isfinite(lower[basis == VariableStatus.AT_LOWER]).all()
    assert np.isfinite(upper[basis == VariableStatus.AT_UPPER]).all()
    assert (np.isinf(lower) & np.isinf(upper))[basis == VariableStatus.AT_ZERO].all()
    if problem.rows:
        whole = sparse.hstack([problem.A, -sparse.eye_array(problem.rows)], format="csc")
        assert np.abs(splu(whole[:, basis == VariableStatus.BASIC]).U.diagonal()).min() > 1e-11


def assert_optimal(problem, x, duals, basis, tolerance):
    assert_valid_basis(problem, basis)
    lower, upper = all_bounds(problem)
    values = np.r_[x, problem.A @ x]
    error = tolerance * (1 + np.r_[np.abs(x), abs(problem.A) @ np.abs(x)])
    assert (values >= lower - error).all()
    assert (values <= upper + error).all()
    resting = np.select(
        [basis == VariableStatus.AT_LOWER, basis == VariableStatus.AT_UPPER], [lower, upper], 0
    )
    assert (np.abs(values - resting) <= error)[basis != VariableStatus.BASIC].all()

    costs = np.r_[problem.c - problem.A.T @ duals, duals]
    sizes = np.r_[np.abs(problem.c) + abs(problem.A).T @ np.abs(duals), np.abs(duals)]
    fixed = (lower == upper) & (basis != VariableStatus.BASIC)
    assert (costs <= tolerance * (1 + sizes))[(basis != VariableStatus.AT_LOWER) & ~fixed].all()
    assert (costs >= -tolerance * (1 + sizes))[(basis != VariableStatus.AT_UPPER) & ~fixed].all()
