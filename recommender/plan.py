"""Which trials the starter history holds, and in what order they are measured.

Trying everything everywhere would take weeks. So a common *panel* of plausible winners is raced on
every problem, which lets any choice among them be scored on a real timing, and the rest is sampled.
A *round* is a little work for every problem. It asks only for what is missing, given that problem's
trials so far, so measuring can stop and resume anywhere.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np

from recommender.scoring import TIME_LIMIT, random_order
from recommender.space import COMBINATIONS, POOLS
from solver import Combination, Status, racing
from solver.catalogue import GENERAL, GENERAL_DENSE, STEPS, takes
from solver.racing.measurement import ANSWERS

RETIMED_LEADERS = 2
# One-step variations are tried where they are cheap: on problems with a best time below this.
CHEAP_SECONDS = 0.1


def _panel(*lines: str) -> list[Combination]:
    """Each line is an algorithm, a scaling, an update and a rule, and perhaps "presolve"."""
    return [
        Combination(algorithm, scaling, update, pivoting, bool(presolve))
        for algorithm, scaling, update, pivoting, *presolve in map(str.split, lines)
    ]


# The likeliest winners and the most unlike come first, so that the race's limit falls early.
_PLAUSIBLE = _panel(
    "revised equilibration forrest-tomlin steepest-edge presolve",
    "revised ibm-mpsx pfi steepest-edge",
    "revised equilibration pfi partial",
    "revised equilibration forrest-tomlin partial presolve",
    "dual equilibration forrest-tomlin devex",
    "revised equilibration pfi steepest-edge",
    "exterior equilibration pfi steepest-edge",
    "dual equilibration mpfi steepest-edge",
    "dual equilibration forrest-tomlin steepest-edge",
    "revised equilibration pfi dantzig",
    "revised equilibration forrest-tomlin devex presolve",
    "revised equilibration forrest-tomlin partial",
    "revised equilibration mpfi steepest-edge",
    "revised equilibration pfi least-recent",
    "dual equilibration forrest-tomlin devex presolve",
    "revised entropy pfi steepest-edge",
    "revised equilibration forrest-tomlin steepest-edge",
    "revised ibm-mpsx pfi partial",
    "dual arithmetic-mean forrest-tomlin steepest-edge presolve",
    "exterior ibm-mpsx pfi dantzig",
    "dual none pfi steepest-edge",
    "revised geometric-mean pfi steepest-edge",
    "dual ibm-mpsx pfi dantzig presolve",
    "revised arithmetic-mean pfi dantzig",
)
PANEL = list(dict.fromkeys([GENERAL, *_PLAUSIBLE, GENERAL_DENSE]))
OPENERS = 4


@dataclass
class Sheet:
    """One problem's trials so far."""

    key: str
    cap: float  # the longest that a raced trial may take
    trials: dict[Combination, list[tuple[str, float]]] = field(default_factory=dict)
    chosen: list[Combination] = field(default_factory=list)  # by the evaluation's selectors

    def add(self, combination: Combination, status: str, seconds: float) -> None:
        self.trials.setdefault(combination, []).append((status, seconds))

    def answers(self, combination: Combination) -> list[float]:
        trials = self.trials.get(combination, [])
        return [seconds for status, seconds in trials if status in ANSWERS]

    def leaders(self, paper: bool) -> list[Combination]:
        """The pool's combinations that reached an answer, by their first timing."""
        answered = [each for each in self.trials if self.answers(each)]
        own = [each for each in answered if each.in_paper or not paper]
        return sorted(own, key=lambda each: self.answers(each)[0])

    def best_seconds(self, paper: bool) -> float:
        leaders = self.leaders(paper)
        return self.answers(leaders[0])[0] if leaders else np.inf

    def race_limit(self, combination: Combination) -> float:
        """The paper's combinations race only each other, so that their own order is known."""
        return racing.race_limit(self.best_seconds(combination.in_paper), self.cap)


# Yields a combination and its limit; the trial is on the sheet before the next is asked for.
Round: TypeAlias = Callable[[Sheet], Iterator[tuple[Combination, float]]]


def main_rounds() -> list[Round]:
    """The most useful first. The panel is whole before most of the sampling starts."""
    rounds: list[Round] = [race_panel]
    for count in range(2, 6):
        rounds += [partial(vary, 8 * count), partial(draw, count)]
    return rounds


def race_panel(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """All in one go, since a shared machine's speed can halve from one minute to the next."""
    yield from open_race(PANEL[:OPENERS], sheet)
    yield from race(PANEL[OPENERS:], sheet)
    yield from draw(1, sheet)
    yield from retime(sheet)


def open_race(entrants: list[Combination], sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    for combination in entrants:
        if combination not in sheet.trials:
            yield combination, sheet.race_limit(combination)


def race(entrants: Iterable[Combination], sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """A pool in which no opener finished within the cap is given up on this problem."""
    return open_race([each for each in entrants if sheet.leaders(each.in_paper)], sheet)


def draw(count: int, sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """Uniform draws from each pool. The first is the evaluation's random choice."""
    for pool in POOLS:
        cheap = sheet.best_seconds(pool == "paper") < CHEAP_SECONDS
        numbers = random_order(sheet.key, pool)[: count if cheap else 1]
        yield from race([COMBINATIONS[number] for number in numbers], sheet)


def vary(count: int, sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """Panel members with one method changed, which shows each method's own effect."""
    rng = np.random.default_rng(zlib.crc32(sheet.key.encode()))
    changes = [(step.name, method) for step in STEPS.values() for method in step.methods]
    for _ in range(count):
        base, (step, method) = PANEL[rng.integers(len(PANEL))], changes[rng.integers(len(changes))]
        names = asdict(base)
        names[step] = method
        if all(names[each] in takes(names["algorithm"], each) for each in STEPS):
            varied = Combination(**names)
            if sheet.best_seconds(varied.in_paper) < CHEAP_SECONDS:
                yield from race([varied], sheet)


def retime(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """A second timing of each pool's leaders, apart from the one that made them lead."""
    for paper in (False, True):
        for combination in sheet.leaders(paper)[:RETIMED_LEADERS]:
            yield from _second_timing(combination, sheet)


def settle(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """Give each choice that the evaluation will charge a real time, with no race to stop it."""
    for combination in sheet.chosen:
        trials = sheet.trials.get(combination, [])
        if all(status == Status.TIME_LIMIT and ran < 0.9 * TIME_LIMIT for status, ran in trials):
            yield combination, TIME_LIMIT


def retime_choices(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """A choice that did not lead may have been unlucky in its first timing."""
    for combination in sheet.chosen:
        if sheet.answers(combination) and sheet.answers(combination)[0] < sheet.cap:
            yield from _second_timing(combination, sheet)


def _second_timing(combination: Combination, sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    if len(sheet.answers(combination)) == 1 and sheet.trials[combination][-1][0] != "time_limit":
        yield combination, TIME_LIMIT
