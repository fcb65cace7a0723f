from collections.abc import Callable, Sequence
from typing import Any

from dss.advice.models import ModelVersion
from dss.database.text import storable
from dss.jobs.queue import task
from dss.learning import training
from dss.learning.exchange.reading import Refused
from dss.learning.models import HistoryFile

# The subject of the jobs that concern the whole history.
WHOLE = 0
NOTHING = "Nothing was imported."


@task("retrain")
def retrain(subject: int, cancelled: Callable[[], bool]) -> None:
    # A request made while this job runs is dropped as a duplicate, so look again at the end.
    while not cancelled():
        training.retrain()
        if not training.is_due() and not training.fault_of(ModelVersion.objects.get(active=True)):
            break
    for pk in ModelVersion.objects.filter(evaluation=None).values_list("pk", flat=True):
        evaluate.enqueue(pk)


@task("evaluate")
def evaluate(version_id: int, cancelled: Callable[[], bool]) -> None:
    if version_id == WHOLE:
        training.evaluate_history()
    elif version := ModelVersion.objects.filter(pk=version_id).first():
        training.evaluate_version(version)


def _end_import(file_id: int, outcome: str, errors: Sequence[str] = ()) -> None:
    ended = {"outcome": storable(outcome), "errors": storable(list(errors))}
    HistoryFile.objects.filter(pk=file_id).update(content=b"", blob=None, **ended)


@task("import-history", on_failure=lambda file_id, cause: _end_import(file_id, NOTHING, [cause]))
def import_history(file_id: int, cancelled: Callable[[], bool]) -> None:
    from dss.learning.exchange.importing import import_csv  # which asks for retraining here

    if file := HistoryFile.objects.filter(pk=file_id, outcome="").first():
        try:
            _end_import(file_id, str(import_csv(file.open().read())))
        except Refused as refusal:
            _end_import(file_id, NOTHING, refusal.messages)


def retrain_if_due(**signal: Any) -> None:
    if training.is_due():
        retrain.enqueue(WHOLE)


def retrain_now(**signal: Any) -> None:
    retrain.enqueue(WHOLE)


def forget_account(**signal: Any) -> None:
    if ModelVersion.objects.exists():  # the active one may have learnt from their trials
        retrain.enqueue(WHOLE)
