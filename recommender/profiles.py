"""From the few trials of each series to an estimate for every combination.

A series' *profile* is its log time under each combination. It is modelled as a sum of effects (see
`space.TERMS`), each of which is a part common to all problems, a part that grows with the size, and
a part of the series' own. All are normal and are estimated by generalized least squares. A stopped
trial enters at its expected value beyond the time at which it was stopped (Tobin, 1958).
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx

from recommender.features import FEATURES, encode
from recommender.history import ANSWERED, FAILED, STOPPED, Series, Timings
from recommender.space import STANDARD_OF, Integers, design
from solver.core.threads import one_blas_thread
from solver.problem import Floats

SHIFT_SECONDS = 0.01
FAILURE_FACTOR = 10

# Standard deviations, in natural logarithms of time.
TRIAL_NOISE = 0.2  # mostly the luck of the path, which no effect explains
LEVEL_SPREAD = 10.0
COMMON_SPREAD = 4.0  # in units of each term's scale
ROUNDS = 6

ACCOUNT_WEIGHT = 10  # an account weighs at most as much as this many public problems


@dataclass(frozen=True, eq=False)
class Profiles:
    """Arrays with one row for each series. The last four are padded with the number -1."""

    keys: NDArray[np.str_]
    families: NDArray[np.str_]
    settings: NDArray[np.str_]  # machine and solver version
    features: Floats
    weights: Floats
    levels: Floats
    effects: Floats
    numbers: Integers
    outcomes: Integers
    measured: Floats  # log seconds, with estimates for stops and penalties for failures
    bounds: Floats  # the same, but a stop or a failure has the least that it could have taken

    def __len__(self) -> int:
        return len(self.keys)

    def subset(self, kept: NDArray[np.bool_]) -> "Profiles":
        return Profiles(*(getattr(self, field.name)[kept] for field in fields(self)))

    @cached_property
    def smooth(self) -> Floats:
        """The log seconds that the effects explain: a column for each combination."""
        with one_blas_thread():  # as in the fit, or a stored model would round otherwise
            return self.levels[:, None] + self.effects @ design().T

    @cached_property
    def actual(self) -> Floats:
        """The same, with the measurements wherever there are any."""
        table = self.smooth.copy()
        series, slots = np.nonzero(self.numbers >= 0)
        table[series, self.numbers[series, slots]] = self.measured[series, slots]
        return table

    @cached_property
    def balanced_weights(self) -> Floats:
        """Near relatives repeat each other's evidence, so each of a large family weighs less."""
        families = np.unique(self.families, return_inverse=True)[1]
        sizes = np.bincount(families, self.weights)[families]
        return self.weights / np.sqrt(np.maximum(1, sizes))

    def coverage(self, weights: Floats) -> Floats:
        """The weight of the series that tried each combination, as a share of the largest."""
        series, slots = np.nonzero(self.numbers >= 0)
        totals = np.bincount(self.numbers[series, slots], weights[series], len(design()))
        return totals / totals.max()


def setting_of(machine: str, solver_version: str) -> str:
    return f"{machine}\n{solver_version}"


def estimate(sample: Sequence[tuple[Series, Timings]]) -> Profiles:
    """Raises ValueError if no trial of the sample reached an answer."""
    sample = [(series, own) for series, own in sample if (own.outcomes == ANSWERED).any()]
    if not sample:
        raise ValueError("the history has no trial that reached an answer")
    features = encode([series.problem.features for series, _ in sample])
    weights = weights_of(sample)
    sizes = np.nan_to_num(features[:, list(FEATURES).index("nonzeros")] - np.log(1e4)) / 4
    parts = [_Part(own, size) for (_, own), size in zip(sample, sizes, strict=True)]
    common = _common_effects(parts, weights)
    own_effects = np.array([part.effects(common) for part in parts])
    return Profiles(
        keys=np.array([series.problem.key for series, _ in sample], dtype=str),
        families=np.array([series.problem.family for series, _ in sample], dtype=str),
        settings=np.array([setting_of(each.machine, each.solver_version) for each, _ in sample]),
        features=features,
        weights=weights,
        levels=LEVEL_SPREAD * own_effects[:, 0],
        effects=own_effects[:, 1:],
        numbers=_padded([own.numbers for _, own in sample]),
        outcomes=_padded([own.outcomes for _, own in sample]),
        measured=_padded([part.measured() for part in parts]),
        bounds=_padded([np.where(part.failed, part.measured(), part.bounds) for part in parts]),
    )


