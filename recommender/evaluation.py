"""Cross-validation: on families that the model has not seen, and on new members of known ones."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from recommender.features import SIZE_FEATURES, encode
from recommender.history import ANSWERED, FAILED, STOPPED, History, Series, Timings
from recommender.model import Model
from recommender.profiles import SHIFT_SECONDS, estimate, weights_of
from recommender.scoring import Case, Charge, random_order, shifted_mean
from recommender.selector import Selector
from recommender.space import COMBINATIONS, POOLS, Integers

Sample: TypeAlias = Sequence[tuple[Series, Timings]]

FOLDS = 10
REPEATS = 3
QUICK_FOLDS = 4
# Two fits to nearly the same history differ by about this much through the trees' chance alone.
SCORE_TOLERANCE = 0.02

POOL_LABELS = {"paper": "The paper's combinations", "all": "All combinations"}
SELECTORS = {
    "per_problem_best": "Per-problem best",
    "model": "Model",
    "size_model": "Model of size alone",
    "single_best": "Single best",
    "random": "Random",
}
NOTES = [
    "Times are geometric means with a shift of 10 ms, on families left out of the training.",
    "'With relatives' leaves out single problems instead, once each, and scores those that have "
    "others of their family in the history.",
    "The gap runs from the single best of the training folds to the per-problem best.",
    "The per-problem best is picked on each combination's first timing. Every choice is charged "
    "its later timings, or its only one where it was timed once.",
    "The per-problem best is the best of what was tried. The best of all candidates may be faster, "
    "and the share of that wider gap smaller.",
    "A choice that was never tried on the problem is replaced by the chooser's next that was, "
    "and counted as unmeasured.",
    "A stopped choice is charged ten times the time at which it was stopped, and a failed one ten "
    "times the time limit. 'At least' charges a stopped choice only the time that it ran.",
    "Where the two ways of charging give different shares of the gap, trust the smaller.",
    "A problem on which no candidate reached an answer, or only one was tried, is left out.",
]


class Decision(NamedTuple):
    """What each selector chose for one problem while it was left out."""

    case: Case
    with_relatives: bool  # otherwise its whole family was left out
    repeat: int
    orders: dict[str, Integers]
    fell_back: bool
    in_range: bool  # the model's choice took a time within its predicted range


def evaluate(history: History, repeats: int = REPEATS, folds: int = FOLDS) -> dict[str, Any]:
    """Repeated cross-validation grouped by family, as data that JSON can hold.

    There is one of `groups` for each pool and origin with problems to score, and in it one of
    `selectors` for each way of choosing. The groups `with_relatives` follow, whose folds split
    families. `notes` say in words how the figures are made.
    """
    sample = history.sample()
    grouped = defaultdict(list)
    for decision in decisions(sample, repeats, folds):
        case = decision.case
        grouped[decision.with_relatives, case.series.problem.origin, case.pool].append(decision)
    kinds = product((False, True), ("public", "generated", "user"), POOLS)
    groups = [_group(grouped[kind], sample) for kind in kinds if grouped[kind]]
    return {
        "trials": len(history),
        "repeats": repeats,
        "folds": folds,
        "groups": groups,
        "notes": NOTES,
    }


def decisions(sample: Sample, repeats: int = REPEATS, folds: int = FOLDS) -> list[Decision]:
    family_of = {series.problem.key: series.problem.family for series, _ in sample}
    sizes = Counter(family_of.values())
    # Dealt out in this order, the members of a family go to different folds.
    related = sorted((family, key) for key, family in family_of.items() if sizes[family] > 1)
    made: list[Decision] = []
    with threadpool_limits(1):
        for repeat in range(repeats):
            shuffled = np.random.default_rng(repeat).permutation(sorted(sizes)).tolist()
            for fold in range(min(folds, len(sizes))):
                unseen = set(shuffled[fold::folds])
                left_out = {key for key, family in family_of.items() if family in unseen}
                made.extend(_decide(sample, left_out, False, repeat))
        for fold in range(min(folds, len(related))):
            made.extend(_decide(sample, {key for _, key in related[fold::folds]}, True, 0))
    return made


def quick_score(model: Model, history: History) -> float | None:
    """The shifted geometric mean of the seconds that a model's choices take; lower is better.

    For each fold, the model's trees are grown again without that fold's families, and choose for
    the history's problems of those families. A family's fold depends on its name alone, so any two
    versions can be scored on one history. None if there is nothing to score.
    """
    sample, profiles = history.sample(), model.selector.profiles
    weights = weights_of(sample)
    known_folds = np.array([_fixed_fold(family) for family in profiles.families])
    charges = []
    with threadpool_limits(1):
        for fold in range(QUICK_FOLDS):
            if (known_folds == fold).all():
                continue
            selector = Selector.fit(profiles.subset(known_folds != fold))
            for (series, timings), weight in zip(sample, weights, strict=True):
                if _fixed_fold(series.problem.family) == fold:
                    charges += [
                        (each, weight) for each in _quick_charges(selector, series, timings)
                    ]
    return shifted_mean(*zip(*charges, strict=True)) if charges else None


def is_no_worse(score: float | None, than: float | None) -> bool:
    """Whether a model with this quick score may replace one that scored `than`."""
    return score is None or than is None or score <= than * (1 + SCORE_TOLERANCE)


def _fixed_fold(family: str) -> int:
    return hashlib.sha256(family.encode()).digest()[0] % QUICK_FOLDS


def _cases(series: Series, timings: Timings) -> list[Case]:
    return [case for pool in POOLS if (case := Case(series, timings, pool)).is_usable]


def _quick_charges(selector: Selector, series: Series, timings: Timings) -> Iterator[float]:
    features = encode([series.problem.features])[0]
    for case in _cases(series, timings):
        # A race's stops lie far below the time limit, where the tenfold charge is only noise.
        yield case.charge(selector.rank(features, POOLS[case.pool], False).numbers).at_least


def _decide(
    sample: Sample, left_out: set[str], with_relatives: bool, repeat: int
) -> Iterator[Decision]:
    training = [each for each in sample if each[0].problem.key not in left_out]
    if not any((timings.outcomes == ANSWERED).any() for _, timings in training):
        return
    profiles = estimate(training)
    model, by_size = Model.from_profiles(profiles), Selector.fit(profiles, SIZE_FEATURES)
    for series, timings in sample:
        if series.problem.key in left_out:
            for case in _cases(series, timings):
                yield Decision(case, with_relatives, repeat, *_choose(model, by_size, case))


def _choose(model: Model, by_size: Selector, case: Case) -> tuple[dict[str, Integers], bool, bool]:
    problem, pool = case.series.problem, POOLS[case.pool]
    features = encode([problem.features])[0]
    ranking = model.selector.rank(features, pool, remember=False)
    orders = {
        "per_problem_best": case.by_first_timing(),
        "model": ranking.numbers,
        "size_model": by_size.rank(features, pool, remember=False).numbers,
        "single_best": model.selector.overall_order(pool),
        "random": random_order(problem.key, case.pool),
    }
    # Only the first choice and the first that was tried are needed from here on.
    tried = {name: case.first_tried(order) for name, order in orders.items()}
    _, low, high = model.seconds(features, ranking)[:, tried["model"]]
    orders = {name: order[[0, tried[name]]] for name, order in orders.items()}
    in_range = bool(low <= case.charge(orders["model"]).seconds <= high)
    return orders, ranking.fell_back, in_range


def _group(made: list[Decision], sample: Sample) -> dict[str, Any]:
    pool, origin = made[0].case.pool, made[0].case.series.problem.origin
    kind = " with relatives" if made[0].with_relatives else ""
    charges = {name: [each.case.charge(each.orders[name]) for each in made] for name in SELECTORS}
    cases = [each.case for each in made if each.repeat == made[0].repeat]
    usual = np.bincount([each.orders["single_best"][0] for each in made]).argmax()
    return {
        "pool": pool,
        "origin": origin,
        "with_relatives": made[0].with_relatives,
        "label": f"{POOL_LABELS[pool]}, {origin} problems{kind}",
        "candidates": len(POOLS[pool]),
        "problems": len(cases),
        "families": len({case.series.problem.family for case in cases}),
        "left_out": sum(series.problem.origin == origin for series, _ in sample) - len(cases),
        "median_tried": int(np.median([len(case.slots) for case in cases])),
        "single_best": str(COMBINATIONS[usual]),
        "fell_back": float(np.mean([each.fell_back for each in made])),
        "in_range": float(np.mean([each.in_range for each in made])),
        "gap_closed_interval": _interval(made, charges),
        "selectors": [_selector(name, charges) for name in SELECTORS],
    }


def _selector(name: str, charges: dict[str, list[Charge]]) -> dict[str, Any]:
    """Apart from the two times, the figures are shares of one."""
    seconds = {key: shifted_mean([each.seconds for each in own]) for key, own in charges.items()}
    at_least = {key: shifted_mean([each.at_least for each in own]) for key, own in charges.items()}
    own = charges[name]
    return {
        "name": name,
        "label": SELECTORS[name],
        "seconds": seconds[name],
        "gap_closed": _gap_closed(name, seconds),
        "seconds_at_least": at_least[name],
        "gap_closed_at_least": _gap_closed(name, at_least),
        "unmeasured": float(np.mean([each.unmeasured for each in own])),
        "stopped": float(np.mean([each.outcome == STOPPED for each in own])),
        "failed": float(np.mean([each.outcome == FAILED for each in own])),
        "timed_once": float(np.mean([each.timed_once for each in own])),
    }


def _gap_closed(name: str, means: dict[str, float]) -> float | None:
    gap = means["single_best"] - means["per_problem_best"]
    return (means["single_best"] - means[name]) / gap if gap > 1e-9 else None


def _interval(made: list[Decision], charges: dict[str, list[Charge]]) -> list[float] | None:
    """Where the model's share of the gap lies nine times in ten, when families are drawn anew."""
    names = [each.case.series.problem.family for each in made]
    families = np.unique(names, return_inverse=True)[1]
    count = families.max() + 1
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), 400)
    weights = draws[:, families] / draws[:, families].sum(axis=1, keepdims=True)
    means = {
        name: np.exp(weights @ np.log([each.seconds + SHIFT_SECONDS for each in own]))
        for name, own in charges.items()
    }
    shares = [
        _gap_closed("model", dict(zip(means, drawn, strict=True)))
        for drawn in zip(*means.values(), strict=True)
    ]
    found = [share for share in shares if share is not None]
    return np.quantile(found, [0.05, 0.95]).tolist() if found else None
