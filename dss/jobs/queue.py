"""Asking for background work, and doing it.

django-q2 loses and repeats tasks, so a task carries nothing: it wakes a worker, which looks in
the database for what to do. An app declares kinds of job in its `tasks` module with `@task`. A
job can run more than once, so it must be safe to repeat.
"""

from collections.abc import Callable
from dataclasses import dataclass

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django_q.models import OrmQ
from django_q.tasks import async_task

from dss.jobs import leases
from dss.jobs.models import Job, State

Work = Callable[[int, Callable[[], bool]], None]  # given the subject and a test for cancellation
OnFailure = Callable[[int, str], None]  # given the subject and the cause


@dataclass(frozen=True)
class Task:
    kind: str
    work: Work
    on_failure: OnFailure | None

    def enqueue(self, subject: int, owner_id: int | None = None) -> None:
        """Ask for the work, in its owner's turn, unless it is already waiting or under way."""
        with transaction.atomic():
            failed = self._job(subject).filter(state=State.FAILED)
            failed.update(state=State.PENDING, attempts=0, error="")
            Job.objects.get_or_create(
                kind=self.kind, subject=subject, defaults={"owner_id": owner_id}
            )
            wake()

    def cancel(self, subject: int) -> None:
        self._job(subject).delete()

    def job(self, subject: int) -> Job | None:
        """The job if it is waiting, under way or failed."""
        return self._job(subject).first()

    def _job(self, subject: int) -> QuerySet[Job]:
        return Job.objects.filter(kind=self.kind, subject=subject)


_tasks: dict[str, Task] = {}


def task(kind: str, on_failure: OnFailure | None = None) -> Callable[[Work], Task]:
    def register(work: Work) -> Task:
        _tasks[kind] = Task(kind, work, on_failure)
        return _tasks[kind]

    return register


def wake() -> None:
    """Leave a wake-up call waiting for each worker. A call that finds work leaves more."""
    waiting = OrmQ.objects.filter(lock__lte=timezone.now()).count()
    for _ in range(settings.PIVOTLAB_WORKERS - waiting):
        async_task(settings.PIVOTLAB_WAKE_UP_TASK)


def do(job: Job) -> None:
    """Do a job that this worker has claimed."""
    try:
        with leases.Keeper() as keeper, keeper.holding(job) as lost:
            _tasks[job.kind].work(job.subject, lost)
    except Exception as error:
        cause = leases.note_failure(job, error)
        leases.patiently(lambda: leases.retry_or(give_up, job, cause))
    else:
        leases.patiently(lambda: leases.held(job).delete())


@transaction.atomic
def give_up(job: Job, cause: str) -> None:
    if job.kind in _tasks and (on_failure := _tasks[job.kind].on_failure):
        on_failure(job.subject, cause)  # first, since a job is locked after its subject
    if not leases.held(job).update(state=State.FAILED, error=cause, **leases.RELEASED):
        transaction.set_rollback(True)
