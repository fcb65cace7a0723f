import numpy as np
import pytest
from scipy import sparse

from benchmarks import collection
from solver import Combination, Problem, solve
from solver.presolve import crash
from solver.presolve import presolve as presolve_within
from solver.problem import crossed_bounds
from tests.shared_problems import needs_shared
from tests.solver.presolve.oracle import assert_optimal, assert_valid_basis, optimum
from tests.solver.presolve.structured import structured_problem
from tests.solver.samples import unlimited

inf = np.inf
SMALL_SHARED = [
    entry for entry in collection.entries() if entry.status == "optimal" and entry.rows <= 900
]


def presolve(problem):
    return presolve_within(problem, unlimited())


def margin_of(problem, ray):
    """By how much the rows, weighted by the ray, miss what the bounds allow."""
    weights = np.concatenate((-(ray @ problem.A), ray))
    used = np.abs(weights) > 1e-9 * np.abs(ray).max()
    return weights[used] @ np.where(weights > 0, *problem.variable_bounds)[used]


def restored_objective(problem, presolved, tolerance=1e-8):
    """Solve the reduced problem, and require its optimum to restore to one of the original."""
    reduced = presolved.problem
    solution = optimum(reduced)
    x, duals, basis = presolved.restore(*solution)
    assert_optimal(problem, x, duals, basis, tolerance)
    objective = problem.c @ x + problem.constant
    error = reduced.c @ solution[0] + reduced.constant - objective
    assert abs(error) <= tolerance * (1 + np.abs(problem.c) @ np.abs(x) + abs(reduced.constant))
    return objective


@pytest.mark.parametrize("first_seed", range(0, 3000, 500))
def test_an_optimal_basis_restores_to_an_optimal_basis(first_seed):
    reduced = 0
    for seed in range(first_seed, first_seed + 500):
        problem = structured_problem(seed)
        if presolved := presolve(problem):
            restored_objective(problem, presolved)
            reduced += 1
    assert reduced > 450


def test_a_problem_without_an_optimum_never_gains_one_and_still_gets_a_basis():
    without = 0
    for seed in range(1500):
        problem = structured_problem(seed, solvable=False)
        if not (presolved := presolve(problem)):
            continue
        reduced = presolved.problem
        if presolved.ray is None and optimum(reduced):
            restored_objective(problem, presolved)
            continue
        assert optimum(problem) is None
        start = np.zeros(reduced.columns), np.zeros(reduced.rows), crash(reduced)
        assert_valid_basis(problem, presolved.restore(*start)[2])
        without += 1
    assert without > 25


def test_a_proof_of_infeasibility_restores_to_one_for_the_original():
    by_presolve = by_simplex = 0
    for seed in range(2500):
        problem = structured_problem(seed, solvable=False)
        if crossed_bounds(problem) or not (presolved := presolve(problem)):
            continue
        ray = presolved.ray
        by_presolve += ray is not None
        if ray is None:
            result = solve(presolved.problem, Combination())
            if result.status != "infeasible":
                continue
            ray = result.ray
            by_simplex += 1
        assert margin_of(problem, presolved.restore_ray(ray)) > 1e-9, seed
    assert by_presolve > 100
    assert by_simplex > 10


@needs_shared
def test_public_problems_keep_their_optimum():
    reduced = 0
    for entry in SMALL_SHARED:
        problem = entry.read()
        if not problem.maximize and not problem.is_dense and (presolved := presolve(problem)):
            assert entry.agrees("optimal", restored_objective(problem, presolved, 1e-6)), entry
            reduced += 1
    assert reduced > len(SMALL_SHARED) / 2


