"""Benchmark campaigns: one run on each of many problems."""

from collections.abc import Callable

from django.db import transaction

import solver
from dss.history import services
from dss.history.models import Campaign
from dss.problems.models import Problem
from dss.runs.services import cancel_run, start_run

LIKELY = 100


def start_runs(campaign_id: int, cancelled: Callable[[], bool]) -> None:
    """Give each problem its run, unless it has one already."""
    going = Campaign.objects.filter(pk=campaign_id, cancelled=False)
    problems = Problem.objects.filter(campaigns=campaign_id, status=Problem.Status.READY)
    for problem in problems.order_by("nonzeros"):
        with transaction.atomic():
            if cancelled() or not (campaign := going.select_for_update().first()):
                return
            if not campaign.runs.filter(problem=problem).exists():
                chosen = _combinations(campaign, problem)
                run = start_run(None, problem, chosen, campaign.mode, campaign.time_limit)
                campaign.runs.add(run)


def cancel(campaign: Campaign) -> None:
    Campaign.objects.filter(pk=campaign.pk).update(cancelled=True)
    for run in campaign.runs.all():
        cancel_run(run)


def _combinations(campaign: Campaign, problem: Problem) -> list[solver.Combination]:
    if campaign.scope == Campaign.Scope.LIKELY:
        return [one.combination for one in services.rank(problem)[:LIKELY]]
    return solver.combinations(paper=campaign.scope == Campaign.Scope.PAPER)
