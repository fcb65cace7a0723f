import math
from collections.abc import Callable
from dataclasses import asdict

from django.conf import settings

import solver
from dss.jobs.queue import task
from dss.pictures import matrix
from dss.pictures.models import Structure, Traces
from dss.problems.models import Problem
from dss.runs.models import Run
from solver import racing
from solver.racing.measurement import Measurement

LEADERS = 5


@task("draw-structure")
def draw_structure(problem_id: int, cancelled: Callable[[], bool]) -> None:
    if problem := Problem.objects.filter(pk=problem_id).first():
        content = problem.load()
        fields = {"picture": matrix.picture(content), "ranges": matrix.ranges(content)}
        Structure.objects.get_or_create(problem=problem, defaults=fields)


def leaders(measurements: list[Measurement]) -> list[Measurement]:
    """The fastest trials that take different paths; the basis update does not change a path."""
    best: dict[tuple[str, str, bool], Measurement] = {}
    for one in racing.rank(one for one in measurements if one.is_own_answer):
        methods = one.combination
        best.setdefault((methods.algorithm, methods.pivoting, methods.presolve), one)
    return list(best.values())[:LEADERS]


@task("trace-leaders")
def trace_leaders(run_id: int, cancelled: Callable[[], bool]) -> None:
    if run := Run.objects.filter(pk=run_id).first():
        store_traces(run, leaders(run.measurements()), cancelled)


def store_traces(run: Run, trials: list[Measurement], cancelled: Callable[[], bool]) -> None:
    """Solve again, since recording a path would have spoilt the trials' timings."""
    series = []
    for trial in trials:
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
    if not cancelled():
        Traces.objects.get_or_create(run=run, defaults={"series": series})