def mean_beyond(bounds: Floats, mean: Floats, spread: Floats | float) -> Floats:
    """Of a normal variable that is known to be above its bound."""
    return mean + spread * np.sqrt(2 / np.pi) / erfcx((bounds - mean) / spread / 2**0.5)


class _Part:
    """One series' share of the least squares problem."""

    def __init__(self, timings: Timings, size: float) -> None:
        self.scales = np.array([1.0, size])
        self.stopped, self.failed = timings.outcomes == STOPPED, timings.outcomes == FAILED
        self.bounds = np.log(timings.seconds)
        # A failure says little about related combinations, so to them it is only a slow trial.
        self.bounds[self.failed] = self.bounds[timings.outcomes == ANSWERED].max()
        self.values = self.bounds.copy()
        level = np.full((len(self.bounds), 1), LEVEL_SPREAD)
        self.design = np.hstack([level, design()[timings.numbers]])
        noise = np.where(timings.outcomes == ANSWERED, TRIAL_NOISE, 2 * TRIAL_NOISE)
        self.precision = np.linalg.inv(self.design @ self.design.T + np.diag(noise**2))
        self.gain = self.design.T @ self.precision

    def effects(self, common: Floats) -> Floats:
        expected = self.scales @ common
        return expected + self.gain @ (self.values - self.design @ expected)

    def revise_stops(self, common: Floats) -> None:
        """Move each stop to its mean beyond its bound, given the other trials."""
        diagonal = np.diag(self.precision)
        errors = self.values - self.design @ (self.scales @ common)
        mean, spread = self.values - self.precision @ errors / diagonal, diagonal**-0.5
        beyond = mean_beyond(self.bounds, mean, spread)
        self.values = np.where(self.stopped | self.failed, beyond, self.values)

    def measured(self) -> Floats:
        worst = self.values[~self.failed].max()
        return np.where(self.failed, worst + np.log(FAILURE_FACTOR), self.values)


def _common_effects(parts: Sequence[_Part], weights: Floats) -> Floats:
    """The effects at a middling size, and their growth with size. Revises the parts' stops."""
    width = parts[0].design.shape[1]
    normal = np.eye(2 * width) / COMMON_SPREAD**2
    for part, weight in zip(parts, weights, strict=True):
        normal += np.kron(weight * np.outer(part.scales, part.scales), part.gain @ part.design)
    inverse = np.linalg.inv(normal)
    for _ in range(ROUNDS):
        pulls = [np.outer(part.scales, part.gain @ part.values).ravel() for part in parts]
        common = (inverse @ (weights @ np.array(pulls))).reshape(2, width)
        for part in parts:
            part.revise_stops(common)
    return common


def weights_of(sample: Sequence[tuple[Series, Timings]]) -> Floats:
    """Few trials weigh little, a problem weighs at most one, and an account has a ceiling."""
    weights = np.array([min(1.0, _evidence(own.numbers)) for _, own in sample])
    problems = [series.problem.key for series, _ in sample]
    accounts = [series.account or None for series, _ in sample]
    for groups, ceiling in ((problems, 1), (accounts, ACCOUNT_WEIGHT)):
        totals: Counter[object] = Counter()
        for group, weight in zip(groups, weights, strict=True):
            totals[group] += weight
        weights *= [1 if group is None else min(1, ceiling / totals[group]) for group in groups]
    return weights


def _evidence(numbers: Integers) -> float:
    """A comparison of all the algorithms is worth as much as one of eleven combinations."""
    compares_algorithms = len(np.unique(STANDARD_OF[numbers])) > STANDARD_OF.max()
    return 1.0 if compares_algorithms else (len(numbers) - 0.9) / 10


def _padded(rows: Sequence[NDArray]) -> NDArray:
    table = np.full((len(rows), max(map(len, rows))), -1, dtype=rows[0].dtype)
    for place, row in enumerate(rows):
        table[place, : len(row)] = row
    return table
