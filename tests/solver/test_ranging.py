import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import solver
from solver.result import VariableStatus
from tests.solver.presolve.oracle import run_highs
from tests.solver.presolve.structured import structured_problem

inf = np.inf
both_senses = pytest.mark.parametrize("maximize", [False, True])


def nondegenerate(seed, maximize, rows=7, columns=10, density=0.7):
    """Rows and columns of every kind, in units that differ, with continuous random data."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    A[:, :2] = rng.normal(size=(rows, 2))
    A *= 10.0 ** rng.integers(-1, 2, (rows, 1))
    activity = A @ rng.uniform(0.5, 1.5, columns)
    kind = np.arange(rows) % 4
    below, above = rng.uniform(0.1, 1, (2, rows)) * np.abs(A).max(axis=1) * (kind != 3)
    lower, upper = np.zeros(columns), rng.uniform(2, 4, columns)
    lower[0], upper[:2] = -inf, inf
    return solver.Problem.from_arrays(
        rng.normal(size=columns),
        A,
        np.where(kind == 0, -inf, activity - below),
        np.where(kind == 1, inf, activity + above),
        lower,
        upper,
        maximize,
    )


def assert_as_highs(problem):
    result, highs = solver.solve(problem), run_highs(problem)
    ours, theirs = solver.sensitivity(problem, result), highs.getRanging()[1]
    assert result.duals == pytest.approx(highs.getSolution().row_dual, abs=1e-8)
    assert ours.cost_lower == pytest.approx(theirs.col_cost_dn.value_[: problem.columns])
    assert ours.cost_upper == pytest.approx(theirs.col_cost_up.value_[: problem.columns])
    # For other rows HiGHS answers another question: what forcing the activity to move would do.
    ranged = (problem.row_upper > problem.row_lower) & (problem.row_upper - problem.row_lower < inf)
    compared = (result.duals != 0) & ~ranged
    assert ours.rhs_lower[compared] == pytest.approx(np.array(theirs.row_bound_dn.value_)[compared])
    assert ours.rhs_upper[compared] == pytest.approx(np.array(theirs.row_bound_up.value_)[compared])


@both_senses
@pytest.mark.parametrize("seed", range(20))
def test_duals_and_ranges_agree_with_highs(seed, maximize):
    assert_as_highs(nondegenerate(seed, maximize))


def test_a_dense_problem_agrees_with_highs():
    problem = nondegenerate(1, True, rows=80, columns=130, density=1)
    assert problem.is_dense
    assert_as_highs(problem)


def with_cost(problem, column, cost):
    return replace(problem, c=np.where(np.arange(problem.columns) == column, cost, problem.c))


def with_rhs(problem, row, old, new):
    lower, upper = (
        np.where((np.arange(problem.rows) == row) & (bounds == old), new, bounds)
        for bounds in (problem.row_lower, problem.row_upper)
    )
    return replace(problem, row_lower=lower, row_upper=upper)


def probes(value, lower, upper):
    """Values just inside and just outside each end of a range, and whether they are inside."""
    for end, outward in ((lower, -1), (upper, 1)):
        if np.isinf(end):
            yield value + 100 * outward, True
        else:
            yield end + 1e-3 * (value - end), True
            yield end + 1e-3 * outward * (1 + abs(end)), False


@both_senses
@pytest.mark.parametrize("seed", range(6))
def test_solving_again_confirms_each_end_of_each_range(seed, maximize):
    problem = nondegenerate(seed, maximize)
    result = solver.solve(problem)
    ranges = solver.sensitivity(problem, result)
    for column, cost in enumerate(problem.c):
        for value, inside in probes(cost, ranges.cost_lower[column], ranges.cost_upper[column]):
            again = solver.solve(with_cost(problem, column, value))
            assert (again.status == "optimal" and np.allclose(again.x, result.x)) == inside
    for row, rhs in enumerate(ranges.rhs):
        for value, inside in probes(rhs, ranges.rhs_lower[row], ranges.rhs_upper[row]):
            again = solver.solve(with_rhs(problem, row, rhs, value))
            assert (again.status == "optimal" and np.allclose(again.duals, result.duals)) == inside


def test_ranges_of_degenerate_problems_never_promise_too_much():
    for seed in range(60):
        problem = structured_problem(seed)
        result = solver.solve(problem)
        ranges = solver.sensitivity(problem, result)
        for column, cost in enumerate(problem.c):
            for value in np.clip([ranges.cost_lower[column], ranges.cost_upper[column]], -99, 99):
                expected = result.objective + (value - cost) * result.x[column]
                again = solver.solve(with_cost(problem, column, value))
                assert again.objective == pytest.approx(expected, abs=1e-7)
        for row in np.flatnonzero(np.isfinite(ranges.rhs)):
            for value in np.clip([ranges.rhs_lower[row], ranges.rhs_upper[row]], -99, 99):
                expected = result.objective + (value - ranges.rhs[row]) * result.duals[row]
                again = solver.solve(with_rhs(problem, row, ranges.rhs[row], value))
                assert again.objective == pytest.approx(expected, abs=1e-7)


def workshop():
    A = [[1, 0], [0, 2], [3, 2], [1, 1], [1, -1]]
    return solver.Problem.from_arrays(
        [3, 5], A, [-inf, -inf, 15, 7, -inf], [4, 12, 18, 20, inf], maximize=True
    )


def test_the_meaning_for_each_kind_of_row():
    ranges = solver.sensitivity(workshop(), solver.solve(workshop()))
    assert ranges.cost_lower == pytest.approx([0, 2])
    assert ranges.cost_upper == pytest.approx([7.5, inf])
    assert ranges.rhs == pytest.approx([4, 12, 18, 7, inf])
    assert ranges.rhs_lower == pytest.approx([2, 6, 15, -inf, -inf])
    assert ranges.rhs_upper == pytest.approx([inf, 18, 24, 8, inf])


def test_a_problem_without_rows():
    problem = solver.Problem.from_arrays([2, -1], np.zeros((0, 2)), upper=1)
    ranges = solver.sensitivity(problem, solver.solve(problem))
    assert ranges.cost_lower.tolist() == [0, -inf]
    assert ranges.cost_upper.tolist() == [inf, 0]


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"cancelled": lambda: True}])
def test_ranges_not_reached_in_time_are_nan(limit):
    ranges = solver.sensitivity(workshop(), solver.solve(workshop()), **limit)
    assert np.isnan(ranges.cost_lower).all()
    assert ranges.rhs_upper == pytest.approx([inf, np.nan, np.nan, 8, inf], nan_ok=True)


def test_results_that_have_no_ranges_are_refused():
    unbounded = solver.Problem.from_arrays([-1], [[1]], row_lower=0)
    with pytest.raises(ValueError, match="unbounded"):
        solver.sensitivity(unbounded, solver.solve(unbounded))
    with pytest.raises(ValueError, match="another shape"):
        solver.sensitivity(unbounded, solver.solve(workshop()))


def test_memory_follows_the_nonzeros():
    rows = 50_000
    A = sparse.hstack([sparse.eye_array(rows)] * 2)
    problem = solver.Problem.from_arrays(np.repeat([1.0, 3.0], rows), A, row_lower=2)
    result = solver.solve(problem)
    tracemalloc.start()
    ranges = solver.sensitivity(problem, result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    assert (result.basis[:rows] == VariableStatus.BASIC).all()
    assert ranges.cost_upper[:rows] == pytest.approx(3)
    assert ranges.rhs_lower == pytest.approx(0)


def test_a_range_that_ends_at_zero_shows_no_rounding():
    for cost in np.linspace(0.1, 9.9, 30):
        problem = solver.Problem.from_arrays([cost], [[0.7]], row_lower=cost / 3)
        ranges = solver.sensitivity(problem, solver.solve(problem))
        assert ranges.cost_lower[0] == ranges.rhs_lower[0] == 0
