"""Trials in columns, as the model learns from them.

A *series* is one account's trials of one problem on one machine and solver version. Times are
compared only within a series.
"""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recommender.features import Features
from recommender.space import COMBINATIONS, Integers, numbers_by_fields
from solver import Status
from solver.problem import Floats

ANSWERED, STOPPED, FAILED = range(3)
# In place of the status of a trial that another method had to finish.
RESCUED = "rescued"
OUTCOMES = {
    **{status.value: ANSWERED for status in Status if status.is_answer},
    Status.TIME_LIMIT.value: STOPPED,
    Status.ITERATION_LIMIT.value: STOPPED,
    Status.MEMORY_LIMIT.value: FAILED,
    Status.NUMERICAL_FAILURE.value: FAILED,
    "failed": FAILED,
    RESCUED: FAILED,
}
SHORTEST_SECONDS = 1e-6

MOST_SERIES = 800
MOST_SERIES_OF_AN_ACCOUNT = 50
MOST_COMBINATIONS = 150
KEPT_LEADERS = 20


class ProblemRecord(NamedTuple):
    key: str
    family: str  # near relatives share one, and stay on one side of every split
    origin: str  # "public", "hard" or "large" (public too), "generated" or "user"
    features: Features


class TrialRecord(NamedTuple):
    """The order of a trial's fields. `History.from_rows` takes plain tuples as well."""

    key: str
    account: object  # any hashable; None or "" for the starter history and the admin's own
    machine: str
    solver_version: str
    algorithm: str
    scaling: str
    update: str
    pivoting: str
    presolve: bool
    status: str
    seconds: float | None


class Series(NamedTuple):
    problem: ProblemRecord
    account: object
    machine: str
    solver_version: str


class Timings(NamedTuple):
    """One series, with an entry for each combination that was tried."""

    numbers: Integers
    outcomes: Integers
    seconds: Floats  # the mean of the answers; the longest stop; without meaning for a failure
    first_seconds: Floats  # the first answer, or NaN
    later_seconds: Floats  # the mean of the answers after the first, or NaN


