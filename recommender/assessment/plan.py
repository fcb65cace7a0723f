"""Which trials the starter history holds, and in what order they are measured.

Trying everything everywhere would take weeks. So the choices that matter most come first: each
algorithm's standard combination on every problem, and then the same without presolve. A common
*panel* of plausible winners is raced wherever that is cheap, which lets any choice among them be
scored on a real timing, and the rest is sampled.

A *round* is a little work for every problem. It asks only for what is missing, given that problem's
trials so far, so measuring can stop and resume anywhere.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from recommender.assessment.scoring import TIME_LIMIT, random_order
from recommender.space import COMBINATIONS, POOLS
from solver import Combination, Status, racing
from solver.catalogue import GENERAL_DENSE, STEPS, standards, takes
from solver.racing.measurement import ANSWERS

RETIMED_LEADERS = 2
CLOSE_BEHIND = 1.3  # a runner-up is timed again only within this factor of the best
# The whole panel and its variations are tried on problems with a best time below this.
CHEAP_SECONDS = 0.1
# Beyond this many seconds, a raced trial is stopped sooner than in a user's race.
COSTLY_SECONDS = 0.4
COSTLY_RACE_FACTOR = 2


def _panel(*lines: str) -> list[Combination]:
    """Each line is an algorithm, a scaling, an update and a rule, and perhaps "presolve"."""
    return [
        Combination(algorithm, scaling, update, pivoting, bool(presolve))
        for algorithm, scaling, update, pivoting, *presolve in map(str.split, lines)
    ]


# The likeliest winners and the most unlike come first, so that the race's limit falls early.
PAPER_PANEL = _panel(
    "revised equilibration pfi steepest-edge",
    "revised equilibration pfi partial",
    "exterior equilibration pfi steepest-edge",
    "revised equilibration pfi dantzig",
)
_PLAUSIBLE = _panel(
    "revised ibm-mpsx pfi steepest-edge",
    "revised equilibration forrest-tomlin partial presolve",
    "dual equilibration forrest-tomlin devex",
    "dual equilibration mpfi steepest-edge",
    "revised equilibration forrest-tomlin devex presolve",
    "revised equilibration forrest-tomlin partial",
    "revised equilibration mpfi steepest-edge",
    "revised equilibration pfi least-recent",
    "dual equilibration forrest-tomlin devex presolve",
    "revised entropy pfi steepest-edge",
    "revised ibm-mpsx pfi partial",
    "dual arithmetic-mean forrest-tomlin steepest-edge presolve",
    "exterior ibm-mpsx pfi dantzig",
    "dual none pfi steepest-edge",
    "revised geometric-mean pfi steepest-edge",
    "dual ibm-mpsx pfi dantzig presolve",
    "revised arithmetic-mean pfi dantzig",
)
PANEL = [*standards(dense=False), *PAPER_PANEL, *_PLAUSIBLE, GENERAL_DENSE]


@dataclass
class Sheet:
    """One problem's trials so far."""

    key: str
    cap: float  # the longest that a raced trial may take
    is_dense: bool = False
    limit: float = TIME_LIMIT  # of a trial that no race cuts short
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
        best = self.best_seconds(combination.in_paper)
        return racing.race_limit(
            best, min(self.cap, max(COSTLY_SECONDS, COSTLY_RACE_FACTOR * best))
        )


# Yields a combination and its limit; the trial is on the sheet before the next is asked for.
Round: TypeAlias = Callable[[Sheet], Iterator[tuple[Combination, float]]]


def main_rounds() -> list[Round]:
    """The most useful first. The panel is whole before most of the sampling starts."""
    rounds: list[Round] = [compare_algorithms, compare_presolve, race_papers, race_panel]
    for count in range(1, 6):
        rounds += [partial(vary, 8 * count), partial(draw, count)]
    return rounds


def compare_algorithms(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """No race stops these, since the model has to learn how slow a wrong choice is."""
    for combination in standards(sheet.is_dense):
        if combination not in sheet.trials:
            yield combination, sheet.limit


def compare_presolve(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """An algorithm that is far behind with presolve is not tried without, unless that is cheap."""
    best = sheet.best_seconds(paper=False)
    for standard in standards(sheet.is_dense):
        seconds = min(sheet.answers(standard), default=np.inf)
        if best < CHEAP_SECONDS or seconds < min(sheet.cap, racing.race_limit(best, sheet.limit)):
            yield from race([replace(standard, presolve=False)], sheet)


def race_papers(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """They are hopeless where their algorithm with the best methods is not done in the cap."""
    algorithms = {combination.algorithm for combination in PAPER_PANEL}
    best_equipped = [one for one in standards(sheet.is_dense) if one.algorithm in algorithms]
    if any(seconds < sheet.cap for one in best_equipped for seconds in sheet.answers(one)):
        yield from race(PAPER_PANEL, sheet)


def race_panel(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """All in one go, since a shared machine's speed can halve from one minute to the next."""
    cheap = [each for each in PANEL if sheet.best_seconds(each.in_paper) < CHEAP_SECONDS]
    yield from race(cheap, sheet)
    yield from retime(sheet)


def race(entrants: Iterable[Combination], sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    for combination in entrants:
        if combination not in sheet.trials:
            yield combination, sheet.race_limit(combination)


def draw(count: int, sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """Uniform draws from each pool. The first is the evaluation's random choice."""
    for pool in POOLS:
        if sheet.best_seconds(pool == "paper") < CHEAP_SECONDS:
            numbers = random_order(sheet.key, pool)[:count]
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
            if sheet.answers(combination)[0] < CLOSE_BEHIND * sheet.best_seconds(paper):
                yield from _second_timing(combination, sheet)


def settle(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """Give each choice that the evaluation will charge a real time, with no race to stop it."""
    for combination in sheet.chosen:
        trials = sheet.trials.get(combination, [])
        if all(status == Status.TIME_LIMIT and ran < 0.9 * sheet.limit for status, ran in trials):
            yield combination, sheet.limit


def retime_choices(sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    """A choice that did not lead may have been unlucky in its first timing."""
    for combination in sheet.chosen:
        if sheet.answers(combination) and sheet.answers(combination)[0] < sheet.cap:
            yield from _second_timing(combination, sheet)


def _second_timing(combination: Combination, sheet: Sheet) -> Iterator[tuple[Combination, float]]:
    if len(sheet.answers(combination)) == 1 and sheet.trials[combination][-1][0] != "time_limit":
        yield combination, sheet.limit
