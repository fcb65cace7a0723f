"""Confirming an answer exactly, for pages and the API alike."""

from django.core.exceptions import ValidationError
from django.db import transaction

from dss.confirming.models import Confirmation
from dss.confirming.tasks import confirm_exactly
from dss.confirming.verdicts import OLDER_CHECK, Claim, Verdict
from dss.database import locks
from dss.runs.models import Run
from dss.runs.services import check_time_limit, patience


def confirmation_of(run: Run) -> Confirmation | None:
    return Confirmation.objects.filter(run=run).first()


def verdict_of(run: Run) -> Verdict | None:
    """There is one once the run has an answer."""
    if not run.outcome:
        return None
    claim, proof = Claim(run.outcome, run.objective), run.proof or OLDER_CHECK
    verdict = Verdict(claim, proof)
    if verdict.is_exact and (found := confirmation_of(run)) and found.state == "done":
        return Verdict(claim, proof, found.fraction, found.earlier)
    return verdict


@transaction.atomic
def confirm(run: Run, time_limit: float | None = None) -> Confirmation:
    """Ask a worker, unless one has been asked or has succeeded. Raises ValidationError."""
    time_limit = patience(run) if time_limit is None else check_time_limit(time_limit)
    run = Run.objects.select_for_update(no_key=True).get(pk=run.pk)
    if run.is_active or not run.outcome:
        raise ValidationError("Only a run that has ended with an answer can be confirmed.")
    if (earlier := confirmation_of(run)) and earlier.state != "failed":
        return earlier
    cancel(run)
    asked = Confirmation.objects.create(
        run=run, time_limit=time_limit, earlier_status=run.outcome, earlier_objective=run.objective
    )
    confirm_exactly.enqueue(asked.pk, run.owner_id)
    return asked


@transaction.atomic
def cancel(run: Run) -> None:
    """Drop a confirmation that has not succeeded. Its worker notices that its claim is gone."""
    locks.keep(run)
    if (asked := confirmation_of(run)) and asked.state != "done":
        Confirmation.objects.filter(pk=asked.pk).delete()
        confirm_exactly.cancel(asked.pk)
