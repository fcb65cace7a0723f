"""How long a solve may take, and how many a person may have."""

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import Sum, TextField
from django.db.models.functions import Cast, Length

from dss.accounts.limits import LimitError, check_storage, stored_bytes
from dss.pages.formatting import counted
from dss.problems.models import Problem
from dss.solves.models import Answer, Solve
from solver import racing

NUMBER_BYTES = 8
MOST_SCENARIOS = 2000  # of one answer
MOST_CHANGES = 10_000  # in one scenario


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
    asked = Solve.objects.filter(owner=owner).exclude(base=None, asked_of=None)
    texts = [Sum(Length(Cast(name, TextField())), default=0) for name in ("changes", "findings")]
    return (
        answers.aggregate(size=Sum(Length("content"), default=0))["size"]
        + asked.aggregate(size=texts[0] + texts[1])["size"]
    )


def check_scenarios(base: Solve, more: int) -> None:
    if (count := base.what_ifs.exclude(scenario="").count()) + more > MOST_SCENARIOS:
        raise LimitError(
            f"An answer can have {MOST_SCENARIOS:,} scenarios; this one has {count:,}, and this "
            f"adds {more:,}. Delete some first.",
            status=403,
        )


def check_room(owner: User | None, problem: Problem, more: int, more_bytes: int = 0) -> None:
    """Call it in the transaction that adds the solves."""
    if not owner:
        return
    check_storage(owner, more_bytes + more * NUMBER_BYTES * (problem.rows + problem.columns))
    waiting = Solve.objects.active().filter(owner=owner).count()
    if waiting + more > (most := settings.PIVOTLAB_USER_QUEUED_TRIALS):
        raise LimitError(
            f"You can have {counted(most, 'solve')} waiting; you have {waiting:,}, and this adds "
            f"{more:,}. Cancel some, or wait for them to finish."
        )
