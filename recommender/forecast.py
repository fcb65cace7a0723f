"""How long each algorithm's standard combination takes: a ridge regression on the features.

The features are mostly logarithms, and so is the time. So this is a power law, which extends to
larger problems than the history has. Only its numbers are kept, so it is stored without pickle.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from recommender.features import FEATURES, PROBED_FEATURES, STRETCHED, is_dense, static_part
from recommender.history import ANSWERED
from recommender.profiles import Profiles, mean_beyond
from recommender.space import STANDARD_OF, standard_numbers
from solver.problem import Floats

RIDGE = 30
# A stopped trial is moved to its expected time beyond the stop, and the regression is repeated.
CENSORING_ROUNDS = 4
STOPPED_SPREAD = 2.0  # which is wide, since a method that overruns often does so by far
# The weight of a time that is inferred from the algorithm's other combinations, or from none.
INFERRED_WEIGHT, UNTRIED_WEIGHT = 0.3, 1e-3
# Sizes and settings are stretched by these factors, so that the ridge shrinks their slopes less.
SIZE_FREEDOM, SETTING_FREEDOM = 3, 100
# Below about these sizes, the time is mostly the fixed cost of a call.
OVERHEADS = {"rows": 100, "columns": 200, "nonzeros": 1000, "interior_work": 4e4}

_PLACES = {name: place for place, name in enumerate(FEATURES)}


@dataclass(frozen=True, eq=False)
class Forecast:
    """Its arrays have a column for each of `standards`. An absent feature counts as average."""

    centres: Floats
    scales: Floats
    slopes: Floats
    intercepts: Floats
    errors: Floats  # a row for each series
    weights: Floats  # likewise; zero for a series that it did not learn from

    @classmethod
    def fit(cls, profiles: Profiles, inputs: Floats, kept: NDArray, setting: str) -> "Forecast":
        """Learn from the `kept` series. Each setting but `setting` has a factor of its own."""
        # Importing takes longer than loading a model and recommending together.
        from sklearn.linear_model import Ridge

        known = np.ma.masked_invalid(inputs[kept])
        centres, scales = known.mean(axis=0).filled(0), known.std(axis=0).filled(0) + 1e-3
        scales[: len(OVERHEADS)] /= SIZE_FREEDOM
        others = np.setdiff1d(profiles.settings[kept], [setting])
        others = others if setting in profiles.settings[kept] else others[1:]
        factors = SETTING_FREEDOM * (profiles.settings[:, None] == others)
        columns = np.hstack([np.nan_to_num((inputs - centres) / scales), factors])
        logs, bounds, weights = _targets(profiles)
        weights *= kept[:, None]
        fits = [Ridge(RIDGE) for _ in logs.T]
        for _ in range(CENSORING_ROUNDS):
            for fit, own, weight in zip(fits, logs.T, weights.T, strict=True):
                fit.fit(columns, own, weight)
            expected = np.transpose([fit.predict(columns) for fit in fits])
            logs = np.where(np.isnan(bounds), logs, mean_beyond(bounds, expected, STOPPED_SPREAD))
        slopes = np.transpose([fit.coef_[: len(centres)] for fit in fits])
        intercepts = np.array([fit.intercept_ for fit in fits])
        return cls(centres, scales, slopes, intercepts, logs - expected, weights)

    def predict(self, inputs: Floats) -> Floats:
        return np.nan_to_num((inputs - self.centres) / self.scales) @ self.slopes + self.intercepts


def is_probed(encoded: Floats) -> NDArray[np.bool_]:
    """A trivial problem is not: its probe ends with the first algorithm.

    Nor is a dense one, whose probe sees only the first of the parts in which it is solved.
    """
    whole = ~np.isnan(encoded[..., -len(PROBED_FEATURES) :]).any(axis=-1)
    return whole & ~is_dense(encoded) & (_value(encoded, "interior_work") > 1)


def inputs_of(encoded: Floats, probed: bool) -> Floats:
    """A row for each problem: its sizes, and then its features."""
    sizes = np.log([_value(encoded, name) + floor for name, floor in OVERHEADS.items()]).T
    if not probed:
        sizes[:, -1] = np.nan
        return np.hstack([sizes, static_part(encoded)])
    shown = encoded.copy()
    for algorithm in STRETCHED:
        # The signals of a stretch that finished are not zero, but unknown.
        signals = slice(_PLACES[f"{algorithm}_pivot_work"], _PLACES[f"{algorithm}_closing"] + 1)
        shown[_value(encoded, f"{algorithm}_finished") > 0, signals] = np.nan
    return np.hstack([sizes, shown])


def _value(encoded: Floats, name: str) -> Floats:
    column, floor = encoded[..., _PLACES[name]], FEATURES[name].floor
    return np.exp(column) - floor if floor else column


def _targets(profiles: Profiles) -> tuple[Floats, Floats, Floats]:
    """Of each series' standard combinations: log seconds, any lower bound, and their weights."""
    standards = np.array([standard_numbers(bool(one)) for one in is_dense(profiles.features)])
    numbers = profiles.numbers[:, None, :]
    is_own = numbers == standards[:, :, None]
    is_akin = (numbers >= 0) & (STANDARD_OF[numbers] == STANDARD_OF[standards][:, :, None])
    slots, tried = is_own.argmax(axis=2), is_own.any(axis=2)
    stopped = tried & (np.take_along_axis(profiles.outcomes, slots, axis=1) != ANSWERED)
    shares = np.select([tried, is_akin.any(axis=2)], [1, INFERRED_WEIGHT], UNTRIED_WEIGHT)
    return (
        np.take_along_axis(profiles.actual, standards, axis=1),
        np.where(stopped, np.take_along_axis(profiles.bounds, slots, axis=1), np.nan),
        shares * profiles.balanced_weights[:, None],
    )
