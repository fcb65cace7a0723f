"""Which stored trials are history, and that history as the recommender takes it."""

from datetime import datetime
from typing import Any

from django.db.models import (
    BigIntegerField,
    Case,
    Count,
    OuterRef,
    QuerySet,
    Subquery,
    Sum,
    Value,
    When,
)
from django.db.models.functions import Coalesce

import recommender
from dss.advice.models import Profile
from dss.advice.profiles import SITE_KEY, family_of
from dss.learning.exchange.rows import plain_number
from dss.learning.models import ImportedRun
from dss.runs.models import COMBINATION_FIELDS, Machine, Run, Trial
from recommender.history import OUTCOMES, RESCUED
from solver import Status

BATCH = 2000


def measured(trials: QuerySet[Trial]) -> QuerySet[Any]:
    """Those with a final result, each with its `seconds`, `machine_key` and `version`.

    The trial of a Solve is left out, since it did not have a core to itself. So is a
    disturbed one.
    A crashed trial could not say where it ran, so it counts where the rest of its run did.
    """
    fellow = Trial.objects.filter(run=OuterRef("run")).exclude(solver_version="")[:1]
    ended = trials.filter(run__ended_at__isnull=False, disturbed=False)
    final = ended.exclude(status__in=["", Status.CANCELLED])
    return final.annotate(
        seconds=Case(When(status=Status.TIME_LIMIT, then="time_limit"), default="total_seconds"),
        machine_key=Coalesce(
            "machine", Subquery(fellow.values("machine")), output_field=BigIntegerField()
        ),
        version=Case(
            When(solver_version="", then=Subquery(fellow.values("solver_version"))),
            default="solver_version",
        ),
    )


def teaching(cutoff: datetime | None) -> QuerySet[Any]:
    """The trials to learn from, of the runs that had ended by `cutoff`; none without one."""
    trials = Trial.objects.filter(run__ended_at__lte=cutoff) if cutoff else Trial.objects.none()
    return measured(trials).filter(
        excluded=False,
        run__excluded=False,
        machine_key__in=Machine.objects.filter(excluded=False).values("pk"),
        status__in=OUTCOMES,
    )


def fingerprint(cutoff: datetime | None) -> dict[str, int]:
    """Fields of a model version that change when a trial is excluded, restored or deleted."""
    totals = teaching(cutoff).aggregate(site_trials=Count("pk"), checksum=Sum("pk"))
    return {name: int(total or 0) for name, total in totals.items()}


def history_until(cutoff: datetime | None) -> recommender.History:
    """The starter history and then the site's."""
    profiles = Profile.objects.filter(problem__in=Run.objects.values("problem"))
    problems = [
        recommender.ProblemRecord(f"{SITE_KEY}{one.pk}", family_of(one), "user", one.features)
        for one in profiles.select_related("problem")
    ]
    accounts = dict(ImportedRun.objects.values_list("run", "account"))
    # Identical machines make one series, so that a race which was spread over them has a winner.
    kinds = {machine.pk: machine.kind for machine in Machine.objects.all()}
    columns = ("run", "run__problem", "run__owner", "machine_key", "version", *COMBINATION_FIELDS)
    lesson = Case(When(rescued=True, then=Value(RESCUED)), default="status")
    rows = teaching(cutoff).order_by("pk").values_list(*columns, lesson, "seconds")
    trials = (
        (
            f"{SITE_KEY}{problem}",
            owner or accounts.get(run),
            kinds[machine],
            plain_number(version),
            *rest,
        )
        for run, problem, owner, machine, version, *rest in rows.iterator(BATCH)
    )
    return recommender.starter_history() + recommender.History.from_rows(problems, trials)
