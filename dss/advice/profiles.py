"""The features of stored problems."""

from dataclasses import replace
from typing import Any

import recommender
import solver
from dss.advice.models import Profile
from dss.advice.tasks import probe_problem
from dss.problems.models import Problem
from recommender.features import FEATURES, SIZE_FEATURES
from solver.problem import DENSE_CELLS, DENSE_SHARE

# Before a stored problem's id, in the model's keys. No key of the starter history starts so.
SITE_KEY = "site:"
# Up to so many rows, columns and nonzeros, a probe takes too little time to leave it to a worker.
INLINE_ENTRIES = 10_000


def store(problem: Problem, content: solver.Problem | None, **signal: Any) -> Profile:
    """Without the content only the sizes are known, until a worker has probed it."""
    if content:
        if content.maximize != problem.maximize:
            content = replace(content, maximize=bool(problem.maximize))
        features, dense = recommender.features_of(content, _is_tiny(problem)), content.is_dense
    else:
        features = {name: float(getattr(problem, name)) for name in SIZE_FEATURES}
        dense = problem.density >= DENSE_SHARE and problem.rows * problem.columns >= DENSE_CELLS
    key = f"{'max' if problem.maximize else 'min'}-{problem.digest[:20]}"
    described = {"key": key, "features": features, "dense": dense}
    profile = Profile.objects.update_or_create(problem=problem, defaults=described)[0]
    if not _is_tiny(problem):
        probe_problem.enqueue(problem.pk, problem.owner_id)
    return profile


def stored_profile(problem: Problem) -> Profile:
    """As it is, even if some features are missing."""
    stored = Profile.objects.filter(problem=problem).first()
    return stored or store(problem, None if problem.is_heavy else problem.load())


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
    return problem.entries <= INLINE_ENTRIES
