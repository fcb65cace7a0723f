"""Fitting model versions, and deciding which one is active."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Min, Sum
from django.utils import timezone

import recommender
from dss.advice.models import ModelVersion
from dss.database import locks
from dss.learning import trials
from dss.learning.models import Evaluation
from dss.runs import recording
from dss.runs.models import Run
from recommender import Model

ENOUGH_TRIALS = 250
LONGEST_WAIT = timedelta(minutes=10)
KEPT_VERSIONS = 20
# A version's own evaluation is a short one, since it takes a core from the trials.
VERSION_FOLDS = 5


def is_due() -> bool:
    """Enough is new, and either the workers are idle or it has waited for long."""
    latest = ModelVersion.objects.exclude(cutoff=None).order_by("-cutoff")
    cutoff = latest.values_list("cutoff", flat=True).first()
    runs = Run.objects.all()
    ended = runs.filter(ended_at__gt=cutoff) if cutoff else runs.exclude(ended_at=None)
    new = ended.filter(excluded=False).aggregate(trials=Sum("trials_done"), since=Min("ended_at"))
    if (new["trials"] or 0) < ENOUGH_TRIALS:
        return False
    return timezone.now() - new["since"] >= LONGEST_WAIT or not Run.objects.active().exists()


def retrain() -> ModelVersion:
    """Fit a version to the whole history. It becomes active unless it scores worse."""
    cutoff = timezone.now()
    rival = _active()
    if cause := fault_of(rival):
        rival = _refit(rival, cause)
        if trials.fingerprint(cutoff) == _fingerprint(rival):
            return rival
    version, history = _fit(cutoff)
    version.rival_score = recommender.quick_score(Model.from_bytes(rival.content), history)
    wins = recommender.is_no_worse(version.score, than=version.rival_score)
    version.note = f"Scored {'no worse' if wins else 'worse'} than version {rival.pk}."
    version.save()
    if wins:
        _replace(rival, version)
    kept = list(ModelVersion.objects.values_list("pk", flat=True)[:KEPT_VERSIONS])
    old = ModelVersion.objects.filter(active=False).exclude(cutoff=None).exclude(pk__in=kept)
    locks.delete(old.defer("content"))
    return version


def fault_of(version: ModelVersion) -> str:
    """Why a version must be fitted again, or nothing."""
    try:
        Model.from_bytes(version.content)
    except recommender.UnloadableModel:
        return "it could not be loaded"
    if trials.fingerprint(version.cutoff) != _fingerprint(version):
        return "its trials were excluded, restored or deleted"
    return ""


@transaction.atomic
def activate(version: ModelVersion) -> None:
    locks.lock(ModelVersion.objects.all())
    ModelVersion.objects.filter(active=True).update(active=False)
    ModelVersion.objects.filter(pk=version.pk).update(active=True)
    version.active = True


def evaluate_version(version: ModelVersion) -> None:
    history = trials.history_until(version.cutoff)
    result = recommender.evaluate(history, repeats=1, folds=VERSION_FOLDS)
    Evaluation.objects.update_or_create(version=version, defaults={"result": result})


def evaluate_history() -> None:
    result = recommender.evaluate(trials.history_until(timezone.now()))
    made = Evaluation.objects.create(result=result)
    Evaluation.objects.filter(version=None, pk__lt=made.pk).delete()


def _active() -> ModelVersion:
    """At first the starter model, which is stored so that one can go back to it."""
    if version := ModelVersion.objects.filter(active=True).first():
        return version
    model = recommender.starter_model()
    return ModelVersion.objects.create(
        active=True,
        note="The starter history alone.",
        content=model.to_bytes(),
        score=recommender.quick_score(model, recommender.starter_history()),
    )


def _refit(old: ModelVersion, cause: str) -> ModelVersion:
    """No contest here: a version that knows withdrawn trials must not stay by its score."""
    version, _ = _fit(old.cutoff)
    version.note = f"Version {old.pk} fitted again, since {cause}."
    version.save()
    _replace(old, version)
    return version


def _fit(cutoff: datetime | None) -> tuple[ModelVersion, recommender.History]:
    # The fingerprint first, so that a change during the fit shows as a fault afterwards.
    version = ModelVersion(cutoff=cutoff, **trials.fingerprint(cutoff))
    history = trials.history_until(cutoff)
    model = Model.fit(history, recording.provenance()["machine"].kind)
    version.content, version.score = model.to_bytes(), recommender.quick_score(model, history)
    return version, history


@transaction.atomic
def _replace(old: ModelVersion, new: ModelVersion) -> None:
    """Unless an administrator has chosen another version meanwhile."""
    if ModelVersion.objects.filter(pk=old.pk, active=True).update(active=False):
        new.active = True
        new.save(update_fields=["active"])


def _fingerprint(version: ModelVersion) -> dict[str, int]:
    return {"site_trials": version.site_trials, "checksum": version.checksum}
