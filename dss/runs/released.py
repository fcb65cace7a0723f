"""A solve under a run's number.

Until version 0.2 a solve without whole numbers was a run in the mode "auto", with one trial. The
routes that started one still give it a run's number, in a row that has no trials and follows the
solve. `Run.objects` leaves such rows out, so only the routes of a single run ever meet them.
"""

from dataclasses import asdict

from django.contrib.auth.models import User
from django.db import transaction

from dss.advice.services import general_for
from dss.jobs.models import State
from dss.problems.models import Problem
from dss.runs.models import SOLVE, Run, Trial
from dss.solves import services


@transaction.atomic
def start_solve(owner: User | None, problem: Problem, time_limit: float | None = None) -> Run:
    solve = services.start(owner, problem, time_limit, relaxed=True)
    return Run.numbered.create(
        owner=owner,
        problem=problem,
        mode=SOLVE,
        time_limit=solve.time_limit,
        trials_total=1,
        solve=solve,
    )


def as_trial(run: Run) -> Trial:
    """An unsaved trial. Until the solve has ended, it names the general methods."""
    for one in run.measurements():
        return Trial(**asdict(one.combination), **one.figures())
    states: dict[str, str] = {Run.Status.QUEUED: State.PENDING, Run.Status.FINISHED: State.FAILED}
    return Trial(state=states.get(run.status, run.status), **asdict(general_for(run.problem)))
