import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

import solver
from benchmarks import all_combinations, collection
from solver import generators, racing
from solver.catalogue import STEPS
from solver.racing.reference import solve_with_highs
from tests.shared_problems import needs_shared
from tests.solver.samples import factory, mixed, packing

INF = np.inf
ALGORITHMS = [None, *(solver.Combination(name, "none") for name in STEPS["algorithm"].methods)]
each_algorithm = pytest.mark.parametrize("combination", ALGORITHMS, ids=str)


def test_the_catalogue_has_the_papers_800():
    assert len(set(solver.combinations(paper=True))) == 800
    assert {each.algorithm for each in solver.combinations()} >= {"revised", "exterior", "dual"}


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"scaling": "best"}, "unknown scaling 'best'"),
     ({"algorithm": "dual", "pivoting": "bland"}, "dantzig, steepest-edge, devex")],
)  # fmt: skip
def test_a_wrong_combination_is_refused_by_name(fields, message):
    with pytest.raises(ValueError, match=message):
        solver.Combination(**fields)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c": [1, np.nan]}, "c must be finite"),
        ({"A": [[1, INF]]}, "A must be finite"),
        ({"A": sparse.coo_array([[1, np.nan]])}, "A must be finite"),
        ({"A": [[1, 2, 3]]}, "A has 3 columns"),
        ({"A": [["a", 1]]}, "A must hold real numbers"),
        ({"row_upper": [1, 2]}, "row_upper must be one number or 1"),
        ({"lower": np.nan}, "lower holds NaN"),
        ({"maximize": "False"}, "maximize must be True or False"),
        ({"maximize": None}, "maximize must be True or False"),
        ({"lower": INF}, "no value can meet"),
    ],
)
def test_bad_arrays_are_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        solver.Problem.from_arrays(**{"c": [1, 1], "A": [[1, 1]], **arguments})


@each_algorithm
def test_the_answer_is_in_the_users_sense_and_units(combination):
    result = solver.solve(replace(factory(row_unit=1000), constant=4.0), combination)
    assert (result.status, result.objective) == ("optimal", pytest.approx(40))
    np.testing.assert_allclose(result.x, [2, 6])
    np.testing.assert_allclose(result.duals, [0, 0.0015, 0.001])
    np.testing.assert_array_equal(result.reduced_costs, [0, 0])
    seconds = result.seconds
    assert 0 < seconds.scaling + seconds.basis_update + seconds.pivoting < seconds.total


@each_algorithm
@pytest.mark.parametrize(
    ("arguments", "status", "objective"),
    [
        ({"c": [], "A": np.zeros((0, 0)), "constant": 2}, "optimal", 2),
        ({"c": [], "A": np.zeros((1, 0)), "row_lower": 1}, "infeasible", None),
        ({"c": [1, -1], "A": np.zeros((0, 2)), "upper": 3}, "optimal", -3),
        ({"c": [1, -1], "A": np.zeros((0, 2))}, "unbounded", None),
        ({"c": [1], "A": [[0]], "row_upper": -1}, "infeasible", None),
        ({"c": [1], "A": [[1]]}, "optimal", 0),
        ({"c": [1], "A": [[1e-10]], "row_lower": 1e-10}, "optimal", 1),
        ({"c": [-1], "A": [[1e-12]], "row_upper": 1}, "optimal", -1e12),
        ({"c": [-1e-10], "A": [[1]], "row_upper": 1e12}, "optimal", -100),
        ({"c": [-1e-9, 1e3], "A": [[1, 1]], "row_upper": 1e12}, "optimal", -1000),
        ({"c": [-1e-9, 1], "A": [[1, 1]], "row_lower": 1}, "unbounded", None),
        ({"c": [1], "A": [[1]], "row_lower": 1e-5, "upper": 0}, "infeasible", None),
        ({"c": [1, 1], "A": [[1, 2]], "row_lower": 1, "lower": -1e15, "upper": [1, 1e15]},
         "optimal", -5e14 + 0.5),
    ],
)  # fmt: skip
def test_edge_cases(combination, arguments, status, objective):
    result = solver.solve(solver.Problem.from_arrays(**arguments), combination)
    assert (result.status, result.objective) == (status, pytest.approx(objective))


def test_crossed_bounds_are_infeasible_and_named():
    problem = solver.Problem.from_arrays([1], [[1]], lower=2, upper=1, column_names=["stock"])
    result = solver.solve(problem)
    assert result.status == "infeasible"
    assert "'stock'" in result.warnings[0]


@each_algorithm
@pytest.mark.parametrize("exact", [False, True])
def test_an_objective_that_overflows_is_no_optimum(combination, exact):
    problem = solver.Problem.from_arrays([1e300], [[1]], row_lower=1e19)
    result = solver.solve(problem, combination, exact=exact)
    assert (result.status, result.objective) == ("numerical_failure", None)
    assert "too large" in result.warnings[0]


