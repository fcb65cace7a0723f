from functools import cache
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.db.models.functions import Length
from django.urls import reverse

from dss.accounts import limits
from dss.jobs.models import Leased, State
from dss.pages.formatting import STATUS_LABELS
from dss.problems.models import Problem
from solver import Combination
from solver.catalogue import STEPS
from solver.racing import machine
from solver.racing.measurement import ANSWERS, FIGURES, Measurement

COMBINATION_FIELDS = (*STEPS, "presolve")
# The trials for which `Measurement.is_own_answer` holds.
OWN_ANSWER = models.Q(status__in=ANSWERS, rescued=False)
_combination = cache(Combination)


def _excluded_field() -> "models.BooleanField[bool, bool]":
    return models.BooleanField(default=False, db_default=False, help_text="Left out of training.")


def _filter_index(name: str, *fields: str, **only: bool) -> models.Index:
    """For the admin's list of measured trials, newest first.

    The condition keeps pending trials cheap to make, and the workers' queries off these indexes.
    """
    condition = models.Q(measured_at__isnull=False, **only)
    return models.Index(fields=[*fields, "id"], condition=condition, name=f"runs_trial_{name}")


class Machine(models.Model):
    """Where trials were timed. Times compare among machines of one kind."""

    name = models.CharField(max_length=255)
    processor = models.CharField(max_length=255)
    excluded = _excluded_field()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["name", "processor"], name="one_machine")]

    def __str__(self) -> str:
        return f"{self.name} ({self.processor})"

    @property
    def kind(self) -> str:
        return machine.kind(self.name, self.processor)


class RunQuerySet(models.QuerySet["Run"]):
    def active(self) -> "RunQuerySet":
        return self.filter(status__in=[Run.Status.QUEUED, Run.Status.RUNNING])

    def timed_alone(self) -> "RunQuerySet":
        """Those whose trials each had a core to themselves, so that their times compare."""
        return self.exclude(mode=Run.Mode.AUTO)


