"""Keeping a cluster's work within as many cores as it has workers.

A worker brings its own core to whatever it claims. A solve may also borrow the cores of idle
workers, which then claim nothing until the loan ends. No lock is needed: a borrower and a claimer
each write first and count afterwards, so if they cross, at least one sees the other and steps back.
A loan lasts no longer than the borrower's claim on its job.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Now

from dss.jobs import leases
from dss.jobs.models import Job, State
from dss.solves.models import Solve

SOLVE = "solve"  # the kind of its job
# A solve has no use for more cores than it has really different methods to try.
MOST_FOR_A_SOLVE = 3
# Each gives rows of work that workers may claim or hold. Higher parts add theirs.
QUEUES: list[Callable[[], QuerySet[Any]]] = [Job.objects.all]


def claims(cluster: str) -> set[str]:
    """A name for each piece of work that a cluster holds. No name is used twice."""
    return {
        holder
        for rows in QUEUES
        for holder in leases.held_by(rows(), cluster).values_list("holder", flat=True)
    }


def free(cluster: str) -> int:
    return settings.PIVOTLAB_WORKERS - _lent(cluster) - len(claims(cluster))


def is_own_lent() -> bool:
    """Whether this worker, which holds nothing, has to wait for its core."""
    return _lacks(1)


def claim(candidates: QuerySet[leases.Row]) -> leases.Row | None:
    """Take the first pending row, unless this worker's core is lent."""
    row = leases.claim(candidates)
    if row and _lacks(0):
        leases.hand_back(leases.held(row), row.holder)
        return None
    return row


@contextmanager
def borrowing(solve: Solve) -> Iterator[int]:
    """The cores that a solve may use within the block, if this worker holds its job."""
    cluster, loan = leases.own_prefix(), Solve.objects.filter(pk=solve.pk)
    holder = _jobs(cluster).filter(subject=solve.pk).values_list("holder", flat=True).first()
    if not holder or (cores := min(MOST_FOR_A_SOLVE, 1 + free(cluster) - _waiting())) <= 1:
        yield 1
        return
    loan.update(cores=cores, borrower=holder)
    try:
        if (short := -free(cluster)) > 0:
            loan.update(cores=(cores := max(1, cores - short)))
        yield cores
    finally:
        leases.patiently(lambda: loan.filter(borrower=holder).update(cores=1, borrower=""))


def _lacks(wanted: int) -> bool:
    """Without a loan each worker has its core, and a query or two can tell that."""
    cluster = leases.own_prefix()
    return bool(_lent(cluster)) and free(cluster) < wanted


def _lent(cluster: str) -> int:
    """Whoever claims a solve after the first query will count the cores before borrowing."""
    if not (holders := dict(_jobs(cluster).values_list("subject", "holder"))):
        return 0
    loans = Solve.objects.filter(pk__in=holders, borrower__in=holders.values())
    return sum(cores - 1 for cores in loans.values_list("cores", flat=True))


def _jobs(cluster: str) -> QuerySet[Job]:
    return leases.held_by(Job.objects.filter(kind=SOLVE, lease_until__gte=Now()), cluster)


def _waiting() -> int:
    """A core that some waiting work is about to take is not free."""
    most = settings.PIVOTLAB_WORKERS
    return sum(rows().filter(state=State.PENDING)[:most].count() for rows in QUEUES)
