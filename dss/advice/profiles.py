"""The features of stored problems."""

from dataclasses import replace
from typing import Any

import recommender
import solver
from dss.advice.models import Profile
from dss.problems.models import Problem
from recommender.features import FEATURES

# Before a stored problem's id, in the model's keys. No key of the starter history starts so.
SITE_KEY = "site:"


def store(problem: Problem, content: solver.Problem, **signal: Any) -> Profile:
    if content.maximize != problem.maximize:
        content = replace(content, maximize=bool(problem.maximize))
    described = {
        "key": f"{'max' if problem.maximize else 'min'}-{problem.digest[:20]}",
        "features": recommender.features_of(content),
        "dense": content.is_dense,
    }
    return Profile.objects.update_or_create(problem=problem, defaults=described)[0]


def profile_of(problem: Problem) -> Profile:
    """A problem that was stored before some feature existed is described again."""
    profile = Profile.objects.filter(problem=problem).first()
    if profile and (not problem.is_ready or profile.features.keys() >= FEATURES.keys()):
        return profile
    return store(problem, problem.load())


def family_of(profile: Profile) -> str:
    """One person's problems tend to be near relatives, so by default they are one family."""
    owner = profile.problem.owner_id
    return profile.family or (f"account {owner}" if owner else profile.key)
