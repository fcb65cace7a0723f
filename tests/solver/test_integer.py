"""Plans in whole numbers, against trying every plan."""

import itertools
from dataclasses import replace

import highspy
import numpy as np
import pytest

import solver
from solver.formats import read_bytes, to_npz
from solver.problem import Problem


def small_problem(seed):
    rng = np.random.default_rng(seed)
    unit = rng.choice([1e-10, 0.1, 1, 1e6])
    return Problem.from_arrays(
        rng.integers(-9, 10, 3) * rng.choice([1e-9, 1, 1e5]),
        rng.integers(-5, 9, (3, 3)) * unit,
        row_lower=(rng.integers(-9, 6, 3) + 0.25) * unit,
        row_upper=(rng.integers(6, 20, 3) + 0.5) * unit,
        lower=-2.5,
        upper=3.5,
        maximize=bool(seed % 2),
        integer=True,
    )


def hard_problem():
    """A market split: plans are easy to find, and proving the best one takes hours."""
    weights = np.random.default_rng(1).integers(0, 100, (6, 50))
    half, slack = weights.sum(axis=1) // 2, np.eye(6)
    whole = np.arange(62) < 50
    matrix, upper = np.hstack([weights, slack, -slack]), np.where(whole, 1, np.inf)
    return Problem.from_arrays(1.0 * ~whole, matrix, half, half, 0, upper, integer=whole)


@pytest.mark.parametrize("seed", range(40))
def test_the_plan_is_the_best_of_all(seed):
    problem = small_problem(seed)
    plans = np.array(list(itertools.product(range(-2, 4), repeat=3)))
    used = plans @ problem.A.T
    values = (plans @ problem.c)[((used >= problem.row_lower) & (used <= problem.row_upper)).all(1)]
    result = solver.solve_integer(problem)
    if not len(values):
        assert (result.status, result.x) == ("infeasible", None)
        return
    best = values.max() if problem.maximize else values.min()
    assert (result.status, result.gap, result.warnings) == ("optimal", 0, [])
    assert result.objective == result.bound == pytest.approx(best, rel=1e-9, abs=1e-15)
    assert (result.x == result.x.round()).all()


def test_solve_relaxes_and_says_so_while_the_plan_has_shadow_prices():
    problem = Problem.from_arrays([5, 2], [[2, 1]], row_upper=5, maximize=True, integer=[1, 0])
    relaxed, result = solver.solve(problem), solver.solve_integer(problem)
    assert (relaxed.objective, result.relaxation.objective, result.objective) == (12.5, 12.5, 12)
    assert "relaxed" in relaxed.warnings[0]
    assert (result.x.tolist(), result.fixed.duals.tolist()) == ([2, 1], [2])
    assert "no better plan exists" in result.explanation


def test_without_marks_our_own_solver_answers():
    result = solver.solve_integer(Problem.from_arrays([1], [[2]], row_lower=1))
    assert (result.objective, result.gap, result.solved_by) == (0.5, 0, "PivotLab")


@pytest.mark.parametrize(
    ("limits", "words"), [((1, 1), "relaxation is feasible"), ((-3, -1), "even with fractions")]
)
def test_no_plan_says_whether_the_relaxation_has_one(limits, words):
    result = solver.solve_integer(Problem.from_arrays([1], [[2]], *limits, integer=True))
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert words in result.explanation


@pytest.mark.parametrize(("side", "status"), [(2, "unbounded"), (1, "infeasible")])
def test_an_unbounded_relaxation_needs_one_whole_plan(side, status):
    problem = Problem.from_arrays([-1, 0], [[0, 2]], side, side, integer=True)
    assert solver.solve_integer(problem).status == status


@pytest.mark.parametrize("large", [1e5, 1e7, 1e9, 1e12, 1e16])
def test_a_large_coefficient_does_not_buy_a_free_opening(large):
    problem = Problem.from_arrays(
        [1, 1000, 500],
        [[1, -large, 0], [1, 0, 1]],
        [-np.inf, 3],
        [0, np.inf],
        upper=[np.inf, 1, np.inf],
        integer=[0, 1, 0],
    )
    result = solver.solve_integer(problem)
    assert (result.status, result.objective) == ("optimal", 1003)


def test_thirds_are_not_held_to_their_last_digit():
    problem = Problem.from_arrays([1], [[1 / 3]], row_lower=1, integer=True)
    assert solver.solve_integer(problem).x.tolist() == [3]


def test_a_cancelled_search_keeps_its_best_plan():
    seen, problem = [], hard_problem()
    result = solver.solve_integer(
        problem, progress=seen.append, cancelled=lambda: any(one.x is not None for one in seen)
    )
    assert result.status == "cancelled"
    assert result.bound <= result.objective <= seen[-1].objective + 1e-6
    assert 0 < result.gap <= 1
    assert problem.A @ result.x == pytest.approx(problem.row_lower)
    assert "better plan may exist" in result.explanation


def test_the_time_limit_and_the_gap_stop_a_search():
    assert solver.solve_integer(hard_problem(), 0.3).status == "time_limit"
    result = solver.solve_integer(replace(hard_problem(), constant=1000.0), gap=0.5)
    assert (result.status, 0 < result.gap <= 0.5) == ("optimal", True)


def test_a_problem_that_lost_its_marks_is_not_passed_off_as_whole():
    stored = to_npz(replace(small_problem(1), given_integer=None))
    with pytest.raises(ValueError, match="original file again"):
        solver.solve_integer(read_bytes(stored))


@pytest.mark.parametrize("marks", [[1], [0, 2], "yes", [None, None]])
def test_bad_marks_are_refused(marks):
    with pytest.raises(ValueError, match="integer must"):
        Problem.from_arrays([1, 1], [], integer=marks)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_another_solver_reads_the_marks_that_we_write(suffix, tmp_path):
    problem = Problem.from_arrays(
        [5, 2, 1], [[2, 1, 3]], row_upper=9, lower=[0, 0, -2], maximize=True, integer=[1, 0, 1]
    )
    solver.write(problem, path := tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(35) == solver.solve_integer(problem).objective
