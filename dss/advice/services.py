"""Recommendations for stored problems, for pages and the API alike."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import Error as DatabaseError
from django.db import connections

import recommender
from dss.advice.models import ModelVersion, Profile
from dss.advice.profiles import SITE_KEY, is_provisional, profile_of, stored_profile
from dss.advice.shortlist import alternatives_first
from dss.advice.signals import model_unloadable
from dss.problems.models import Problem
from recommender import Advice, Model, Recommendation, SimilarProblem
from solver import Combination
from solver.catalogue import general

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Neighbour:
    """A similar problem, under a name that the person who asked may see."""

    name: str
    url: str  # empty unless it is their own
    winner: Combination
    seconds: float


@dataclass(frozen=True)
class Recommended:
    recommendations: list[Recommendation]  # every candidate, led by the alternatives
    alternatives: list[Recommendation]  # up to three, of different algorithms if possible
    matters: bool
    short_race: list[Recommendation]  # empty unless the candidates are the paper's
    summary: str
    reasons: list[str]
    similar: list[Neighbour]
    warning: str  # empty unless the problem is unlike the history
    provisional: bool  # the problem's probe is still to come


def recommend(problem: Problem, among: Iterable[Combination] | None = None) -> Recommended:
    """Advice for the problem's owner, without loading the problem; or ValidationError."""
    profile = _profile(problem)
    try:
        advice: Advice = active_model().advise(profile.features, among)
    except ValueError as error:
        raise ValidationError(str(error)) from error
    return Recommended(
        recommendations=alternatives_first(advice),
        alternatives=list(advice.alternatives),
        matters=advice.matters,
        short_race=advice.short_race,
        summary=advice.summary,
        reasons=advice.reasons,
        similar=[_neighbour(one, problem, problem.owner) for one in advice.similar],
        warning=advice.warning,
        provisional=is_provisional(profile),
    )


def rank(problem: Problem, among: Iterable[Combination] | None = None) -> list[Recommendation]:
    return active_model().recommend(_profile(problem).features, among)


def general_for(problem: Problem) -> Combination:
    """What suits most problems of its density; or ValidationError."""
    problem.require_ready()
    return general(stored_profile(problem).dense)


def active_model() -> Model:
    """The starter model stands in while there is no version, or while one is fitted again."""
    version = ModelVersion.objects.filter(active=True).values_list("pk", "created_at").first()
    if version and (model := _load(*version)):
        return model
    if version:
        model_unloadable.send(ModelVersion)
    return recommender.starter_model()


def warm_up() -> None:
    """Fit or load the model before the web server forks, so that nobody waits for it later."""
    try:
        active_model().advise({})
    except DatabaseError as error:
        logger.error("The model cannot be loaded yet: %s", error)
    connections.close_all()


@lru_cache(maxsize=1)
def _load(pk: int, created_at: datetime) -> Model | None:
    content = ModelVersion.objects.values_list("content", flat=True).get(pk=pk)
    try:
        return Model.from_bytes(content)
    except recommender.UnloadableModel as error:
        logger.warning("Model version %s will be fitted again: %s", pk, error)
        return None


def _profile(problem: Problem) -> Profile:
    problem.require_ready()
    return profile_of(problem)


def _neighbour(similar: SimilarProblem, asked: Problem, viewer: User | None) -> Neighbour:
    name, url = similar.key, ""
    if similar.key.startswith(SITE_KEY):
        name = "A private problem"
        found = Profile.objects.filter(pk=int(similar.key.removeprefix(SITE_KEY)))
        if profile := found.select_related("problem").first():
            other = profile.problem
            if other == asked:
                name = "This problem"
            elif viewer and other.owner_id == viewer.pk:
                name, url = other.name, other.get_absolute_url()
            elif other.owner_id is None and profile.public:
                name = other.name
    return Neighbour(name, url, similar.winner, similar.seconds)