@dataclass(frozen=True, eq=False)
class History:
    """Trials, oldest first. `older + newer` joins two histories. To learn from your own:

    problems = [ProblemRecord("plan", "plans", "user", features_of(problem))]
    methods = ("dual", "none", "pfi", "devex", False)
    trials = [("plan", "ann", "desk", "2", *methods, "optimal", 0.21)]
    model = Model.fit(starter_history() + History.from_rows(problems, trials))

    A trial that another method had to finish has the status "rescued". `Model.to_bytes` stores a
    model as plain arrays, with no pickle, and with the problems' keys.
    """

    series: Sequence[Series]
    owners: Integers  # each trial's place in `series`
    numbers: Integers
    outcomes: Integers
    seconds: Floats

    @classmethod
    def from_rows(cls, problems: Iterable[ProblemRecord], trials: Iterable[tuple]) -> "History":
        """Read trials, oldest first, from tuples in the order of `TrialRecord`, one at a time.

        A trial that teaches nothing is left out: it is cancelled or unfinished, has no time, uses
        a method that the catalogue lacks, or belongs to none of `problems`.
        """
        records = {problem.key: problem for problem in problems}
        known = numbers_by_fields()
        places: dict[tuple, int] = {}
        whole, seconds = array("q"), array("d")
        for trial in trials:
            number, outcome = known.get(trial[4:9]), OUTCOMES.get(trial[9])
            time = 0.0 if outcome == FAILED else trial[10]
            if number is None or outcome is None or trial[0] not in records:
                continue
            if time is not None and 0 <= time < np.inf:
                whole.extend((places.setdefault(trial[:4], len(places)), number, outcome))
                seconds.append(time)
        series = [Series(records[key], *rest) for key, *rest in places]
        owners, numbers, outcomes = np.array(whole, dtype=np.intp).reshape(-1, 3).T
        return cls(series, owners, numbers, outcomes, np.maximum(seconds, SHORTEST_SECONDS))

    def __len__(self) -> int:
        return len(self.seconds)

    def __add__(self, newer: "History") -> "History":
        return History(
            [*self.series, *newer.series],
            np.concatenate([self.owners, newer.owners + len(self.series)]),
            np.concatenate([self.numbers, newer.numbers]),
            np.concatenate([self.outcomes, newer.outcomes]),
            np.concatenate([self.seconds, newer.seconds]),
        )

    def sample(self) -> list[tuple[Series, Timings]]:
        """A bounded part of the history that favours what is recent; always the same part."""
        chosen = list(self._timings(self._recent_series()))
        popularity = np.zeros(len(COMBINATIONS))
        for _, timings in chosen:
            popularity[timings.numbers] += 1
        # Without these shuffled fractions, ties would favour the start of the catalogue.
        rng = np.random.default_rng(0)
        return [
            (series, _thin(timings, popularity + rng.random(len(popularity))))
            for series, timings in chosen
        ]

    def _recent_series(self) -> list[int]:
        """Accounts take turns to give their series, newest first and lone solves last."""
        latest = np.zeros(len(self.series), dtype=np.intp)
        np.maximum.at(latest, self.owners, np.arange(len(self)))
        lone = np.bincount(self.owners, minlength=len(self.series)) < 2
        given: Counter[object] = Counter()
        turns = []
        for place in np.lexsort((-latest, lone)).tolist():
            series = self.series[place]
            giver = series.account or (series.machine, series.solver_version)
            given[giver] += 1
            if not series.account:
                turns.append((lone[place], given[giver] / MOST_SERIES, place))
            elif given[giver] <= MOST_SERIES_OF_AN_ACCOUNT:
                turns.append((lone[place], given[giver], place))
        turns.sort(key=lambda turn: turn[:2])
        return sorted((place for *_, place in turns[:MOST_SERIES]), key=lambda at: latest[at])

    def _timings(self, places: list[int]) -> Iterator[tuple[Series, Timings]]:
        order = np.argsort(self.owners, kind="stable")
        starts = np.searchsorted(self.owners[order], np.arange(len(self.series) + 1))
        for place in places:
            own = order[starts[place] : starts[place + 1]]
            timings = _merge_repeats(self.numbers[own], self.outcomes[own], self.seconds[own])
            yield self.series[place], timings


def _merge_repeats(numbers: Integers, outcomes: Integers, seconds: Floats) -> Timings:
    """An answer outranks a failure, and a failure outranks a stop."""
    distinct, places = np.unique(numbers, return_inverse=True)
    size = len(distinct)
    merged, longest = np.full(size, STOPPED), np.zeros(size)
    np.maximum.at(longest, places, seconds)
    merged[places[outcomes == FAILED]] = FAILED
    places, logs = places[outcomes == ANSWERED], np.log(seconds[outcomes == ANSWERED])
    merged[places] = ANSWERED
    counts, sums = np.bincount(places, minlength=size), np.bincount(places, logs, minlength=size)
    first = np.full(size, np.nan)
    answered, earliest = np.unique(places, return_index=True)
    first[answered] = logs[earliest]
    later = np.where(counts > 1, (sums - first) / np.maximum(1, counts - 1), np.nan)
    typical = np.where(counts > 0, np.exp(sums / np.maximum(1, counts)), longest)
    return Timings(distinct, merged, typical, np.exp(first), np.exp(later))


def _thin(timings: Timings, popularity: Floats) -> Timings:
    """Keep the leaders, and the combinations that most other series have too."""
    if len(timings.numbers) <= MOST_COMBINATIONS:
        return timings
    priority = popularity[timings.numbers]
    answers = np.where(timings.outcomes == ANSWERED, timings.seconds, np.inf)
    priority[np.argsort(answers)[:KEPT_LEADERS]] = np.inf
    kept = np.sort(np.argsort(-priority)[:MOST_COMBINATIONS])
    return Timings(*(column[kept] for column in timings))  # type: ignore[arg-type]
