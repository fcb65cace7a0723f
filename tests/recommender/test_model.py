import re

import pytest

import solver
from recommender import History, Model, UnloadableModel
from recommender import model as model_module
from solver import Combination
from tests.recommender import synthetic
from tests.recommender.synthetic import DUAL, NARROW, PRIMAL, SLOW, STEADY, WIDE, one_problem, trial


def first(model, features, among=None):
    return model.recommend(features, among)[0].combination


def test_the_choice_follows_the_features(model):
    assert (first(model, WIDE), first(model, NARROW), model.single_best()) == (PRIMAL, DUAL, DUAL)


def test_every_candidate_comes_once_in_order_of_time(model):
    found = model.recommend(NARROW)
    assert sorted(each.combination for each in found) == sorted(solver.combinations())
    times = [each.predicted_seconds for each in found]
    assert times == sorted(times)
    assert all(each.low_seconds < each.predicted_seconds < each.high_seconds for each in found)
    assert times[0] == pytest.approx(1, rel=0.3)


def test_the_candidates_can_be_limited(model):
    paper = solver.combinations(paper=True)
    assert first(model, NARROW, iter(paper)) == model.single_best(paper) == STEADY
    assert [each.combination for each in model.recommend(WIDE, [SLOW, DUAL, SLOW])] == [DUAL, SLOW]


@pytest.mark.parametrize(("among", "cause"), [([], "empty"), (["pfi"], "not 'pfi'")])
def test_bad_candidates_are_refused(model, among, cause):
    with pytest.raises(ValueError, match=cause):
        model.recommend(WIDE, among)


def test_a_stopped_trial_counts_as_slower_than_its_time(model):
    fast, slow = model.recommend(NARROW, [DUAL, SLOW])
    assert slow.predicted_seconds > 6 * fast.predicted_seconds


def test_a_quick_failure_is_worse_than_any_time():
    problems, trials = synthetic.records()
    failing = [
        trial(each[0], DUAL, 1e-4, "numerical_failure") if each[4] == "dual" else each
        for each in trials
    ]
    model = Model.fit(History.from_rows(problems, failing))
    assert first(model, NARROW, [DUAL, PRIMAL]) == PRIMAL


def test_the_advice_gives_two_times_and_similar_problems(model):
    advice = model.advise(WIDE)
    assert advice.reasons == [
        "Of 10 problems in the history that look like this one, the revised simplex "
        "method was faster than the dual simplex method on 10."
    ]
    assert [each.winner for each in advice.similar] == [PRIMAL] * 3
    assert all(int(each.key[1:]) % 3 == 0 for each in advice.similar)
    assert re.fullmatch(
        r"The revised simplex method should take about [23]\d\d\sms, against (1\.\d\d\s|9\d\d\sm)s "
        r"for the dual simplex method\. The chance that it is the faster is about 9 in 10\.",
        advice.summary,
    )
    assert (advice.warning, advice.fell_back) == ("", False)


def test_a_few_dense_problems_decide_for_a_much_larger_one():
    def dense(size):
        return synthetic.features(size, 1) | {"nonzeros": size**2, "density": 1}

    history = synthetic.history()
    for key, size in (("a", 200), ("b", 400)):
        trials = [trial(key, DUAL, 1), trial(key, STEADY, 0.3), trial(key, PRIMAL, 2)]
        history += one_problem(dense(size), trials, key)
    assert first(Model.fit(history), dense(5000)) == STEADY


def test_a_problem_unlike_the_history_is_called_so(model):
    assert "it has 1,000,000 constraints" in model.advise(synthetic.features(1e6, 2)).warning


def test_a_gain_within_the_noise_falls_back_on_the_single_best():
    model = Model.fit(synthetic.history(learnable=False, wide_factor=0.06))
    asked = [model.advise(synthetic.features(rows, 1.5)) for rows in range(300, 3000, 50)]
    unsure = [advice for advice in asked if advice.fell_back]
    assert {advice.recommendations[0].combination for advice in unsure} == {model.single_best()}
    assert "No combination is clearly faster" in unsure[0].summary


@pytest.mark.parametrize("status", ["optimal", "time_limit"])
def test_new_history_changes_the_recommendation_and_leaving_it_out_changes_it_back(status):
    old = synthetic.history()
    new = one_problem(NARROW, [trial("mine", SLOW, 0.1), trial("mine", DUAL, 0.5, status)])
    assert first(Model.fit(old), NARROW) == DUAL
    advice = Model.fit(old + new).advise(NARROW)
    assert advice.recommendations[0][:2] == (SLOW, pytest.approx(0.1))
    assert advice.similar[0] == ("mine", SLOW, pytest.approx(0.1), True)
    assert first(Model.fit(old), NARROW) == DUAL


