"""The four questions, on seeded models. `benchmarks.questions` tries many more."""

from dataclasses import replace

import numpy as np
import pytest

import solver
from solver.analysis import frontier
from solver.generators import dense
from tests.solver.analysis import checks
from tests.solver.samples import factory, packing
from tests.solver.test_integer import hard_problem


@pytest.mark.parametrize(
    ("check", "count", "kinds"),
    [
        (checks.sweep, 70, {"optimal with corners", "infeasible+optimal", "unbounded"}),
        (checks.tradeoff, 30, {"corners", "one point", "refused"}),
        (checks.repair, 40, {"optimal", "infeasible", "feasible"}),
        (checks.alternative, 20, {"another", "the only one"}),
        (checks.prices, 10, {"one price"}),
        (checks.units, 20, {"another", "the only one"}),
        (checks.whole_numbers, 8, {"another", "the only one"}),
    ],
)
def test_answers_agree_with_independent_ones(check, count, kinds):
    assert {check(seed) for seed in range(count)} >= kinds


def test_the_factorys_corners_are_round_numbers_with_what_happens_there():
    curve = solver.sweep(factory(), "rhs[r3]", 30, -6, follow=["x1"])
    assert curve.values.tolist() == [-6, 0, 12, 24, 30]
    assert (curve.statuses[0], curve.objectives[1:].tolist()) == ("infeasible", [0, 30, 42, 42])
    assert curve.slopes[1:].tolist() == [2.5, 1, 0]
    assert curve.followed["x1"].values[1:].tolist() == [0, 0, 4, 4]
    assert [one.tolist() for one in curve.turns[2]] == [[], [3], [0], []]
    assert solver.sweep(factory(), "cost[x1]", -1, 9).values.tolist() == [-1, 0, 7.5, 9]


def test_a_cost_is_swept_up_to_where_the_problem_turns_unbounded():
    problem = solver.Problem.from_arrays([1, 3], [[-1, 7]], row_lower=1)
    curve = solver.sweep(problem, "cost[x1]", -2, 2)
    assert curve.values == pytest.approx([-2, -3 / 7, 2])
    assert curve.statuses == ["unbounded", "optimal", "optimal"]


def many_corners(**options):
    problem, counts = packing(1), []
    second = np.random.default_rng(1).uniform(0, 1, problem.columns)
    curve = solver.tradeoff(
        problem, second, progress=lambda done, _: counts.append(done), **options
    )
    return curve, counts[-1]


def test_the_parametric_method_spares_half_of_the_solves_and_its_faults_are_caught(monkeypatch):
    curve, solves = many_corners()
    assert 20 < len(curve.values) <= solves <= len(curve.values) + 3
    walk = frontier.Pricing.walk
    monkeypatch.setattr(frontier.Pricing, "walk", lambda *given: list(walk(*given))[:9:3])
    again, solves = many_corners()
    assert again.values == pytest.approx(curve.values) and solves > 1.5 * len(curve.values)


def test_too_many_corners_give_points_and_say_so(monkeypatch):
    exact, _ = many_corners()
    monkeypatch.setattr(frontier, "MOST_CORNERS", 5)
    curve, _ = many_corners(points=7)
    assert (curve.exact, len(curve.values), "too many" in curve.warnings[0]) == (False, 7, True)
    assert curve.objectives == pytest.approx(
        np.interp(curve.values, exact.values, exact.objectives)
    )


def test_a_dense_problem_takes_every_question():
    problem = dense(100)
    result, limit = solver.solve(problem), solver.models.Model(problem).inputs["rhs[r1]"]
    curve = solver.sweep(problem, "rhs[r1]", 0, 2 * limit)
    assert problem.is_dense and curve.exact
    assert np.interp(limit, curve.values, curve.objectives) == pytest.approx(result.objective)
    assert solver.sweep(problem, "lower[x1]", 0, 1).objectives[0] == pytest.approx(result.objective)
    assert solver.tradeoff(problem, np.ones(100)).objectives[-1] == pytest.approx(result.objective)
    assert solver.repair(problem).objective == pytest.approx(result.objective)
    assert solver.alternative(problem, result) is None


def test_a_zero_reduced_cost_is_no_tie_but_rounded_thirds_hide_none():
    stuck = solver.Problem.from_arrays([-1, -1], [[1, 1], [1, 0]], [-np.inf, 1], [1, np.inf])
    assert solver.alternative(stuck, solver.solve(stuck)) is None
    thirds = solver.Problem.from_arrays([-1, -1 / 3], [[3, 1]], row_upper=3)
    result = solver.solve(thirds)
    assert result.x + solver.alternative(thirds, result) == pytest.approx([1, 3])


def test_one_more_and_one_less_differ_where_three_limits_meet():
    problem = replace(factory(), row_upper=np.array([4.0, 12, 24]))
    prices = solver.shadow_prices(problem, solver.solve(problem))
    assert (prices.below.tolist(), prices.above.tolist()) == ([3, 2.5, 1], [0, 1.5, 0])


def test_ties_without_end_among_whole_numbers():
    problem = solver.Problem.from_arrays([1, -1], [[1, -1]], row_lower=0.5, integer=True)
    result = solver.solve_integer(problem)
    other = solver.alternative(problem, result)
    assert other[0] - other[1] == 1 and other[0] != result.x[0]


def test_a_cancel_keeps_the_points_so_far():
    done = []
    curve = solver.sweep(
        replace(factory(), given_integer=np.ones(2, bool)),
        "rhs[r3]",
        0,
        20,
        progress=lambda *counts: done.append(counts),
        cancelled=lambda: (2, 21) in done,
    )
    assert (curve.stopped, curve.statuses[1:3]) == ("cancelled", ["optimal", "cancelled"])
    curve = solver.sweep(factory(), "rhs[r3]", 0, 20, cancelled=lambda: True)
    assert (curve.stopped, curve.exact) == ("cancelled", False)
    assert solver.repair(hard_problem(), time_limit=0.2).status == "time_limit"
    assert solver.tradeoff(factory(), [1, 1], time_limit=0).stopped == "time_limit"


def test_an_unfinished_search_never_says_that_a_plan_is_the_only_one():
    problem = replace(factory(), given_integer=np.ones(2, bool))
    with pytest.raises(solver.UnfinishedError):
        solver.alternative(problem, solver.solve_integer(problem), 0)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: solver.sweep(factory(), "rhs[r9]", 0, 1), "no input"),
        (lambda: solver.sweep(factory(), "rhs[r1]", 1, 1), "two different, finite ends"),
        (lambda: solver.sweep(factory(), "rhs[r1]", 1, np.inf), "two different, finite ends"),
        (lambda: solver.sweep(factory(), "rhs[r1]", 1, 2, points=1), "points must"),
        (lambda: solver.sweep(factory(), "rhs[r1]", 1, 2, follow=["y"]), "not a variable"),
        (lambda: solver.sweep_grid(factory(), *[("rhs[r1]", 1, 2)] * 2), "both sweeps"),
        (lambda: solver.tradeoff(factory(), [1]), "second must"),
        (lambda: solver.repair(factory(), [3]), "keep must"),
        (lambda: solver.repair(factory(), weights=[1, -1, 1]), "weights must"),
        (lambda: solver.alternative(factory(), solver.solve(packing(0))), "another shape"),
    ],
)
def test_a_faulty_question_is_refused(ask, cause):
    with pytest.raises((ValueError, solver.InputError), match=cause):
        ask()
