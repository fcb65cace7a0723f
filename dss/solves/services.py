"""What can be done with solves, for pages and the API alike. A refusal is a ValidationError."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction

from dss.answers import changes
from dss.answers.changes import Change, Quantity
from dss.database import locks
from dss.jobs import queue
from dss.jobs.models import Job
from dss.problems.models import LOST_MARKS, Problem
from dss.solves import limits, reading, tasks
from dss.solves.models import Solve
from dss.solves.storing import Found, finish
from solver import Status

KEPT_WHAT_IFS = 20  # of each base. One with a name is kept for good.


def start(
    owner: User | None,
    problem: Problem,
    time_limit: float | None = None,
    gap: float = 0,
    relaxed: bool = False,
) -> Solve:
    """Solve a problem as it is, or with fractions allowed everywhere if `relaxed`."""
    problem.require_ready()
    if problem.has_lost_marks and not relaxed:
        raise ValidationError(LOST_MARKS)
    if not 0 <= gap <= 1:
        raise ValidationError("The gap must be from 0 to 1.")
    seconds = limits.default_time_limit() if time_limit is None else time_limit
    solve = Solve(
        owner=owner,
        problem=problem,
        whole_numbers=bool(problem.integers) and not relaxed,
        time_limit=limits.check_time_limit(seconds),
        allowed_gap=gap,
    )
    with transaction.atomic():
        limits.check_room(owner, problem, 1)
        locks.keep(problem)
        solve.save()
        enqueue([solve])
    return solve


def checked_change(base: Solve, change: str, name: str, value: float | None) -> Change:
    """Only the side of a row with two limits depends on the base's answer and on the matrix."""
    problem, result = base.problem.outline(), None
    if change == Quantity.RHS and name in problem.row_names:
        row = problem.row_names.index(name)
        if -math.inf < problem.row_lower[row] < problem.row_upper[row] < math.inf:
            problem, result = base.problem.load(), reading.stored_result(base)
    try:
        return changes.checked(problem, result, change, name, value)
    except ValueError as error:
        raise ValidationError(str(error)) from error


def ask_what_if(solve: Solve, change: str, name: str, value: float | None) -> Solve:
    """Solve again with one number changed: at once if that takes a moment, or else by a worker.

    A what-if about a what-if starts from its base.
    """
    base = solve.base or solve
    asked = _what_if(base, "", [checked_change(base, change, name, value)])
    found = None
    if not (base.whole_numbers or base.problem.is_heavy):
        problem = reading.problem_of(asked)
        result = tasks.from_base(asked, problem, reading.INLINE_SECONDS)
        found = None if result.status is Status.TIME_LIMIT else Found.of(asked, problem, result)
    with transaction.atomic():
        _add(base, [asked])
        old = base.what_ifs.filter(scenario="").values_list("pk", flat=True)[KEPT_WHAT_IFS:]
        locks.delete(Solve.objects.filter(pk__in=list(old)))
        if found:
            finish(asked, found)
        else:
            enqueue([asked])
    return asked


@transaction.atomic
def queue_scenarios(base: Solve, scenarios: Iterable[tuple[str, list[Change]]]) -> list[Solve]:
    """Leave any number of named what-ifs to the workers, in a few queries."""
    solves = [_what_if(base, name, some) for name, some in scenarios]
    _add(base, solves)
    enqueue(solves)
    return solves


@transaction.atomic
def ask(solve: Solve, question: dict[str, Any]) -> Solve:
    """Leave a question of a kind in `tasks.QUESTIONS` to a worker, unless it has been asked."""
    asked = _what_if(solve, "", solve.changes)
    asked.base, asked.asked_of, asked.question = None, solve, question
    _add(solve, [])
    earlier = list(solve.questions.defer("findings"))
    for one in earlier:
        if one.question == question and (one.is_active or one.outcome == tasks.DONE):
            return one
    old = [one.pk for one in earlier[KEPT_WHAT_IFS - 1 :]]
    locks.delete(Solve.objects.filter(pk__in=old))
    _add(solve, [asked])
    enqueue([asked])
    return asked


def enqueue(solves: Sequence[Solve]) -> None:
    kind = tasks.find_answer.kind
    Job.objects.bulk_create(
        [Job(kind=kind, subject=solve.pk, owner_id=solve.owner_id) for solve in solves],
        ignore_conflicts=True,
    )
    queue.wake()


@transaction.atomic
def cancel(solve: Solve) -> None:
    """A search or a question under way is left to its worker, which keeps what it has found."""
    if now := Solve.objects.active().select_for_update(no_key=True).filter(pk=solve.pk).first():
        Solve.objects.filter(pk=solve.pk).update(stop_asked=True)
        is_waiting = now.state == Solve.State.QUEUED
        if is_waiting or not (now.whole_numbers or now.question):
            finish(now, Found.nothing(Status.CANCELLED.value))
        if is_waiting:
            tasks.find_answer.cancel(solve.pk)
    solve.refresh_from_db()


def has_solves(problem: Problem, **signal: Any) -> bool:
    return Solve.objects.filter(problem=problem).exists()


def _what_if(base: Solve, name: str, some: list[Change]) -> Solve:
    if base.is_active:
        raise ValidationError("This solve has not ended yet.")
    return Solve(
        owner_id=base.owner_id,
        problem=base.problem,
        base=base,
        changes=some,
        scenario=name,
        whole_numbers=base.whole_numbers,
        time_limit=base.time_limit if base.whole_numbers else limits.patience(base),
        allowed_gap=base.allowed_gap,
    )


def _add(base: Solve, what_ifs: list[Solve]) -> None:
    limits.check_room(base.owner, base.problem, len(what_ifs))
    locks.keep(base.problem, base)
    Solve.objects.bulk_create(what_ifs)
