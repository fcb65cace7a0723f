"""What a choice of combination costs on a problem that was measured."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recommender.history import ANSWERED, FAILED, STOPPED, Series, Timings
from recommender.profiles import FAILURE_FACTOR, SHIFT_SECONDS
from recommender.space import POOLS, Integers

TIME_LIMIT = 10.0  # of the starter history's trials that no race cuts short
# Problems of this origin are scored with a larger shift, and with a fixed charge for a miss.
HARD = "hard"
HARD_SHIFT_SECONDS = 0.1
HARD_MISS_SECONDS = 2 * TIME_LIMIT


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
        self.is_hard = series.problem.origin == HARD
        self.shift = HARD_SHIFT_SECONDS if self.is_hard else SHIFT_SECONDS

    @property
    def is_usable(self) -> bool:
        """Whether there is a choice to make, and an answer to be had."""
        return len(self.slots) > 1 and bool((self.timings.outcomes[self.slots] == ANSWERED).any())

    def first_tried(self, order: Integers) -> int:
        return int(np.isin(order, self.timings.numbers).argmax())

    def charge(self, order: Integers) -> Charge:
        """The cost of the first combination in `order` that was tried."""
        timings = self.timings
        place = self.first_tried(order)
        slot = np.searchsorted(timings.numbers, order[place])
        outcome, later = int(timings.outcomes[slot]), timings.later_seconds[slot]
        seconds = timings.seconds[slot] if np.isnan(later) else later
        if outcome == FAILED:
            seconds = FAILURE_FACTOR * max(TIME_LIMIT, timings.seconds.max())
        charged = FAILURE_FACTOR * seconds if outcome == STOPPED else seconds
        if self.is_hard and outcome != ANSWERED:
            seconds, charged = min(seconds, HARD_MISS_SECONDS), min(charged, HARD_MISS_SECONDS)
        timed_once = outcome == ANSWERED and bool(np.isnan(later))
        return Charge(float(charged), float(seconds), outcome, bool(place), timed_once)

    def by_first_timing(self) -> Integers:
        slots = self.slots[np.argsort(self.timings.first_seconds[self.slots], kind="stable")]
        return self.timings.numbers[slots]


def random_order(key: str, pool: str) -> Integers:
    """A fixed shuffle for each problem. The starter history measures the first few of it."""
    return np.random.default_rng(zlib.crc32(key.encode())).permutation(POOLS[pool])


def shifted_mean(
    seconds: Sequence[float], weights: Sequence[float] | None = None, shift: float = SHIFT_SECONDS
) -> float:
    return float(np.exp(np.average(np.log(np.asarray(seconds) + shift), weights=weights)) - shift)
