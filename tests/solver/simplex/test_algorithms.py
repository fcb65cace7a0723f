import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import solver
from benchmarks import peers
from solver import generators
from solver.result import VariableStatus
from tests.solver.samples import mixed, packing, stopped_after, with_slacks

CASES = Path(__file__).parents[2] / "cases"
EVERY = solver.combinations()


def expected(problem):
    """HiGHS's status and objective; with no objective it can only say feasible or not."""
    found = peers.highs(problem, presolve="off")
    if found.status == "optimal":
        return "optimal", pytest.approx(found.objective, rel=1e-6, abs=1e-6)
    aimless = replace(problem, c=0 * problem.c)
    return "unbounded" if peers.highs(aimless).status == "optimal" else "infeasible", None


def test_every_combination_agrees_with_highs_on_a_random_problem():
    statuses = set()
    for seed in range(len(EVERY) // 6):
        problem = mixed(seed)
        answer = expected(problem)
        statuses.add(answer[0])
        for combination in EVERY[seed :: len(EVERY) // 6]:
            result = solver.solve(problem, combination, rescue=False)
            assert (result.status, result.objective) == answer, (seed, combination)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(("size", "spread"), [(80, 0), (12, 3), (50, 2)])
def test_larger_and_badly_scaled_problems(size, spread):
    for seed in range(60):
        answer = expected(mixed(seed, size))
        problem = mixed(seed, size, spread)
        for combination in [None, *random.Random(seed).sample(EVERY, 5)]:
            result = solver.solve(problem, combination)
            assert (result.status, result.objective) == answer, (seed, combination)


@pytest.mark.parametrize("seed", [493, 501, 556, 590, 629, 708, 839, 861, 883])
def test_units_that_differ_by_fourteen_orders_fool_neither_the_loop_nor_the_check(seed):
    answer, problem = expected(mixed(seed)), mixed(seed, spread=7)
    for combination in EVERY:
        if combination.update == "pfi" and combination.scaling in ("none", "arithmetic-mean"):
            result = solver.solve(problem, combination, iteration_limit=100_000)
            assert (result.status, result.objective) == answer, combination


def test_dantzig_visits_every_vertex_of_the_klee_minty_cube():
    problem = solver.read(CASES / "klee-minty-6.mps")
    for update in ("gauss", "lapack-inverse", "lu", "mpfi", "pfi", "forrest-tomlin"):
        result = solver.solve(problem, solver.Combination("revised", "none", update, "dantzig"))
        assert (result.iterations, result.objective) == (63, pytest.approx(-15625))


def test_nothing_cycles_on_beales_kind_of_problem():
    problem = solver.read(CASES / "cycling-beale-type.mps")
    for combination in EVERY:
        if combination.scaling in ("none", "equilibration"):
            result = solver.solve(problem, combination, iteration_limit=100)
            assert result.objective == pytest.approx(-15), combination


def test_a_cycle_that_large_pivots_do_not_break_is_ended_by_perturbation():
    # Hall and McKinnon's example (2004), which cycles although the largest pivot is taken.
    problem = solver.Problem.from_arrays(
        [-2.3, -2.15, 13.55, 0.4],
        [[0.4, 0.2, -1.4, -0.2], [-7.8, -1.4, 7.8, 0.4]],
        row_upper=0,
        upper=1,
    )
    result = solver.solve(problem, solver.Combination(scaling="none"), iteration_limit=200)
    assert result.objective == pytest.approx(-1.75)
    assert result.iterations > 12


def lowest_basic_values(problem, combination):
    matrix = with_slacks(problem)
    for made in range(solver.solve(problem, combination).iterations + 1):
        basic = (
            solver.solve(problem, combination, iteration_limit=made).basis == VariableStatus.BASIC
        )
        yield np.linalg.solve(matrix[:, basic], problem.row_upper).min()


def test_the_exterior_algorithm_leaves_the_feasible_region_and_the_revised_does_not():
    problem = packing(1)
    exterior = list(lowest_basic_values(problem, solver.Combination("exterior", "none")))
    assert exterior[0] >= 0
    assert min(exterior) < -0.1
    assert exterior[-1] >= 0
    assert min(lowest_basic_values(problem, solver.Combination("revised", "none"))) > -1e-9


def test_the_exterior_pivots_are_the_papers():
    problem = packing(2)
    matrix, costs = with_slacks(problem), np.concatenate([problem.c, np.zeros(problem.rows)])
    basic = list(range(problem.columns, len(costs)))
    improving, pivots = set(range(problem.columns)), 0
    direction = -matrix[:, : problem.columns].sum(axis=1)
    while improving:
        columns = np.linalg.solve(matrix[:, basic], matrix)
        x = np.linalg.solve(matrix[:, basic], problem.row_upper)
        reduced = costs - costs[basic] @ columns
        row = min(np.flatnonzero(direction < -1e-9), key=lambda i: x[i] / -direction[i])
        sides = {j: 1 if j in improving else -1 for j in range(len(costs)) if j not in basic}
        allowed = [j for j, side in sides.items() if side * columns[row, j] > 1e-9]
        entering = min(allowed, key=lambda j: -reduced[j] / columns[row, j])
        change = direction[row] / columns[row, entering]
        direction -= change * columns[:, entering]
        direction[row] = change + (entering in improving)
        basic[row], pivots = entering, pivots + 1
        improving.discard(entering)
        result = solver.solve(
            problem, solver.Combination("exterior", "none"), iteration_limit=pivots
        )
        assert set(np.flatnonzero(result.basis == VariableStatus.BASIC)) == set(basic)
    assert (result.status, result.phase1_iterations, result.safeguard_iterations) == (
        "optimal",
        0,
        0,
    )


def test_the_dual_flips_many_bounds_in_one_pivot():
    problem = solver.Problem.from_arrays(
        np.arange(1, 51), np.ones((1, 50)), row_lower=30.5, upper=1
    )
    result = solver.solve(problem, solver.Combination("dual", "none"))
    assert (result.iterations, result.objective) == (1, pytest.approx(465 + 15.5))


@pytest.mark.parametrize("algorithm", ["revised", "exterior", "dual"])
@pytest.mark.parametrize("update", ["lapack-inverse", "mpfi", "pfi", "forrest-tomlin"])
def test_a_dense_problem_stays_one_array(algorithm, update):
    problem = generators.dense(120)
    assert isinstance(problem.A, np.ndarray)
    result = solver.solve(
        problem, solver.Combination(algorithm, "entropy", update, "steepest-edge")
    )
    assert (result.status, result.objective) == expected(problem)


@pytest.mark.parametrize("algorithm", ["revised", "exterior", "dual"])
def test_each_rebuild_has_its_reason(algorithm):
    combination = solver.Combination(algorithm, "none", "pfi", "dantzig")
    engine = stopped_after(generators.staircase(2000), combination, 10**6)
    reasons = {reason.name for reason in engine.algorithm.rebuilds}
    assert reasons >= {"START", "UPDATES_COSTLY"}
    assert ("FEASIBLE" in reasons) == (algorithm != "dual")


def test_iteration_counts_repeat():
    problem = generators.staircase(600)
    assert len({solver.solve(problem).iterations for _ in range(4)}) == 1
