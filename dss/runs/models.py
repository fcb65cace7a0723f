from functools import cache

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse

from dss.accounts import limits
from dss.jobs.models import Leased, State
from dss.pages.formatting import STATUS_LABELS
from dss.problems.models import Problem
from dss.solves.models import Solve
from solver import Combination
from solver.catalogue import STEPS
from solver.racing import machine
from solver.racing.measurement import ANSWERS, FIGURES, Measurement

COMBINATION_FIELDS = (*STEPS, "presolve")
# The trials for which `Measurement.is_own_answer` holds.
OWN_ANSWER = models.Q(status__in=ANSWERS, rescued=False)
TIMED = OWN_ANSWER & models.Q(disturbed=False)  # and `Measurement.is_timed`
SOLVE = "auto"  # the mode of a row that only gives a solve a run's number; see dss.runs.released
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


class RunManager(models.Manager["Run"]):
    def get_queryset(self) -> models.QuerySet["Run"]:
        return super().get_queryset().exclude(mode=SOLVE)


class Run(models.Model):
    """A request to try some combinations on a problem."""

    class Mode(models.TextChoices):
        RACE = "race"
        FULL = "full"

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
    mode = models.CharField(
        max_length=4, choices=[*Mode.choices, (SOLVE, "Solve")], default=Mode.RACE
    )
    time_limit = models.FloatField(help_text="Seconds for each trial.")
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    trials_total = models.PositiveIntegerField()
    trials_done = models.PositiveIntegerField(default=0)
    # Its first checked answer. The next three fields repeat it, or stand alone in imported history.
    solve = models.OneToOneField(Solve, models.CASCADE, null=True, editable=False, related_name="+")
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
    created_at = models.DateTimeField(auto_now_add=True)
    served_at = models.DateTimeField(null=True, blank=True, help_text="When it last had a turn.")
    ended_at = models.DateTimeField(null=True, blank=True, db_index=True)
    excluded = _excluded_field()

    numbered = RunQuerySet.as_manager()  # all that have a run's number
    objects = RunManager.from_queryset(RunQuerySet)()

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
    def is_solve(self) -> bool:
        return self.mode == SOLVE

    def measurements(self) -> list[Measurement]:
        """The trials that have a result, in the order that they were tried."""
        if self.is_solve:
            return [one] if self.solve and (one := self.solve.measurement) else []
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

    # From here to `disturbed`, the fields of a Measurement.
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
    processor_seconds = models.FloatField(default=0, db_default=0)
    disturbed = models.BooleanField(default=False, db_default=False)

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
    trials = owner.runs.aggregate(total=models.Sum("trials_total", default=0))["total"]
    return trials * limits.TRIAL_BYTES


@limits.queued_trials.includes
def _queued_trials(owner: User) -> int:
    left = models.Sum(models.F("trials_total") - models.F("trials_done"), default=0)
    return Run.objects.active().filter(owner=owner).aggregate(left=left)["left"]
