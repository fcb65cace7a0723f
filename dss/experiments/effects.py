"""How much each method changes the time, other things equal, and how sure that is.

A *pair* is two trials on one problem that differ in one step only: one has the method, and the
other has the step's baseline. The logarithms of their time ratios are averaged within each problem.
The problems are the sample, since trials of one problem say little about another, and Student's t
gives the interval. Bonferroni's correction makes all the intervals of a table hold together.

Both times of a pair are cut at one *ceiling*, below which either would have been measured. That
treats the two alike, so stopping trials can shrink an effect but cannot make one up. A pair is left
out if both trials reached the time limit, or if either failed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from scipy.special import stdtrit

from dss.experiments.timings import TIME, Cells, Outcome, Timings
from dss.pages.formatting import CHOICES, method_label, percent
from solver import Combination, racing
from solver.problem import Floats
from solver.racing.ties import NOISE_SHARE, keeps_up

CONFIDENCE = 0.95
FEWEST_PROBLEMS = 3
# From this share of pairs with a time at the ceiling, an effect is known only to be understated.
NOTABLE_CUT = 0.05


class Finding(StrEnum):
    FASTER = "Faster"
    SLOWER = "Slower"
    FEWER = "Fewer"
    MORE = "More"
    SAME = f"Within {percent(NOISE_SHARE)}"
    UNSURE = "Cannot tell"
    STOPPED = "Cannot tell: too many were stopped"
    FEW = "Cannot tell: too few problems"
    UNPAIRED = "Cannot tell: no pair to compare"


@dataclass(frozen=True)
class Effect:
    method: Any
    label: str
    finding: Finding
    problems: int
    pairs: int
    is_cut: bool
    # Times with the method over times with the baseline. An end that is not known is None.
    ratio: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def ratio_text(self) -> str:
        if self.ratio is None:
            return "–"
        bound = ("at least " if self.ratio > 1 else "at most ") * self.is_cut
        return bound + times_text(self.ratio)

    @property
    def interval_text(self) -> str:
        if self.low and self.high:
            return f"{times_text(self.low)} to {times_text(self.high)}"
        if self.low:
            return f"{times_text(self.low)} or more"
        return f"{times_text(self.high)} or less" if self.high else "–"


@dataclass(frozen=True)
class StepEffects:
    choice: str
    label: str
    baseline: Any
    baseline_label: str
    effects: list[Effect]  # from fast to slow, but those without an interval last


@dataclass(frozen=True)
class _Sample:
    means: Floats  # of the log ratios, for each problem that has a pair
    pairs: int
    is_cut: bool


def times_text(ratio: float) -> str:
    decimals = 0 if ratio >= 10 else 2 if ratio >= 0.1 else 1 - math.floor(math.log10(ratio))
    return f"{ratio:,.{decimals}f}×"


def effects_of(found: Timings, baselines: Mapping[str, str] | None = None) -> list[StepEffects]:
    """`baselines` may name one for a step, as the text of its value."""
    race_limits = _race_limits(found)
    steps = {}
    for choice in found.choices:
        methods, grid = found.methods(choice), found.by_method(choice)
        base = _baseline(choice, methods, grid, (baselines or {}).get(choice))
        steps[choice, methods[base]] = {
            method: _sample(grid[place], grid[base], race_limits)
            for place, method in enumerate(methods)
            if place != base
        }
    tests = sum(len(one.means) >= FEWEST_PROBLEMS for row in steps.values() for one in row.values())
    words = (
        (Finding.FASTER, Finding.SLOWER) if found.measure is TIME else (Finding.FEWER, Finding.MORE)
    )
    tables = []
    for (choice, baseline), samples in steps.items():
        effects = [_effect(choice, method, one, tests, words) for method, one in samples.items()]
        effects.sort(key=lambda one: (not (one.low or one.high), one.ratio or math.inf))
        label = method_label(choice, baseline)
        tables.append(StepEffects(choice, CHOICES[choice], baseline, label, effects))
    return tables


def _baseline(choice: str, methods: list[Any], grid: Cells, wanted: str | None) -> int:
    """The textbook's method, unless it was seldom tried. Times play no part in the choice."""
    if wanted in (names := [str(method) for method in methods]):
        return names.index(wanted)
    tried, usual = grid.tried.sum(axis=(1, 2)), getattr(Combination(), choice)
    if usual in methods and 2 * tried[methods.index(usual)] >= tried.max():
        return methods.index(usual)
    return int(tried.argmax())


def _race_limits(found: Timings) -> Floats:
    """For each problem, the least time that a race could have given a trial.

    What a trial was really given depends on how early it ran, and likely winners run first.
    """
    if not found.count(Outcome.OUTRACED):
        return np.full(len(found.problems), np.inf)
    return np.array([racing.race_limit(best, math.inf) for best in found.cells.times.min(axis=0)])


def _ceilings(cells: Cells, race_limits: Floats) -> Floats:
    allowed = np.minimum(cells.limits, np.where(cells.raced, race_limits, np.inf))
    return np.where(cells.outcomes == Outcome.TIMED, allowed, np.minimum(allowed, cells.seconds))


def _sample(ours: Cells, theirs: Cells, race_limits: Floats) -> _Sample:
    """Both are by setting and problem."""
    ceiling = np.minimum(_ceilings(ours, race_limits), _ceilings(theirs, race_limits))
    first, second = (np.minimum(cells.seconds, ceiling) for cells in (ours, theirs))
    # Pairs that a race cut on both sides stay in, as equal. Without them, each problem's mean
    # would lie near one extreme or the other, and a few problems would often agree by chance.
    paired = np.minimum(first, second) < np.minimum(ours.limits, theirs.limits)
    for cells in (ours, theirs):
        paired &= cells.tried & (cells.outcomes != Outcome.FAILED)
    counts = paired.sum(axis=0)

    def by_problem(values: Any) -> Floats:
        return values.sum(axis=0, where=paired)[counts > 0] / counts[counts > 0]

    cut = by_problem(np.maximum(first, second) >= ceiling)
    is_cut = bool(len(cut) and cut.mean() >= NOTABLE_CUT)
    return _Sample(by_problem(np.log(first / second)), int(counts.sum()), is_cut)


def _effect(
    choice: str, method: Any, sample: _Sample, tests: int, words: tuple[Finding, Finding]
) -> Effect:
    count, (better, worse) = len(sample.means), words

    def effect(finding: Finding, *figures: float | None) -> Effect:
        label = method_label(choice, method)
        return Effect(method, label, finding, count, sample.pairs, sample.is_cut, *figures)

    if not count:
        return effect(Finding.UNPAIRED)
    ratio = math.exp(sample.means.mean())
    if count < FEWEST_PROBLEMS:
        return effect(Finding.FEW, None if sample.is_cut else ratio)
    quantile = stdtrit(count - 1, 1 - (1 - CONFIDENCE) / (2 * tests))
    margin = math.exp(quantile * sample.means.std(ddof=1) / math.sqrt(count))
    low, high = ratio / margin, ratio * margin
    if not sample.is_cut and keeps_up(high, 1) and keeps_up(1, low):
        return effect(Finding.SAME, ratio, low, high)
    if low > 1:
        return effect(worse, ratio, low, None if sample.is_cut else high)
    if high < 1:
        return effect(better, ratio, None if sample.is_cut else low, high)
    return effect(Finding.STOPPED) if sample.is_cut else effect(Finding.UNSURE, ratio, low, high)
