"""What a choice of combination costs on a problem that was measured."""

import zlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recommender.features import encode, is_dense
from recommender.history import ANSWERED, FAILED, STOPPED, Series, Timings
from recommender.profiles import FAILURE_FACTOR, SHIFT_SECONDS
from recommender.space import COMBINATIONS, POOLS, Integers, standard_numbers
from solver.problem import Floats

TIME_LIMIT = 10.0  # of the starter history's trials that no race cuts short


class Terms(NamedTuple):
    """How the problems of one origin are measured and scored, in seconds."""

    shift: float = SHIFT_SECONDS
    limit: float = TIME_LIMIT
    miss: float = np.inf  # the most that a choice without an answer is charged


HARD, LARGE = Terms(0.1, TIME_LIMIT, 20), Terms(1, 60, 120)
TERMS = {"hard": HARD, "large": LARGE}


class Charge(NamedTuple):
    seconds: float
    at_least: float  # the same, but with a stopped trial at the time at which it was stopped
    outcome: int
    unmeasured: bool  # the first choice was never tried, so a later one is charged
    timed_once: bool


class Case:
    """One series, seen through one pool of candidates."""

    def __init__(self, series: Series, timings: Timings, pool: str) -> None:
        self.series, self.timings, self.pool = series, timings, pool
        self.slots = np.flatnonzero(np.isin(timings.numbers, POOLS[pool]))
        self.origin = series.problem.origin
        self.terms = TERMS.get(self.origin, Terms())
        self.features = encode([series.problem.features])[0]

    def suited(self, numbers: Integers) -> Integers:
        """The same, with each standard combination in the form that suits this matrix."""
        forms = np.arange(len(COMBINATIONS))
        if is_dense(self.features):
            sparse, dense = standard_numbers(False), standard_numbers(True)
            forms[sparse], forms[dense] = dense, sparse
        return forms[numbers]

    @property
    def is_usable(self) -> bool:
        """Whether there is a choice to make, and an answer to be had."""
        return len(self.slots) > 1 and bool((self.timings.outcomes[self.slots] == ANSWERED).any())

    def first_tried(self, order: Integers) -> int:
        return int(np.isin(order, self.timings.numbers).argmax())

    def charge(self, order: Integers) -> Charge:
        """The cost of the first combination in `order` that was tried."""
        place = self.first_tried(order)
        slot = np.searchsorted(self.timings.numbers, order[place])
        charged, at_least = self.charges[:, slot].tolist()
        outcome = int(self.timings.outcomes[slot])
        timed_once = outcome == ANSWERED and bool(np.isnan(self.timings.later_seconds[slot]))
        return Charge(charged, at_least, outcome, bool(place), timed_once)

    @cached_property
    def charges(self) -> Floats:
        """Two rows, with the `seconds` and the `at_least` of each combination that was tried."""
        _, outcomes, seconds, _, later = self.timings
        failure = FAILURE_FACTOR * max(TIME_LIMIT, seconds.max())
        at_least = np.select([outcomes == FAILED, np.isnan(later)], [failure, seconds], later)
        charged = np.where(outcomes == STOPPED, FAILURE_FACTOR, 1) * at_least
        most = np.where(outcomes == ANSWERED, np.inf, self.terms.miss)
        return np.minimum([charged, at_least], most)

    def by_first_timing(self) -> Integers:
        slots = self.slots[np.argsort(self.timings.first_seconds[self.slots], kind="stable")]
        return self.timings.numbers[slots]


def fixed_order(cases: Sequence[Case], pool: str) -> Integers:
    """The pool from the single best on. Where one was not tried, it counts as the slowest there."""
    totals = np.zeros(len(COMBINATIONS))
    for case in cases:
        logs = np.log(case.charges[0] + case.terms.shift)
        totals[case.suited(case.timings.numbers)] += logs - logs[case.slots].max()
    return POOLS[pool][np.argsort(totals[POOLS[pool]], kind="stable")]


def random_order(key: str, pool: str) -> Integers:
    """A fixed shuffle for each problem. The starter history measures the first few of it."""
    return np.random.default_rng(zlib.crc32(key.encode())).permutation(POOLS[pool])


def shifted_mean(
    seconds: Sequence[float], weights: Sequence[float] | None = None, shift: float = SHIFT_SECONDS
) -> float:
    return float(np.exp(np.average(np.log(np.asarray(seconds) + shift), weights=weights)) - shift)
