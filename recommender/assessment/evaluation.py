"""How well the model chooses, in figures and in words."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from recommender.assessment.scoring import TERMS, Case, Charge, shifted_mean
from recommender.assessment.validation import FOLDS, REPEATS, Decision, Sample, decisions
from recommender.history import FAILED, STOPPED, History
from recommender.reasons import name_of
from recommender.space import COMBINATIONS, POOLS, standard_numbers
from solver.display.times import duration

# A smaller gap, as a share of the single best's time, is mostly noise, and so is any share of it.
SMALLEST_GAP = 0.03

ORIGINS = (*TERMS, "public", "generated", "user")
POOL_LABELS = {"paper": "The paper's combinations", "all": "All combinations"}
SELECTORS = {
    "per_problem_best": "Per-problem best",
    "model": "Model",
    "size_model": "Model of size alone",
    "single_best": "Single best",
    "random": "Random",
}
NOTES = [
    "Times are geometric means on families that were left out of the training. They are shifted "
    "by 10 ms, by 0.1 s for hard problems or by 1 s for large ones, so that the quickest do not "
    "dominate.",
    "'With relatives' leaves out single problems instead, once each, and scores those that have "
    "others of their family in the history.",
    "The possible saving runs from the single best, which is the fastest fixed choice on the "
    "training problems of the same kind, to the per-problem best. Each algorithm's standard "
    "combination is among those choices, and takes the place of the single best if it is faster "
    "on the scored problems. 'Share saved' is a chooser's part of it.",
    "The per-problem best is picked on each combination's first timing. Every choice is charged "
    "its later timings, or its only one where it was timed once.",
    "The per-problem best is the best of what was tried. The best of all candidates may be faster, "
    "and the share of that greater saving smaller.",
    "A choice that was never tried on the problem is replaced by the chooser's next that was, "
    "and counted as unmeasured.",
    "A stopped choice is charged ten times the time at which it was stopped, and a failed one ten "
    "times the time limit. 'At least' charges a stopped choice only the time that it ran.",
    "On a hard problem, no choice is charged more than 20 s, and on a large one 120 s.",
    "Where the two ways of charging give different shares, trust the smaller.",
    "A problem on which no candidate reached an answer, or only one was tried, is left out.",
]


def evaluate(history: History, repeats: int = REPEATS, folds: int = FOLDS) -> dict[str, Any]:
    """Repeated cross-validation grouped by family, as data that JSON can hold.

    There is one of `groups` for each pool and origin with problems to score, and in it one of
    `selectors` for each way of choosing. The groups `with_relatives` follow, whose folds split
    families. `summary` says in words what the figures show, and `notes` how they are made.
    """
    sample = history.sample()
    grouped = defaultdict(list)
    for decision in decisions(sample, repeats, folds):
        case = decision.case
        grouped[decision.with_relatives, case.origin, case.pool].append(decision)
    kinds = product((False, True), ORIGINS, POOLS)
    groups = [group_of(grouped[kind], sample) for kind in kinds if grouped[kind]]
    return {
        "trials": len(history),
        "repeats": repeats,
        "folds": folds,
        "summary": _summary(groups),
        "groups": groups,
        "notes": NOTES,
    }


def group_of(made: list[Decision], sample: Sample) -> dict[str, Any]:
    pool, origin = made[0].case.pool, made[0].case.origin
    kind = " with relatives" if made[0].with_relatives else ""
    charges = {name: [each.case.charge(each.orders[name]) for each in made] for name in SELECTORS}
    cases = [each.case for each in made if each.repeat == made[0].repeat]
    usual = np.bincount([each.orders["single_best"][0] for each in made]).argmax()
    fixed, shift = _fixed_algorithms(cases), cases[0].terms.shift
    # Between two that nearly tie, each fold picks the one that is worse on what it leaves out.
    least = shifted_mean([each.seconds for each in charges["single_best"]], shift=shift)
    for number in standard_numbers(False)[:, None] if fixed else ():
        if (seconds := fixed[COMBINATIONS[number[0]].algorithm]) < least:
            least, usual = seconds, number[0]
            charges["single_best"] = [one.case.charge(one.case.suited(number)) for one in made]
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
        "error_factor": float(np.median([each.error for each in made])),
        "fixed_algorithms": fixed,
        "gap_closed_interval": _interval(made, charges),
        "selectors": [_selector(name, charges, shift) for name in SELECTORS],
    }


def _selector(name: str, charges: dict[str, list[Charge]], shift: float) -> dict[str, Any]:
    """Apart from the two times, the figures are shares of one."""
    seconds = {
        key: shifted_mean([each.seconds for each in own], shift=shift)
        for key, own in charges.items()
    }
    at_least = {
        key: shifted_mean([each.at_least for each in own], shift=shift)
        for key, own in charges.items()
    }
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
    return (
        (means["single_best"] - means[name]) / gap
        if gap > SMALLEST_GAP * means["single_best"]
        else None
    )


def _interval(made: list[Decision], charges: dict[str, list[Charge]]) -> list[float] | None:
    """Where the model's share saved lies nine times in ten, when families are drawn anew."""
    names = [each.case.series.problem.family for each in made]
    families = np.unique(names, return_inverse=True)[1]
    count, shift = families.max() + 1, made[0].case.terms.shift
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), 400)
    weights = draws[:, families] / draws[:, families].sum(axis=1, keepdims=True)
    means = {
        name: np.exp(weights @ np.log([each.seconds + shift for each in own])) - shift
        for name, own in charges.items()
    }
    shares = [
        _gap_closed("model", dict(zip(means, drawn, strict=True)))
        for drawn in zip(*means.values(), strict=True)
    ]
    found = [share for share in shares if share is not None]
    return np.quantile(found, [0.05, 0.95]).tolist() if found else None


