"""Starting, completing, cancelling and deleting experiments. A refusal is a ValidationError."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import astuple
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import Max, QuerySet

from dss.accounts.limits import LimitError, check_storage, check_trials, count_upload
from dss.database import locks
from dss.experiments import tasks, timings
from dss.experiments.models import Entry, Experiment
from dss.experiments.timings import Outcome, Timings
from dss.pages.formatting import in_bytes
from dss.problems.models import Problem
from dss.runs.models import Run
from dss.runs.services import cancel_run
from dss.solves.limits import check_time_limit
from solver import Combination

NOT_READ = "the experiment was cancelled before this was read"


def start(
    owner: User,
    name: str,
    combinations: Sequence[Combination],
    mode: str,
    time_limit: float,
    problems: Collection[Problem] = (),
    files: Collection["File[Any]"] = (),
) -> Experiment:
    """The files are only stored here. Workers unpack and read them, and start the runs."""
    if not problems and not files:
        raise ValidationError("Choose some files, or some of your problems.")
    if (size := sum(file.size for file in files)) > settings.PIVOTLAB_MAX_UPLOAD_BYTES:
        raise ValidationError(too_large_together())
    count = _check_count(len(problems) + len(files))
    for _ in files:
        count_upload(owner)
    with transaction.atomic():
        check_storage(owner, size)
        check_trials(owner, count * len(combinations))
        experiment = _create(owner, name, combinations, mode, time_limit, [p.pk for p in problems])
    for file in files:
        try:
            tasks.add_file(experiment, file.open(), file.name or "")
        except LimitError as error:
            tasks.add_refused(experiment, file.name or "", tasks.cause_of(error))
    return experiment


def too_large_together() -> str:
    limit = in_bytes(settings.PIVOTLAB_MAX_UPLOAD_BYTES)
    return f"Together, these files are larger than the limit of {limit}."


def complete_comparison(owner: User, runs: QuerySet[Run], in_full: bool) -> Experiment:
    """An experiment that adds to these runs the trials that they lack."""
    found = timings.read(runs)
    longest = runs.aggregate(limit=Max("time_limit"))["limit"]
    _check_count(len(found.problems))
    missing = found.count(Outcome.MISSING) + in_full * found.count(Outcome.OUTRACED)
    if not missing or not longest:  # the runs may just have been deleted
        raise ValidationError("No trial is missing.")
    is_race = not in_full and runs.filter(mode=Run.Mode.RACE).exists()
    mode = Run.Mode.RACE if is_race else Run.Mode.FULL
    limit = min(longest, settings.PIVOTLAB_MAX_TRIAL_SECONDS)
    with transaction.atomic():
        check_trials(owner, 1)
        name = "Completed comparison"
        experiment = _create(owner, name, found.combinations, mode, limit, found.problems)
        experiment.earlier_runs.set(runs.values_list("pk", flat=True))
    return experiment


def _check_count(problems: int) -> int:
    if problems > (most := Experiment.MOST_PROBLEMS):
        raise ValidationError(f"An experiment can have {most} problems, and this is {problems:,}.")
    return problems


def _create(
    owner: User,
    name: str,
    combinations: Sequence[Combination],
    mode: str,
    time_limit: float,
    problems: Collection[int],
) -> Experiment:
    experiment = Experiment.objects.create(
        owner=owner,
        name=name,
        methods=[astuple(one) for one in combinations],
        mode=mode,
        time_limit=check_time_limit(time_limit),
    )
    begin(experiment, problems)
    return experiment


def begin(experiment: Experiment, problems: Collection[int]) -> None:
    """Give a new experiment these problems, the smallest first, in the transaction that made it."""
    there = Problem.objects.filter(pk__in=locks.lock(Problem.objects.filter(pk__in=problems)))
    Entry.objects.bulk_create(
        Entry(experiment=experiment, problem_id=pk)
        for pk in there.order_by("nonzeros", "pk").values_list("pk", flat=True)
    )
    tasks.advance(experiment)


def timings_of(experiment: Experiment) -> Timings:
    ready = experiment.entries.filter(problem__status=Problem.Status.READY)
    problems = ready.values_list("problem", flat=True)
    return timings.read(experiment.all_runs(), problems, experiment.combinations)


@transaction.atomic
def complete(experiment: Experiment, in_full: bool) -> None:
    """Run what it lacks. `in_full` makes it a full experiment, which lacks what a race stopped."""
    locks.keep(experiment)
    row = Experiment.objects.filter(pk=experiment.pk)
    if row.with_progress().get().is_active:
        return
    row.update(cancelled=False, **({"mode": Run.Mode.FULL} if in_full else {}))
    entries = experiment.entries.filter(problem__status=Problem.Status.READY)
    entries.update(is_waiting=True, error="")
    if first := entries.first():
        tasks.take_up.cancel(first.pk)  # a job that is just ending would pass for the new one
    tasks.advance(experiment)


def cancel(experiment: Experiment) -> None:
    """What was measured is kept, and so are the problems that were read."""
    with transaction.atomic():
        locks.keep(experiment)
        if not Experiment.objects.with_progress().get(pk=experiment.pk).is_active:
            return
        Experiment.objects.filter(pk=experiment.pk).update(cancelled=True)
        waiting = experiment.entries.filter(is_waiting=True)
        unread = _uploaded(experiment).exclude(status=Problem.Status.READY)
        dropped = locks.lock(unread)
        waiting.filter(problem__in=dropped).update(error=NOT_READ)
        locks.delete(Problem.objects.filter(pk__in=dropped))
        in_hand = waiting.first()
        waiting.update(is_waiting=False)
        if in_hand:
            tasks.take_up.cancel(in_hand.pk)
    for run in experiment.runs.active():
        with suppress(Run.DoesNotExist):
            cancel_run(run)


def delete(experiment: Experiment, with_problems: bool) -> None:
    """The runs that it started go too, and if asked the problems that were uploaded for it."""
    cancel(experiment)
    for problem in list(_uploaded(experiment)) if with_problems else []:
        locks.delete(Problem.objects.filter(pk=problem.pk))
        locks.give_way()
    for run in list(experiment.runs.all()):
        locks.delete(Run.objects.filter(pk=run.pk))
        locks.give_way()
    locks.delete(Experiment.objects.filter(pk=experiment.pk))


def uploaded_count(experiment: Experiment) -> int:
    return _uploaded(experiment).filter(status=Problem.Status.READY).count()


def _uploaded(experiment: Experiment) -> QuerySet[Problem]:
    return Problem.objects.filter(pk__in=experiment.entries.exclude(file_name="").values("problem"))
