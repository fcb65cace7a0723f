"""Starting and cancelling the runs of a campaign."""

from collections.abc import Callable
from contextlib import suppress

from django.db import transaction

import solver
from dss.advice.services import rank
from dss.campaigns.models import Campaign
from dss.database import locks
from dss.problems.models import Problem
from dss.runs.models import Run
from dss.runs.services import cancel_run, start_run
from recommender import Recommendation

LIKELY = 100


def start_runs(campaign_id: int, cancelled: Callable[[], bool]) -> None:
    """Give each problem its run, unless it has one already."""
    going = Campaign.objects.filter(pk=campaign_id, cancelled=False)
    if not (campaign := going.first()):
        return
    for problem in campaign.problems.filter(status=Problem.Status.READY).order_by("nonzeros"):
        ranked = _ranked(campaign, problem)  # before the lock, since it may have to fit a model
        chosen = [one.combination for one in ranked]
        with transaction.atomic():
            if cancelled() or not going.select_for_update(no_key=True).exists():
                return
            is_there = locks.lock(Problem.objects.filter(pk=problem.pk))
            if is_there and not campaign.runs.filter(problem=problem).exists():
                run = start_run(
                    None, problem, chosen, campaign.mode, campaign.time_limit, predicted=ranked
                )
                campaign.runs.add(run)


def cancel(campaign: Campaign) -> None:
    Campaign.objects.filter(pk=campaign.pk).update(cancelled=True)
    for run in campaign.runs.all():
        with suppress(Run.DoesNotExist):
            cancel_run(run)


def _ranked(campaign: Campaign, problem: Problem) -> list[Recommendation]:
    among = solver.combinations(paper=campaign.scope == Campaign.Scope.PAPER)
    ranked = rank(problem, among)
    return ranked[:LIKELY] if campaign.scope == Campaign.Scope.LIKELY else ranked
