"""Solves side by side: who wins, that the losers stop, and that the limits hold for all."""

import threading
from dataclasses import replace
from unittest import mock

import pytest

import solver
from solver import generators
from solver.catalogue import GENERAL
from solver.engines.simplex.engines import ExteriorEngine
from solver.presolve import presolve
from solver.solving import contest, preparation
from solver.solving.pace import Pace
from tests.solver.samples import factory, mixed

# On LARGE these would take many minutes, so a test in which they were not stopped would not end.
SLOW = solver.Combination(update="gauss", pivoting="bland")
ALSO_SLOW = solver.Combination(update="gauss", pivoting="stack")
INTERIOR = solver.Combination("interior", presolve=True)
LARGE = generators.staircase(6000)


@pytest.fixture(autouse=True)
def no_thread_is_left():
    before = set(threading.enumerate())
    yield
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("cores", [1, 2, 3])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_the_fast_one_wins_from_any_place_and_the_losers_stop(place, cores):
    combinations = [SLOW, ALSO_SLOW]
    combinations.insert(place, GENERAL)
    result, alone = solver.solve_first(LARGE, combinations, cores=cores), solver.solve(LARGE)
    assert (result.status, result.combination) == ("optimal", GENERAL)
    assert (result.objective, result.iterations) == (alone.objective, alone.iterations)
    assert set(combinations[:place]) <= set(result.rivals) <= {SLOW, ALSO_SLOW}


def test_a_quick_problem_starts_no_thread(monkeypatch):
    monkeypatch.setattr(contest, "QUICK_SECONDS", 60)
    monkeypatch.setattr(contest, "Thread", None)
    result = solver.solve_first(factory(), [GENERAL, INTERIOR])
    assert (result.objective, result.combination, result.rivals) == (36, GENERAL, ())


def test_every_status_is_the_same_as_alone(monkeypatch):
    monkeypatch.setattr(contest, "QUICK_WORK", 0)
    for seed in range(60):
        problem = mixed(seed, 40)
        result = solver.solve_first(problem, [INTERIOR, GENERAL, SLOW], cores=3)
        alone = solver.solve(problem)
        assert (result.status, result.objective) == (alone.status, pytest.approx(alone.objective))


def test_all_share_one_presolve():
    slow = [replace(one, presolve=True) for one in (SLOW, ALSO_SLOW)]
    with mock.patch.object(preparation, "presolve", wraps=presolve) as counted:
        result = solver.solve_first(LARGE, [*slow, GENERAL], cores=2)
    assert (len(result.rivals), counted.call_count) == (2, 1)


@pytest.mark.parametrize("cores", [1, 2])
def test_the_time_limit_and_cancel_stop_all(cores):
    result = solver.solve_first(LARGE, [SLOW, ALSO_SLOW], 0.3, cores=cores)
    assert (result.status, result.objective) == ("time_limit", None)
    assert result.seconds.total >= 0.3
    callers = set()

    def cancelled():
        callers.add(threading.current_thread())
        return any(thread.name == str(ALSO_SLOW) for thread in threading.enumerate())

    result = solver.solve_first(LARGE, [SLOW, ALSO_SLOW], cores=cores, cancelled=cancelled)
    assert (result.status, result.rivals) == ("cancelled", (ALSO_SLOW,))
    assert callers == {threading.current_thread()}


def least_memory(problem, combination):
    limit = 100_000
    while solver.solve(problem, combination, memory_limit=limit).status == "memory_limit":
        limit *= 1.1
    return limit


def test_the_memory_limit_is_shared_and_a_crowded_method_is_tried_alone(monkeypatch):
    problem, endings = generators.staircase(5000), []
    pair = [solver.Combination(name, update="forrest-tomlin") for name in ("revised", "dual")]
    limit = max(least_memory(problem, one) for one in pair)
    conclude = contest.conclude

    def watched(attempt):
        result = conclude(attempt)
        endings.append(result.status)
        return result

    monkeypatch.setattr(contest, "conclude", watched)
    monkeypatch.setattr(contest, "QUICK_WORK", 0)
    assert solver.solve_first(problem, pair, cores=2, memory_limit=limit).status == "optimal"
    assert "memory_limit" in endings
    assert solver.solve_first(problem, pair, memory_limit=1000).status == "memory_limit"


