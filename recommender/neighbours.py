"""Which problems of the history resemble a new one, by their static features."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recommender.features import is_dense, static_part
from recommender.profiles import Profiles
from recommender.space import Integers
from solver.problem import Floats

NEAREST = 25
NEAREST_WEIGHT = 0.3  # of those together, against one for a relative with the same features
RELATIVE_DISTANCE = 0.1  # in standard deviations of the average feature
RANGE_MARGIN = 0.1  # of a feature's range in the history
DISTANCE_MARGIN = 1.1


class Neighbours(NamedTuple):
    weights: Floats  # one for each series; a relative has about 1, and most have 0
    relatives: Floats  # their part of those weights
    same: Integers  # the series with the very same features
    oddities: Integers  # the features that lie beyond the history's
    unlike: bool


class Neighbourhood:
    def __init__(self, profiles: Profiles) -> None:
        known = static_part(profiles.features)
        self.medians = np.ma.median(np.ma.masked_invalid(known), axis=0).filled(0.0)
        self.known = np.where(np.isnan(known), self.medians, known)
        self.weights = profiles.balanced_weights
        varies = np.ptp(self.known, axis=0) > 0
        self.scales = varies / (self.known.std(axis=0) + 1e-9) / max(1, varies.sum())
        gaps = [
            self._distances(features)[profiles.families != family].min(initial=1e30)
            for features, family in zip(self.known, profiles.families, strict=True)
        ]
        # A little more than nearly any problem of the history lies from another family.
        self.farthest = DISTANCE_MARGIN * float(np.quantile(gaps, 0.98))

    def of(self, encoded: Floats) -> Neighbours:
        """A *relative* is the same model with other data, and outweighs all the others."""
        features = np.where(np.isnan(static_part(encoded)), self.medians, static_part(encoded))
        distances = self._distances(features)
        same = np.abs(self.known - features).max(axis=1) < 1e-9
        # Full matrices take another path through the solver, so neither kind speaks for the other.
        alike = is_dense(self.known) == is_dense(features)
        peers: NDArray[np.bool_] = next(one for one in (alike & ~same, ~same, same) if one.any())
        reach = 1.01 * np.sort(distances[peers])[:NEAREST][-1] + 1e-9
        weights = self.weights * peers * (distances < reach)
        nearest = weights * (1 - (distances / reach) ** 2)
        relatives = weights * np.exp(-((distances / RELATIVE_DISTANCE) ** 2))
        low, high = self.known.min(axis=0), self.known.max(axis=0)
        margin = RANGE_MARGIN * (high - low) + 1e-9
        oddities = np.flatnonzero((features < low - margin) | (features > high + margin))
        return Neighbours(
            relatives + NEAREST_WEIGHT * nearest / nearest.sum(),
            relatives,
            np.flatnonzero(same),
            oddities,
            bool(len(oddities) or distances.min() > self.farthest),
        )

    def _distances(self, features: Floats) -> Floats:
        return np.abs(self.known - features) @ self.scales
