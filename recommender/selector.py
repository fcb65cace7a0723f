"""Which combinations are fast on a problem, relative to each other."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recommender.features import FEATURES, is_dense
from recommender.forest import Forest
from recommender.history import ANSWERED, FAILED
from recommender.profiles import SHIFT_SECONDS, TRIAL_NOISE, Profiles
from recommender.space import COMBINATIONS, POOLS, Integers
from solver.problem import Floats

# Differences of natural logarithms of time.
UNTRIED_PENALTY = 0.2
UNTRIED_LEAD = 0.7
LARGEST_REGRET = 1.5  # the trees need not tell slow from very slow
SMALLEST_GAIN = 0.02

CONTENDERS = 32
REFERENCES = 4
WELL_TRIED = 0.4  # of the coverage of the most widely tried combination
MEASURED_SHARE = 0.5  # how much of what the effects leave unexplained carries over to neighbours
CONFIDENCE = 0.75  # standard errors by which a choice must beat the single best
CONFIDENCE_WHEN_UNLIKE = 2.0
RELATIVE_DISTANCE = 0.2  # in standard deviations of the average feature
TREES_WEIGHT = 0.15  # against one for a relative with all but the same features
RANGE_MARGIN = 0.1  # of a feature's range in the history
DISTANCE_MARGIN = 1.1


class Ranking(NamedTuple):
    numbers: Integers  # best first
    logs: Floats  # of every combination's time; in seconds if remembered, otherwise relative
    spreads: Floats
    neighbours: Floats
    single_best: int
    fell_back: bool
    unlike: bool
    remembered: Integers  # the series of this very problem


@dataclass(frozen=True, eq=False)
class Selector:
    profiles: Profiles
    forest: Forest
    visible: NDArray[np.bool_]  # the features that it may use

    @classmethod
    def fit(cls, profiles: Profiles, visible: Collection[str] = tuple(FEATURES)) -> "Selector":
        """Grow trees that group the problems on which the same contenders win."""
        targets = []
        for pool in POOLS.values():
            shifted = _shifted(_blended(profiles)[:, _contenders(profiles, pool)])
            regrets = np.minimum(shifted - shifted.min(axis=1, keepdims=True), LARGEST_REGRET)
            targets.append(regrets - regrets.mean(axis=1, keepdims=True))
        shown = np.isin(list(FEATURES), list(visible))
        features = _filled(profiles.features, profiles) * shown
        return cls(profiles, Forest.grow(features, np.hstack(targets), _balanced(profiles)), shown)

    def single_best(self, candidates: Integers) -> int:
        return int(self.overall_order(candidates)[0])

    def overall_order(self, candidates: Integers) -> Integers:
        losses = _prefer_tried(self._losses[candidates], self._coverage[candidates])
        losses = _behind(losses, self._unknown[candidates])
        return candidates[np.argsort(losses, kind="stable")]

    def rank(self, features: Floats, candidates: Integers, remember: bool = True) -> Ranking:
        """Order the candidates. With `remember`, trials of this very problem overrule the trees."""
        features = self.fill(features)
        same = np.abs(self.known_features - features).max(axis=1) < 1e-9
        # Full matrices take another path through the solver, so neither kind speaks for the other.
        alike = is_dense(self.known_features) == is_dense(features)
        peers = next(each for each in (alike & ~same, ~same, same) if each.any())
        neighbours = self._neighbours(features, self.weights * peers)
        logs, spreads = self._predict(neighbours, candidates)
        default, unlike = self.single_best(candidates), self._is_unlike(features)
        leader = int(candidates[logs[candidates].argmin()])
        sure = alike.any() and self._beats(leader, default, logs, neighbours, unlike)
        fell_back = leader != default and not sure
        if fell_back:
            logs[default] = logs[leader] - 1e-9
        remembered = np.flatnonzero(same & remember)
        for series in remembered.tolist():
            self._overrule(logs, spreads, series)
        logs[candidates] = _behind(logs[candidates], self._unknown[candidates])
        numbers = candidates[np.argsort(logs[candidates], kind="stable")]
        fell_back = fell_back and not len(remembered)
        return Ranking(numbers, logs, spreads, neighbours, default, fell_back, unlike, remembered)

    def fill(self, features: Floats) -> Floats:
        return _filled(features, self.profiles) if np.isnan(features).any() else features

    def out_of_range(self, features: Floats) -> NDArray[np.bool_]:
        low, high = self.known_features.min(axis=0), self.known_features.max(axis=0)
        margin = RANGE_MARGIN * (high - low) + 1e-9
        return (features < low - margin) | (features > high + margin)

    @cached_property
    def known_features(self) -> Floats:
        return _filled(self.profiles.features, self.profiles)

    @cached_property
    def _losses(self) -> Floats:
        return _losses(self.profiles)

    @cached_property
    def _coverage(self) -> Floats:
        return self.profiles.coverage(self.profiles.weights)

    @cached_property
    def _unknown(self) -> NDArray[np.bool_]:
        """The combinations whose algorithm has no trial in the history."""
        algorithms = np.array([combination.algorithm for combination in COMBINATIONS])
        return ~np.isin(algorithms, algorithms[self._coverage > 0])

    @cached_property
    def references(self) -> Floats:
        """Each series' log seconds with good methods, to which the predictions are relative."""
        good = _contenders(self.profiles, POOLS["all"])[:REFERENCES]
        return self.profiles.smooth[:, good].mean(axis=1)

    @cached_property
    def weights(self) -> Floats:
        """A series counts as far as its times stand out from the shift, as it does in the score."""
        return _balanced(self.profiles) * np.exp(self.references - _shifted(self.references))

    @cached_property
    def _relative(self) -> NDArray[np.float32]:
        return (_blended(self.profiles) - self.references[:, None]).astype(np.float32)

    def _neighbours(self, features: Floats, weights: Floats) -> Floats:
        """How much each series counts for a problem. Sums to 1.

        A leaf holds several problems, which would drown a lone *relative*: the same model with
        other data, or at another size. So a series also counts by its closeness in every feature.
        """
        telling = self.visible & self._varies
        distances = np.abs(self._offsets(features)) @ telling / max(1, telling.sum())
        found = weights * np.exp(-((distances / RELATIVE_DISTANCE) ** 2))
        found += TREES_WEIGHT * self.forest.neighbours(features, weights)
        return found / found.sum()

    def _predict(self, neighbours: Floats, candidates: Integers) -> tuple[Floats, Floats]:
        near = np.flatnonzero(neighbours)
        weights, rows = neighbours[near].astype(np.float32), self._relative[near]
        means = np.einsum("i,ij->j", weights, rows)
        variances = np.einsum("i,ij,ij->j", weights, rows, rows) - means**2
        coverage = self.profiles.coverage(neighbours)
        doubt = UNTRIED_PENALTY * (1 - coverage)
        logs = means + doubt
        logs[candidates] = _behind(logs[candidates], self._unknown[candidates])
        logs[candidates] = _prefer_tried(logs[candidates], coverage[candidates])
        return logs, np.sqrt(np.maximum(0, variances) + TRIAL_NOISE**2 + doubt**2)

    def _beats(
        self, leader: int, default: int, logs: Floats, neighbours: Floats, unlike: bool
    ) -> bool:
        gains = self._relative[:, default] - self._relative[:, leader]
        # A lone neighbour agrees with itself, so the luck of its two trials counts as well.
        variances = (gains - neighbours @ gains) ** 2 + 2 * TRIAL_NOISE**2
        error = np.sqrt(neighbours**2 @ variances)
        needed = error * (CONFIDENCE_WHEN_UNLIKE if unlike else CONFIDENCE)
        return bool(logs[default] - logs[leader] > max(SMALLEST_GAIN, needed))

    def _overrule(self, logs: Floats, spreads: Floats, series: int) -> None:
        """Put in a series' measurements, and line up the rest by the most promising of them."""
        tried = self.profiles.numbers[series] >= 0
        numbers = self.profiles.numbers[series, tried]
        outcomes = self.profiles.outcomes[series, tried]
        measured = self.profiles.measured[series, tried]
        anchor = np.where(outcomes == FAILED, np.inf, logs[numbers]).argmin()
        logs += measured[anchor] - logs[numbers[anchor]]
        logs[numbers] = np.where(
            outcomes == ANSWERED, measured, np.maximum(measured, logs[numbers])
        )
        spreads[numbers[outcomes == ANSWERED]] = TRIAL_NOISE
        logs[numbers[outcomes == FAILED]] = logs.max()

    def _is_unlike(self, features: Floats) -> bool:
        nearest = self._distances(features).min()
        return bool(self.out_of_range(features).any() or nearest > self._largest_distance)

    def _distances(self, features: Floats) -> Floats:
        return np.linalg.norm(self._offsets(features), axis=1)

    def _offsets(self, features: Floats) -> Floats:
        return (self.known_features - features) / self._scales

    @cached_property
    def _varies(self) -> NDArray[np.bool_]:
        return np.ptp(self.known_features, axis=0) > 0

    @cached_property
    def _scales(self) -> Floats:
        return self.known_features.std(axis=0) + 1e-9

    @cached_property
    def _largest_distance(self) -> float:
        """A little more than nearly any problem of the history lies from another family."""
        families = self.profiles.families
        gaps = [
            self._distances(features)[families != family].min(initial=1e30)
            for features, family in zip(self.known_features, families, strict=True)
        ]
        return DISTANCE_MARGIN * float(np.quantile(gaps, 0.98))


