"""What can be done with plans, for pages and the API alike. A refusal is a ValidationError."""

from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpResponse

from dss.accounts.limits import LimitError, check_storage
from dss.answers import changes
from dss.answers.services import KEPT_WHAT_IFS
from dss.database import locks
from dss.plans import downloads, tasks
from dss.plans.models import Download, Plan
from dss.problems.models import LOST_MARKS, Problem
from dss.runs.models import Run
from dss.runs.services import check_time_limit, default_time_limit
from solver import Status

WAITING_PLANS = 5
NUMBER_BYTES = 8


def start(owner: User, problem: Problem, time_limit: float | None = None, gap: float = 0) -> Plan:
    problem.require_ready()
    if problem.has_lost_marks:
        raise ValidationError(LOST_MARKS)
    if not 0 <= gap <= 1:
        raise ValidationError("The gap must be from 0 to 1.")
    seconds = check_time_limit(default_time_limit() if time_limit is None else time_limit)
    return _enqueue(Plan(owner=owner, problem=problem, time_limit=seconds, allowed_gap=gap))


def ask_what_if(plan: Plan, change: str, name: str, value: float | None) -> Plan:
    """Search again with one number changed. A what-if about a what-if starts from its base."""
    base = plan.base or plan
    if base.is_active:
        raise ValidationError("This search has not ended yet.")
    try:
        _, before = changes.changed(base.problem.outline(), None, change, name, value)
    except ValueError as error:
        raise ValidationError(str(error)) from error
    kept: dict[str, Any] = {
        field: getattr(base, field) for field in ("owner", "problem", "time_limit", "allowed_gap")
    }
    asked = _enqueue(Plan(base=base, change=change, name=name, before=before, value=value, **kept))
    old = base.what_ifs.values_list("pk", flat=True)[KEPT_WHAT_IFS:]
    locks.delete(Plan.objects.filter(pk__in=list(old)))
    return asked


@transaction.atomic
def _enqueue(plan: Plan) -> Plan:
    check_storage(plan.owner, NUMBER_BYTES * (plan.problem.rows + plan.problem.columns))
    locks.keep(plan.problem)
    if Plan.objects.active().filter(owner=plan.owner).count() >= WAITING_PLANS:
        raise LimitError(
            f"You can have {WAITING_PLANS} searches under way. Stop one, or wait for one to finish."
        )
    plan.save()
    tasks.search.enqueue(plan.pk, plan.owner_id)
    return plan


@transaction.atomic
def stop(plan: Plan) -> None:
    """A search that is under way is left to its worker, which checks and keeps the best plan."""
    active = Plan.objects.active().filter(pk=plan.pk)
    if active.filter(state=Plan.State.QUEUED).update(
        state=Plan.State.FINISHED, outcome=Status.CANCELLED.value
    ):
        tasks.search.cancel(plan.pk)
    active.update(stop_asked=True)
    plan.refresh_from_db()


def workbook(subject: Plan | Run, filled: bool) -> HttpResponse | None:
    """The file, or None while a worker is making it."""
    if filled and not downloads.can_fill(subject):
        raise ValidationError("Only the plan for a model from a workbook can be filled in.")
    if isinstance(subject, Plan) and not subject.has_values:
        raise ValidationError(downloads.NO_VALUES)
    if downloads.is_quick(subject, filled):
        return downloads.as_file(subject, filled, downloads.render(subject, filled))
    asked = _asked(subject, filled) or Download.objects.create(**_key(subject, filled))
    if (job := tasks.make_download.job(asked.pk)) and job.error:
        tasks.make_download.cancel(asked.pk)
        raise ValidationError(f"The workbook could not be made: {job.error}")
    if asked.content is None:
        tasks.make_download.enqueue(asked.pk, subject.owner_id)
        return None
    Download.objects.filter(pk=asked.pk).delete()
    return downloads.as_file(subject, filled, bytes(asked.content))


def is_being_made(subject: Plan | Run, filled: bool) -> bool:
    job = (asked := _asked(subject, filled)) and tasks.make_download.job(asked.pk)
    return bool(job and not job.error)


def _asked(subject: Plan | Run, filled: bool) -> Download | None:
    return Download.objects.filter(**_key(subject, filled)).first()


def _key(subject: Plan | Run, filled: bool) -> dict[str, Any]:
    return {"plan" if isinstance(subject, Plan) else "run": subject, "filled": filled}
