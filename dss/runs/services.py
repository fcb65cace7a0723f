"""What can be done with runs, for pages and the API alike."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from dss.accounts.limits import check_trials
from dss.advice.services import rank
from dss.database import locks
from dss.jobs import leases, queue
from dss.jobs.models import State
from dss.problems.models import Problem
from dss.runs import predictions, tasks
from dss.runs.models import Run, Trial
from dss.solves import reading
from dss.solves import services as solves
from dss.solves.limits import check_time_limit, default_time_limit
from recommender import Recommendation
from solver import Combination, Result

logger = logging.getLogger(__name__)


def start_run(
    owner: User | None,
    problem: Problem,
    combinations: Iterable[Combination],
    mode: str = Run.Mode.RACE,
    time_limit: float | None = None,
    *,
    predicted: Sequence[Recommendation] = (),
) -> Run:
    """Create a run with its pending trials and wake the workers, or raise ValidationError.

    The trials go in the recommender's order, or as given if they were `predicted` already.
    """
    candidates = list(dict.fromkeys(combinations))
    time_limit = default_time_limit() if time_limit is None else time_limit
    problem.require_ready()
    if not candidates:
        raise ValidationError("Choose at least one combination.")
    if mode not in Run.Mode.values:
        raise ValidationError("The mode must be race or full.")
    check_time_limit(time_limit)
    if len(candidates) > 1 and not predicted:
        predicted = rank(problem, candidates)
        candidates = [one.combination for one in predicted]
    with transaction.atomic():
        check_trials(owner, len(candidates))
        locks.keep(problem)
        run = Run.objects.create(
            owner=owner,
            problem=problem,
            mode=mode,
            time_limit=time_limit,
            trials_total=len(candidates),
        )
        Trial.objects.bulk_create(
            Trial(run=run, position=position, **asdict(combination))
            for position, combination in enumerate(candidates)
        )
        predictions.record(run, predicted)
        queue.wake()
    logger.info("%s is queued: problem %s, trials %s", run, problem.pk, len(candidates))
    return run


@transaction.atomic
def cancel_run(run: Run) -> None:
    """Keep what was measured and drop the rest. Workers notice that their claims are gone."""
    active = Run.objects.active().filter(pk=run.pk)
    if run.is_solve and run.solve:
        solves.cancel(run.solve)
    elif active.update(status=Run.Status.CANCELLED, ended_at=timezone.now()):
        unfinished = run.trials.filter(state__in=[State.PENDING, State.RUNNING])
        unfinished.update(state=State.CANCELLED, **leases.RELEASED)
        tasks.name_winner.cancel(run.pk)
        logger.info("%s is cancelled", run)
    run.refresh_from_db()


def stored_result(run: Run) -> Result | None:
    """The run's answer with its values, duals, basis and ray, once any trial has found one."""
    return reading.stored_result(run.solve) if run.solve else None


def has_runs(problem: Problem, **signal: Any) -> bool:
    return Run.objects.filter(problem=problem).exists()
