"""Storing a file's trials: all of them or none, and none twice.

A trial is the same as a stored one if it has the same run, problem and combination.
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from dss.formatting import counted
from dss.history import tasks, trials
from dss.history.exchange.reading import Refused, Table
from dss.history.exchange.rows import Row, Source, run_key
from dss.history.models import ImportedRun, Profile
from dss.jobs.models import State
from dss.measurement import ANSWERS, FAILED
from dss.problems.models import Problem
from dss.runs.models import COMBINATION_FIELDS, Machine, Run, Trial
from solver import Combination, Status

NO_MODEL = "Only its features and trials were imported, so it cannot be solved."
# A spreadsheet may round the numbers of a file that passes through it.
ROUNDING = {"rel_tol": 1e-3, "abs_tol": 1e-6}


@dataclass(frozen=True)
class Imported:
    new: int
    duplicates: int
    ignored_columns: list[str]

    def __str__(self) -> str:
        text = f"Imported {counted(self.new, 'trial')}"
        text += f"; skipped {counted(self.duplicates, 'duplicate')}." if self.duplicates else "."
        if self.ignored_columns:
            text += f" These columns were ignored: {', '.join(self.ignored_columns)[:300]}."
        return text


def import_csv(data: bytes) -> Imported:
    """Raises Refused, with every error that was found."""
    table = Table(data)
    by_source = defaultdict(list)
    for row in table.rows:
        by_source[row.source].append(row)
    with transaction.atomic():
        # One row stands for the lock, or two imports at once would each find the trials new.
        lock = ContentType.objects.get_for_model(ImportedRun)
        ContentType.objects.select_for_update().get(pk=lock.pk)
        runs = [new for rows in by_source.values() if (new := _new_rows(rows, table.errors))]
        problems = _problems(runs, table)
        if table.errors:
            raise Refused(table.errors)
        _store(runs, problems)
    stored = sum(map(len, runs))
    return Imported(stored, len(table.rows) - stored, table.ignored)


def _new_rows(rows: list[Row], errors: list[tuple[int, str]]) -> list[Row]:
    known, new = _stored_results(rows[0].source), []
    for row in rows:
        if row.combination not in known:
            known[row.combination] = (row.status, row.seconds)
            new.append(row)
        status, seconds = known[row.combination]
        if status != row.status or not math.isclose(seconds, row.seconds, **ROUNDING):
            cause = f"this run already has {row.combination} with another result"
            errors.append((row.line, f"{cause}; give a new measurement a new name under run"))
    return new


def _stored_results(source: Source) -> dict[Combination, tuple[str, float]]:
    runs = list(ImportedRun.objects.filter(key=source.run).values_list("run", flat=True))
    if number := re.fullmatch(r"[0-9T]+-([0-9]{1,18})", source.run):
        made_here = Run.objects.filter(pk=int(number[1])).values_list("pk", "created_at")
        runs += [pk for pk, created_at in made_here if run_key(pk, created_at) == source.run]
    same = Q(problem__profile__key=source.problem_key) | Q(problem__name=source.problem_key)
    stored = trials.measured(Trial.objects.filter(run__in=Run.objects.filter(same, pk__in=runs)))
    return {
        Combination(*methods): (status, seconds)
        for *methods, status, seconds in stored.values_list(
            *COMBINATION_FIELDS, "status", "seconds"
        )
    }


def _problems(runs: list[list[Row]], table: Table) -> dict[str, Profile]:
    """The installation's problem for each key; unsaved if new. Nobody's own problem is touched."""
    described = defaultdict(list)
    for row in table.rows:
        if row.features:
            described[row.source.problem_key].append(row)
    profiles: dict[str, Profile] = {}
    for key, first in {rows[0].source.problem_key: rows[0] for rows in reversed(runs)}.items():
        known = Profile.objects.filter(key=key).select_related("problem")
        if profile := known.filter(problem__owner=None).first():
            profiles[key] = profile
        elif example := next(iter(described[key]), None) or known.first():
            profiles[key] = _new_profile(first, example.features or {})
        elif not table.errors:  # or else its features may be on a line that could not be read
            table.errors.append((first.line, f"no line gives the features of {first.problem!r}"))
        for row in described[key]:
            if not _agree(row.features or {}, profiles[key].features):
                cause = f"{row.problem!r} already has other features; give it its own problem_key"
                table.errors.append((row.line, cause))
    return profiles


def _agree(given: dict[str, float], known: dict[str, float]) -> bool:
    return all(math.isclose(given[name], known[name], **ROUNDING) for name in given.keys() & known)


def _new_profile(row: Row, features: dict[str, float]) -> Profile:
    sizes = {name: int(features[name]) for name in ("rows", "columns", "nonzeros")}
    problem = Problem(name=row.problem, status=Problem.Status.REFUSED, error=NO_MODEL, **sizes)
    return Profile(
        problem=problem, key=row.source.problem_key, family=row.family, features=features
    )


def _store(runs: list[list[Row]], profiles: dict[str, Profile]) -> None:
    @cache
    def machine_id(name: str, processor: str) -> int:
        return Machine.objects.get_or_create(name=name, processor=processor)[0].pk

    for profile in profiles.values():
        if profile.problem.pk is None:
            profile.problem.save()
            profile.save()
    for rows in runs:
        run = _new_run(rows, profiles[rows[0].source.problem_key].problem)
        Trial.objects.bulk_create(
            _trial(run, position, row, machine_id(*row.machine))
            for position, row in enumerate(rows)
        )
    if runs:
        # Last, so that a model that is fitted meanwhile does not count them as known to it.
        Run.objects.filter(imported__isnull=False, ended_at=None).update(ended_at=timezone.now())
        tasks.retrain_if_due()


def _new_run(rows: list[Row], problem: Problem) -> Run:
    answers = [row for row in rows if row.status in ANSWERS]
    best = min(answers, key=lambda row: row.seconds, default=None)
    run = Run.objects.create(
        problem=problem,
        status=Run.Status.FINISHED,
        time_limit=max(row.seconds for row in rows),
        trials_total=len(rows),
        trials_done=len(rows),
        outcome=best.status if best else "",
        best_seconds=best.seconds if best else None,
    )
    ImportedRun.objects.create(run=run, key=rows[0].source.run, account=rows[0].account)
    return run


def _trial(run: Run, position: int, row: Row, machine_id: int) -> Trial:
    return Trial(
        run=run,
        position=position,
        state=State.FAILED if row.status == FAILED else State.DONE,
        status=row.status,
        iterations=row.iterations,
        total_seconds=row.seconds,
        time_limit=row.seconds if row.status == Status.TIME_LIMIT else run.time_limit,
        machine_id=machine_id,
        solver_version=row.solver_version,
        measured_at=row.measured_at or run.created_at,
        excluded=row.excluded,
        **vars(row.combination),
    )