# No reduction applies to this core. Each case adds a row, a column or both, which must all go.
CORE = {
    "c": [-3, -4, -5],
    "A": [[1, 2, 3], [3, 1, 2], [2, 3, 1]],
    "row_lower": [-inf] * 3,
    "row_upper": [10, 11, 12],
    "lower": [0] * 3,
    "upper": [9] * 3,
}
ADDITIONS = {
    "empty row": (([0, 0, 0], -1, 1), None),
    "singleton row": (([-2, 0, 0], -1, inf), None),
    "parallel row": (([-2, -4, -6], -15, inf), None),
    "redundant row": (([1, 1, 1], -inf, 27), None),
    "fixed column": (None, ([1, -1, 1], 1, 2, 2)),
    "empty column": (None, ([0, 0, 0], -1, 0, 4)),
    "dominated column": (None, ([1, 1, 1], 1, 0, 4)),
    "parallel column": (None, ([2, 6, 4], -6, 0, 1)),
    "costless singleton": (None, ([1, 0, 0], 0, -1, 1)),
    "doubleton equation": (([1, 0, 0, 2], 3, 3), ([1, 1, 1], -1, 0, 1)),
    "free singleton": (([1, 1, 1, 2], 3, 3), ([0, 0, 0], 1, -inf, inf)),
    "implied free singleton": (([1, 1, 1, -1], -inf, 0), ([0, 0, 0], 1, 0, inf)),
    "implied free column": (([1, 1, 1, -1], 0, 0), ([1, 1, 1], -1, 0, inf)),
    "column with one obstacle": (([1, 1, 1, -1], -inf, 0), ([1, 1, 1], 1, 0, inf)),
    "fixed charge": (([1, 0, 0, -5], -inf, 0), ([0, 0, 0], 2, 0, 1)),
    "released row": (([1, 1, 1, -1], -inf, 1), ([0, 0, 0], 0, 0, inf)),
}


def core_with(row, column):
    parts = dict(CORE)
    if column:
        parts["A"] = np.c_[parts["A"], column[0]]
        for name, value in zip(("c", "lower", "upper"), column[1:], strict=True):
            parts[name] = [*parts[name], value]
    if row:
        for name, value in zip(("A", "row_lower", "row_upper"), row, strict=True):
            parts[name] = [*parts[name], value]
    return Problem.from_arrays(**parts)


def test_nothing_to_remove():
    assert presolve(core_with(None, None)) is None


@pytest.mark.parametrize("name", ADDITIONS)
def test_each_reduction_removes_what_it_should(name):
    problem = core_with(*ADDITIONS[name])
    presolved = presolve(problem)
    assert presolved.problem.A.shape == (3, 3)
    restored_objective(problem, presolved)


def test_a_forcing_row_fixes_its_columns():
    problem = core_with(([1, 2, 1], -inf, 0), None)
    presolved = presolve(problem)
    assert presolved.problem.A.shape == (0, 0)
    assert restored_objective(problem, presolved) == 0


def test_a_row_goes_that_is_redundant_within_the_bounds_that_others_imply():
    # The core keeps each column at 5 or less, while their own bounds allow 9.
    problem = core_with(([1, 1, 1], -inf, 15), None)
    presolved = presolve(problem)
    assert presolved.problem.A.shape == (3, 3)
    restored_objective(problem, presolved)


def test_a_tiny_coefficient_forces_nothing():
    problem = Problem.from_arrays([-1, -1], [[1, 1e-8]], row_upper=5e-10, upper=1)
    assert restored_objective(problem, presolve(problem)) == pytest.approx(-0.05)


@pytest.mark.parametrize(
    "row",
    [([1, 1, 1], 28, inf), ([0, 0, 0], -2, -1), ([-2, 0, 0], 1, 2), ([-2, -4, -6], -inf, -21)],
)
def test_a_contradiction_is_proved_without_a_pivot(row):
    result = solve(core_with(row, None))
    assert (result.status, result.iterations) == ("infeasible", 0)
    assert result.ray[-1] != 0


def test_unboundedness_is_left_to_the_solver():
    assert presolve(core_with(None, ([0] * 3, -1, 0, inf))) is None


@pytest.mark.parametrize("size", [30, 600])
def test_coefficients_that_compound_never_reach_the_solver(size):
    chain = 0.02 * sparse.eye_array(size - 1, size + 2) - sparse.eye_array(size - 1, size + 2, k=1)
    A = sparse.vstack([chain, np.ones((1, size + 2)), np.arange(size + 2)[None] % 3 + 1])
    zeros = np.zeros(size - 1)
    problem = Problem.from_arrays(
        np.r_[zeros, 1, -1, -1.5], A, np.r_[zeros, 1, 1], np.r_[zeros, 5, 9]
    )
    presolved = presolve(problem)
    assert presolved is None or abs(presolved.problem.A).max() < 1e10


def test_a_long_chain_under_a_long_row_collapses():
    size = 100_000
    chain = sparse.eye_array(size - 1, size) - sparse.eye_array(size - 1, size, k=1)
    sides = np.r_[np.zeros(size - 1), 2 * size]
    problem = Problem.from_arrays(
        np.ones(size), sparse.vstack([chain, np.ones((1, size))]), sides, sides
    )
    presolved = presolve(problem)
    assert presolved.problem.A.shape == (0, 0)
    assert presolved.restore(*optimum(presolved.problem))[0] == pytest.approx(2)
