"""The statistics of a comparison, on made-up timings whose truth is known."""

import math

import numpy as np
import pytest
from scipy import stats

from dss.experiments.effects import Finding, effects_of
from dss.experiments.ground import common_ground
from dss.experiments.standings import profiles, standings_of
from dss.experiments.timings import Cells, Outcome, Timings
from solver import racing

METHODS = {
    "algorithm": ["revised"],
    "scaling": ["equilibration", "entropy", "none"],
    "update": ["pfi", "lu"],
    "pivoting": ["dantzig", "bland", "devex"],
    "presolve": [False],
}
GRID = racing.select(METHODS)
TRUTH = {"lu": 3, "devex": 0.5, "none": 1.3}
CLAIMS = (Finding.FASTER, Finding.SLOWER)


def made_up(rng, problems, truth=None, quirks=0.15, noise=0.05, combinations=GRID):
    """Seconds by combination and problem. Each method also suits some problems more than others."""
    logs = rng.normal(0, 1.5, problems) + rng.normal(0, noise, (len(combinations), problems))
    for step, names in METHODS.items():
        for name in names:
            uses = np.array([getattr(one, step) == name for one in combinations])
            logs[uses] += math.log((truth or {}).get(name, 1)) + rng.normal(0, quirks, problems)
    return np.exp(logs)


def measured(seconds, race=False, limit=1e6, tried=True, combinations=GRID):
    """What runs would have stored. A race goes through the combinations in their order."""
    cells = Cells.missing(*seconds.shape)
    cells.limits[:], cells.raced[:] = limit, race
    tried = np.broadcast_to(tried, seconds.shape)
    best = np.full(seconds.shape[1], np.inf)
    for row, times in enumerate(seconds):
        allowed = np.array([racing.race_limit(one if race else None, limit) for one in best])
        stopped = np.where(allowed < limit, Outcome.OUTRACED, Outcome.OUT_OF_TIME)
        cells.outcomes[row] = tried[row] * np.where(times <= allowed, Outcome.TIMED, stopped)
        cells.seconds[row] = np.minimum(times, allowed)
        best = np.minimum(best, cells.times[row])
    return Timings(combinations, list(range(seconds.shape[1])), cells)


def by_method(timings, **baselines):
    return {one.method: one for step in effects_of(timings, baselines) for one in step.effects}


def test_known_effects_are_found_and_no_others():
    found = by_method(measured(made_up(np.random.default_rng(1), 40, TRUTH)))
    claims = {name: one.finding for name, one in found.items() if one.finding in CLAIMS}
    assert claims == {"lu": Finding.SLOWER, "devex": Finding.FASTER, "none": Finding.SLOWER}
    for name, one in found.items():
        assert one.low < TRUTH.get(name, 1) < one.high < 1.3 * one.low


def test_the_interval_is_students_on_the_problems_means():
    seconds = made_up(np.random.default_rng(2), 7, TRUTH)
    logs = [np.log(seconds[[one.update == name for one in GRID]]) for name in ("lu", "pfi")]
    test = stats.ttest_rel(*(some.mean(axis=0) for some in logs))
    lu = by_method(measured(seconds))["lu"]
    assert [lu.low, lu.high] == pytest.approx(np.exp(test.confidence_interval(1 - 0.05 / 5)))
    assert (lu.problems, lu.pairs) == (7, 63)


@pytest.mark.parametrize(
    ("problems", "share", "conditions"),
    [
        (12, 1, {}),
        (12, 1, {"limit": 1}),
        (4, 1, {"race": True}),
        (12, 1, {"race": True, "limit": 2}),
        (12, 0.4, {"race": True}),
    ],
    ids=str,
)
def test_a_table_of_no_effects_claims_one_at_most_once_in_twenty(problems, share, conditions):
    """With quirks this large, a race stops a good part of the trials."""
    rng, tables, false_alarms, stopped = np.random.default_rng(3), 400, 0, 0
    for _ in range(tables):
        seconds = made_up(rng, problems, quirks=0.7, noise=0.3)
        timings = measured(seconds, tried=rng.random(seconds.shape) < share, **conditions)
        stopped += timings.count(Outcome.OUTRACED) + timings.count(Outcome.OUT_OF_TIME)
        false_alarms += any(one.finding in CLAIMS for one in by_method(timings).values())
    assert (stopped > 0.05 * tables * seconds.size) == bool(conditions)
    assert false_alarms <= stats.binom.ppf(0.99, tables, 0.05)


