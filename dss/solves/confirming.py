"""Confirming an answer in exact fractions, for pages and the API alike."""

from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

import solver
from dss.answers.verdicts import Claim
from dss.database import locks
from dss.jobs.queue import task
from dss.solves import reading, services
from dss.solves.limits import check_time_limit, patience
from dss.solves.models import Answer, Confirmation, Solve
from dss.solves.storing import Found, keep_answer
from solver.proof.exact import fraction_text
from solver.racing.measurement import FAILED

FIRST_FOUND = ("seconds", "method", "rivals")  # fields that go on saying how it was first solved


def confirmation_of(solve: Solve) -> Confirmation | None:
    return Confirmation.objects.filter(solve=solve).first()


@transaction.atomic
def confirm(solve: Solve, time_limit: float | None = None) -> Confirmation:
    """Ask a worker, unless one has been asked or has succeeded. Raises ValidationError."""
    time_limit = patience(solve) if time_limit is None else check_time_limit(time_limit)
    solve = Solve.objects.select_for_update(no_key=True).get(pk=solve.pk)
    if solve.whole_numbers:
        raise ValidationError("A search for whole numbers cannot be confirmed in fractions.")
    if not Answer.objects.filter(solve=solve).exists():
        raise ValidationError(reading.NO_ANSWER)
    if (earlier := confirmation_of(solve)) and earlier.state != "failed":
        return earlier
    cancel(solve)
    asked = Confirmation.objects.create(
        solve=solve,
        time_limit=time_limit,
        earlier_status=solve.outcome,
        earlier_objective=solve.objective,
    )
    confirm_exactly.enqueue(asked.pk, solve.owner_id)
    return asked


@transaction.atomic
def cancel(solve: Solve) -> None:
    """Drop a confirmation that has not succeeded. Its worker notices that its claim is gone."""
    locks.keep(solve)
    if (asked := confirmation_of(solve)) and asked.state != "done":
        Confirmation.objects.filter(pk=asked.pk).delete()
        confirm_exactly.cancel(asked.pk)


def _waiting(confirmation_id: int) -> QuerySet[Confirmation]:
    return Confirmation.objects.filter(pk=confirmation_id, status="")


def _fail(confirmation_id: int, cause: str) -> None:
    _waiting(confirmation_id).update(status=FAILED, note=cause)


@task("confirm-exactly", on_failure=_fail)
def confirm_exactly(confirmation_id: int, cancelled: Callable[[], bool]) -> None:
    if not (asked := _waiting(confirmation_id).select_related("solve__problem").first()):
        return
    model, stored = reading.model_of(asked.solve), reading.stored_result(asked.solve)
    result = solver.solve(
        model.problem,
        time_limit=asked.time_limit,
        exact=True,
        basis=stored.basis if stored else None,
        memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
        cancelled=cancelled,
    )
    if cancelled():
        return
    if result.status.is_answer:
        exact = result.exact_objective
        fraction = "" if exact is None else fraction_text(exact)
        _replace_answer(asked, Found.of(asked.solve, model, result), fraction)
    else:
        _waiting(asked.pk).update(status=result.status.value)


@transaction.atomic
def _replace_answer(asked: Confirmation, found: Found, fraction: str) -> None:
    solve, claim = asked.solve, Claim(found.fields["outcome"], found.fields["objective"])
    row = Solve.objects.filter(pk=solve.pk)
    if not locks.lock(row) or not _waiting(asked.pk).update(status=claim.status, fraction=fraction):
        return
    if not solve.proof or claim.differs_from(asked.earlier):
        # These say what moved from the earlier answer. Other what-ifs work that out when asked.
        outdated = list(solve.what_ifs.filter(released_effect__isnull=False))
        solve.what_ifs.filter(released_effect__isnull=False).update(
            released_effect=None, state=Solve.State.QUEUED, outcome="", objective=None
        )
        services.enqueue(outdated)
    fields = {name: value for name, value in found.fields.items() if name not in FIRST_FOUND}
    row.update(is_confirmed=True, **fields)
    solve.is_confirmed = True
    keep_answer(solve, found)
