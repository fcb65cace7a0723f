"""What a report says, worked out once for the page, the PDF and the command line."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from operator import attrgetter
from typing import Any, Protocol

from dss.answers.verdicts import MEANINGS, OLDER_CHECK, Claim, Verdict
from dss.pages.formatting import (
    CHOICES,
    STATUS_LABELS,
    counted,
    duration,
    method_label,
    span,
    status_label,
    time_parts,
)
from dss.reports.ties import Tie
from solver import Combination, racing
from solver.problem import tells_of_relaxing
from solver.racing.measurement import Measurement
from solver.racing.ties import keeps_up

FASTEST = 8
LISTED_TRIALS = 15  # in a PDF, unless it is asked to list them all
# Two checked optima can differ by the check's tolerance, but not by this much.
AGREEMENT = 1e-5


class Described(Protocol):
    """What a stored problem and the solver's have in common."""

    @property
    def name(self) -> str: ...
    @property
    def maximize(self) -> bool | None: ...
    @property
    def warnings(self) -> list[str]: ...


@dataclass(frozen=True)
class Part:
    label: str
    colour: int  # counted from 1, and the same for a label in every report
    seconds: float
    start: float  # this and `width` are percentages of the chart's longest bar
    width: float


@dataclass(frozen=True)
class MethodResult:
    label: str
    trials: list[Measurement]  # in order of rank
    answered: int
    width: float

    @property
    def best(self) -> Measurement:
        return self.trials[0]

    @property
    def tried(self) -> int:
        return len(self.trials)

    @property
    def stopped(self) -> int:
        return sum(one.is_stopped for one in self.trials)