def test_going_first_in_a_race_is_neither_an_advantage_nor_a_handicap():
    """The first is never stopped, so taking each trial's own limit would count against it."""
    two = [one for one in GRID if (one.scaling, one.pivoting) == ("equilibration", "dantzig")]
    seconds = made_up(np.random.default_rng(4), 5000, quirks=1.5, combinations=two)
    timings = measured(seconds, race=True, combinations=two)
    assert by_method(timings)["lu"].finding == Finding.STOPPED


def test_stopped_trials_give_a_bound_on_an_effect():
    seconds = made_up(np.random.default_rng(5), 20, {"lu": 30})
    lu = by_method(measured(seconds, race=True))["lu"]
    assert (lu.finding, lu.high) == (Finding.SLOWER, None)
    assert 1.5 < lu.low < lu.ratio < 30
    assert lu.ratio_text.startswith("at least") and lu.interval_text.endswith("or more")
    pfi = by_method(measured(seconds, race=True), update="lu")["pfi"]
    assert (pfi.finding, pfi.low, pfi.high) == (Finding.FASTER, None, pytest.approx(1 / lu.low))


def test_a_method_is_not_credited_with_its_company():
    """Entropy was mostly tried with the fast update, and on the easy problems."""
    seconds = made_up(np.random.default_rng(6), 30, {"lu": 10}, quirks=0.02)
    easy = seconds.mean(axis=0) < np.median(seconds.mean(axis=0))
    tried = [
        (one.scaling != "entropy") | easy & (one.update == "pfi" or one.pivoting == "bland")
        for one in GRID
    ]
    entropy = by_method(measured(seconds, tried=np.array(tried)))["entropy"]
    assert (entropy.finding, entropy.problems) == (Finding.SAME, 15)


def test_a_failure_is_not_a_time():
    timings = measured(made_up(np.random.default_rng(7), 10, quirks=0.01))
    timings.cells.outcomes[0, :5] = Outcome.FAILED
    assert {one.finding for one in by_method(timings).values()} == {Finding.SAME}


def test_it_says_when_it_cannot_tell():
    seconds = made_up(np.random.default_rng(8), 2, TRUTH)
    tried = np.array([[(one.update == "lu") == (one.pivoting == "bland")] for one in GRID])
    found = by_method(measured(seconds, tried=tried))
    assert (found["lu"].finding, found["lu"].ratio_text) == (Finding.UNPAIRED, "–")
    assert (found["devex"].finding, found["devex"].interval_text) == (Finding.FEW, "–")
    unsure = by_method(measured(made_up(np.random.default_rng(8), 4, quirks=1)))
    assert {one.finding for one in unsure.values()} == {Finding.UNSURE}


def flags(*rows):
    return np.array([[[mark == "x" for mark in row]] for row in rows])


@pytest.mark.parametrize(
    ("rows", "members", "ground"),
    [
        (["xxx", "xxx"], "xx", "xxx"),
        (["xxxx", "xxxx", "x...", "x...", "x..."], "xx...", "xxxx"),
        (["xxxxx", "xxxxx", *8 * ["xxxx."]], 10 * "x", "xxxx."),
        (["xxxx...", "....xxx", "....xxx"], ".xx", "....xxx"),
        (["xxx.", ".xxx"], "xx", ".xx."),
        (["x.", ".x"], "..", ".."),
        (["x.x", "..."], "x.", "x.x"),
    ],
)
def test_common_ground(rows, members, ground):
    found = common_ground(flags(*rows))
    assert ["".join(np.where(one.ravel(), "x", ".")) for one in found] == [members, ground]


@pytest.mark.parametrize("by", ["combination", "scaling", "update"])
def test_whatever_is_missing_nothing_fails_and_someone_wins(by):
    rng, ranked = np.random.default_rng(9), 0
    for share in np.linspace(0.1, 1, 30):
        seconds = made_up(rng, 6, TRUTH)
        comparison = standings_of(measured(seconds, tried=rng.random(seconds.shape) < share), by)
        common = len(comparison.common_problems)
        ranked += len(comparison.ranked)
        assert not any(one.failures for one in comparison.standings)
        assert all(one.problems == common for one in comparison.ranked)
        assert sum(one.wins for one in comparison.ranked) >= common
        assert all(points[-1][1] == 1 for _, points in profiles(comparison.ranked))
    assert ranked > 50


def test_a_method_gains_nothing_from_having_had_more_chances():
    seconds = np.array([[0.1 if one.pivoting == "devex" else 1.0] * 3 for one in GRID])
    seconds[[one.update == "lu" for one in GRID]] *= 2
    tried = np.array([[one.update == "lu" or one.pivoting != "devex"] for one in GRID])
    pfi, lu = standings_of(measured(seconds, tried=tried), "update").standings
    assert (pfi.methods, pfi.wins, lu.ratios) == ({"update": "pfi"}, 3, [2, 2, 2])
