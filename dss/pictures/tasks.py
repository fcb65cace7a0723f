import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.conf import settings

import solver
from dss.jobs.files import Made, maker
from dss.pictures import matrix
from dss.problems.models import Problem
from dss.runs.models import Run
from solver import racing
from solver.racing.measurement import Measurement

LEADERS = 5
INLINE_SECONDS = 0.1


@maker("draw-structure", Problem, is_quick=lambda problem: problem.is_small, lasting=True)
def structure(problem: Problem, cancelled: Callable[[], bool]) -> Made:
    """A PNG of the nonzeros, with the ranges of the coefficients as its facts."""
    content = problem.load()
    return Made(matrix.picture(content), matrix.ranges(content))


def leaders(measurements: list[Measurement]) -> list[Measurement]:
    """The fastest trials that take different paths; the basis update does not change a path."""
    best: dict[tuple[str, str, bool], Measurement] = {}
    for one in racing.rank(one for one in measurements if one.is_own_answer):
        methods = one.combination
        best.setdefault((methods.algorithm, methods.pivoting, methods.presolve), one)
    return list(best.values())[:LEADERS]


@maker("trace-leaders", Run, lasting=True)
def traces(run: Run, cancelled: Callable[[], bool]) -> Made:
    """Objective against iteration. It solves again, since recording would spoil a trial's time."""
    series = []
    for trial in leaders(run.measurements()):
        result = solver.solve(
            run.problem.load(),
            trial.combination,
            2 * run.time_limit,
            memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
            cancelled=cancelled,
            trace=True,
        )
        points = [point for point in result.trace if math.isfinite(point[1])]
        series.append({"combination": asdict(trial.combination), "points": points})
    return Made(facts=series)


def quick_traces(run: Run, measurements: list[Measurement]) -> list[dict[str, Any]] | None:
    """The traces of a run that has ended, if they are stored or take only a moment."""
    if run.is_active:
        return None
    stored = traces.stored(run).values_list("facts", flat=True)
    if (series := stored.first()) is not None:
        return series
    if sum(one.total_seconds for one in leaders(measurements)) <= INLINE_SECONDS:
        traces.task.work(run.pk, lambda: False)
    return stored.first()
