"""What can be done with runs, for pages and the API alike."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from dss.accounts.limits import check_trials
from dss.advice.services import general_for, rank
from dss.database import locks
from dss.jobs import leases, queue
from dss.jobs.models import State
from dss.problems.models import Problem
from dss.runs import answers, predictions, tasks
from dss.runs.models import Run, Trial
from recommender import Recommendation
from solver import Combination, Result, racing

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
        raise ValidationError("The mode must be race, full or auto.")
    if mode == Run.Mode.AUTO and len(candidates) > 1:
        raise ValidationError("The mode auto chooses its own methods.")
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


def start_solve(owner: User | None, problem: Problem, time_limit: float | None = None) -> Run:
    """Start a run that chooses its own methods. Until it ends, its trial names the general ones."""
    return start_run(owner, problem, [general_for(problem)], Run.Mode.AUTO, time_limit)


def check_time_limit(seconds: float) -> float:
    most = settings.PIVOTLAB_MAX_TRIAL_SECONDS
    if not 0 < seconds <= most:
        raise ValidationError(f"The time limit must be above 0 and at most {most:,} seconds.")
    return seconds


def patience(run: Run) -> float:
    """The seconds that a worker gives to one question about this run."""
    return max(run.time_limit, default_time_limit())


def longer_time_limit(seconds: float) -> float | None:
    """What to offer a Solve that ran out of time, unless it had all that is allowed."""
    longer = min(10 * seconds, settings.PIVOTLAB_MAX_TRIAL_SECONDS)
    return longer if longer > seconds else None


def default_time_limit() -> float:
    return min(racing.DEFAULT_TIME_LIMIT, settings.PIVOTLAB_MAX_TRIAL_SECONDS)


@transaction.atomic
def cancel_run(run: Run) -> None:
    """Keep what was measured and drop the rest. Workers notice that their claims are gone."""
    active = Run.objects.active().filter(pk=run.pk)
    if active.update(status=Run.Status.CANCELLED, ended_at=timezone.now()):
        unfinished = run.trials.filter(state__in=[State.PENDING, State.RUNNING])
        unfinished.update(state=State.CANCELLED, **leases.RELEASED)
        tasks.name_winner.cancel(run.pk)
        logger.info("%s is cancelled", run)
    run.refresh_from_db()


def read_with_outcome(run: Run, *parts: str) -> list[Any]:
    """Read fields of what belongs to a run, and bring its outcome, objective and proof up to date.

    A worker may store the first answer, or an exact one in its place, between any two queries. So
    whatever has to agree with the answer is read in this one. Raises Run.DoesNotExist.
    """
    row = Run.objects.values_list("outcome", "objective", "proof", *parts).get(pk=run.pk)
    run.outcome, run.objective, run.proof, *found = row
    return found


def answer_stands(run: Run) -> bool:
    """Lock the run, and say whether its answer is still the one that was last read."""
    return bool(locks.lock(Run.objects.filter(pk=run.pk, proof=run.proof)))


def stored_result(run: Run) -> Result | None:
    """The run's answer with its values, duals, basis and ray, once any trial has found one."""
    [content] = read_with_outcome(run, "answer__content")
    return answers.unpack(content) if content else None
