"""Steps that trials and jobs share when they store what they measured."""

import logging
import platform
from typing import Any

from django.db import transaction
from django.utils import timezone

from dss.runs.models import Machine, Run
from dss.runs.signals import run_finished
from solver.racing import machine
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
