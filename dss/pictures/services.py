"""Pictures that are made at once if that takes a moment, and otherwise by a worker."""

from typing import Any

from dss.pictures import tasks
from dss.pictures.models import Structure, Traces
from dss.problems.models import Problem
from dss.runs.models import Run
from solver.racing.measurement import Measurement

INLINE_SECONDS = 0.1


def structure_of(problem: Problem) -> Structure | None:
    """None means that it takes a worker, which the caller has to ask."""
    stored = Structure.objects.filter(problem=problem)
    if problem.is_small and not stored.exists():
        tasks.draw_structure.work(problem.pk, lambda: False)
    return stored.first()


def quick_traces(run: Run, measurements: list[Measurement]) -> list[dict[str, Any]] | None:
    """The traces of a run that has ended, if they are stored or take only a moment."""
    if run.is_active:
        return None
    stored = Traces.objects.filter(run=run).values_list("series", flat=True)
    if (series := stored.first()) is not None:
        return series
    leaders = tasks.leaders(measurements)
    if sum(one.total_seconds for one in leaders) <= INLINE_SECONDS:
        tasks.store_traces(run, leaders, lambda: False)
    return stored.first()
