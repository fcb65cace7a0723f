import itertools
from dataclasses import replace

import highspy
import numpy as np
import pytest

import solver
from benchmarks import collection
from tests.shared_problems import needs_shared
from tests.solver.presolve.oracle import run_highs
from tests.solver.presolve.structured import structured_problem

inf = np.inf


def members_of(found):
    groups = ("rows", "lower_bounds", "upper_bounds")
    return {(group, int(index)) for group in groups for index in getattr(found, group)}


def can_be_met(problem, members):
    rows, lower, upper = (
        np.isin(np.arange(size), [index for name, index in members if name == group])
        for group, size in [
            ("rows", problem.rows),
            ("lower_bounds", problem.columns),
            ("upper_bounds", problem.columns),
        ]
    )
    relaxed = replace(
        problem,
        c=np.zeros(problem.columns),
        A=problem.A[np.flatnonzero(rows)],
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        lower=np.where(lower, problem.lower, -inf),
        upper=np.where(upper, problem.upper, inf),
    )
    outcomes = highspy.HighsModelStatus
    return {outcomes.kOptimal: True, outcomes.kInfeasible: False}[
        run_highs(relaxed).getModelStatus()
    ]


def assert_irreducible(problem):
    found = solver.conflict(problem)
    members = members_of(found)
    assert found.irreducible
    assert not can_be_met(problem, members)
    for member in members:
        assert can_be_met(problem, members - {member}), member


@needs_shared
@pytest.mark.parametrize(
    "entry", [entry for entry in collection.entries("infeasible") if entry.rows <= 1000], ids=str
)
def test_highs_confirms_the_conflicts_of_public_problems(entry):
    assert_irreducible(entry.read())


def test_highs_confirms_the_conflicts_of_random_problems():
    problems = [structured_problem(seed, solvable=False) for seed in range(300)]
    infeasible = [problem for problem in problems if solver.solve(problem).status == "infeasible"]
    assert len(infeasible) > 30
    for problem in infeasible:
        assert_irreducible(problem)


def test_a_dense_problem():
    A = np.random.default_rng(0).normal(size=(400, 30))
    problem = solver.Problem.from_arrays(np.ones(30), A, row_lower=1, lower=-inf, maximize=True)
    assert problem.is_dense
    assert_irreducible(problem)


def short_of_stock():
    A = [[1, 1, 1], [1, -1, 0], [0, 1, 1]]
    return solver.Problem.from_arrays([1, 1, 1], A, [0, 5, -inf], [50, inf, 9], upper=[4, 9, 9])


def test_only_what_takes_part_is_named():
    expected = {("rows", 1), ("upper_bounds", 0), ("lower_bounds", 1)}
    assert members_of(solver.conflict(short_of_stock())) == expected


def test_a_short_conflict_is_preferred_to_a_long_chain():
    chain = np.eye(20) - np.eye(20, k=1)
    A = np.vstack([chain, np.eye(20)[0], np.eye(20)[19]])
    problem = solver.Problem.from_arrays(
        np.ones(20), A, [*[0] * 19, 9, -inf, -inf], [*[inf] * 20, 0, 5], lower=-inf
    )
    assert members_of(solver.conflict(problem)) == {("rows", 19), ("rows", 21)}


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"lower": [0, 3], "upper": 2}, {("lower_bounds", 1), ("upper_bounds", 1)}),
        ({"row_lower": [3, 0], "row_upper": 2}, {("rows", 0)}),
        ({"row_lower": [0, 1]}, {("rows", 1)}),
    ],
)
def test_crossed_bounds_and_an_empty_row(arguments, expected):
    found = solver.conflict(solver.Problem.from_arrays([1, 1], [[1, 1], [0, 0]], **arguments))
    assert found.irreducible
    assert members_of(found) == expected


@pytest.mark.parametrize("maximize", [False, True])
def test_a_feasible_problem_is_refused(maximize):
    with pytest.raises(ValueError, match="is feasible"):
        solver.conflict(solver.Problem.from_arrays([1], [[1]], row_lower=1, maximize=maximize))


def test_without_time_the_set_is_labelled_and_still_conflicts():
    found = solver.conflict(short_of_stock(), time_limit=0)
    assert not found.irreducible
    assert not can_be_met(short_of_stock(), members_of(found))


def test_a_search_cancelled_at_any_moment_returns_a_conflict():
    problem, early_sizes = short_of_stock(), set()
    for allowed in range(100):
        polls = itertools.count()
        found = solver.conflict(problem, cancelled=lambda: next(polls) >= allowed)  # noqa: B023
        assert not can_be_met(problem, members_of(found))
        if found.irreducible:
            break
        early_sizes.add(len(members_of(found)))
    assert found.irreducible
    assert len(early_sizes) > 1
