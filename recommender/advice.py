"""What the model answers, and its reasons in plain words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from recommender.features import STATIC_FEATURES, Features
from recommender.history import ANSWERED
from recommender.profiles import Profiles
from recommender.reasons import name_of, probe_reasons
from recommender.selector import RANGE_DEVIATIONS, Ranking
from recommender.space import COMBINATIONS, NUMBERS, POOLS, SHORT_RACE, STANDARD_OF, Integers
from solver import Combination
from solver.display import notebook
from solver.display.times import duration

SHOWN = 3
# The choice matters if an alternative is slower than the best by both of these.
MATTERS_SECONDS = 0.05
MATTERS_FACTOR = 1.3
# A problem that is harder than it looks is so for both of two algorithms, to this degree.
CORRELATION = 0.4
NEIGHBOURS = 10
UNFORESEEN = (
    " On a new kind of problem, the advice among the paper's combinations is no better than "
    "always taking the same one. A short race of those that win most often tells more."
)

# From the widest difference between two combinations to the narrowest.
_KINDS: tuple[Callable[[Combination], object], ...] = (
    lambda one: STANDARD_OF[NUMBERS[one]],
    lambda one: one.algorithm,
    lambda one: (one.algorithm, one.pivoting),
    lambda one: one,
)


class Recommendation(NamedTuple):
    """A combination, its predicted time, and a range meant to hold four times in five."""

    combination: Combination
    predicted_seconds: float
    low_seconds: float
    high_seconds: float

    def _repr_html_(self) -> str:
        return notebook.page(_table([self]))


class Recommendations(list[Recommendation]):
    """A list, which a notebook shows as a table. So is a slice of it."""

    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return Recommendations(found) if isinstance(at, slice) else found

    def _repr_html_(self) -> str:
        return notebook.page(_table(self))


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
    reasons: list[str]  # what the probe saw, and what happened on similar problems
    similar: list[SimilarProblem]
    warning: str  # empty unless the problem is unlike the history
    # The first, and the best that differ most from it: by their algorithm, wherever they can.
    alternatives: list[Recommendation] = field(default_factory=list)
    matters: bool = True  # otherwise the alternatives are about equally fast
    # Among the paper's 800: the first, and the few that win most often, which a race can settle.
    short_race: list[Recommendation] = field(default_factory=list)

    def _repr_html_(self) -> str:
        return notebook.page(
            notebook.notes([self.summary, *filter(None, [self.warning])]),
            _table(self.alternatives),
            notebook.notes(self.reasons),
        )


def _table(recommendations: Sequence[Recommendation]) -> str:
    rows = [
        [combination, *map(notebook.rounded, seconds)]
        for combination, *seconds in recommendations[: notebook.SHOWN_ROWS]
    ]
    headings = ["Combination", "Predicted seconds", "Likely from", "Likely up to"]
    return notebook.table(headings, rows, len(recommendations))


def explain(
    profiles: Profiles, features: Features, ranking: Ranking, recommendations: list[Recommendation]
) -> Advice:
    alternatives = _alternatives(recommendations)
    best, slowest = (alternatives[at].predicted_seconds for at in (0, -1))
    matters = slowest > max(best + MATTERS_SECONDS, best * MATTERS_FACTOR)
    single_best = COMBINATIONS[ranking.single_best]
    first, *others = (one.combination for one in alternatives)
    records = list(filter(None, (_record(profiles, ranking, first, one) for one in others)))
    reasons = [*probe_reasons(features, [one.algorithm for one in (first, *others)]), *records[:1]]
    short_race, is_new = [], not len(ranking.neighbours.same)
    if np.array_equal(np.sort(ranking.numbers), POOLS["paper"]):
        short_race = [one for one in recommendations if one.combination in (first, *SHORT_RACE)]
    return Advice(
        recommendations,
        single_best,
        ranking.fell_back,
        _summary(ranking, alternatives, matters) + UNFORESEEN * bool(short_race and is_new),
        reasons,
        _similar(profiles, ranking),
        _warning(features, ranking.neighbours.oddities) if ranking.neighbours.unlike else "",
        alternatives,
        matters,
        short_race,
    )


def _alternatives(recommendations: list[Recommendation]) -> list[Recommendation]:
    places: list[int] = []
    for kind in _KINDS:
        seen = {kind(recommendations[place].combination) for place in places}
        for place, one in enumerate(recommendations):
            if len(places) == SHOWN:
                break
            if kind(one.combination) not in seen:
                seen.add(kind(one.combination))
                places.append(place)
    return [recommendations[place] for place in sorted(places)]


def _summary(ranking: Ranking, alternatives: list[Recommendation], matters: bool) -> str:
    """It quotes the alternatives alone, so that it agrees with the figures shown beside it."""
    first, *others = alternatives
    if not others:
        return "This is the only combination to choose from."
    known = (
        "This problem, or one with the very same features, has been timed before. "
        if len(ranking.neighbours.same)
        else ""
    )
    if not matters:
        longest = duration(others[-1].predicted_seconds)
        return f"{known}The choice hardly matters: each of these should take {longest} or less."
    rival = others[0]
    ours, theirs = _names(first.combination, rival.combination)
    times = (
        f"{ours[0].upper()}{ours[1:]} should take about {duration(first.predicted_seconds)}, "
        f"against {duration(rival.predicted_seconds)} for {theirs}"
    )
    if ranking.fell_back:
        return f"No combination is clearly faster than the usual choice. {times}."
    chance = min(9, max(5, round(10 * _chance_of_being_faster(first, rival))))
    return f"{known}{times}. The chance that it is the faster is about {chance} in 10."


def _names(first: Combination, second: Combination) -> tuple[str, str]:
    if first.algorithm == second.algorithm:
        return "the first combination", str(second)
    return name_of(first.algorithm), name_of(second.algorithm)


def _chance_of_being_faster(first: Recommendation, rival: Recommendation) -> float:
    ours, theirs = (
        np.log(one.high_seconds / one.predicted_seconds) / RANGE_DEVIATIONS
        for one in (first, rival)
    )
    spread = np.sqrt(ours**2 + theirs**2 - 2 * CORRELATION * ours * theirs)
    return NormalDist().cdf(np.log(rival.predicted_seconds / first.predicted_seconds) / spread)


def _record(profiles: Profiles, ranking: Ranking, first: Combination, other: Combination) -> str:
    """How the two did against each other on the nearest problems that tried both."""
    numbers = [NUMBERS[first], NUMBERS[other]]
    weights = ranking.neighbours.weights * (np.isin(profiles.numbers, numbers).sum(axis=1) == 2)
    nearest = np.argsort(-weights)[: min(NEIGHBOURS, np.count_nonzero(weights))]
    if len(nearest) < 2:
        return ""
    wins = np.count_nonzero(np.less(*profiles.actual[nearest][:, numbers].T))
    ours, theirs = _names(first, other)
    return (
        f"Of {len(nearest)} problems in the history that look like this one, {ours} was faster "
        f"than {theirs} on {wins}."
    )


def _similar(profiles: Profiles, ranking: Ranking) -> list[SimilarProblem]:
    nearest = np.argsort(-ranking.neighbours.weights)[
        : np.count_nonzero(ranking.neighbours.weights)
    ]
    found: dict[str, SimilarProblem] = {}
    for series in [*ranking.neighbours.same[::-1], *nearest]:
        key = str(profiles.keys[series])
        if key not in found and (winner := _winner(profiles, series, ranking.numbers)):
            found[key] = SimilarProblem(key, *winner, bool(series in ranking.neighbours.same))
        if len(found) == SHOWN:
            break
    return list(found.values())


def _winner(
    profiles: Profiles, series: int, candidates: Integers
) -> tuple[Combination, float] | None:
    numbers, measured = profiles.numbers[series], profiles.measured[series]
    slots = np.flatnonzero((profiles.outcomes[series] == ANSWERED) & np.isin(numbers, candidates))
    if not len(slots):
        return None
    best = slots[measured[slots].argmin()]
    return COMBINATIONS[numbers[best]], float(np.exp(measured[best]))


def _warning(features: Features, places: Integers) -> str:
    names = [list(STATIC_FEATURES)[place] for place in places[:SHOWN]]
    oddities = " and ".join(STATIC_FEATURES[name].describe(features[name]) for name in names)
    cause = f"it has {oddities}" if oddities else "no problem there has this mix of features"
    return (
        f"This problem is unlike anything in the history: {cause}. "
        "Take the times as rough guesses; a race will tell more."
    )
