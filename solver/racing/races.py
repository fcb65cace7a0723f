"""Which combinations to try, for how long, and which one won."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial

from solver.catalogue import Combination, combinations, restrictions
from solver.problem import Problem
from solver.racing.measurement import Measurement
from solver.racing.timing import time_once, typical
from solver.result import Result
from solver.solving.single import DEFAULT_MEMORY_LIMIT

DEFAULT_TIME_LIMIT = 60.0

SHORT_SECONDS = 0.02  # a trial that takes less is made three times
SPARE_TRIES = 2  # for a trial of which every timing so far was disturbed,
SPARE_SECONDS = 1.0  # unless they have taken this long together

RACE_FACTOR = 5
RACE_FLOOR_SECONDS = 0.05
LEADERS = 5
LEADER_MARGIN = 2.0  # a trial this many times slower than the best did not lose by noise
LEADER_BATCHES = 3


def select(choices: Mapping[str, Collection[object]], paper: bool = False) -> list[Combination]:
    """The valid combinations of the chosen methods; a step without a choice allows them all.

    `choices` maps the fields of a combination to values. Raises ValueError if nothing is left.
    """
    chosen = [
        combination
        for combination in combinations(paper)
        if all(getattr(combination, step) in names for step, names in choices.items() if names)
    ]
    if chosen:
        return chosen
    if paper:
        raise ValueError("None of the paper's 800 combinations uses these methods.")
    raise ValueError(" ".join(["These methods do not combine.", *restrictions()]))


def race_limit(best_seconds: float | None, time_limit: float) -> float:
    """How long a trial may take in a race whose best time so far is `best_seconds`."""
    if best_seconds is None:
        return time_limit
    return min(time_limit, max(RACE_FLOOR_SECONDS, RACE_FACTOR * best_seconds))


def run_trial(
    problem: Problem,
    combination: Combination,
    time_limit: float,
    *,
    best_seconds: Callable[[], float | None] = lambda: None,
    cancelled: Callable[[], bool] = lambda: False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> tuple[Measurement, Result]:
    """Measure one combination. `best_seconds` gives the time to beat, or None outside a race."""

    def allowed() -> float:
        return race_limit(best_seconds(), time_limit)  # another core may set a better time

    once = partial(
        time_once,
        problem,
        combination,
        allowed=allowed,
        cancelled=cancelled,
        memory_limit=memory_limit,
    )
    first, result = once(allowed())
    if first.is_stopped and first.disturbed and first.time_limit < time_limit:
        # It has not had its share of the race. The clock is the finer limit, and so came first.
        first, result = once(time_limit)
    if not first.is_answer:
        return first, result
    timings = [first]
    while _needs_repeat(timings):
        one, _ = once(time_limit)
        # A repeat that was cut short takes nothing away from an answer that is already proved.
        if one.status != first.status:
            break
        timings.append(one)
    return replace(typical(timings), time_limit=first.time_limit), result


def _needs_repeat(timings: list[Measurement]) -> bool:
    usual = 3 if timings[0].quiet_seconds < SHORT_SECONDS else 1
    return len(timings) < usual or (
        len(timings) < usual + SPARE_TRIES
        and all(one.disturbed for one in timings)
        and sum(one.total_seconds for one in timings) < SPARE_SECONDS
    )


def rank(measurements: Iterable[Measurement]) -> list[Measurement]:
    """The winner and the other timed answers, from fast to slow, and then what has no place.

    That is the disturbed answers by processor time, rescued and stopped trials, and failures.
    """
    ranked = sorted(measurements, key=_place)
    # A single lucky timing does not beat one that was confirmed.
    if confirmed := next((one for one in ranked if one.retimed and one.is_timed), None):
        ranked.remove(confirmed)
        ranked.insert(0, confirmed)
    return ranked


def _place(one: Measurement) -> tuple[int, float]:
    if one.is_answer:
        return 2 if one.rescued else one.disturbed, one.quiet_seconds
    return 3 if one.is_stopped else 4, 0


def retime_leaders(
    problem: Problem,
    measurements: Collection[Measurement],
    time_limit: float,
    *,
    cancelled: Callable[[], bool],
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> list[Measurement]:
    """New measurements for the fastest few, since the best of many timings is partly luck.

    A disturbed trial is among them if its processor time is, and so gets another chance.
    """
    waiting = sorted((one for one in measurements if one.is_own_answer), key=_quiet_seconds)
    if len(waiting) < 2:
        return []
    again = partial(time_once, problem, cancelled=cancelled, memory_limit=memory_limit)
    retimed: list[Measurement] = []
    to_beat = LEADER_MARGIN * waiting[0].quiet_seconds
    for _ in range(LEADER_BATCHES):
        leaders = [one for one in waiting[:LEADERS] if one.quiet_seconds <= to_beat]
        if not leaders or cancelled():
            break
        waiting = waiting[len(leaders) :]
        # Taking turns spreads a busy moment of the machine over all of them.
        rounds = [
            [again(one.combination, time_limit)[0] for one in leaders]
            for _ in range(_rounds(leaders[0]))
        ]
        retimed += [_confirmed(*timings) for timings in zip(leaders, *rounds, strict=True)]
        to_beat = min(map(_quiet_seconds, retimed))
    return [] if cancelled() else retimed


def _confirmed(leader: Measurement, *timings: Measurement) -> Measurement:
    """It keeps its first timing if no later one is of any use."""
    timed = [one for one in timings if one.is_timed]
    return replace(typical(timed or [leader]), retimed=True)


def _quiet_seconds(one: Measurement) -> float:
    return one.quiet_seconds


def _rounds(leader: Measurement) -> int:
    return 5 if leader.quiet_seconds < 0.1 else 3 if leader.quiet_seconds < 1 else 1
