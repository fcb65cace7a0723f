"""Writing imported trials, all or none, in transactions too short to keep anyone waiting.

A run is no part of the history until it has ended. So the runs are written a few at a time, and
then all end at once. Only one import may be under way.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from dss.advice.models import Profile
from dss.database import locks
from dss.database.statements import insert_statement
from dss.jobs.models import State
from dss.learning.exchange.rows import Row
from dss.learning.models import ImportedRun
from dss.problems.models import Problem
from dss.runs.models import COMBINATION_FIELDS, Machine, Run, Trial
from solver import Status
from solver.racing.measurement import ANSWERS, FAILED

NO_MODEL = "Only its features and trials were imported, so it cannot be solved."
BATCH_TRIALS = 2000
RUN_COST = 10  # a run takes about as long to store as this many trials
DISCARDED_AT_A_TIME = 20
# The fields of a trial that `_cells` gives, in its order.
GIVEN = (
    *("position", *COMBINATION_FIELDS, "state", "status", "iterations", "total_seconds"),
    *("time_limit", "solver_version", "measured_at", "excluded", "rescued"),
)


def store(runs: list[list[Row]], profiles: dict[str, Profile]) -> None:
    """Store new runs, each given as its rows, with those of their problems that are new."""
    known_machines = set(Machine.objects.values_list("pk", flat=True))
    machines: dict[tuple[str, str], int] = {}
    try:
        for name, processor in {row.machine for rows in runs for row in rows}:
            machine, _ = Machine.objects.get_or_create(name=name, processor=processor)
            machines[name, processor] = machine.pk
        for some in _batches(runs):
            Batch(some, profiles).store(machines)
            locks.give_way()
        with transaction.atomic():
            if len(locks.lock(_unfinished())) != len(runs):
                raise Run.DoesNotExist("some of the runs were deleted during the import")
            _unfinished().update(ended_at=timezone.now())
    except BaseException:
        with suppress(DatabaseError):  # then the next import does it
            discard_unfinished()
            new_machines = set(machines.values()) - known_machines
            Machine.objects.filter(pk__in=new_machines, trial=None).delete()
        raise


def discard_unfinished() -> None:
    """Delete what an import left when it failed or was killed."""
    others = Run.objects.exclude(pk__in=_unfinished())
    while some := list(_unfinished().values_list("pk", "problem")[:DISCARDED_AT_A_TIME]):
        runs, problems = zip(*some, strict=True)
        imported = Problem.objects.filter(pk__in=problems, error=NO_MODEL)
        locks.delete(imported.exclude(Exists(others.filter(problem=OuterRef("pk")))))
        locks.delete(Run.objects.filter(pk__in=runs))
        locks.give_way()


def _unfinished() -> QuerySet[Run]:
    return Run.objects.filter(ended_at=None, pk__in=ImportedRun.objects.values("run"))


def _batches(runs: list[list[Row]]) -> Iterator[list[list[Row]]]:
    some, size = [], 0
    for rows in runs:
        some.append(rows)
        if (size := size + len(rows) + RUN_COST) >= BATCH_TRIALS:
            yield some
            some, size = [], 0
    if some:
        yield some


class Batch:
    """The runs of one transaction, made ready for the database without touching it."""

    def __init__(self, runs: list[list[Row]], profiles: dict[str, Profile]) -> None:
        own = {key: profiles[key] for key in (rows[0].source.problem_key for rows in runs)}.values()
        self._new_profiles = [one for one in own if one.problem.pk is None]
        self._known_problems = [one.problem.pk for one in own if one.problem.pk]
        self._rows = runs
        self._runs = [_run(rows, profiles[rows[0].source.problem_key].problem) for rows in runs]
        now = timezone.now()
        self._cells = [
            [_cells(position, row, run, now) for position, row in enumerate(rows)]
            for run, rows in zip(self._runs, runs, strict=True)
        ]

    @transaction.atomic
    def store(self, machines: dict[tuple[str, str], int]) -> None:
        locks.lock(Problem.objects.filter(pk__in=self._known_problems))
        _create(Problem, [profile.problem for profile in self._new_profiles])
        Profile.objects.bulk_create(self._new_profiles)
        _create(Run, self._runs)
        ImportedRun.objects.bulk_create(
            ImportedRun(run=run, key=rows[0].source.run, account=rows[0].account)
            for run, rows in zip(self._runs, self._rows, strict=True)
        )
        self._store_trials(machines)

    def _store_trials(self, machines: dict[tuple[str, str], int]) -> None:
        """Plain inserts, since `bulk_create` takes many times as long as the database does."""
        fields = {one.name: one for one in Trial._meta.concrete_fields if not one.primary_key}
        given = [fields.pop(name) for name in ("run", "machine", *GIVEN)]
        defaults = [one.get_db_prep_save(one.get_default(), connection) for one in fields.values()]
        values: Any = (
            (run.pk, machines[row.machine], *cells, *defaults)
            for run, rows, prepared in zip(self._runs, self._rows, self._cells, strict=True)
            for row, cells in zip(rows, prepared, strict=True)
        )
        with connection.cursor() as cursor:
            cursor.executemany(insert_statement([*given, *fields.values()], connection), values)


def _create(model: type[Problem | Run], rows: list[Any]) -> None:
    """Store the rows and give them their ids, which SQLite tells in bulk only from 3.35 on."""
    if connection.features.can_return_rows_from_bulk_insert:
        model.objects.bulk_create(rows)
    else:
        for row in rows:
            row.save()


def _run(rows: list[Row], problem: Problem) -> Run:
    answers = [row for row in rows if row.status in ANSWERS]
    best = min(answers, key=lambda row: (row.rescued, row.seconds), default=None)
    return Run(
        problem=problem,
        status=Run.Status.FINISHED,
        time_limit=max(row.seconds for row in rows),
        trials_total=len(rows),
        trials_done=len(rows),
        outcome=best.status if best else "",
        best_seconds=best.seconds if best and not best.rescued else None,
    )


def _cells(position: int, row: Row, run: Run, now: datetime) -> tuple[Any, ...]:
    return (
        position,
        *(getattr(row.combination, name) for name in COMBINATION_FIELDS),
        (State.FAILED if row.status == FAILED else State.DONE).value,
        row.status,
        row.iterations,
        row.seconds,
        row.seconds if row.status == Status.TIME_LIMIT else run.time_limit,
        row.solver_version,
        connection.ops.adapt_datetimefield_value(row.measured_at or now),
        row.excluded,
        row.rescued,
    )