def test_no_more_run_at_once_than_there_are_cores_and_progress_says_who(monkeypatch):
    monkeypatch.setattr(contest, "REPORT_SECONDS", 0)
    reports, three = [], [SLOW, ALSO_SLOW, replace(SLOW, pivoting="queue")]

    def all_have_moved():
        return len({one.combination for each in reports for one in each if one.iterations}) == 3

    maximized = replace(LARGE, c=-LARGE.c, maximize=True)
    solver.solve_first(maximized, three, cores=2, progress=reports.append, cancelled=all_have_moved)
    assert max(map(len, reports)) == 2
    latest = max(reports[-1], key=lambda one: one.iterations)
    assert latest.objective < 0 < latest.infeasibility


def test_the_interior_point_method_reports_a_gap_that_closes(monkeypatch):
    monkeypatch.setattr(contest, "REPORT_SECONDS", 0)
    reports = []
    result = solver.solve_first(generators.set_covering(1500), [INTERIOR], progress=reports.extend)
    seen = [one for one in reports if one.gap is not None]
    assert seen[-1].gap < 0.01 < seen[0].gap
    assert seen[-1].objective == pytest.approx(result.objective, rel=0.01)


def paced(errors):
    """A path that takes a second for each step."""
    pace = Pace()
    for step, error in enumerate(errors, start=1):
        pace.note(step, step, error)
    return pace


def test_time_left_is_told_only_while_the_error_falls():
    falling = [10.0**-digits for digits in range(6)]
    assert paced(falling).seconds_left(6) == pytest.approx(3 / 1.15 + 0.2 * 6)
    assert paced(falling[:3]).seconds_left(3) is None  # too early
    assert paced(falling).seconds_left(20) is None  # the next step is overdue
    assert paced(falling + 9 * falling[-1:]).seconds_left(15) is None  # it has stalled


def test_a_real_path_reports_its_time_left_and_a_simplex_does_not(monkeypatch):
    monkeypatch.setattr(contest, "REPORT_SECONDS", 0)
    reports, problem = [], generators.set_covering(1500)
    solver.solve_first(problem, [INTERIOR, SLOW], cores=2, progress=reports.extend)
    assert {one.combination for one in reports if one.seconds_left} == {INTERIOR}
    assert {len(one) for one in reports} == {5}


@pytest.mark.parametrize(
    ("cores", "errors", "factorizing", "rival_seconds", "shares"),
    [
        (1, [1, 0.1, 0.01, 1e-3, 1e-4], 4, 5, {INTERIOR: 1}),
        (1, [1] * 15, 4, 5, {GENERAL: 1}),
        (2, [1, 0.1, 0.01, 1e-3, 1e-4], 4, 5, {INTERIOR: 1, GENERAL: 1}),
        (2, [1, 0.1, 0.01, 1e-3, 1e-4], 4, 50, {INTERIOR: 2}),
        (2, [1, 0.1, 0.01, 1e-3, 1e-4], 1, 50, {INTERIOR: 1, GENERAL: 1}),
        (2, [1] * 15, 14, 50, {INTERIOR: 1, GENERAL: 1}),
    ],
)
def test_a_path_that_overruns_has_cores_as_it_converges(
    monkeypatch, cores, errors, factorizing, rival_seconds, shares
):
    monkeypatch.setattr(contest, "Thread", mock.Mock())
    held = contest.Contest(factory(), GENERAL, cores=cores)
    path = held.runner(INTERIOR)
    path.pace, path.seconds = paced(errors), len(errors)
    path.watch = mock.Mock(factorization_seconds=factorizing, seconds={})
    next(held.take_turns({INTERIOR: 0.1, GENERAL: rival_seconds}))
    running = [one for one in held.runners.values() if one.is_running]
    assert {one.combination: one.watch.cores for one in running} == shares


def test_an_error_in_any_thread_stops_all_and_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(ExteriorEngine, "run", mock.Mock(side_effect=ZeroDivisionError))
    with pytest.raises(ZeroDivisionError):
        solver.solve_first(LARGE, [SLOW, solver.Combination("exterior")])
    with pytest.raises(KeyboardInterrupt):
        interrupt = mock.Mock(side_effect=KeyboardInterrupt)
        solver.solve_first(LARGE, [SLOW, ALSO_SLOW], progress=interrupt)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"combinations": []}, "combinations is empty"),
        ({"combinations": ["dual"]}, "not 'dual'"),
        ({"cores": 0}, "cores must be one or more"),
        ({"time_limit": -1}, "time_limit must be zero or more"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        solver.solve_first(factory(), **{"combinations": [GENERAL], **arguments})
