from collections.abc import Callable
from dataclasses import asdict

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from threadpoolctl import threadpool_limits

from dss.jobs.queue import task
from dss.runs import recording
from dss.runs.models import Reference, Run
from solver import racing


@task("name-winner", on_failure=lambda run_id, cause: recording.finish(run_id))
def name_winner(run_id: int, cancelled: Callable[[], bool]) -> None:
    """Time the leaders again, all on this one core, and finish the run."""
    if not (run := Run.objects.active().filter(pk=run_id).first()):
        return
    retimed = racing.retime_leaders(
        run.problem.load(),
        run.measurements(),
        run.time_limit,
        cancelled=cancelled,
        memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
    )
    with transaction.atomic():
        if cancelled() or not recording.locked(run_id):
            return
        provenance = recording.provenance()
        for leader in retimed:
            trial = run.trials.filter(**asdict(leader.combination))
            trial.update(**leader.figures(), **provenance, measured_at=timezone.now())
        if leaders := racing.leaders(racing.rank(retimed)):
            Run.objects.filter(pk=run_id).update(best_seconds=leaders[0].total_seconds)
        recording.finish(run_id)


@task("measure-reference")
def measure_reference(run_id: int, cancelled: Callable[[], bool]) -> None:
    from solver.racing.reference import solve_with_highs  # SciPy's optimizers are slow to import

    if not (run := Run.numbered.filter(pk=run_id).first()):
        return
    with threadpool_limits(1):
        found = solve_with_highs(run.problem.load(), run.time_limit)
    Reference.objects.get_or_create(run=run, defaults=asdict(found))
