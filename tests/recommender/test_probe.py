"""The probe, the forecast that is made from it, and the solve that goes on from it."""

import re
import threading
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import recommender
import solver
from recommender import History, Model, ProblemRecord, features_of, probe, solving
from recommender.features import FEATURES, PROBED_FEATURES, STATIC_FEATURES
from solver import generators
from solver.catalogue import standards
from solver.display.times import duration
from solver.presolve import presolve
from solver.solving import contest, preparation
from tests.recommender import synthetic
from tests.solver.samples import factory, mixed

DUAL, REVISED, INTERIOR = standards(dense=False)
TANGLED = generators.badly_scaled(1200)  # no algorithm is done with it within its stretch


def probed(step_work, violated=2000):
    """A problem whose simplex stretches did not finish."""
    seen = {"work": 1e8, "pivots": 5000, "pivot_work": 2e4, "violated": violated}
    found = {f"{name}_{key}": value for name in ("dual", "revised") for key, value in seen.items()}
    return (
        synthetic.NARROW
        | dict.fromkeys(PROBED_FEATURES, 0.0)
        | found
        | {"interior_work": step_work}
    )


@pytest.fixture(scope="module")
def history():
    """Only the probe tells these apart. Trials are stopped at 10 s."""
    rng, problems, trials = np.random.default_rng(0), [], []
    for index in range(80):
        step_work, violated = 10 ** rng.uniform(6, 9), 10 ** rng.uniform(3, 4.5)
        static = {name: rng.uniform(0.1, 0.9) for name in list(STATIC_FEATURES)[10:]}
        key = f"p{index}"
        problems.append(ProblemRecord(key, key, "hard", probed(step_work, violated) | static))
        times = {DUAL: violated / 5000, REVISED: violated / 2000, INTERIOR: step_work / 2e7}
        for combination, seconds in 2 * list(times.items()):
            status = "optimal" if seconds < 10 else "time_limit"
            trials.append(synthetic.trial(key, combination, min(10, seconds), status))
    return History.from_rows(problems, trials)


@pytest.fixture(scope="module")
def forecaster(history):
    return Model.from_bytes(Model.fit(history).to_bytes())


def test_the_probe_repeats_and_shows_both_stretches_and_the_factor():
    found = features_of(TANGLED)
    assert found == features_of(TANGLED)
    assert list(found) == list(FEATURES)
    assert found["presolved_nonzeros"] <= found["nonzeros"] < found["factor_operations"]
    for name in ("dual", "revised"):
        assert not found[f"{name}_finished"]
        assert (
            0
            < found[f"{name}_pivots"]
            < solver.solve(TANGLED, replace(DUAL, algorithm=name)).iterations
        )
    assert found["dual_violated"] > 0 == found["revised_violated"]


def test_a_small_problem_is_probed_without_threads(monkeypatch):
    monkeypatch.setattr(contest, "Thread", None)
    problem = generators.transport(10)
    found = features_of(problem)
    assert (found["dual_finished"], found["dual_pivots"]) == (1, solver.solve(problem).iterations)
    assert found["revised_work"] == found["interior_work"] == 0


@pytest.mark.parametrize("limit", [{"memory_limit": 1000}, {"cancelled": lambda: True}])
def test_a_probe_that_is_cut_short_counts_as_none(limit, forecaster):
    found = features_of(TANGLED, **limit)
    assert forecaster.recommend(found) == forecaster.recommend(features_of(TANGLED, probe=False))


def test_any_problem_can_be_probed(monkeypatch, forecaster):
    monkeypatch.setattr(probe, "TRIVIAL_WORK", 0)
    monkeypatch.setattr(probe, "LEAST_WORK", 1e4)
    monkeypatch.setattr(probe, "WORK_PER_ENTRY", 1)
    for problem in (*(mixed(seed, 40) for seed in range(40)), generators.dense(150)):
        advice = forecaster.advise(features_of(problem))
        assert 0 < advice.recommendations[0].predicted_seconds < np.inf


@pytest.mark.parametrize(
    ("step_work", "violated", "winner", "seconds"),
    [(4e6, 2e4, INTERIOR, 0.2), (3e8, 3000, DUAL, 0.6)],
)
def test_the_forecast_follows_the_probe(forecaster, step_work, violated, winner, seconds):
    advice = forecaster.advise(probed(step_work, violated))
    first = advice.recommendations[0]
    assert (first.combination, first.predicted_seconds) == (winner, pytest.approx(seconds, rel=0.4))
    assert {one.combination for one in advice.alternatives} == {DUAL, REVISED, INTERIOR}
    assert advice.matters
    assert f"as {step_work / 2e4:,.0f} pivots of the dual simplex" in " ".join(advice.reasons)


def test_the_forecast_reaches_beyond_the_limit_at_which_trials_were_stopped(forecaster):
    assert forecaster.recommend(probed(1e10), [INTERIOR])[0].predicted_seconds > 100