def _prefer_tried(logs: Floats, coverage: Floats) -> Floats:
    """Put the best well-tried combination first, unless another is far ahead of it.

    The best of thousands of estimates that were hardly tested owes its place mostly to error.
    """
    proven = logs[coverage >= WELL_TRIED].min(initial=np.inf)
    if proven - logs.min() > UNTRIED_LEAD:
        return logs
    return np.where(logs < proven, proven + 1e-3 * (1 + logs - logs.min()), logs)


def _behind(logs: Floats, unknown: NDArray[np.bool_]) -> Floats:
    """An algorithm without a record never leads: its estimates are only those of the others."""
    if unknown.all() or not unknown.any():
        return logs
    shortfall = logs[~unknown].min() + UNTRIED_PENALTY - logs[unknown].min()
    return logs + unknown * max(0.0, shortfall)


def _shifted(logs: Floats) -> Floats:
    return np.logaddexp(logs, np.log(SHIFT_SECONDS))


def _blended(profiles: Profiles) -> Floats:
    return profiles.smooth + MEASURED_SHARE * (profiles.actual - profiles.smooth)


def _losses(profiles: Profiles) -> Floats:
    """The logarithm of each combination's shifted geometric mean over the whole history."""
    means = np.average(_shifted(profiles.actual), axis=0, weights=profiles.weights)
    return means + UNTRIED_PENALTY * (1 - profiles.coverage(profiles.weights))


def _contenders(profiles: Profiles, pool: Integers) -> Integers:
    """The best of the pool's widely tried combinations, best first."""
    coverage = profiles.coverage(profiles.weights)[pool]
    tried = pool[coverage >= WELL_TRIED * coverage.max()]
    return tried[np.argsort(_losses(profiles)[tried], kind="stable")[:CONTENDERS]]


def _balanced(profiles: Profiles) -> Floats:
    """Near relatives repeat each other's evidence, so each of a large family weighs less."""
    families = np.unique(profiles.families, return_inverse=True)[1]
    sizes = np.bincount(families, profiles.weights)[families]
    return profiles.weights / np.sqrt(np.maximum(1, sizes))


def _filled(features: Floats, profiles: Profiles) -> Floats:
    medians = np.ma.median(np.ma.masked_invalid(profiles.features), axis=0).filled(0.0)
    return np.where(np.isnan(features), medians, features)