class Run(models.Model):
    """A request to try some combinations on a problem."""

    class Mode(models.TextChoices):
        RACE = "race"
        FULL = "full"
        # One trial, which tries the model's choices side by side and takes the winner's methods.
        AUTO = "auto", "Solve"

    COMPARING_MODES = [(mode.value, mode.label) for mode in (Mode.RACE, Mode.FULL)]

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        FINISHED = "finished"
        CANCELLED = "cancelled"

    # No owner: the run belongs to the installation, and only the admin shows it.
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, blank=True, related_name="runs"
    )
    problem = models.ForeignKey(Problem, models.CASCADE, related_name="runs")
    mode = models.CharField(max_length=4, choices=Mode, default=Mode.RACE)
    time_limit = models.FloatField(help_text="Seconds for each trial.")
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    trials_total = models.PositiveIntegerField()
    trials_done = models.PositiveIntegerField(default=0)
    outcome = models.CharField(max_length=20, blank=True, help_text="The answer's status.")
    objective = models.FloatField(null=True, blank=True)
    proof = models.CharField(
        max_length=20,
        blank=True,
        default="",
        db_default="",
        help_text="Empty for an answer of version 0.1.",
    )
    best_seconds = models.FloatField(null=True, blank=True)
    rivals = models.JSONField(
        default=list, blank=True, help_text="What else a Solve started, beside its winner."
    )
    progress = models.JSONField(
        default=list, blank=True, help_text="How far each method of a running Solve has come."
    )
    created_at = models.DateTimeField(auto_now_add=True)
    served_at = models.DateTimeField(null=True, blank=True, help_text="When it last had a turn.")
    ended_at = models.DateTimeField(null=True, blank=True, db_index=True)
    excluded = _excluded_field()

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("reports:page", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def fits_workbook(self) -> bool:
        """Whether its answer is a plan for the workbook that the problem came from."""
        problem = self.problem
        return self.outcome == "optimal" and problem.has_workbook and not problem.is_relaxed_by_runs

    @property
    def is_auto(self) -> bool:
        return self.mode == self.Mode.AUTO

    @property
    def rival_combinations(self) -> list[Combination]:
        return [Combination(**methods) for methods in self.rivals]

    @property
    def under_way(self) -> list[dict[str, Any]]:
        """The fields of a `solver.Progress` for each method that is at work."""
        return [
            one | {"combination": Combination(**one["combination"])}
            for one in (self.progress if self.is_active else [])
        ]

    def measurements(self) -> list[Measurement]:
        """The trials that have a result, in the order that they were tried."""
        rows = self.trials.filter(state__in=[State.DONE, State.FAILED]).order_by("position")
        split = len(COMBINATION_FIELDS)
        return [
            Measurement(_combination(*row[:split]), *row[split:])
            for row in rows.values_list(*COMBINATION_FIELDS, *FIGURES)
        ]


class Trial(Leased):
    """One combination in a run: pending at first, and then its measured result."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="trials", db_index=False)
    position = models.PositiveIntegerField()
    algorithm = models.CharField(max_length=30)
    scaling = models.CharField(max_length=30)
    update = models.CharField(max_length=30)
    pivoting = models.CharField(max_length=30)
    presolve = models.BooleanField(default=False)

    # From here to `crossover_seconds`, the fields of a Measurement.
    status = models.CharField(max_length=20, choices=STATUS_LABELS, blank=True)
    objective = models.FloatField(null=True, blank=True)
    iterations = models.PositiveBigIntegerField(default=0)
    phase1_iterations = models.PositiveBigIntegerField(default=0)
    safeguard_iterations = models.PositiveBigIntegerField(default=0)
    total_seconds = models.FloatField(default=0)
    scaling_seconds = models.FloatField(default=0)
    basis_update_seconds = models.FloatField(default=0)
    pivoting_seconds = models.FloatField(default=0)
    presolve_seconds = models.FloatField(default=0)
    time_limit = models.FloatField(default=0)
    retimed = models.BooleanField(default=False)
    note = models.TextField(blank=True)
    rescued = models.BooleanField(default=False, db_default=False)
    proof = models.CharField(max_length=20, blank=True, default="", db_default="")
    interior_iterations = models.PositiveBigIntegerField(default=0)
    crossover_iterations = models.PositiveBigIntegerField(default=0)
    ordering_seconds = models.FloatField(default=0)
    interior_seconds = models.FloatField(default=0)
    factorization_seconds = models.FloatField(default=0)
    crossover_seconds = models.FloatField(default=0)

    machine = models.ForeignKey(Machine, models.PROTECT, null=True, blank=True)
    solver_version = models.CharField(max_length=20, blank=True)
    measured_at = models.DateTimeField(null=True, blank=True)
    excluded = _excluded_field()

    class Meta(Leased.Meta):
        indexes = [
            *Leased.Meta.indexes,
            models.Index(fields=["run", "state", "position"], name="runs_trial_next"),
            *[_filter_index(name, name) for name in ("status", *STEPS)],
            _filter_index("presolve", presolve=True),
            _filter_index("excluded", excluded=True),
        ]

    def __str__(self) -> str:
        return f"trial {self.position + 1} of run {self.run_id}"

    @property
    def combination(self) -> Combination:
        return _combination(*(getattr(self, name) for name in COMBINATION_FIELDS))


class Loan(models.Model):
    """The cores that one worker uses for a Solve, its own included; see dss.runs.cores."""

    holder = models.CharField(max_length=120, primary_key=True)
    cores = models.PositiveSmallIntegerField()
    lease_until = models.DateTimeField()

    def __str__(self) -> str:
        return f"Loan to {self.holder}"


class Answer(models.Model):
    """The first checked answer of a run, in full; see dss.runs.answers."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="answer")
    content = models.BinaryField()
    highlights = models.JSONField(help_text="What a report shows without loading the problem.")

    def __str__(self) -> str:
        return f"Answer of run {self.pk}"


class Reference(models.Model):
    """HiGHS on a run's problem, for comparison. It is not a trial and never joins the history."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="reference")
    status = models.CharField(max_length=20)
    objective = models.FloatField(null=True)
    iterations = models.PositiveBigIntegerField()
    seconds = models.FloatField()
    refused = models.BooleanField(default=False, db_default=False)

    def __str__(self) -> str:
        return f"Reference of run {self.pk}"


class Prediction(models.Model):
    """What the model expected of a run's first combinations when the run was started."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="prediction")
    leaders = models.JSONField(help_text="Best first.")

    class Meta:
        app_label = "history"  # see dss.learning.apps

    def __str__(self) -> str:
        return f"Prediction for run {self.pk}"


@limits.stored_bytes.includes
def _stored_bytes(owner: User) -> int:
    used = owner.runs.aggregate(
        trials=models.Sum("trials_total", default=0),
        answers=models.Sum(Length("answer__content"), default=0),
    )
    return used["answers"] + used["trials"] * limits.TRIAL_BYTES


@limits.queued_trials.includes
def _queued_trials(owner: User) -> int:
    left = models.Sum(models.F("trials_total") - models.F("trials_done"), default=0)
    return owner.runs.active().aggregate(left=left)["left"]
