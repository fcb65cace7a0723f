"""How long a solve may take, and how many a person may have."""

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import Sum
from django.db.models.functions import Length

from dss.accounts.limits import LimitError, check_storage, stored_bytes
from dss.pages.formatting import counted
from dss.problems.models import Problem
from dss.solves.models import Answer, Solve
from solver import racing

NUMBER_BYTES = 8


def check_time_limit(seconds: float) -> float:
    most = settings.PIVOTLAB_MAX_TRIAL_SECONDS
    if not 0 < seconds <= most:
        raise ValidationError(f"The time limit must be above 0 and at most {most:,} seconds.")
    return seconds


def default_time_limit() -> float:
    return min(racing.DEFAULT_TIME_LIMIT, settings.PIVOTLAB_MAX_TRIAL_SECONDS)


def patience(solve: Solve) -> float:
    """The seconds that a worker gives to one question about its answer."""
    return max(solve.time_limit, default_time_limit())


def longer_time_limit(seconds: float) -> float | None:
    """What to offer a solve that ran out of time, unless it had all that is allowed."""
    longer = min(10 * seconds, settings.PIVOTLAB_MAX_TRIAL_SECONDS)
    return longer if longer > seconds else None


@stored_bytes.includes
def _stored_bytes(owner: User) -> int:
    answers = Answer.objects.filter(solve__owner=owner)
    return answers.aggregate(size=Sum(Length("content"), default=0))["size"]


def check_room(owner: User | None, problem: Problem, more: int) -> None:
    """Call it in the transaction that adds the solves."""
    if not owner:
        return
    check_storage(owner, more * NUMBER_BYTES * (problem.rows + problem.columns))
    waiting = Solve.objects.active().filter(owner=owner).count()
    if waiting + more > (most := settings.PIVOTLAB_USER_QUEUED_TRIALS):
        raise LimitError(
            f"You can have {counted(most, 'solve')} waiting; you have {waiting:,}, and this adds "
            f"{more:,}. Cancel some, or wait for them to finish."
        )
