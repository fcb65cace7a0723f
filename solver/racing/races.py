"""Which combinations to try, for how long, and which one won."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

from solver.catalogue import Combination, combinations, restrictions
from solver.problem import Problem
from solver.racing.measurement import Measurement
from solver.racing.timing import measure
from solver.result import Result, Status
from solver.solving.single import DEFAULT_MEMORY_LIMIT

DEFAULT_TIME_LIMIT = 60.0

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
    started = time.perf_counter()
    limit = race_limit(best_seconds(), time_limit)

    def should_stop() -> bool:
        # Another core may set a better time while this trial runs.
        nonlocal limit
        current = race_limit(best_seconds(), time_limit)
        if current < limit and time.perf_counter() - started > current:
            limit = current
            return True
        return cancelled()

    result = measure(problem, combination, limit, memory_limit=memory_limit, cancelled=should_stop)
    if result.status is Status.CANCELLED and not cancelled():
        result = replace(result, status=Status.TIME_LIMIT)
    return Measurement.of(result, limit, problem.warnings), result


def rank(measurements: Iterable[Measurement]) -> list[Measurement]:
    """The winner, the other answers from fast to slow, rescued and stopped trials, and failures."""
    ranked = sorted(measurements, key=_place)
    # A single lucky timing does not beat one that was confirmed.
    if confirmed := next((one for one in ranked if one.retimed), None):
        ranked.remove(confirmed)
        ranked.insert(0, confirmed)
    return ranked


def _place(one: Measurement) -> tuple[int, float]:
    if one.is_answer:
        return one.rescued, one.total_seconds
    return 2 if one.is_stopped else 3, 0


def retime_leaders(
    problem: Problem,
    measurements: Collection[Measurement],
    time_limit: float,
    *,
    cancelled: Callable[[], bool],
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> list[Measurement]:
    """New measurements for the fastest few, since the best of many timings is partly luck."""
    waiting = rank(one for one in measurements if one.is_own_answer)
    if len(waiting) < 2:
        return []

    def again(leader: Measurement) -> Measurement:
        result = measure(
            problem,
            leader.combination,
            time_limit,
            repeats=1,
            memory_limit=memory_limit,
            cancelled=cancelled,
        )
        timed = Measurement.of(result, time_limit, problem.warnings)
        return replace(timed if timed.is_own_answer else leader, retimed=True)

    retimed: list[Measurement] = []
    to_beat = LEADER_MARGIN * waiting[0].total_seconds
    for _ in range(LEADER_BATCHES):
        leaders = [one for one in waiting[:LEADERS] if one.total_seconds <= to_beat]
        if not leaders or cancelled():
            break
        waiting = waiting[len(leaders) :]
        # Taking turns spreads a busy moment of the machine over all of them.
        rounds = [[again(one) for one in leaders] for _ in range(_rounds(leaders[0]))]
        retimed += [rank(timings)[len(timings) // 2] for timings in zip(*rounds, strict=True)]
        to_beat = min(one.total_seconds for one in retimed)
    return [] if cancelled() else retimed


def _rounds(leader: Measurement) -> int:
    return 5 if leader.total_seconds < 0.1 else 3 if leader.total_seconds < 1 else 1
