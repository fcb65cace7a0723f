"""Which combinations are fast on a problem, relative to each other."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recommender.features import STATIC_FEATURES, is_dense, static_part
from recommender.forecast import Outlook
from recommender.forest import Forest
from recommender.history import ANSWERED, FAILED
from recommender.profiles import SHIFT_SECONDS, TRIAL_NOISE, Profiles
from recommender.space import COMBINATIONS, POOLS, STANDARD_OF, Integers, standard_numbers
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
    logs: Floats  # of every combination's time; in seconds if `is_timed`, otherwise relative
    spreads: Floats
    neighbours: Floats
    single_best: int
    fell_back: bool
    unlike: bool
    remembered: Integers  # the series of this very problem
    is_timed: bool


@dataclass(frozen=True, eq=False)
class Selector:
    profiles: Profiles
    forest: Forest
    visible: NDArray[np.bool_]  # the features that it may use

    @classmethod
    def fit(
        cls, profiles: Profiles, visible: Collection[str] = tuple(STATIC_FEATURES)
    ) -> "Selector":
        """Grow trees that group the problems on which the same contenders win."""
        targets = []
        for pool in POOLS.values():
            shifted = _shifted(_blended(profiles)[:, _contenders(profiles, pool)])
            regrets = np.minimum(shifted - shifted.min(axis=1, keepdims=True), LARGEST_REGRET)
            targets.append(regrets - regrets.mean(axis=1, keepdims=True))
        shown = np.isin(list(STATIC_FEATURES), list(visible))
        features = _filled(profiles.features, profiles) * shown
        forest = Forest.grow(features, np.hstack(targets), profiles.balanced_weights)
        return cls(profiles, forest, shown)

    def single_best(self, candidates: Integers) -> int:
        return int(self.overall_order(candidates)[0])

    def overall_order(self, candidates: Integers) -> Integers:
        losses = _prefer_tried(self._losses[candidates], self._coverage[candidates])
        losses = _behind(losses, self._unknown[candidates])
        return candidates[np.argsort(losses, kind="stable")]

    def rank(
        self,
        encoded: Floats,
        candidates: Integers,
        remember: bool = True,
        outlook: Outlook | None = None,
    ) -> Ranking:
        """Order the candidates. With `remember`, trials of this very problem overrule the rest.

        A probe's `outlook` takes the place of the trees in the choice between algorithms. Relatives
        keep their say in it, so that trials without a probe teach it too.
        """
        features = self.fill(encoded)
        same = np.abs(self.known_features - features).max(axis=1) < 1e-9
        # Full matrices take another path through the solver, so neither kind speaks for the other.
        alike = is_dense(self.known_features) == is_dense(features)
        peers = next(each for each in (alike & ~same, ~same, same) if each.any())
        neighbours, trust = self._neighbours(features, self.weights * peers)
        logs, spreads = self._means(neighbours)
        single_best = default = self.single_best(candidates)
        if outlook:
            anchors = standard_numbers(bool(is_dense(features)))
            _follow(outlook, trust, anchors, logs, spreads)
            default = min(np.intersect1d(anchors, candidates), key=logs.item, default=default)
        coverage, kinds = self.profiles.coverage(neighbours), STANDARD_OF[candidates]
        for group in (*(candidates[kinds == kind] for kind in np.unique(kinds)), candidates):
            logs[group] = _prefer_tried(_behind(logs[group], self._unknown[group]), coverage[group])

        unlike = self._is_unlike(features)

        def defend(incumbent: int, group: Integers) -> bool:
            """Put it first in the group unless the leader is surely better, and say if so."""
            leader = int(group[logs[group].argmin()])
            if leader == incumbent or (
                alike.any() and self._beats(leader, incumbent, logs, neighbours, unlike)
            ):
                return False
            logs[group] = np.maximum(logs[group], logs[incumbent] + 1e-9 * (group != incumbent))
            return True

        fell_back = defend(default, candidates)
        for anchor in np.intersect1d(anchors, candidates) if outlook else ():
            defend(anchor, candidates[kinds == STANDARD_OF[anchor]])
        remembered = np.flatnonzero(same & remember)
        for series in remembered.tolist():
            self._overrule(logs, spreads, series)
        logs[candidates] = _behind(logs[candidates], self._unknown[candidates])
        return Ranking(
            candidates[np.argsort(logs[candidates], kind="stable")],
            logs,
            spreads,
            neighbours,
            single_best,
            bool(fell_back and default == single_best and not len(remembered)),
            unlike,
            remembered,
            is_timed=bool(outlook or len(remembered)),
        )

    def fill(self, features: Floats) -> Floats:
        """The static features, with the history's median for those that are absent."""
        static = static_part(features)
        return _filled(static, self.profiles) if np.isnan(static).any() else static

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
        shares = np.exp(self.references - _shifted(self.references))
        return self.profiles.balanced_weights * shares

    @cached_property
    def _relative(self) -> NDArray[np.float32]:
        return (_blended(self.profiles) - self.references[:, None]).astype(np.float32)

    def _neighbours(self, features: Floats, weights: Floats) -> tuple[Floats, float]:
        """How much each series counts for a problem, which sums to 1, and the trees' share of it.

        A leaf holds several problems, which would drown a lone *relative*: the same model with
        other data, or at another size. So a series also counts by its closeness in every feature.
        """
        telling = self.visible & self._varies
        distances = np.abs(self._offsets(features)) @ telling / max(1, telling.sum())
        found = weights * np.exp(-((distances / RELATIVE_DISTANCE) ** 2))
        found += TREES_WEIGHT * self.forest.neighbours(features, weights)
        return found / found.sum(), TREES_WEIGHT / found.sum()

    def _means(self, neighbours: Floats) -> tuple[Floats, Floats]:
        near = np.flatnonzero(neighbours)
        weights, rows = neighbours[near].astype(np.float32), self._relative[near]
        means = np.einsum("i,ij->j", weights, rows)
        variances = np.einsum("i,ij->j", weights, np.square(rows, out=rows)) - means**2
        doubt = UNTRIED_PENALTY * (1 - self.profiles.coverage(neighbours))
        return means + doubt, np.sqrt(np.maximum(0, variances) + TRIAL_NOISE**2 + doubt**2)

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


def _follow(
    outlook: Outlook, trust: float, anchors: Integers, logs: Floats, spreads: Floats
) -> None:
    """Move each algorithm's combinations together, until its standard one has the forecast time."""
    shifts = outlook.logs - logs[anchors]
    level = shifts[outlook.logs.argmin()]
    logs += (level + trust * (shifts - level))[STANDARD_OF]
    spreads[:] = np.hypot(outlook.spreads[STANDARD_OF], 2 * TRIAL_NOISE)
    spreads[anchors] = outlook.spreads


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


def _filled(features: Floats, profiles: Profiles) -> Floats:
    known, given = static_part(profiles.features), static_part(features)
    medians = np.ma.median(np.ma.masked_invalid(known), axis=0).filled(0.0)
    return np.where(np.isnan(given), medians, given)
