"""How combinations, or one step's methods, fare over many problems.

Entrants are ranked on common ground only. A method's time on a problem is its best over the
settings that every ranked method was tried with. An entrant that was only stopped by a race has a
lower bound instead of a time. One with neither has failed, even if it was rescued.
"""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from django.db.models import QuerySet

from dss.experiments import timings
from dss.experiments.ground import common_ground
from dss.experiments.timings import Flags, Measure, Outcome, Timings
from dss.pages.filters import in_words
from dss.pages.formatting import CHOICES, method_label
from dss.runs.models import Run
from recommender.assessment.scoring import shifted_mean
from recommender.profiles import FAILURE_FACTOR
from solver.problem import Floats
from solver.racing.ties import keeps_up

GROUPINGS = {"combination": "Combination"} | CHOICES


@dataclass(frozen=True)
class Standing:
    label: str
    methods: dict[str, Any]
    ranked: bool  # if not, its figures are from wherever it was tried, and do not compare
    problems: int  # that its figures cover
    wins: int  # a tie for the best time is a win for each
    stopped: int
    failures: int
    mean: float  # of its measure, and a lower bound if it was ever stopped
    ratios: list[float]  # to the best time, on each problem that it solved, in rising order
    known_until: float | None  # the ratio at which it was first stopped


@dataclass(frozen=True)
class Comparison:
    problems: int
    common_problems: list[int]
    machines: int  # kinds of them
    missing: int  # pairs of a combination and a problem that were never tried, or were disturbed
    standings: list[Standing]  # the ranked ones first, and those from fast to slow
    measure: Measure

    @property
    def ranked(self) -> list[Standing]:
        return [one for one in self.standings if one.ranked]

    @property
    def leaders(self) -> list[Standing]:
        """The first and those that may tie with it; none if its mean is only a lower bound."""
        if len(ranked := self.ranked) < 2 or ranked[0].stopped or not ranked[0].ratios:
            return []
        return [one for one in ranked if keeps_up(one.mean, ranked[0].mean)]


def compare(runs: QuerySet[Run], by: str) -> Comparison:
    return standings_of(timings.read(runs), by)


def standings_of(found: Timings, by: str) -> Comparison:
    missing = found.count(Outcome.MISSING)
    if not found.cells.tried.any():
        return Comparison(len(found.problems), [], found.machines, missing, [], found.measure)
    if by == "combination":
        entrants = [(in_words(one), asdict(one)) for one in found.combinations]
        grid = found.cells[:, np.newaxis]
    else:
        entrants = [(method_label(by, one), {by: one}) for one in found.methods(by)]
        grid = found.by_method(by)
    members, ground = common_ground(grid.tried)
    counted: Flags = np.where(members[:, np.newaxis, np.newaxis], ground, grid.tried)
    times = grid.times.min(axis=1, where=counted, initial=np.inf)
    outraced = counted & (grid.outcomes == Outcome.OUTRACED)
    bounds = grid.seconds.min(axis=1, where=outraced, initial=np.inf)
    limits = grid.limits.max(axis=1, where=counted, initial=0)
    best_of_all = found.cells.times.min(axis=0)
    best_ranked = times[members].min(axis=0, initial=np.inf)
    best_ranked = np.where(np.isfinite(best_ranked), best_ranked, best_of_all)
    standings = []
    for place, (label, methods) in enumerate(entrants):
        if (covered := counted[place].any(axis=0)).any():
            best = best_ranked if members[place] else best_of_all
            figures = (one[covered] for one in (times[place], bounds[place], limits[place], best))
            ranked = bool(members[place])
            standings.append(_standing(label, methods, ranked, found.measure, *figures))
    # A bound says only that it lost, so it must not put an entrant ahead of a measured time.
    standings.sort(
        key=lambda one: (not one.ranked, -one.problems, not one.ratios, one.mean, one.label)
    )
    common = [pk for pk, is_in in zip(found.problems, ground.any(axis=0), strict=True) if is_in]
    return Comparison(
        len(found.problems), common, found.machines, missing, standings, found.measure
    )


def _standing(
    label: str,
    methods: dict[str, Any],
    ranked: bool,
    measure: Measure,
    times: Floats,
    bounds: Floats,
    limits: Floats,
    best: Floats,
) -> Standing:
    solved = np.isfinite(times)
    stopped = ~solved & np.isfinite(bounds)
    ratios = sorted((times[solved] / best[solved]).tolist())
    charged = np.select([solved, stopped], [times, bounds], FAILURE_FACTOR * limits)
    return Standing(
        label,
        methods,
        ranked,
        problems=len(times),
        wins=sum(keeps_up(ratio, 1) for ratio in ratios),
        stopped=int(stopped.sum()),
        failures=int((~solved & ~stopped).sum()),
        mean=shifted_mean(charged.tolist(), shift=measure.shift),
        ratios=ratios,
        known_until=max(1.0, float(min(bounds[stopped] / best[stopped])))
        if stopped.any()
        else None,
    )


def profiles(standings: list[Standing]) -> list[tuple[str, list[list[float]]]]:
    """Dolan and Moré's steps: the share of problems solved within 2 ** x times the best time.

    A curve ends where a race first stopped its entrant, since its height beyond is not known.
    """
    ends = [one.known_until or max(one.ratios, default=1) for one in standings]
    right = math.floor(math.log2(1.05 * max(ends, default=1))) + 1
    lines = []
    for one in standings:
        end = math.log2(one.known_until) if one.known_until else right
        solved = one.ratios.count(1.0)
        points = [[0.0, solved / one.problems]]
        for power in map(math.log2, one.ratios[solved:]):
            if power <= end:
                points += [[power, count / one.problems] for count in (solved, solved + 1)]
                solved += 1
        lines.append((one.label, [*points, [end, solved / one.problems]]))
    return lines
