"""What was predicted for a run, and how it compares with what was measured."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

from dss.pages.formatting import counted, duration, status_label, time_text
from dss.runs.models import Prediction, Run
from recommender import Recommendation
from solver import Combination, racing
from solver.racing.measurement import Measurement

LEADERS = 10
SHOWN = 3


@dataclass(frozen=True)
class Comparison:
    predicted: Recommendation
    measured: Measurement | None
    place: int | None  # among the run's trials, if it was timed


@dataclass(frozen=True)
class Outcome:
    verdict: str
    rows: list[Comparison]


def pack(ranked: Sequence[Recommendation]) -> list[Any]:
    """The leaders, fit for JSON."""
    return [[astuple(combination), *seconds] for combination, *seconds in ranked[:LEADERS]]


def unpack(leaders: list[Any]) -> list[Recommendation]:
    return [Recommendation(Combination(*methods), *seconds) for methods, *seconds in leaders]


def record(run: Run, ranked: Sequence[Recommendation]) -> None:
    if ranked:
        Prediction.objects.create(run=run, leaders=pack(ranked))


def outcome_of(run: Run, ranked: list[Measurement]) -> Outcome | None:
    """Nothing until the run has ended, or if no prediction was made for it."""
    if run.is_active or not (prediction := Prediction.objects.filter(run=run).first()):
        return None
    rows = [_compared(one, ranked) for one in unpack(prediction.leaders[:SHOWN])]
    return Outcome(_verdict(rows[0], ranked), rows)


def _compared(predicted: Recommendation, ranked: list[Measurement]) -> Comparison:
    for place, one in enumerate(ranked, start=1):
        if one.combination == predicted.combination:
            return Comparison(predicted, one, place if one.is_timed else None)
    return Comparison(predicted, None, None)


def _verdict(first: Comparison, ranked: list[Measurement]) -> str:
    start = (
        f"The recommendation was predicted to take {duration(first.predicted.predicted_seconds)}"
    )
    if not (measured := first.measured):
        return f"{start}, but the run was cancelled before it was measured."
    if measured.disturbed:
        return f"{start}, but the machine was too busy to time it."
    if measured.is_stopped:
        return f"{start}, but it was {time_text(measured)} and was stopped."
    if measured.rescued:
        return f"{start}, but another method had to finish it."
    if not measured.is_answer:
        return f"{start}, but it ended without an answer ({status_label(measured).lower()})."
    times = f"{start}, and took {time_text(measured)}."
    if len(ranked) == 1:
        return times
    calm = [one for one in ranked if not one.disturbed]
    field = counted(len(calm), "trial" if len(calm) == len(ranked) else "undisturbed trial")
    if len(tied := racing.leaders(ranked)) > 1 and measured in tied:
        return f"{times} It is one of {len(tied):,} that tie for fastest, of {field}."
    if first.place == 1:
        return f"{times} It was the fastest of {field}."
    return f"{times} It placed {first.place:,} of {field}; the fastest took {time_text(ranked[0])}."
