"""One predicted time for each combination, whichever of them are asked about.

1. The forecast gives each algorithm's standard combination its time, which is corrected by the
   forecast's errors on the neighbours.
2. Each other combination differs from its standard one as it did on the neighbours. It comes
   before that one only if it was measured there, and was clearly faster.
3. Trials of this very problem overrule both.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recommender.features import is_dense
from recommender.forecast import Forecast, inputs_of, is_probed
from recommender.history import ANSWERED, FAILED
from recommender.neighbours import Neighbourhood, Neighbours
from recommender.profiles import SHIFT_SECONDS, TRIAL_NOISE, Profiles
from recommender.space import COMBINATIONS, STANDARD_OF, Integers, standard_numbers
from solver.problem import Floats

FEWEST_PROBED = 20  # series, for a forecast of their own
FORECAST_WEIGHT = 0.3  # of the forecast as it stands, against the neighbours' weights
WELL_TRIED = 0.5  # of the neighbours' weight
CONFIDENCE = 1.5  # standard errors by which a combination must beat the standard one
# In natural logarithms of time.
UNTRIED_PENALTY = 0.2
UNLIKE_SPREAD = 0.7
# Errors on unseen families are larger than those on the training problems.
UNSEEN_FACTOR = 1.1
# A normal error is within so many standard deviations four times in five.
RANGE_DEVIATIONS = 1.28


class Ranking(NamedTuple):
    numbers: Integers  # the candidates, best first
    logs: Floats  # of every combination's seconds
    spreads: Floats
    neighbours: Neighbours
    single_best: int
    fell_back: bool  # the single best leads, since what seemed faster lacked the evidence

    def seconds(self) -> Floats:
        """Three rows in its order: the predicted time, and the ends of its range."""
        logs, margins = self.logs[self.numbers], RANGE_DEVIATIONS * self.spreads[self.numbers]
        return np.exp([logs, logs - margins, logs + margins])


@dataclass(frozen=True, eq=False)
class Selector:
    profiles: Profiles
    static: Forecast
    probed: Forecast | None

    @classmethod
    def fit(cls, profiles: Profiles, setting: str) -> "Selector":
        def forecast(kept: NDArray[np.bool_], probed: bool) -> Forecast:
            return Forecast.fit(profiles, inputs_of(profiles.features, probed), kept, setting)

        kept = is_probed(profiles.features)
        probed = forecast(kept, True) if np.count_nonzero(kept) >= FEWEST_PROBED else None
        return cls(profiles, forecast(np.ones_like(kept), False), probed)

    def single_best(self, candidates: Integers) -> int:
        return int(candidates[self._losses[candidates].argmin()])

    def rank(self, encoded: Floats, candidates: Integers, remember: bool = True) -> Ranking:
        near = self._neighbourhood.of(encoded)
        near = near if remember else near._replace(same=near.same[:0])
        standards = standard_numbers(bool(is_dense(encoded)))
        levels, spreads = self._forecast(encoded, near)
        hoped, offsets, doubts = self._offsets(near.weights, standards)
        logs, spreads = levels[STANDARD_OF] + offsets, np.hypot(spreads[STANDARD_OF], doubts)
        for series in near.same.tolist():
            self._overrule(logs, spreads, series, standards)
        # An algorithm without a record never leads: its estimates are only those of the others.
        unknown = self._unknown[candidates]
        if unknown.any() and not unknown.all():
            lead = logs[candidates[~unknown]].min() - logs[candidates[unknown]].min()
            logs[self._unknown] += max(0, lead + UNTRIED_PENALTY)
        order = candidates[np.argsort(logs[candidates], kind="stable")]
        usual = self.single_best(candidates)
        held_back = candidates[(levels[STANDARD_OF] + hoped)[candidates].argmin()] != usual
        fell_back = bool(held_back and order[0] == usual and not len(near.same))
        return Ranking(order, logs, spreads, near, usual, fell_back)

    def _forecast(self, encoded: Floats, near: Neighbours) -> tuple[Floats, Floats]:
        """The log seconds of the standard combinations, and their standard deviations."""
        forecast, weights = self.static, near.weights[:, None]
        logs, errors = forecast.predict(inputs_of(encoded[None], False)[0]), forecast.errors
        if self.probed and is_probed(encoded):
            forecast, unprobed = self.probed, logs + errors
            logs = forecast.predict(inputs_of(encoded[None], True)[0])
            # Of the series without a probe, only a relative knows better than this one's.
            errors = np.where(forecast.weights > 0, forecast.errors, unprobed - logs)
            weights = np.where(forecast.weights > 0, weights, near.relatives[:, None])
        shares = weights * self.static.weights / self.profiles.balanced_weights[:, None]
        totals = shares.sum(axis=0) + FORECAST_WEIGHT
        usual = np.average(forecast.errors**2, axis=0, weights=forecast.weights)
        variances = ((shares * errors**2).sum(axis=0) + FORECAST_WEIGHT * usual) / totals
        spreads = np.sqrt(variances + TRIAL_NOISE**2 + near.unlike * UNLIKE_SPREAD**2)
        return logs + (shares * errors).sum(axis=0) / totals, UNSEEN_FACTOR * spreads

    def _offsets(self, weights: Floats, standards: Integers) -> tuple[Floats, Floats, Floats]:
        """From each standard combination: as they seem, as far as proved, and their spreads."""
        near, shares = np.flatnonzero(weights), weights[weights > 0] / weights.sum()
        table, coverage = self.profiles.actual[near], self.profiles.coverage(weights)
        means = shares @ table + UNTRIED_PENALTY * (1 - coverage)
        # A history that hardly tried a standard combination has its most tried one stand in.
        groups = [np.flatnonzero(kind == STANDARD_OF) for kind in range(len(standards))]
        stand_ins = [group[np.lexsort((means[group], -coverage[group]))[0]] for group in groups]
        bases = np.where(coverage[standards] < WELL_TRIED, stand_ins, standards)[STANDARD_OF]
        differences = table - table[:, bases]
        # A lone neighbour agrees with itself, so the luck of a trial counts as well.
        squares = (differences - shares @ differences) ** 2 + TRIAL_NOISE**2
        gains = means[bases] - means
        is_proved = (coverage >= WELL_TRIED) & (gains > CONFIDENCE * np.sqrt(shares**2 @ squares))
        # The others follow it closely, in their own order.
        held = np.maximum(means, means[bases] + 0.01 * np.exp(-np.abs(gains)) * (gains != 0))
        origins = (shares @ table)[standards][STANDARD_OF]
        spreads = np.sqrt(shares @ squares - TRIAL_NOISE**2 + 1e-9)
        return means - origins, np.where(is_proved, means, held) - origins, spreads

    def _overrule(self, logs: Floats, spreads: Floats, series: int, standards: Integers) -> None:
        """Put in a series' times. The rest move with their standard one, or the most promising."""
        profiles = self.profiles
        tried = profiles.numbers[series] >= 0
        numbers, outcomes = profiles.numbers[series, tried], profiles.outcomes[series, tried]
        measured, answered = profiles.measured[series, tried], outcomes == ANSWERED
        misses = measured - logs[numbers]
        shift = misses[np.where(outcomes == FAILED, np.inf, logs[numbers]).argmin()]
        shifts = np.full(len(standards), shift)
        own = np.isin(numbers, standards) & (outcomes != FAILED)
        shifts[STANDARD_OF[numbers[own]]] = np.where(answered, misses, np.maximum(misses, shift))[
            own
        ]
        logs += shifts[STANDARD_OF]
        logs[numbers] = np.where(answered, measured, np.maximum(measured, logs[numbers]))
        spreads[numbers[answered]] = TRIAL_NOISE
        logs[numbers[outcomes == FAILED]] = logs.max()

    @cached_property
    def _neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.profiles)

    @cached_property
    def _losses(self) -> Floats:
        """The logarithm of each combination's shifted mean. One that is seldom tried comes last."""
        profiles = self.profiles
        shifted = np.logaddexp(profiles.actual, np.log(SHIFT_SECONDS))
        coverage = profiles.coverage(profiles.weights)
        means = np.average(shifted, axis=0, weights=profiles.weights)
        return means + (np.ptp(means) + 1) * (1.0 * (coverage < WELL_TRIED) + self._unknown)

    @cached_property
    def _unknown(self) -> NDArray[np.bool_]:
        """The combinations whose algorithm has no trial in the history."""
        algorithms = np.array([combination.algorithm for combination in COMBINATIONS])
        tried = self.profiles.numbers[self.profiles.numbers >= 0]
        return ~np.isin(algorithms, np.unique(algorithms[np.unique(tried)]))
