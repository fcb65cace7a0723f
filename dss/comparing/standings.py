"""How combinations, or one step's methods, fare over many problems.

An entrant's time on a problem is the best of its trials there. One that was only ever stopped by
a race has a lower bound instead. One with neither has failed, even if it was rescued.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.db.models import F, Max, Min, Q, QuerySet

from dss.jobs.models import State
from dss.pages.filters import in_words
from dss.runs.models import COMBINATION_FIELDS, OWN_ANSWER, Machine, Run, Trial
from recommender.profiles import FAILURE_FACTOR
from recommender.scoring import shifted_mean
from solver import Combination, Status
from solver.catalogue import STEPS

GROUPINGS = {"combination": "Combination"} | {name: step.label for name, step in STEPS.items()}
GROUPINGS["presolve"] = "Presolve"


@dataclass(frozen=True)
class Standing:
    label: str
    methods: dict[str, Any]
    problems: int  # on which it was tried
    wins: int
    stopped: int
    failures: int
    mean_seconds: float  # a lower bound if it was ever stopped
    ratios: list[float]  # to the best time, on each problem that it solved, in rising order


@dataclass(frozen=True)
class Comparison:
    problems: int
    machines: int  # kinds of them
    standings: list[Standing]  # those tried on the most problems first, then the fastest


def compare(runs: QuerySet[Run], by: str) -> Comparison:
    fields = COMBINATION_FIELDS if by == "combination" else (by,)
    trials = Trial.objects.filter(run__in=runs.values("pk"), state__in=[State.DONE, State.FAILED])
    outraced = Q(status=Status.TIME_LIMIT, time_limit__lt=F("run__time_limit"))
    cells = trials.values_list("run__problem", *fields).annotate(
        seconds=Min("total_seconds", filter=OWN_ANSWER),
        bound=Min("time_limit", filter=outraced),
        limit=Max("run__time_limit"),
    )
    best: dict[int, float] = {}
    entrants = defaultdict(list)
    for problem, *key, seconds, bound, limit in cells.order_by().iterator():
        entrants[tuple(key)].append((problem, seconds, bound, limit))
        best[problem] = min(best.get(problem, math.inf), math.inf if seconds is None else seconds)
    standings = [
        _standing(dict(zip(fields, key, strict=True)), results, best)
        for key, results in entrants.items()
    ]
    # A bound says only that it lost, so it must not put an entrant ahead of a measured time.
    standings.sort(key=lambda one: (-one.problems, not one.ratios, one.mean_seconds, one.label))
    kinds = {machine.kind for machine in Machine.objects.filter(pk__in=trials.values("machine"))}
    return Comparison(len(best), len(kinds), standings)


def _standing(methods: dict[str, Any], results: list[Any], best: dict[int, float]) -> Standing:
    ratios, charged, stopped = [], [], 0
    for problem, seconds, bound, limit in results:
        if seconds is not None:
            ratios.append(max(seconds, 1e-9) / max(best[problem], 1e-9))
            charged.append(seconds)
        else:
            stopped += bound is not None
            charged.append(FAILURE_FACTOR * limit if bound is None else bound)
    return Standing(
        _label(methods),
        methods,
        problems=len(results),
        wins=ratios.count(1.0),
        stopped=stopped,
        failures=len(results) - len(ratios) - stopped,
        mean_seconds=shifted_mean(charged),
        ratios=sorted(ratios),
    )


def _label(methods: dict[str, Any]) -> str:
    if len(methods) > 1:
        return in_words(Combination(**methods))
    [(step, name)] = methods.items()
    if step == "presolve":
        return "With presolve" if name else "Without presolve"
    return STEPS[step].methods[name].label


def profiles(standings: list[Standing], problems: int) -> list[tuple[str, list[list[float]]]]:
    """Dolan and Moré's steps: the share of problems solved within 2 ** x times the best time."""
    widest = max((one.ratios[-1] for one in standings if one.ratios), default=1)
    end = math.floor(math.log2(widest)) + 1
    lines = []
    for one in standings:
        points = [[0.0, one.wins / problems]]
        for solved, ratio in enumerate(one.ratios[one.wins :], start=one.wins):
            points += [[math.log2(ratio), share / problems] for share in (solved, solved + 1)]
        lines.append((one.label, [*points, [end, len(one.ratios) / problems]]))
    return lines
