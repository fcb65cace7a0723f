"""Keeping a cluster's work within as many cores as it has workers.

A worker brings its own core to whatever it claims. A Solve may also borrow the cores of idle
workers, which then claim nothing until the loan ends. No lock is needed: a borrower and a claimer
each write first and count afterwards, so if they cross, at least one sees the other and steps back.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Now

from dss.jobs import leases
from dss.jobs.models import Job, State
from dss.runs.models import Loan, Run, Trial

# A Solve has no use for more cores than it has really different methods to try.
MOST_FOR_A_SOLVE = 3


def claims(cluster: str) -> set[str]:
    """A name for each piece of work that a cluster holds. No name is used twice."""
    return {
        holder
        for rows in (Trial.objects.all(), Job.objects.all())
        for holder in leases.held_by(rows, cluster).values_list("holder", flat=True)
    }


def free(cluster: str) -> int:
    """A loan counts until it is returned, even if its Solve has been cancelled meanwhile."""
    loans = dict(_loans(cluster).values_list("holder", "cores"))
    return settings.PIVOTLAB_WORKERS - sum(loans.values()) - len(claims(cluster) - loans.keys())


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
def borrowing(trial: Trial) -> Iterator[int]:
    """The cores that a claimed trial may use within the block, where `renew` must keep them."""
    cluster, loan = leases.own_prefix(), Loan.objects.filter(pk=trial.holder)
    cores = min(MOST_FOR_A_SOLVE, 1 + max(0, free(cluster) - _waiting()))
    Loan.objects.filter(lease_until__lt=Now()).delete()
    Loan.objects.create(holder=trial.holder, cores=cores, lease_until=leases.lease_end())
    try:
        if (short := -free(cluster)) > 0:
            loan.update(cores=(cores := max(1, cores - short)))
        yield cores
    finally:
        leases.patiently(loan.delete)


def renew(trial: Trial) -> None:
    Loan.objects.filter(pk=trial.holder).update(lease_until=leases.lease_end())


def _lacks(wanted: int) -> bool:
    """Without a loan each worker has its core, and one query is enough to know that."""
    cluster = leases.own_prefix()
    return _loans(cluster).exists() and free(cluster) < wanted


def _loans(cluster: str) -> QuerySet[Loan]:
    return Loan.objects.filter(holder__startswith=cluster, lease_until__gte=Now())


def _waiting() -> int:
    """A core that some waiting work is about to take is not free."""
    trials = Trial.objects.filter(run__in=Run.objects.active())
    return sum(
        rows.filter(state=State.PENDING)[: settings.PIVOTLAB_WORKERS].count()
        for rows in (trials, Job.objects.all())
    )
