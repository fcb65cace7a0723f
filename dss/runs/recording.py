"""Steps that trials and jobs share when they store what they measured."""

import logging
import platform
from typing import Any

from django.db import transaction
from django.utils import timezone

from dss.database import locks
from dss.runs.models import Machine, Run
from dss.runs.signals import run_finished
from dss.solves.models import Solve
from solver import Status
from solver.racing import machine
from solver.racing.measurement import ANSWERS
from solver.racing.timing import SOLVER_VERSION

logger = logging.getLogger(__name__)


def provenance() -> dict[str, Any]:
    """The fields of a trial that say where and with what it was measured."""
    here, _ = Machine.objects.get_or_create(name=platform.node(), processor=machine.processor())
    return {"machine": here, "solver_version": SOLVER_VERSION}


def locked(run_id: int) -> Run | None:
    """Lock a run that is still active. See dss.database.locks for the order."""
    return Run.objects.active().select_for_update(no_key=True).filter(pk=run_id).first()


@transaction.atomic
def finish(run_id: int) -> None:
    if run := locked(run_id):
        run.status, run.ended_at = Run.Status.FINISHED, timezone.now()
        run.save(update_fields=["status", "ended_at"])
        logger.info("%s is finished: %s", run, run.outcome or "no answer")
        transaction.on_commit(lambda: run_finished.send_robust(Run, run=run))


def follow_solve(solve_id: int, **signal: Any) -> None:
    """Bring what a run repeats of its solve up to date."""
    rows = Run.numbered.filter(solve=solve_id)
    if not rows.exists():  # as for most solves, and a quarter of the work of the next query
        return
    if not (run := rows.select_related("solve").first()) or not (solve := run.solve):
        return
    if solve.outcome in ANSWERS:
        rows.update(outcome=solve.outcome, objective=solve.objective, proof=solve.proof)
    if not (run.is_solve and run.is_active):
        return
    if solve.is_active:
        rows.update(status=solve.state)
    elif solve.outcome == Status.CANCELLED:
        rows.update(status=Run.Status.CANCELLED, ended_at=timezone.now())
    else:
        seconds = one.total_seconds if (one := solve.measurement) and one.is_own_answer else None
        rows.update(
            status=Run.Status.FINISHED, ended_at=timezone.now(), trials_done=1, best_seconds=seconds
        )


def drop_answer(instance: Run, **signal: Any) -> None:
    """Once the run's deletion is committed, since a solve is locked before its run."""
    if solve_id := instance.solve_id:
        transaction.on_commit(lambda: locks.delete(Solve.objects.filter(pk=solve_id)))
