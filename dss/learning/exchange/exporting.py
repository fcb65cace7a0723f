"""Writing trials as they are read, so that the size of the history does not matter."""

import json
from collections.abc import Iterator
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import IntegrityError
from django.db.models import QuerySet
from django.utils.crypto import salted_hmac

from dss.advice.profiles import family_of, stored_profile
from dss.learning import trials
from dss.learning.exchange.rows import COLUMNS, run_key
from dss.pages.csv import chunks
from dss.runs.models import COMBINATION_FIELDS, Machine, Run, Trial


def export_csv(chosen: QuerySet[Trial]) -> Iterator[bytes]:
    return chunks(COLUMNS, _rows(chosen))


def _rows(chosen: QuerySet[Trial]) -> Iterator[list[Any]]:
    """A problem's features are long, so only the first line of each run has them."""
    machines = Machine.objects.in_bulk()
    runs: dict[int, list[str]] = {}
    placed = trials.measured(chosen).filter(machine_key__in=machines).order_by("pk")
    columns = ("run", "machine_key", "version", "measured_at", "excluded", "run__excluded")
    results = (*COMBINATION_FIELDS, "status", "seconds", "iterations", "rescued")
    for row in placed.values_list(*columns, *results).iterator(trials.BATCH):
        run, machine_key, version, measured_at, excluded, run_excluded, *result, rescued = row
        machine, features = machines[machine_key], ""
        if run not in runs:
            try:
                runs[run], features = _describe(run)
            except (ObjectDoesNotExist, IntegrityError):  # deleted since the export began
                continue
        where = (machine.name, machine.processor, version)
        moment = measured_at.isoformat() if measured_at else ""
        excluded = excluded or run_excluded or machine.excluded
        yield [*runs[run], *where, *result, moment, excluded, features, rescued]


def _describe(run_id: int) -> tuple[list[str], str]:
    run = Run.objects.select_related("problem", "imported").get(pk=run_id)
    profile = stored_profile(run.problem)
    profile.problem = run.problem
    key, account = run_key(run.pk, run.created_at), ""
    if imported := getattr(run, "imported", None):
        key, account = imported.key, imported.account
    elif run.owner_id:
        # A pseudonym, by which another site can still limit the weight of one account.
        account = f"user-{salted_hmac('history export', str(run.owner_id)).hexdigest()[:10]}"
    cells = [key, account, run.problem.name, profile.key, family_of(profile)]
    return cells, json.dumps(profile.features)
