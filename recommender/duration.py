"""How long a problem takes with good methods, where there is no probe to tell."""

from dataclasses import dataclass

import numpy as np

from recommender.features import STATIC_FEATURES
from recommender.forest import Forest
from recommender.profiles import Profiles
from solver.problem import Floats

_SIZES = np.isin(list(STATIC_FEATURES), ("rows", "columns", "nonzeros"))
# Below about this many, the time is mostly the fixed cost of a call.
_OVERHEADS = np.log([100, 200, 1000])
UNKNOWN_SPREAD = 1.0


@dataclass(frozen=True, eq=False)
class Duration:
    """A power law in the sizes, which trees cannot extend, and a forest for what that leaves."""

    slopes: Floats
    residuals: Floats
    weights: Floats
    spreads: Floats  # each series' error when its own family is left out
    forest: Forest

    @classmethod
    def fit(cls, profiles: Profiles, features: Floats, logs: Floats, setting: str) -> "Duration":
        """Fit to each series' log seconds. Each setting but `setting` has a factor of its own."""
        weights, sizes = profiles.weights, _sizes(features)
        others = np.setdiff1d(profiles.settings, [setting])
        columns = np.hstack([sizes, profiles.settings[:, None] == others])
        ridge = np.diag([1e-6] + [0.1] * (columns.shape[1] - 1))
        normal = columns.T @ (weights[:, None] * columns) + ridge
        slopes = np.linalg.solve(normal, columns.T @ (weights * logs)).astype(float)
        residuals = logs - columns @ slopes
        forest = Forest.grow(features, residuals, weights)
        spreads = np.full(len(logs), UNKNOWN_SPREAD)
        for series, family in enumerate(profiles.families):
            if (strangers := weights * (profiles.families != family)).any():
                expected = forest.neighbours(features[series], strangers) @ residuals
                spreads[series] = abs(expected - residuals[series])
        return cls(slopes[: sizes.shape[1]], residuals, weights, spreads, forest)

    def predict(self, features: Floats) -> tuple[float, float]:
        """The log seconds and their standard deviation."""
        neighbours = self.forest.neighbours(features, self.weights)
        mean = _sizes(features[None])[0] @ self.slopes + neighbours @ self.residuals
        return float(mean), float(np.sqrt(neighbours @ self.spreads**2))


def _sizes(features: Floats) -> Floats:
    return np.hstack([np.ones((len(features), 1)), np.logaddexp(features[:, _SIZES], _OVERHEADS)])
