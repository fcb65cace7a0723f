"""The starter history, arranged for reading."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from statistics import geometric_mean

from recommender import ProblemRecord, TrialRecord, starter
from recommender.features import FEATURES
from recommender.history import ANSWERED, OUTCOMES, RESCUED, SHORTEST_SECONDS, STOPPED
from solver import Combination, Status, racing
from solver.racing.measurement import Measurement


@dataclass(frozen=True)
class Entry:
    problem: ProblemRecord
    ranked: list[Measurement]  # one for each combination that was tried

    @property
    def winner(self) -> Measurement | None:
        return next((one for one in self.ranked if one.is_own_answer), None)

    @property
    def described(self) -> list[str]:
        given = self.problem.features
        return [one.describe(given[name]) for name, one in FEATURES.items() if name in given]


@cache
def entries() -> dict[str, Entry]:
    problems, trials = starter.read_records(starter.STARTER_FILE)
    timings: dict[str, dict[tuple, list[TrialRecord]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        timings[trial.key][trial[4:9]].append(trial)
    return {
        problem.key: Entry(problem, racing.rank(map(_merged, timings[problem.key].values())))
        for problem in sorted(problems, key=lambda problem: problem.key)
    }


def search(words: str, origin: str) -> list[Entry]:
    return [
        one
        for key, one in entries().items()
        if words.casefold() in f"{key} {one.problem.family}".casefold()
        and origin in ("", one.problem.origin)
    ]


def _merged(repeats: list[TrialRecord]) -> Measurement:
    """The mean of a combination's answers, or else what its longest try came to."""
    combination = Combination(*repeats[0][4:9])
    if answers := [one for one in repeats if OUTCOMES.get(one.status) == ANSWERED]:
        mean = geometric_mean(max(one.seconds or 0, SHORTEST_SECONDS) for one in answers)
        return Measurement(combination, answers[0].status, total_seconds=mean)
    longest = max(repeats, key=lambda one: one.seconds or 0)
    status = Status.TIME_LIMIT if OUTCOMES.get(longest.status) == STOPPED else longest.status
    seconds = longest.seconds or 0
    return Measurement(
        combination, status, total_seconds=seconds, time_limit=seconds, rescued=status == RESCUED
    )
