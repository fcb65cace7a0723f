"""Taking up an experiment's entries: unpacking or reading each, and starting its run.

Each entry has a job of its own, which queues the next one as it ends. So a file that brings down
its worker costs only itself, and other people get their turns in between.
"""

from collections.abc import Callable
from dataclasses import astuple
from pathlib import PurePosixPath
from typing import IO

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet

from dss.accounts.limits import LimitError, count_upload
from dss.advice.services import rank
from dss.database import locks
from dss.database.text import storable
from dss.experiments.models import Entry, Experiment
from dss.experiments.timings import OUTRACED
from dss.jobs.models import State
from dss.jobs.queue import task
from dss.problems import services as problems
from dss.problems import storage
from dss.problems.models import Problem
from dss.problems.tasks import read_upload
from dss.runs.models import COMBINATION_FIELDS, Run, Trial
from dss.runs.services import start_run
from solver import Combination, ReadError
from solver.formats import archives
from solver.formats.mathprog.files import is_one_model
from solver.formats.reading import SUFFIXES

SEVERAL_MODELS = "the workbook has several models; upload it under Problems, and choose one"


def add_file(
    experiment: Experiment, file: IO[bytes], path: str, archive: Entry | None = None
) -> None:
    """Store it as an unread problem, so that it counts toward its owner's room. Or LimitError."""
    file_name = PurePosixPath(path.replace("\\", "/")).name
    name = SUFFIXES.sub("", file_name)[:255]
    problem = problems.store_unread(experiment.owner, File(file, file_name), name)
    if not _add(experiment, path, archive, problem=problem):
        problems.delete(problem)


def add_refused(
    experiment: Experiment, path: str, cause: str, archive: Entry | None = None
) -> None:
    _add(experiment, path, archive, error=storable(cause), is_waiting=False)


@transaction.atomic
def _add(experiment: Experiment, path: str, archive: Entry | None, **fields: object) -> bool:
    if not locks.lock(Experiment.objects.filter(pk=experiment.pk, cancelled=False)):
        return False
    name = storable(path.removeprefix("./"))[-255:] or "(no name)"
    Entry.objects.create(experiment=experiment, file_name=name, archive=archive, **fields)
    advance(experiment)
    return True


def advance(experiment: Experiment) -> None:
    """Call it with the experiment locked."""
    if entry := experiment.entries.filter(is_waiting=True).first():
        take_up.enqueue(entry.pk, experiment.owner_id)


def _waiting(entry_id: int) -> Entry | None:
    entries = Entry.objects.select_related("experiment__owner", "problem")
    return entries.filter(pk=entry_id, is_waiting=True).first()


def _problem(entry: Entry) -> QuerySet[Problem]:
    """As it is now. It may have been read, or deleted."""
    return Problem.objects.filter(pk__in=[entry.problem_id])


def _lock(entry: Entry) -> bool:
    """Its experiment, and say whether the entry is still wanted."""
    experiment = Experiment.objects.filter(pk=entry.experiment_id)
    return bool(locks.lock(experiment) and _waiting(entry.pk))


@transaction.atomic
def _settle(entry: Entry, error: str = "") -> None:
    """A file that has not become a problem is dropped."""
    if _lock(entry):
        unread = _problem(entry).exclude(status=Problem.Status.READY)
        locks.delete(unread)
        Entry.objects.filter(pk=entry.pk).update(is_waiting=False, error=storable(error))
        advance(entry.experiment)


def _give_up(entry_id: int, cause: str) -> None:
    if entry := _waiting(entry_id):
        _settle(entry, cause)


@task("take-up-entry", on_failure=_give_up)
def take_up(entry_id: int, cancelled: Callable[[], bool]) -> None:
    if not (entry := _waiting(entry_id)):
        return
    try:
        if entry.problem and entry.problem.status == Problem.Status.READING:
            if not entry.archive_id and _unpack(entry, entry.problem, cancelled):
                return
            read_upload.work(entry.problem.pk, cancelled)
        problem = _problem(entry).first()
        if problem and problem.is_ready:
            _start(entry, problem)
        elif problem:
            _settle(entry, SEVERAL_MODELS if problem.sheets else problem.error)
        else:
            _settle(entry)
    except (ReadError, LimitError) as error:
        _settle(entry, cause_of(error))


def cause_of(error: ReadError | LimitError) -> str:
    return error.messages[0] if isinstance(error, LimitError) else str(error)


def _unpack(entry: Entry, upload: Problem, cancelled: Callable[[], bool]) -> bool:
    """Add an entry for each of its files if it is an archive, and say whether it is."""
    experiment, limits = entry.experiment, storage.limits()
    others = experiment.entries.exclude(pk=entry.pk).exclude(archive=entry)
    room = Experiment.MOST_PROBLEMS - others.exclude(problem=None).count()
    with archives.opened(upload.file.open(), limits, room) as archive:
        if not archive or is_one_model(archive, limits):
            return False
        for member in archive.members[entry.members.count() :]:  # an earlier attempt added some
            if cancelled():
                return True
            try:
                count_upload(experiment.owner)
                with member.unpacked(limits) as file:
                    add_file(experiment, file, member.name, entry)
            except (ReadError, LimitError) as error:
                add_refused(experiment, member.name, cause_of(error), entry)
            locks.give_way()
    _settle(entry, archive.fault)
    return True


def _start(entry: Entry, problem: Problem) -> None:
    experiment = entry.experiment
    wanted = _missing(experiment, problem)
    ranked = rank(problem, wanted) if wanted else []  # before the locks: it may fit a model
    if experiment.scope == Experiment.Scope.LIKELY:
        ranked = ranked[: Experiment.LIKELIEST]
    with transaction.atomic():
        locks.keep(experiment.owner)
        if _lock(entry) and ranked:
            settings = experiment.mode, experiment.time_limit
            chosen = [one.combination for one in ranked]
            experiment.runs.add(
                start_run(experiment.owner, problem, chosen, *settings, predicted=ranked)
            )
        _settle(entry)


def _missing(experiment: Experiment, problem: Problem) -> list[Combination]:
    runs = experiment.all_runs().filter(problem=problem)
    trials = Trial.objects.filter(run__in=runs, disturbed=False).exclude(state=State.CANCELLED)
    if experiment.mode == Run.Mode.FULL:
        trials = trials.exclude(OUTRACED)
    tried = set(trials.values_list(*COMBINATION_FIELDS))
    return [one for one in experiment.combinations if astuple(one) not in tried]
