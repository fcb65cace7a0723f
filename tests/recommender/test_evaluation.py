import json

import numpy as np
import pytest

from recommender import History, Model, ProblemRecord, evaluate, is_no_worse, quick_score
from recommender.assessment.scoring import Case, fixed_order, shifted_mean
from recommender.features import STATIC_FEATURES
from recommender.space import NUMBERS
from tests.recommender import synthetic
from tests.recommender.synthetic import DUAL, PRIMAL, SLOW, STEADY, WIDE, one_problem, trial


def gaps(history):
    """Among all combinations: on unseen families, and then with relatives if there are any."""
    result = json.loads(json.dumps(evaluate(history, repeats=1, folds=3), allow_nan=False))
    assert [group["pool"] for group in result["groups"][:2]] == ["paper", "all"]
    return [
        {row["name"]: row["gap_closed"] for row in group["selectors"]}
        for group in result["groups"][1::2]
    ]


def case(*trials):
    return Case(*one_problem(WIDE, trials).sample()[0], "all")


def order(*combinations):
    return np.array([NUMBERS[each] for each in combinations])


def test_a_rule_that_can_be_learned_closes_the_gap():
    [closed] = gaps(synthetic.history())
    assert (closed["per_problem_best"], closed["single_best"]) == (1, 0)
    assert closed["model"] > 0.9
    assert closed["random"] < 0


def test_copies_within_a_family_count_only_where_relatives_are_allowed():
    problems, trials = synthetic.records(learnable=False)
    rng, names = np.random.default_rng(2), list(STATIC_FEATURES)[-8:]
    copies = []
    for each in problems:
        family = rng.uniform(0.1, 0.9, len(names))
        for mark in "abc":
            own = dict(zip(names, family + rng.uniform(0, 0.01, len(names)), strict=True))
            copies.append(each._replace(key=each.key + mark, features=each.features | own))
    trials = [(key + mark, *rest) for mark in "abc" for key, *rest in trials]
    unseen, with_relatives = gaps(History.from_rows(copies, trials))
    assert unseen["model"] < 0.3 < with_relatives["model"]


def test_the_best_is_picked_on_one_timing_and_charged_another():
    lucky = case(trial("mine", DUAL, 1), trial("mine", STEADY, 2), trial("mine", DUAL, 3))
    assert lucky.charge(lucky.by_first_timing()).seconds == pytest.approx(3)


def test_stopped_failed_and_unmeasured_choices_are_charged_and_counted():
    mixed = case(
        trial("mine", DUAL, 1),
        trial("mine", SLOW, 3, "time_limit"),
        trial("mine", PRIMAL, 0.1, "numerical_failure"),
    )
    assert mixed.charge(order(SLOW))[:2] == (30, 3)
    assert mixed.charge(order(PRIMAL)).seconds == 100
    substitute = mixed.charge(order(STEADY, DUAL))
    assert (substitute.seconds, substitute.unmeasured, substitute.timed_once) == (1, True, True)


def test_the_single_best_is_the_fastest_fixed_choice_even_if_it_wins_nowhere():
    times = [{DUAL: 1, PRIMAL: 9, STEADY: 1.2, SLOW: 0.9}, {DUAL: 9, PRIMAL: 1, STEADY: 1.2}]
    cases = [case(*(trial("mine", *one) for one in own.items())) for own in times]
    assert fixed_order(cases, "all")[0] == NUMBERS[STEADY]


def test_a_miss_on_a_large_problem_counts_two_minutes():
    trials = [trial("a", DUAL, 50), trial("a", SLOW, 60, "time_limit")]
    history = History.from_rows([ProblemRecord("a", "a", "large", WIDE)], trials)
    large = Case(*history.sample()[0], "all")
    assert large.charge(order(DUAL)).seconds == pytest.approx(50)
    assert large.charge(order(SLOW))[:2] == (120, 60)


def test_the_mean_is_shifted_by_ten_milliseconds():
    assert shifted_mean([0, 0.03]) == pytest.approx(0.01)


def test_a_model_taught_nonsense_scores_worse_on_the_same_folds(model):
    history = synthetic.history()
    good = quick_score(model, history)
    bad = quick_score(Model.fit(synthetic.history(learnable=False)), history)
    assert good == quick_score(Model.from_bytes(model.to_bytes()), history)
    assert is_no_worse(good, than=bad)
    assert not is_no_worse(bad, than=good)


def test_too_little_history_gives_no_figures(model):
    lone = one_problem(WIDE, [trial("mine", DUAL, 1)])
    assert evaluate(lone)["groups"] == []
    assert quick_score(model, lone) is None
