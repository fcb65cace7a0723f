from collections.abc import Callable

from django.conf import settings

import recommender
from dss.advice.models import Profile
from dss.jobs.queue import task
from dss.problems.models import Problem


@task("probe-problem")
def probe_problem(problem_id: int, cancelled: Callable[[], bool]) -> None:
    if problem := Problem.objects.filter(pk=problem_id, status=Problem.Status.READY).first():
        features = recommender.features_of(
            problem.load(), memory_limit=settings.PIVOTLAB_TRIAL_BYTES, cancelled=cancelled
        )
        if cancelled():
            return
        # If the sense was changed meanwhile, these are the features of another problem.
        same = Profile.objects.filter(problem=problem, problem__maximize=problem.maximize)
        same.update(features=features)
