"""Writing imported trials in as short a transaction as can be."""

from datetime import datetime
from typing import Any

from django.db import connection
from django.utils import timezone

from dss.advice.models import Profile
from dss.database.inserts import insert_statement
from dss.jobs.models import State
from dss.learning.exchange.rows import Row
from dss.learning.models import ImportedRun
from dss.problems.models import Problem
from dss.runs.models import COMBINATION_FIELDS, Machine, Run, Trial
from solver import Status
from solver.racing.measurement import ANSWERS, FAILED

# The fields of a trial that `_cells` gives, in its order.
GIVEN = (
    *("position", *COMBINATION_FIELDS, "state", "status", "iterations", "total_seconds"),
    *("time_limit", "solver_version", "measured_at", "excluded", "rescued"),
)


class Batch:
    """New runs, each given as its rows, made ready for the database without touching it."""

    def __init__(self, runs: list[list[Row]], profiles: dict[str, Profile]) -> None:
        self.count = sum(map(len, runs))
        self._new_profiles = [one for one in profiles.values() if one.problem.pk is None]
        self._rows = runs
        self._runs = [_run(rows, profiles[rows[0].source.problem_key].problem) for rows in runs]
        now = timezone.now()
        self._cells = [
            [_cells(position, row, run, now) for position, row in enumerate(rows)]
            for run, rows in zip(self._runs, runs, strict=True)
        ]

    def store(self) -> None:
        """Call it in a transaction."""
        _create(Problem, [profile.problem for profile in self._new_profiles])
        Profile.objects.bulk_create(self._new_profiles)
        _create(Run, self._runs)
        ImportedRun.objects.bulk_create(
            ImportedRun(run=run, key=rows[0].source.run, account=rows[0].account)
            for run, rows in zip(self._runs, self._rows, strict=True)
        )
        self._store_trials()
        # Last, so that a model that is fitted meanwhile does not count them as known to it.
        Run.objects.filter(imported__isnull=False, ended_at=None).update(ended_at=timezone.now())

    def _store_trials(self) -> None:
        """Plain inserts, since `bulk_create` takes many times as long as the database does."""
        fields = {one.name: one for one in Trial._meta.concrete_fields if not one.primary_key}
        given = [fields.pop(name) for name in ("run", "machine", *GIVEN)]
        defaults = [one.get_db_prep_save(one.get_default(), connection) for one in fields.values()]
        machines = {row.machine for rows in self._rows for row in rows}
        machine_ids = {
            (name, processor): Machine.objects.get_or_create(name=name, processor=processor)[0].pk
            for name, processor in sorted(machines)
        }
        values: Any = (
            (run.pk, machine_ids[row.machine], *cells, *defaults)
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
