"""How long each algorithm will take on a problem that was probed.

The probe's counts give a few rough estimates of the work. A ridge regression on those and on the
other probed features gives the log seconds of each algorithm's standard combination, and can extend
to larger problems than it has seen. A forest then corrects it by its errors on similar problems.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recommender.features import FEATURES, PROBED_FEATURES, STRETCHED, is_dense
from recommender.forest import Forest
from recommender.history import ANSWERED
from recommender.profiles import SHIFT_SECONDS, Profiles, mean_beyond
from recommender.space import standard_numbers
from solver.problem import Floats

FEWEST_SERIES = 20
RIDGES = (3, 10, 30)  # the one with the least error on families that are left out is taken
CENSORING_ROUNDS = 4
STOPPED_SPREAD = 1.0
FOLDS = 5
# Rough counts for the estimates; the regression finds how far each can be trusted.
FIXED_WORK = 1e6
WORK_PER_ENTRY = 100  # of presolve and the proof
PIVOTS_PER_VIOLATION = 3
PIVOTS_PER_ROW = 0.5
INTERIOR_STEPS = 25

_PLACES = {name: place for place, name in enumerate(FEATURES)}


class Outlook(NamedTuple):
    """For each of `standards`: the log seconds, and their standard deviation."""

    logs: Floats
    spreads: Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    centres: Floats
    scales: Floats
    slopes: Floats  # a column for each algorithm
    residuals: Floats
    errors: Floats  # of each series, when its family is left out
    weights: Floats
    forest: Forest

    @classmethod
    def fit(cls, profiles: Profiles, setting: str) -> "Forecast | None":
        """Learn from the probed series that tried every algorithm; None if they are too few.

        Each setting but `setting` has a factor of its own.
        """
        anchors = np.array([standard_numbers(bool(one)) for one in is_dense(profiles.features)])
        tried = profiles.numbers[:, None, :] == anchors[:, :, None]
        kept = is_probed(profiles.features) & tried.any(axis=2).all(axis=1)
        if np.count_nonzero(kept) < FEWEST_SERIES:
            return None
        profiles, slots = profiles.subset(kept), tried[kept].argmax(axis=2)
        logs = np.take_along_axis(profiles.measured, slots, axis=1)
        stopped = np.take_along_axis(profiles.outcomes, slots, axis=1) != ANSWERED
        best = np.exp(logs.min(axis=1))
        weights = profiles.balanced_weights * best / (best + 2 * SHIFT_SECONDS)

        given = _inputs(profiles.features)
        known = np.ma.masked_invalid(given)
        centres, scales = known.mean(axis=0).filled(0), known.std(axis=0).filled(0) + 1e-3
        inputs = _standardized(given, centres, scales)
        others = np.setdiff1d(profiles.settings, [setting])
        others = others[1:] if setting not in profiles.settings else others
        columns = np.hstack([inputs, 10.0 * (profiles.settings[:, None] == others)])
        folds = np.unique(profiles.families, return_inverse=True)[1] % FOLDS
        for _ in range(CENSORING_ROUNDS):
            expected = columns @ _ridge(columns, logs, weights, RIDGES[1])
            logs = np.where(stopped, _beyond(profiles, slots, expected), logs)
        errors = {one: _errors(columns, logs, weights, one, folds) for one in RIDGES}
        ridge = min(RIDGES, key=lambda one: (weights @ errors[one] ** 2).sum())
        slopes = _ridge(columns, logs, weights, ridge)
        residuals = logs - columns @ slopes
        forest = Forest.grow(inputs, residuals, weights)
        width = inputs.shape[1]
        return cls(centres, scales, slopes[:width], residuals, errors[ridge], weights, forest)

    def predict(self, encoded: Floats) -> Outlook:
        inputs = _standardized(_inputs(encoded[None]), self.centres, self.scales)[0]
        neighbours = self.forest.neighbours(inputs, self.weights)
        logs = inputs @ self.slopes + neighbours @ self.residuals
        return Outlook(logs, np.sqrt(neighbours @ self.errors**2))


def is_probed(encoded: Floats) -> NDArray[np.bool_]:
    """A trivial problem is not: its probe ends with the first algorithm."""
    whole = ~np.isnan(encoded[..., -len(PROBED_FEATURES) :]).any(axis=-1)
    whole &= ~np.isnan(encoded[..., :3]).any(axis=-1)
    return whole & (_value(encoded, "interior_work") > 1)


def _value(encoded: Floats, name: str) -> Floats:
    column, floor = encoded[..., _PLACES[name]], FEATURES[name].floor
    return np.exp(column) - floor if floor else column


def _inputs(encoded: Floats) -> Floats:
    """The estimates and the probed features. A finished stretch's signals are NaN."""
    entries = sum(_value(encoded, name) for name in ("rows", "columns", "nonzeros"))
    fixed = FIXED_WORK + WORK_PER_ENTRY * entries
    estimates = [fixed, fixed + INTERIOR_STEPS * _value(encoded, "interior_work")]
    shown = encoded.copy()
    for algorithm in STRETCHED:
        own = {name: _value(encoded, f"{algorithm}_{name}") for name in _ESTIMATED_FROM}
        by_violations = PIVOTS_PER_VIOLATION * np.maximum(own["violated"], 0.3 * own["candidates"])
        for pivots in (0, by_violations, PIVOTS_PER_ROW * _value(encoded, "presolved_rows")):
            estimates.append(fixed + own["work"] + pivots * own["pivot_work"])
        for name in PROBED_FEATURES:
            if name.startswith(algorithm) and name.split("_", 1)[1] not in _ALWAYS_SHOWN:
                shown[own["finished"] > 0, _PLACES[name]] = np.nan
    return np.hstack([np.log(np.array(estimates)).T, shown[:, -len(PROBED_FEATURES) :]])


_ALWAYS_SHOWN = ("finished", "work", "pivots")
_ESTIMATED_FROM = ("finished", "work", "pivot_work", "violated", "candidates")


def _standardized(inputs: Floats, centres: Floats, scales: Floats) -> Floats:
    """With a first column for the constant, which is so large that the ridge leaves it free."""
    return np.hstack([np.full((len(inputs), 1), 1e3), np.nan_to_num((inputs - centres) / scales)])


def _ridge(columns: Floats, logs: Floats, weights: Floats, ridge: float) -> Floats:
    weighted = columns.T * weights
    normal = weighted @ columns + ridge * np.eye(columns.shape[1])
    return np.linalg.solve(normal, weighted @ logs).astype(float)


def _errors(
    columns: Floats, logs: Floats, weights: Floats, ridge: float, folds: NDArray[np.intp]
) -> Floats:
    errors = np.ones_like(logs)
    for fold in np.unique(folds) if np.ptp(folds) else ():
        slopes = _ridge(columns, logs, weights * (folds != fold), ridge)
        errors[folds == fold] = (logs - columns @ slopes)[folds == fold]
    return errors


def _beyond(profiles: Profiles, slots: NDArray[np.intp], expected: Floats) -> Floats:
    return mean_beyond(np.take_along_axis(profiles.bounds, slots, axis=1), expected, STOPPED_SPREAD)
