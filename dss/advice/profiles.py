"""The features of stored problems."""

from dataclasses import replace
from typing import Any

import recommender
import solver
from dss.advice.models import Profile
from dss.advice.tasks import probe_problem
from dss.problems.models import Problem
from recommender.features import FEATURES

# Before a stored problem's id, in the model's keys. No key of the starter history starts so.
SITE_KEY = "site:"
# Up to so many rows, columns and nonzeros, a probe takes too little time to leave it to a worker.
INLINE_ENTRIES = 10_000


def store(problem: Problem, content: solver.Problem, **signal: Any) -> Profile:
    if content.maximize != problem.maximize:
        content = replace(content, maximize=bool(problem.maximize))
    described = {
        "key": f"{'max' if problem.maximize else 'min'}-{problem.digest[:20]}",
        "features": recommender.features_of(content, probe=_is_tiny(problem)),
        "dense": content.is_dense,
    }
    profile = Profile.objects.update_or_create(problem=problem, defaults=described)[0]
    if not _is_tiny(problem):
        probe_problem.enqueue(problem.pk, problem.owner_id)
    return profile


def stored_profile(problem: Problem) -> Profile:
    """As it is, even if some features are missing."""
    return Profile.objects.filter(problem=problem).first() or store(problem, problem.load())


def profile_of(problem: Problem) -> Profile:
    """The same, but missing features are found: at once for a tiny problem, or else by a worker."""
    profile = stored_profile(problem)
    if not problem.is_ready or _is_complete(profile):
        return profile
    if _is_tiny(problem):
        return store(problem, problem.load())
    if not probe_problem.job(problem.pk):  # one that has failed would only fail again
        probe_problem.enqueue(problem.pk, problem.owner_id)
    return profile


def is_provisional(profile: Profile) -> bool:
    """Whether it was read before a worker had added the missing features."""
    if _is_complete(profile):
        return False
    job = probe_problem.job(profile.pk)
    return not (job and job.error)


def family_of(profile: Profile) -> str:
    """One person's problems tend to be near relatives, so by default they are one family."""
    owner = profile.problem.owner_id
    return profile.family or (f"account {owner}" if owner else profile.key)


def _is_complete(profile: Profile) -> bool:
    return profile.features.keys() >= FEATURES.keys()


def _is_tiny(problem: Problem) -> bool:
    return problem.rows + problem.columns + problem.nonzeros <= INLINE_ENTRIES
