"""The interior point method. Rescue is off, and the simplex must not have done its work."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import solver
from benchmarks import collection
from solver import generators
from solver.engines.interior.analysis import best_layout
from solver.result import VariableStatus
from tests.shared_problems import needs_shared
from tests.solver.samples import mixed, packing, unlimited
from tests.solver.simplex.test_algorithms import expected

INTERIOR = solver.Combination("interior", presolve=True)
each_presolve = pytest.mark.parametrize("combination", [INTERIOR, solver.Combination("interior")])


def assert_own_optimum(problem, combination):
    result = solver.solve(problem, combination, rescue=False)
    assert (result.status, result.objective) == expected(problem)
    assert result.safeguard_iterations == 0
    assert 0 < result.interior_iterations <= 40
    return result


def with_full_columns(problem, count):
    full = np.random.default_rng(0).uniform(0.01, 0.02, (problem.rows, count))
    return solver.Problem.from_arrays(
        np.append(problem.c, np.full(count, 5.0)),
        sparse.hstack([problem.A, full]),
        problem.row_lower,
        problem.row_upper,
    )


@each_presolve
@pytest.mark.parametrize("family", generators.FAMILIES)
def test_each_generated_family_ends_at_a_vertex(family, combination):
    make, sizes = generators.FAMILIES[family]
    problem = make(sizes[1])
    result = assert_own_optimum(problem, combination)
    assert np.count_nonzero(result.basis == VariableStatus.BASIC) == problem.rows
    assert solver.solve(problem, basis=result.basis).iterations == 0


@pytest.mark.parametrize("update", ["mpfi", "forrest-tomlin"])
@pytest.mark.parametrize("shape", [(300, 300), (40, 600), (600, 40)])
def test_a_dense_problem_of_several_blocks(shape, update):
    problem = packing(1, *shape, share=1)
    assert problem.is_dense
    result = assert_own_optimum(problem, solver.Combination("interior", update=update))
    assert result.crossover_iterations <= 5


def test_a_dense_problem_with_dependent_equalities_and_free_and_fixed_variables():
    rng = np.random.default_rng(2)
    matrix = rng.integers(1, 9, (100, 160)).astype(float)
    matrix[-1] = matrix[0] + matrix[1]
    sides = matrix @ rng.integers(0, 3, 160)
    lower, upper = np.zeros(160), np.full(160, 4.0)
    lower[:5], upper[:5], lower[5], upper[5] = -np.inf, np.inf, 1, 1
    problem = solver.Problem.from_arrays(rng.normal(size=160), matrix, sides, sides, lower, upper)
    assert problem.is_dense
    assert_own_optimum(problem, solver.Combination("interior", update="mpfi"))


def test_full_columns_are_kept_out_of_the_normal_equations():
    problem = with_full_columns(generators.staircase(1500), 3)
    layout = best_layout(sparse.csc_array(problem.A), unlimited())
    assert layout.kept[-3:].all()
    assert layout.entries < 30 * problem.rows
    assert_own_optimum(problem, solver.Combination("interior"))


@pytest.mark.parametrize("seed", range(12))
def test_the_symbolic_counts_are_those_of_a_real_elimination(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(1, 90))
    matrix = sparse.csc_array(rng.random((rows, 2 * rows)) < rng.uniform(0.01, 0.08), dtype=float)
    layout = best_layout(matrix, unlimited())
    order, nodes = np.asarray(layout.tree.order), len(layout.start) - 1
    assert sorted(order) == list(range(nodes))
    edges = np.ones(layout.start[-1]), layout.neighbours[: layout.start[-1]], layout.start
    filled = sparse.csr_array(edges, (nodes, nodes)).toarray()[np.ix_(order, order)] > 0
    filled |= np.eye(nodes, dtype=bool)
    for k in range(nodes):
        filled[k:, k:] |= np.outer(filled[k:, k], filled[k:, k])
    np.testing.assert_array_equal(layout.tree.counts, np.tril(filled).sum(axis=0))


def test_the_ordering_of_a_grid_fills_far_less_than_its_natural_order():
    side = 60
    path = sparse.eye_array(side, side - 1) + sparse.eye_array(side, side - 1, k=-1)
    same = sparse.eye_array(side)
    edges = sparse.hstack([sparse.kron(path, same), sparse.kron(same, path)], format="csc")
    assert best_layout(edges, unlimited()).entries < 0.4 * side**3


@each_presolve
def test_every_status_is_proved_on_random_problems(combination):
    statuses = set()
    for seed in range(150):
        problem = mixed(seed, 40)
        result = solver.solve(problem, combination, rescue=False)
        assert (result.status, result.objective) == expected(problem), seed
        assert (result.ray is None) == (result.status == "optimal" or bool(result.warnings))
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_the_result_says_where_the_work_went():
    result = solver.solve(generators.set_covering(300), INTERIOR)
    seconds = result.seconds
    assert result.iterations == result.interior_iterations + result.crossover_iterations
    assert 0 < seconds.factorization < seconds.interior
    assert min(seconds.ordering, seconds.crossover) > 0
    assert seconds.ordering + seconds.interior + seconds.crossover < seconds.total


def test_ranges_and_what_ifs_follow_from_its_vertex():
    problem = packing(3, rows=60, columns=80)
    result, by_simplex = solver.solve(problem, INTERIOR), solver.solve(problem)
    np.testing.assert_array_equal(result.basis, by_simplex.basis)
    changed = replace(problem, row_upper=problem.row_upper + 0.05)
    again = solver.solve(changed, INTERIOR, basis=result.basis)
    assert again.objective == pytest.approx(solver.solve(changed).objective)
    assert again.interior_iterations == 0


@pytest.mark.parametrize("make", [generators.set_covering, generators.dense])
def test_a_factor_that_would_not_fit_is_refused_before_it_is_made(make):
    problem = make(3000 if make is generators.set_covering else 2000)
    result = solver.solve(problem, solver.Combination("interior"), memory_limit=25 << 20)
    assert (result.status, result.iterations, result.seconds.interior) == ("memory_limit", 0, 0)
    simplex = solver.Combination("dual", update="forrest-tomlin")
    assert solver.solve(problem, simplex, memory_limit=25 << 20, iteration_limit=3).iterations == 3


def test_the_limits_are_looked_at_often_before_the_first_iteration_ends():
    asked = itertools.count()

    def cancelled():
        time.sleep(0.021)  # so that it is asked at every look
        return next(asked) > 60

    problem = generators.set_covering(4000)
    result = solver.solve(problem, solver.Combination("interior"), cancelled=cancelled)
    assert (result.status, result.iterations) == ("cancelled", 0)


@needs_shared
def test_every_public_problem_and_few_safeguards():
    optimal = safeguarded = 0
    for entry in collection.entries():
        result = solver.solve(entry.read(), INTERIOR, rescue=False)
        assert entry.agrees(result.status, result.objective), entry.name
        optimal += result.status == "optimal"
        safeguarded += result.status == "optimal" and result.safeguard_iterations > 0
    assert safeguarded < optimal / 10
