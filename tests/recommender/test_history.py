from collections import Counter

import numpy as np
import pytest

import solver
from recommender import History
from recommender.history import ANSWERED, FAILED, MOST_COMBINATIONS, STOPPED
from recommender.space import NUMBERS
from tests.recommender import synthetic
from tests.recommender.synthetic import DUAL, PRIMAL, SLOW, WIDE, one_problem, trial


def test_trials_that_teach_nothing_are_left_out():
    retired = ("mine", None, "one", "1", "revised", "retired", "pfi", "bland", False, "optimal", 1)
    useless = [trial("mine", DUAL, seconds) for seconds in (None, np.nan, -1, np.inf)]
    useless += [retired, trial("mine", DUAL, 1, "cancelled"), trial("other", DUAL, 1)]
    assert len(one_problem(WIDE, useless)) == 0
    assert len(one_problem(WIDE, [*useless, trial("mine", DUAL, None, "failed")])) == 1


def test_repeats_merge_and_keep_the_first_timing_apart():
    trials = [trial("mine", DUAL, 0.5, "time_limit")]
    trials += [trial("mine", DUAL, seconds) for seconds in (1, 2, 32)]
    trials += [trial("mine", SLOW, seconds, "time_limit") for seconds in (7, 3)]
    trials += [trial("mine", PRIMAL, 1, status) for status in ("memory_limit", "time_limit")]
    [(_, timings)] = one_problem(WIDE, trials).sample()
    merged = {number: rest for number, *rest in zip(*timings, strict=True)}
    assert merged[NUMBERS[DUAL]] == pytest.approx([ANSWERED, 4, 1, 8])
    assert merged[NUMBERS[SLOW]][:2] == [STOPPED, 7]
    assert merged[NUMBERS[PRIMAL]][0] == FAILED


def test_a_full_study_is_thinned_but_keeps_its_winner():
    trials = [trial("mine", each, 1 if each == SLOW else 2) for each in solver.combinations()]
    [(_, timings)] = one_problem(WIDE, trials).sample()
    assert len(timings.numbers) == MOST_COMBINATIONS
    assert NUMBERS[SLOW] in timings.numbers


def test_an_account_gives_only_its_newest_series():
    sample = (synthetic.history() + synthetic.history(count=900, account=7, prefix="q")).sample()
    assert Counter(series.account for series, _ in sample) == {None: 45, 7: 50}
    assert sample[-1][0].problem.key == "q899"


def test_an_empty_history_joins_and_samples():
    empty = History.from_rows([], [])
    assert empty.sample() == []
    assert len((empty + synthetic.history(count=2) + empty).sample()) == 2
