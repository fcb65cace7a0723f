"""Cross-validation: what a model chooses for problems that were left out of its training."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from recommender.assessment.scoring import Case, fixed_order, random_order, shifted_mean
from recommender.features import FEATURES, SIZE_FEATURES
from recommender.history import ANSWERED, History, Series, Timings
from recommender.model import Model
from recommender.profiles import estimate, weights_of
from recommender.space import POOLS, Integers
from solver.core.threads import one_blas_thread

Sample: TypeAlias = Sequence[tuple[Series, Timings]]

FOLDS = 10
REPEATS = 1
QUICK_FOLDS = 4
# Two fits to nearly the same history differ by about this much through a few close calls.
SCORE_TOLERANCE = 0.02


class Decision(NamedTuple):
    """What each selector chose for one problem while it was left out."""

    case: Case
    with_relatives: bool  # otherwise its whole family was left out
    repeat: int
    orders: dict[str, Integers]
    fell_back: bool
    in_range: bool  # the model's choice took a time within its predicted range
    error: float  # the factor between that time and the predicted one


def decisions(sample: Sample, repeats: int = REPEATS, folds: int = FOLDS) -> list[Decision]:
    family_of = {series.problem.key: series.problem.family for series, _ in sample}
    sizes = Counter(family_of.values())
    # Dealt out in this order, the members of a family go to different folds.
    related = sorted((family, key) for key, family in family_of.items() if sizes[family] > 1)
    made: list[Decision] = []
    with one_blas_thread():
        for repeat in range(repeats):
            shuffled = np.random.default_rng(repeat).permutation(sorted(sizes)).tolist()
            for fold in range(min(folds, len(sizes))):
                unseen = set(shuffled[fold::folds])
                left_out = {key for key, family in family_of.items() if family in unseen}
                made.extend(decide(sample, left_out, False, repeat))
        for fold in range(min(folds, len(related))):
            made.extend(decide(sample, {key for _, key in related[fold::folds]}, True, 0))
    return made


def quick_score(model: Model, history: History) -> float | None:
    """The shifted geometric mean of the seconds that a model's choices take; lower is better.

    For each fold, the model is fitted again without that fold's families, and chooses for
    the history's problems of those families. A family's fold depends on its name alone, so any two
    versions can be scored on one history. None if there is nothing to score.
    """
    sample, profiles = history.sample(), model.selector.profiles
    weights = weights_of(sample)
    known_folds = np.array([_fixed_fold(family) for family in profiles.families])
    charges = []
    with one_blas_thread():
        for fold in range(QUICK_FOLDS):
            if (known_folds == fold).all():
                continue
            refitted = Model.from_profiles(profiles.subset(known_folds != fold))
            for (series, timings), weight in zip(sample, weights, strict=True):
                if _fixed_fold(series.problem.family) == fold:
                    charges += [
                        (each, weight) for each in _quick_charges(refitted, series, timings)
                    ]
    return shifted_mean(*zip(*charges, strict=True)) if charges else None


def is_no_worse(score: float | None, than: float | None) -> bool:
    """Whether a model with this quick score may replace one that scored `than`."""
    return score is None or than is None or score <= than * (1 + SCORE_TOLERANCE)


def _fixed_fold(family: str) -> int:
    return hashlib.sha256(family.encode()).digest()[0] % QUICK_FOLDS


def _cases(series: Series, timings: Timings) -> list[Case]:
    return [case for pool in POOLS if (case := Case(series, timings, pool)).is_usable]


def _quick_charges(model: Model, series: Series, timings: Timings) -> Iterator[float]:
    for case in _cases(series, timings):
        # A race's stops lie far below the time limit, where the tenfold charge is only noise.
        yield case.charge(model.rank(case.features, POOLS[case.pool], False).numbers).at_least


def decide(
    sample: Sample, left_out: set[str], with_relatives: bool, repeat: int
) -> Iterator[Decision]:
    training = [each for each in sample if each[0].problem.key not in left_out]
    if not any((timings.outcomes == ANSWERED).any() for _, timings in training):
        return
    profiles = estimate(training)
    sizes = np.where(np.isin(list(FEATURES), SIZE_FEATURES), profiles.features, np.nan)
    model, by_size = (
        Model.from_profiles(one) for one in (profiles, replace(profiles, features=sizes))
    )
    known = [case for series, timings in training for case in _cases(series, timings)]

    @cache
    def fixed(origin: str, pool: str) -> Integers:
        """On problems of the same kind, where there are any: that is the harder one to beat."""
        rivals = [case for case in known if case.pool == pool]
        return fixed_order([one for one in rivals if one.origin == origin] or rivals, pool)

    for series, timings in sample:
        for case in _cases(series, timings) if series.problem.key in left_out else ():
            usual = case.suited(fixed(case.origin, case.pool))
            yield Decision(case, with_relatives, repeat, *_choose(model, by_size, usual, case))


def _choose(
    model: Model, by_size: Model, fixed: Integers, case: Case
) -> tuple[dict[str, Integers], bool, bool, float]:
    problem, pool = case.series.problem, POOLS[case.pool]
    ranking = model.rank(case.features, pool, remember=False)
    orders = {
        "per_problem_best": case.by_first_timing(),
        "model": ranking.numbers,
        "size_model": by_size.rank(case.features, pool, remember=False).numbers,
        "single_best": fixed,
        "random": random_order(problem.key, case.pool),
    }
    # Only the first choice and the first that was tried are needed from here on.
    tried = {name: case.first_tried(order) for name, order in orders.items()}
    predicted, low, high = ranking.seconds()[:, tried["model"]]
    orders = {name: order[[0, tried[name]]] for name, order in orders.items()}
    taken = case.charge(orders["model"]).seconds
    error = float(max(taken / predicted, predicted / taken))
    return orders, ranking.fell_back, bool(low <= taken <= high), error
