"""What can be done with solves, for pages and the API alike. A refusal is a ValidationError."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from dss.answers import changes
from dss.answers.changes import Quantity, Stored
from dss.database import locks
from dss.database.text import storable
from dss.jobs import queue
from dss.jobs.models import Job
from dss.problems.models import LOST_MARKS, Problem
from dss.solves import limits, reading, tasks
from dss.solves.models import Solve
from dss.solves.storing import Found, finish
from solver import InputError, Status
from solver.models import Change, Scenario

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


def one_number(base: Solve, change: str, name: str, value: float | None) -> list[Stored]:
    """Only the side of a row with two limits depends on the base's answer and on the matrix."""
    model, result = base.problem.model(outline=True), None
    with suppress(InputError):
        if change == Quantity.RHS and changes.has_two_limits(model.problem, model.row(name)):
            model, result = base.problem.model(), reading.stored_result(base)
    try:
        return changes.one_number(model, result, change, name, value)
    except ValueError as error:
        raise ValidationError(str(error)) from error


def ask_what_if(solve: Solve, change: str, name: str, value: float | None) -> Solve:
    """Solve again with one number changed. A what-if about a what-if starts from its base."""
    base = solve.base or solve
    return _solve_soon(_what_if(base, "", one_number(base, change, name, value)))


def add_scenario(solve: Solve, name: str, some: Sequence[Change]) -> Solve:
    """It takes the place of one with the same name. Without a name it is a what-if."""
    base = solve.base or solve
    return _solve_soon(_what_if(base, _checked_name(name), _stored(base, some)))


def prepared(base: Solve, scenarios: Sequence[Scenario]) -> list[Solve]:
    """For `queue_prepared`. This may take a while, so do it before a transaction."""
    solves = []
    for name, some in scenarios:
        try:
            solves.append(_what_if(base, _checked_name(name), _stored(base, some)))
        except ValidationError as error:
            raise ValidationError(f"In “{storable(name)[:80]}”: {error.messages[0]}") from error
    if len({solve.scenario for solve in solves} - {""}) < len(solves):
        raise ValidationError("Each scenario needs a name of its own.")
    return solves


@transaction.atomic
def queue_prepared(base: Solve, solves: list[Solve]) -> None:
    """Leave any number to the workers. One whose changes cannot be made ends as failed."""
    _add(base, solves)
    enqueue(solves)


def _solve_soon(asked: Solve) -> Solve:
    """At once if that takes a moment, or else by a worker."""
    assert asked.base
    model, found = reading.model_of(asked, outline=True), None
    if not (asked.whole_numbers or asked.problem.is_heavy):
        result = tasks.from_base(asked, model, reading.INLINE_SECONDS)
        found = None if result.status is Status.TIME_LIMIT else Found.of(asked, model, result)
    with transaction.atomic():
        _add(asked.base, [asked])
        old = asked.base.what_ifs.filter(scenario="").values_list("pk", flat=True)[KEPT_WHAT_IFS:]
        locks.delete(Solve.objects.filter(pk__in=list(old)))
        if found:
            finish(asked, found)
        else:
            enqueue([asked])
    return asked


def _checked_name(name: str) -> str:
    if len(name := " ".join(storable(name).split())) > 255:
        raise ValidationError("A scenario's name has at most 255 characters.")
    return name


def _stored(base: Solve, some: Sequence[Change]) -> list[Stored]:
    if len(some) > limits.MOST_CHANGES:
        raise ValidationError(f"A scenario has at most {limits.MOST_CHANGES:,} changes.")
    model = base.problem.model(outline=True)
    with reading.refusing_bad_input():
        return storable([changes.stored(model, one) for one in some])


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
    kind = (tasks.find_scenario if len(solves) > 1 else tasks.find_answer).kind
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
            _drop_jobs([solve.pk])
    solve.refresh_from_db()


@transaction.atomic
def cancel_many(solves: QuerySet[Solve]) -> None:
    """As `cancel`, in a few queries however many are waiting."""
    waiting = locks.lock(solves.filter(state=Solve.State.QUEUED))
    Solve.objects.filter(pk__in=waiting).update(
        state=Solve.State.FINISHED, outcome=Status.CANCELLED.value
    )
    for solve in solves.filter(state=Solve.State.RUNNING):
        cancel(solve)
    _drop_jobs(waiting)


def _drop_jobs(solve_ids: list[int]) -> None:
    kinds = [tasks.find_answer.kind, tasks.find_scenario.kind]
    Job.objects.filter(kind__in=kinds, subject__in=solve_ids).delete()


def has_solves(problem: Problem, **signal: Any) -> bool:
    return Solve.objects.filter(problem=problem).exists()


def _what_if(base: Solve, name: str, some: list[Stored]) -> Solve:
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
    size = sum(len(str(one.changes)) for one in what_ifs)
    limits.check_room(base.owner, base.problem, len(what_ifs), size)
    locks.keep(base.problem, base)
    if names := [one.scenario for one in what_ifs if one.scenario]:
        locks.delete(base.what_ifs.filter(scenario__in=names))
        limits.check_scenarios(base, len(names))
    Solve.objects.bulk_create(what_ifs)