@pytest.mark.parametrize("timed_before", [False, True])
def test_another_scaling_is_not_called_faster_without_evidence(history, timed_before):
    features, lucky = probed(4e6), replace(DUAL, scaling="entropy")
    trials = [synthetic.trial("mine", DUAL, 10), synthetic.trial("mine", lucky, 0.1)]
    history += synthetic.one_problem(probed(1e8) | {"cost_range": 9}, trials, "mine")
    if timed_before:  # and the dual was much slower than foreseen
        times = {DUAL: 9, INTERIOR: 0.05}.items()
        history += synthetic.one_problem(
            features, [synthetic.trial("a", *one) for one in times], "a"
        )
    model = Model.fit(history)
    advice = model.advise(features)
    assert {one.combination for one in advice.alternatives} == {DUAL, REVISED, INTERIOR}
    quoted = [duration(one.predicted_seconds) for one in advice.alternatives[:2]]
    assert re.findall(r"[\d.]+\sm?s\b", advice.summary) == quoted
    assert set(model.recommend(features, [DUAL, lucky])) <= set(advice.recommendations)


def test_a_history_without_probes_still_teaches_a_probed_problem_and_its_relatives(history):
    old = synthetic.NARROW | {"cost_range": 3, "equalities": 0.9}
    times = {REVISED: 0.1, DUAL: 2, INTERIOR: 3}
    race = synthetic.one_problem(old, [synthetic.trial("mine", *each) for each in times.items()])
    same = probed(4e6) | old
    relative = same | {"cost_range": 3.02}
    before, after = Model.fit(history), Model.fit(history + race)
    for features in (same, relative):
        assert before.recommend(features)[0].combination != REVISED
        assert after.recommend(features)[0].combination == REVISED


def test_hard_problems_are_scored_apart_and_summed_up_in_words(history):
    result = recommender.evaluate(history, repeats=1, folds=3)
    [group] = result["groups"]
    model = next(row for row in group["selectors"] if row["name"] == "model")
    assert model["gap_closed"] > 0.8
    assert model["seconds"] < min(group["fixed_algorithms"].values())
    assert result["summary"][0].startswith("On 80 hard problems of unseen families")


def test_a_quick_problem_needs_neither_a_thread_nor_the_model(monkeypatch):
    monkeypatch.setattr(solving, "ALONE_SECONDS", 60)
    monkeypatch.setattr(solving, "starter_model", None)
    monkeypatch.setattr(contest, "Thread", None)
    result = recommender.solve(factory())
    assert (result.objective, result.combination, result.rivals) == (36, DUAL, ())


@pytest.mark.parametrize("cores", [1, 2, 4])
@pytest.mark.parametrize("chosen", [DUAL, REVISED])
def test_the_chosen_method_goes_on_from_its_probe(monkeypatch, cores, chosen):
    monkeypatch.setattr(solving, "PROMISING_WORK", 0)
    model, started = mock.Mock(), []
    model.line_up.return_value = {chosen: 1000.0}
    conclude = contest.conclude
    monkeypatch.setattr(contest, "conclude", lambda one: started.append(one) or conclude(one))
    threads = threading.active_count()
    with mock.patch.object(preparation, "presolve", wraps=presolve) as counted:
        result = recommender.solve(TANGLED, cores=cores, model=model)
    assert result.iterations == solver.solve(TANGLED, result.combination).iterations
    assert result.combination == chosen or cores > 1
    assert (counted.call_count, len(started), threading.active_count()) == (1, 3, threads)
    if model.line_up.called:
        assert model.line_up.call_args.args[0] == features_of(TANGLED)


def test_on_one_core_a_method_that_overruns_its_prediction_makes_way(monkeypatch):
    monkeypatch.setattr(solving, "PROMISING_WORK", 0)
    model, hopeless = mock.Mock(), solver.Combination(update="gauss", pivoting="bland")
    model.line_up.return_value = {hopeless: 0.01, DUAL: 0.2}
    result = recommender.solve(TANGLED, cores=1, model=model)
    assert (result.status, result.combination) == ("optimal", DUAL)
    assert hopeless in result.rivals


def test_a_very_large_dense_problem_goes_to_the_interior_point_method_unprobed(monkeypatch):
    monkeypatch.setattr(solving, "DENSE_LINES", 500)
    monkeypatch.setattr(solving, "Probe", None)
    problem, watches, conclude = generators.dense(500), [], contest.conclude
    monkeypatch.setattr(contest, "conclude", lambda one: watches.append(one.watch) or conclude(one))
    result = recommender.solve(problem, cores=3)
    assert (result.status, result.combination.algorithm) == ("optimal", "interior")
    assert [one.cores for one in watches] == [3]


def test_the_limits_hold(forecaster):
    large = generators.badly_scaled(20_000)
    asked = iter([False] * 20)
    limits = {
        "time_limit": {"time_limit": 0.2},
        "cancelled": {"cancelled": lambda: next(asked, True)},
        "memory_limit": {"memory_limit": 10_000},
    }
    for status, limit in limits.items():
        assert recommender.solve(large, model=forecaster, **limit).status == status