@dataclass(frozen=True)
class Report:
    problem: Described
    measurements: list[Measurement]
    planned: int
    race: bool
    time_limit: float
    complete: bool
    run_number: int | None = None  # on the site
    started_at: datetime | None = None
    stored: Verdict | None = None  # on the site, where it may since have been confirmed
    highlights: dict[str, Any] = field(default_factory=dict)
    findings: dict[str, Any] = field(default_factory=dict)  # the summary of dss.answers.analysis
    machines: list[str] = field(default_factory=list)
    reference: Any = None  # with status, objective, iterations, seconds and refused
    prediction: Any = None  # a dss.runs.predictions.Outcome

    @cached_property
    def ranked(self) -> list[Measurement]:
        return racing.rank(self.measurements)

    @cached_property
    def answers(self) -> list[Measurement]:
        return [one for one in self.ranked if one.is_answer]

    @cached_property
    def leaders(self) -> list[Measurement]:
        """The winner, or those that tie. There are none if every answer is rescued or disturbed."""
        return racing.leaders(self.answers)

    @property
    def winner(self) -> Measurement | None:
        """In a tie, the first of those that share the lead."""
        return self.leaders[0] if self.leaders else None

    @cached_property
    def tie(self) -> Tie | None:
        return Tie(self.leaders, self.ranked) if len(self.leaders) > 1 else None

    @cached_property
    def tied(self) -> set[Combination]:
        return {one.combination for one in self.leaders if self.tie}

    @property
    def winner_title(self) -> str:
        if self.planned == 1:
            return "Solved with"
        if not self.complete:
            return "Fastest so far"
        if self.contender:
            return "Fastest of the undisturbed trials"
        return "Fastest combinations" if self.tie else "Fastest combination"

    @cached_property
    def contender(self) -> Measurement | None:
        """The disturbed answer with the least processor time, unless it clearly lost."""
        first = next((one for one in self.answers if one.disturbed), None)
        best = self.winner.total_seconds if self.winner else math.inf
        return first if first and keeps_up(first.processor_seconds, best) else None

    @cached_property
    def disturbance(self) -> str:
        if not (count := sum(one.disturbed for one in self.measurements)):
            return ""
        sentences = [
            f"The machine was busy with other work, which disturbed {count:,} of "
            f"{counted(len(self.measurements), 'trial')}. A disturbed trial is not ranked, and the "
            "recommender does not learn from it. Its answer and its iterations hold, and its "
            "processor time is a rough guide to its speed."
        ]
        if self.contender and self.planned > 1:
            took = duration(self.contender.processor_seconds)
            sentences.append(
                f"One of them needed only {took} of processor time, so it might have won."
                if self.winner
                else "No winner can be named."
            )
        if self.contender or not self.answers:
            sentences.append("Run it again when the machine is quiet.")
        return " ".join(sentences)

    @cached_property
    def verdict(self) -> Verdict | None:
        if self.stored or not self.answers:
            return self.stored
        first = self.answers[0]
        return Verdict(Claim(first.status, first.objective), first.proof or OLDER_CHECK)

    @property
    def is_relaxed(self) -> bool:
        return tells_of_relaxing(self.problem.warnings)

    @property
    def headline(self) -> str:
        if not self.verdict:
            return "No answer"
        return self.verdict.claim.headline(self.problem.maximize, self.is_relaxed)

    @property
    def explanation(self) -> str:
        if self.verdict:
            return MEANINGS[self.verdict.claim.status]
        if any(one.is_stopped for one in self.measurements):
            limit = duration(self.time_limit)
            return f"No trial finished within {limit}. Try a longer time limit or other methods."
        return "No trial settled the problem. Run it again, perhaps with other methods."

    @cached_property
    def warnings(self) -> list[str]:
        notes = self.answers[0].note.splitlines() if self.answers else []
        claims = {(one.status, one.objective) for one in self.answers}
        if not all(self._agrees(*claim) for claim in claims):
            notes.append("The trials disagree on the answer: the model is numerically delicate.")
        if self.verdict and self.verdict.correction:
            notes.append(self.verdict.correction)
        return [*self.problem.warnings, *notes]

    def _agrees(self, status: str, objective: float | None) -> bool:
        first = self.answers[0]
        return status == first.status and math.isclose(
            objective or 0, first.objective or 0, rel_tol=AGREEMENT, abs_tol=AGREEMENT
        )

    @cached_property
    def tally(self) -> str:
        """Such as "12 optimal, 788 stopped"."""
        counts = Counter(map(status_label, self.ranked))
        return ", ".join(f"{count:,} {label.lower()}" for label, count in counts.items())

    @property
    def unanswered(self) -> list[str]:
        """A sentence for each way in which trials ended without an answer."""
        calm = [one for one in self.ranked if not one.disturbed]
        limits = [one.time_limit for one in calm if one.is_stopped]
        causes = {
            "by the race, as too slow to win": [one for one in limits if one < self.time_limit],
            "at the time limit": [one for one in limits if one >= self.time_limit],
        }
        others = Counter(
            status_label(one) for one in self.ranked if not (one.is_answer or one.is_stopped)
        )
        return [
            f"Stopped {cause}: {counted(len(some), 'trial')}, after {span(min(some), max(some))}."
            for cause, some in causes.items()
            if some
        ] + [f"{label}: {counted(count, 'trial')}." for label, count in others.items()]

    @property
    def reference_status(self) -> str:
        if self.reference.refused:
            return "Refused"
        return STATUS_LABELS.get(self.reference.status, self.reference.status)

    @property
    def disagreement(self) -> str:
        if not self.reference or not self.verdict:
            return ""
        return self.verdict.disagreement(Claim(self.reference.status, self.reference.objective))

    @cached_property
    def has_exterior(self) -> bool:
        return any(one.combination.algorithm == "exterior" for one in self.measurements)

    @cached_property
    def has_crossover(self) -> bool:
        return any(one.has_crossover for one in self.measurements)

    @cached_property
    def has_rescues(self) -> bool:
        return any(one.rescued for one in self.measurements)

    @cached_property
    def has_safeguards(self) -> bool:
        return any(one.safeguard_iterations for one in self.measurements)

    @cached_property
    def time_split(self) -> list[tuple[Measurement, list[Part]]]:
        """Where the time goes in the fastest trials."""
        fastest = [one for one in self.answers[:FASTEST] if one.is_timed]
        longest = max((one.total_seconds for one in fastest), default=0)
        used = {label for one in fastest for label, time in time_parts(one).items() if time}
        return [(one, _parts(one, used, longest)) for one in fastest if longest]

    @cached_property
    def steps(self) -> list[tuple[str, list[MethodResult]]]:
        """For each step at which there was a choice, how each method fared."""
        groups = {
            label: {method_label(step, name): trials for name, trials in self._by(step).items()}
            for step, label in CHOICES.items()
        }
        return [
            (label, _method_results(methods))
            for label, methods in groups.items()
            if len(methods) > 1 and self.winner
        ]

    def _by(self, choice: str) -> dict[Any, list[Measurement]]:
        groups, method = defaultdict(list), attrgetter(f"combination.{choice}")
        for one in self.ranked:
            groups[method(one)].append(one)
        return groups


def _parts(one: Measurement, labels: set[str], longest: float) -> list[Part]:
    parts, start = [], 0.0
    for colour, (label, seconds) in enumerate(time_parts(one).items(), start=1):
        if label in labels:
            parts.append(Part(label, colour, seconds, start, 100 * seconds / longest))
            start += parts[-1].width
    return parts


def _method_results(methods: dict[str, list[Measurement]]) -> list[MethodResult]:
    """Each list is in order of rank, so its first is the method's best."""
    longest = max(trials[0].total_seconds for trials in methods.values() if trials[0].is_timed)
    return [
        MethodResult(
            label,
            trials,
            answered=bisect_left(trials, True, key=lambda one: not one.is_own_answer),
            width=100 * trials[0].total_seconds / (longest or 1) if trials[0].is_timed else 0,
        )
        for label, trials in methods.items()
    ]