def _fixed_algorithms(cases: list[Case]) -> dict[str, float]:
    """The mean of each algorithm's standard combination, if every problem has tried them all."""
    charges = defaultdict(list)
    for case in cases:
        for number in case.suited(standard_numbers(False)):
            if number not in case.timings.numbers[case.slots]:
                return {}
            charges[COMBINATIONS[number].algorithm].append(case.charge(np.array([number])).seconds)
    return {name: shifted_mean(own, shift=cases[0].terms.shift) for name, own in charges.items()}


def _summary(groups: list[dict[str, Any]]) -> list[str]:
    """The choice among all combinations, for each kind of problem."""
    sentences = []
    for group in (one for one in groups if one["pool"] == "all"):
        rows = {row["name"]: row for row in group["selectors"]}
        model, single, best = (rows[name] for name in ("model", "single_best", "per_problem_best"))
        kind = "with relatives in the history" if group["with_relatives"] else "of unseen families"
        share = model["gap_closed"]
        if share is None:
            verdict = "The choice hardly matters there"
        elif share < 0:
            verdict = "So the model does worse there than always taking the single best"
        else:
            verdict = f"So the model gains {min(1, share):.0%} of what there is to gain"
        sentences.append(
            f"On {group['problems']} {group['origin']} problems {kind}, the model's choice takes "
            f"{duration(model['seconds'])} on average. The single best combination takes "
            f"{duration(single['seconds'])}, and the best for each problem "
            f"{duration(best['seconds'])}. {verdict}."
        )
        if group["origin"] in TERMS and not group["with_relatives"]:
            fixed = group["fixed_algorithms"].items()
            sentences += [
                f"Always taking {name_of(one)} takes {duration(at)}." for one, at in fixed
            ]
            sentences.append(
                f"The predicted range holds the time for {group['in_range']:.0%} of them, "
                f"and the typical prediction is off by a factor of {group['error_factor']:.1f}."
            )
    return sentences or ["The history has too few trials to judge the model."]