@each_algorithm
def test_limits_and_cancellation(combination):
    problem = generators.staircase(3000)
    assert solver.solve(problem, combination, time_limit=0.001).status == "time_limit"
    assert solver.solve(problem, combination, memory_limit=1000).status == "memory_limit"
    result = solver.solve(problem, combination, iteration_limit=7)
    assert (result.status, result.iterations, result.objective) == ("iteration_limit", 7, None)
    with pytest.raises(ValueError, match="time_limit"):
        solver.solve(problem, combination, time_limit=float("nan"))


def test_cancellation_is_noticed_inside_the_loop():
    answers = iter([False, False, True])
    slow = solver.Combination(update="gauss", pivoting="bland")
    result = solver.solve(generators.staircase(3000), slow, cancelled=lambda: next(answers))
    assert result.status == "cancelled"
    assert result.iterations > 0


@each_algorithm
def test_a_stored_basis_saves_the_work(combination):
    problem = packing(3, rows=60, columns=80)
    first = solver.solve(problem, combination)
    assert solver.solve(problem, combination, basis=first.basis).iterations == 0
    for changed in (
        replace(problem, row_upper=problem.row_upper + 0.05),
        replace(problem, c=problem.c + 0.05),
    ):
        again = solver.solve(changed, combination, basis=first.basis)
        assert again.objective == pytest.approx(solver.solve(changed).objective)
        assert again.iterations < first.iterations / 2
    with pytest.raises(ValueError, match="basis"):
        solver.solve(problem, basis=first.basis[1:])


def test_the_trace_climbs_to_the_optimum():
    result = solver.solve(factory(), solver.Combination(scaling="none"), trace=True)
    assert result.trace == [(0, 0), (1, pytest.approx(30)), (2, pytest.approx(36))]


def test_the_reference_agrees():
    statuses = set()
    for problem in (factory(), *map(mixed, range(60))):
        result, reference = solver.solve(problem), solve_with_highs(problem, 10)
        assert (reference.status, reference.refused) == (result.status, False)
        assert reference.objective == pytest.approx(result.objective)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_a_model_that_the_reference_refuses_is_not_called_infeasible():
    problem = solver.Problem.from_arrays(
        [1, 5], [[1, -1e16]], row_upper=0, lower=[1, 0], upper=[INF, 1]
    )
    reference = solve_with_highs(problem, 10)
    assert (reference.status, reference.refused) == ("numerical_failure", True)
    assert solver.solve(problem).objective == pytest.approx(1)


def test_a_race_allows_five_times_the_best_but_at_least_50_ms():
    limits = [racing.race_limit(best, 60) for best in (None, 0.001, 1, 30)]
    assert limits == [60, 0.05, 5, 60]


@needs_shared
def test_a_sample_of_combinations_on_the_small_public_problems():
    entries = all_combinations.small_entries()
    assert len(entries) == 17
    for entry in entries:
        problem, rng = entry.read(), random.Random(entry.name)
        paper, every = solver.combinations(paper=True), solver.combinations()
        for combination in rng.sample(paper, 60) + rng.sample(every, 40):
            result = solver.solve(problem, combination, 60, rescue=False)
            assert entry.agrees(result.status, result.objective), (entry.name, combination)


@needs_shared
def test_the_general_combination_on_every_public_problem():
    for entry in collection.entries():
        result = solver.solve(entry.read(), rescue=False)
        assert entry.agrees(result.status, result.objective), entry.name
        # On badly conditioned problems too, the pivots are the chosen method's own. The few
        # that are allowed are those that undo the perturbation of the costs.
        assert result.safeguard_iterations <= 20 + 0.02 * result.iterations, entry.name


@needs_shared
@pytest.mark.parametrize("algorithm", ["revised", "exterior"])
def test_the_papers_algorithms_on_the_medium_public_problems(algorithm):
    combination = solver.Combination(algorithm, "equilibration", "pfi", "steepest-edge")
    for entry in collection.entries("netlib", "infeasible"):
        if entry.rows < 900:
            result = solver.solve(entry.read(), combination, rescue=False)
            assert entry.agrees(result.status, result.objective), entry.name


def test_a_solve_leaves_the_number_of_blas_threads_as_it_found_it():
    def threads():
        # CVXPY's tests load a further BLAS, which was built without threads.
        pools = [pool for pool in threadpool_info() if pool.get("threading_layer") != "disabled"]
        return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

    seen = []
    with threadpool_limits(2):
        solver.solve(factory(), cancelled=lambda: seen.append(threads()))
        assert (seen[0], threads()) == ({1}, {2})
