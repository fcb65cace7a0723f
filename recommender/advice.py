"""What the model answers, and its reasons in plain words."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recommender.features import FEATURES, Features, encode
from recommender.history import ANSWERED
from recommender.selector import Ranking, Selector
from recommender.space import COMBINATIONS, Integers
from solver import Combination

SHOWN = 3


class Recommendation(NamedTuple):
    """A combination, its predicted time, and a range meant to hold four times in five."""

    combination: Combination
    predicted_seconds: float
    low_seconds: float
    high_seconds: float


class SimilarProblem(NamedTuple):
    key: str
    winner: Combination  # the fastest of the candidates that were tried on it
    seconds: float
    identical: bool  # it has the very same features


@dataclass(frozen=True)
class Advice:
    """No sentence here names a problem: the caller decides whose `similar` keys to show."""

    recommendations: list[Recommendation]  # every candidate, best first
    single_best: Combination
    fell_back: bool  # the model was unsure, so the single best comes first
    summary: str
    reasons: list[str]  # the features that mattered most
    similar: list[SimilarProblem]
    warning: str  # empty unless the problem is unlike the history


def explain(
    selector: Selector, features: Features, ranking: Ranking, recommendations: list[Recommendation]
) -> Advice:
    return Advice(
        recommendations,
        COMBINATIONS[ranking.single_best],
        ranking.fell_back,
        _summary(ranking),
        _reasons(selector, features),
        _similar(selector, ranking),
        _warning(selector, features) if ranking.unlike else "",
    )


def _summary(ranking: Ranking) -> str:
    first = ranking.numbers[0]
    if len(ranking.numbers) == 1:
        return "This is the only combination to choose from."
    if len(ranking.remembered):
        return "This problem, or one with the very same features, has been timed before."
    if ranking.fell_back:
        return (
            "No combination is clearly faster on problems like this one, so the first is the one "
            "that is best over the whole history."
        )
    if first == ranking.single_best:
        return "The first is best on problems like this one, and over the whole history too."
    saving = 1 - np.exp(ranking.logs[first] - ranking.logs[ranking.single_best])
    return (
        f"On problems like this one the first takes about {saving:.0%} less time than the "
        "combination that is best over the whole history."
    )


def _reasons(selector: Selector, features: Features) -> list[str]:
    given = encode([features])[0]
    importances = selector.forest.importances(selector.fill(given)) * ~np.isnan(given)
    sentences = []
    for place in np.argsort(-importances)[:SHOWN]:
        if importances[place] > 0:
            known = selector.known_features[:, place]
            below, above = np.mean(known < given[place]), np.mean(known > given[place])
            standing = f"lower in {below:.0%}" if below > above else f"higher in {above:.0%}"
            sentences.append(
                f"It has {_describe(features, place)}. "
                f"That figure is {standing} of the problems in the history."
            )
    return sentences


def _similar(selector: Selector, ranking: Ranking) -> list[SimilarProblem]:
    nearest = np.argsort(-ranking.neighbours)[: np.count_nonzero(ranking.neighbours)]
    found: dict[str, SimilarProblem] = {}
    for series in [*ranking.remembered[::-1], *nearest]:
        key = str(selector.profiles.keys[series])
        if key not in found and (winner := _winner(selector, series, ranking.numbers)):
            found[key] = SimilarProblem(key, *winner, bool(series in ranking.remembered))
        if len(found) == SHOWN:
            break
    return list(found.values())


def _winner(
    selector: Selector, series: int, candidates: Integers
) -> tuple[Combination, float] | None:
    profiles = selector.profiles
    numbers, measured = profiles.numbers[series], profiles.measured[series]
    slots = np.flatnonzero((profiles.outcomes[series] == ANSWERED) & np.isin(numbers, candidates))
    if not len(slots):
        return None
    best = slots[measured[slots].argmin()]
    return COMBINATIONS[numbers[best]], float(np.exp(measured[best]))


def _warning(selector: Selector, features: Features) -> str:
    places = np.flatnonzero(selector.out_of_range(encode([features])[0]))[:SHOWN]
    oddities = " and ".join(_describe(features, place) for place in places)
    cause = f"it has {oddities}" if oddities else "no problem there has this mix of features"
    return (
        f"This problem is unlike anything in the history: {cause}. "
        "Take the times as rough guesses; a race will tell more."
    )


def _describe(features: Features, place: int) -> str:
    name = list(FEATURES)[place]
    return FEATURES[name].describe(features[name])
