"""Importing a file's trials: all of them or none, and none twice.

A trial is the same as a stored one if it has the same run, problem and combination.
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Q

from dss.advice.models import Profile
from dss.database import locks
from dss.learning import tasks, trials
from dss.learning.exchange import storing
from dss.learning.exchange.reading import Refused, Table
from dss.learning.exchange.rows import Row, Source, plain_number, run_key
from dss.learning.models import ImportedRun
from dss.pages.formatting import counted
from dss.problems.models import Problem
from dss.runs.models import COMBINATION_FIELDS, Run, Trial
from recommender.features import STATIC_FEATURES
from solver import Combination

# A spreadsheet may round the numbers of a file that passes through it.
ROUNDING = {"rel_tol": 1e-3, "abs_tol": 1e-6}

Results = dict[Combination, tuple[str, float]]  # the status and the seconds of each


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
    with locks.one_at_a_time("import"):  # or two would each find the same trials new
        storing.discard_unfinished()
        runs = _new_runs(table)
        profiles = _problems(runs, table)
        if table.errors:
            raise Refused(table.errors)
        storing.store(runs, profiles)
    if count := sum(map(len, runs)):
        tasks.retrain_if_due()
    return Imported(count, len(table.rows) - count, table.ignored)


def _new_runs(table: Table) -> list[list[Row]]:
    by_source, imported = defaultdict(list), defaultdict(list)
    for row in table.rows:
        by_source[row.source].append(row)
    for key, run in ImportedRun.objects.values_list("key", "run"):
        imported[plain_number(key)].append(run)
    runs = []
    for source, rows in by_source.items():
        known = _stored_results(source, imported[plain_number(source.run)])
        if new := _new_rows(rows, known, table.errors):
            runs.append(new)
    return runs


def _new_rows(rows: list[Row], known: Results, errors: list[tuple[int, str]]) -> list[Row]:
    new = []
    for row in rows:
        if row.combination not in known:
            known[row.combination] = (row.status, row.seconds)
            new.append(row)
        status, seconds = known[row.combination]
        if status != row.status or not math.isclose(seconds, row.seconds, **ROUNDING):
            cause = f"this run already has {row.combination} with another result"
            errors.append((row.line, f"{cause}; give a new measurement a new name under run"))
    return new


def _stored_results(source: Source, imported_runs: list[int]) -> Results:
    runs = list(imported_runs)
    if number := re.fullmatch(r"[0-9T]+-([0-9]{1,18})", source.run):
        made_here = Run.objects.filter(pk=int(number[1])).values_list("pk", "created_at")
        runs += [pk for pk, created_at in made_here if run_key(pk, created_at) == source.run]
    if not runs:
        return {}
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
    """The probe's features may change with the solver, so they do not tell problems apart."""
    shared = given.keys() & known.keys() & STATIC_FEATURES.keys()
    return all(math.isclose(given[name], known[name], **ROUNDING) for name in shared)


def _new_profile(row: Row, features: dict[str, float]) -> Profile:
    sizes = {name: int(features[name]) for name in ("rows", "columns", "nonzeros")}
    problem = Problem(
        name=row.problem, status=Problem.Status.REFUSED, error=storing.NO_MODEL, **sizes
    )
    return Profile(
        problem=problem, key=row.source.problem_key, family=row.family, features=features
    )