def test_one_raced_model_decides_for_the_same_model_with_other_data():
    this_week = synthetic.features(1000, 1.5) | {"cost_range": 3, "equalities": 0.9}
    next_week = synthetic.features(1100, 1.5) | {"cost_range": 3.1, "equalities": 0.9}
    times = dict.fromkeys(solver.combinations(paper=True)[::100], 5)
    times |= {DUAL: 1, STEADY: 0.3, PRIMAL: 4, SLOW: 9}
    race = one_problem(this_week, [trial("mine", *each) for each in 3 * list(times.items())])
    assert first(Model.fit(synthetic.history()), next_week) == DUAL
    model = Model.fit(synthetic.history() + race)
    assert first(model, next_week) == STEADY
    assert model.advise(next_week).similar[0].key == "mine"
    assert first(model, NARROW) == DUAL


def test_having_tried_only_a_slow_method_does_not_make_it_the_advice():
    new = one_problem(NARROW, [trial("mine", SLOW, 9)])
    assert first(Model.fit(synthetic.history() + new), NARROW) == DUAL


def test_a_faster_machine_does_not_flatter_what_ran_on_it():
    problems, trials = synthetic.records()
    trials += [trial(each.key, SLOW, 1e-3, machine="fast") for each in problems]
    model = Model.fit(History.from_rows(problems, trials))
    assert model.single_best() == first(model, problems[1].features) == DUAL


def test_times_are_predicted_for_the_machine_asked_for(monkeypatch):
    monkeypatch.setattr(model_module, "SOLVER_VERSION", "1")
    problems, trials = synthetic.records()
    trials += [(key, None, "slow", *rest, 10 * time) for key, _, _, *rest, time in trials[:70]]
    history = History.from_rows(problems, trials)
    usual, slow = (Model.fit(history, name).recommend(NARROW)[0] for name in (None, "slow"))
    assert slow.predicted_seconds / usual.predicted_seconds == pytest.approx(10, rel=0.3)


def test_one_account_cannot_swamp_the_rest():
    problems, _ = synthetic.records(count=500, prefix="q")
    times = {DUAL: 2, STEADY: 1, PRIMAL: 3, SLOW: 9}
    for account, expected in ((7, DUAL), (None, STEADY)):
        trials = [
            trial(each.key, combination, 1.2 if combination == DUAL else time, account=account)
            for each in problems
            for combination, time in times.items()
        ]
        model = Model.fit(synthetic.history() + History.from_rows(problems, trials))
        assert model.single_best() == expected


def test_one_trial_is_enough_and_none_is_refused():
    assert first(Model.fit(one_problem({}, [trial("mine", DUAL, 1)])), WIDE) == DUAL
    with pytest.raises(ValueError, match="no trial that reached an answer"):
        Model.fit(one_problem(WIDE, [trial("mine", DUAL, 1, "time_limit")]))


def test_a_stored_model_gives_the_same_advice(model):
    assert Model.from_bytes(memoryview(model.to_bytes())).advise(WIDE) == model.advise(WIDE)


def test_damaged_or_outdated_bytes_are_unloadable(model, monkeypatch):
    data = model.to_bytes()
    for damaged in (b"", b"not a model", data[:-100], data[:5000] + bytes(50) + data[5050:]):
        with pytest.raises(UnloadableModel, match="damaged"):
            Model.from_bytes(damaged)
    monkeypatch.setattr(model_module, "signature", lambda: "another catalogue")
    with pytest.raises(UnloadableModel, match="other methods"):
        Model.from_bytes(data)


def test_an_algorithm_without_trials_is_ranked_but_never_first():
    problems, trials = synthetic.records(count=12)
    # Each algorithm that was tried has one good combination, and is very slow with any other.
    slow = Combination("revised", "none", "gauss", "dantzig")
    trials += [synthetic.trial(problem.key, slow, 1000.0) for problem in problems]
    model = Model.fit(History.from_rows(problems, trials))
    unknown = [each for each in solver.combinations() if each.algorithm not in ("revised", "dual")]

    for features in (WIDE, NARROW, problems[0].features):
        advice = model.advise(features, [slow, *unknown])
        assert advice.recommendations[0].combination == advice.single_best == slow
        seconds = [one.predicted_seconds for one in advice.recommendations]
        assert seconds == sorted(seconds)
        assert len(model.advise(features, unknown).recommendations) == len(unknown)
