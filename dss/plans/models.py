from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.db.models.functions import Length
from django.urls import reverse

from dss.accounts import limits
from dss.answers.models import Change
from dss.pages.formatting import number
from dss.problems.models import Problem
from dss.runs.models import Run
from solver import Status
from solver.integer import Progress


class PlanQuerySet(models.QuerySet["Plan"]):
    def active(self) -> "PlanQuerySet":
        return self.exclude(state=Plan.State.FINISHED)

    def listed(self) -> "PlanQuerySet":
        """A what-if is listed under the plan that it asks about, and not beside it."""
        return self.filter(base=None).select_related("problem")


class Plan(models.Model):
    """A search for the best plan in whole numbers. While it runs, the figures are the best so far.

    A what-if is a plan with a `base`, and with the one number in which it differs from that base.
    """

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        FINISHED = "finished"

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="plans")
    problem = models.ForeignKey(Problem, models.CASCADE, related_name="plans")
    time_limit = models.FloatField(help_text="Seconds.")
    allowed_gap = models.FloatField(default=0)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    stop_asked = models.BooleanField(default=False)

    outcome = models.CharField(max_length=20, blank=True, help_text="The solver's status.")
    objective = models.FloatField(null=True)
    bound = models.FloatField(null=True)
    nodes = models.PositiveBigIntegerField(default=0)
    seconds = models.FloatField(default=0)
    largest = models.JSONField(default=list, help_text="The largest values, with their names.")
    relaxation_status = models.CharField(max_length=20, blank=True)
    relaxation_objective = models.FloatField(null=True)
    solved_by = models.CharField(max_length=20, blank=True)
    explanation = models.TextField(blank=True)
    saved_plan = models.TextField(blank=True, help_text="How the workbook's own plan compares.")
    warnings = models.JSONField(default=list)

    base = models.ForeignKey("self", models.CASCADE, null=True, related_name="what_ifs")
    change = models.CharField(max_length=10, choices=Change, blank=True)
    name = models.TextField(blank=True)
    before = models.FloatField(null=True, help_text="Empty for no bound.")
    value = models.FloatField(null=True, help_text="Empty for no bound.")

    created_at = models.DateTimeField(auto_now_add=True)

    objects = PlanQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Plan {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("plans:page", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.state != self.State.FINISHED

    @property
    def has_values(self) -> bool:
        return not self.is_active and self.objective is not None

    @property
    def gap(self) -> float | None:
        return Progress(objective=self.objective, bound=self.bound).gap

    @property
    def quantity(self) -> str:
        return Change(self.change).quantity

    @property
    def headline(self) -> str:
        extreme = "maximum" if self.problem.maximize else "minimum"
        verb = "would be" if self.base_id else "is"
        if self.objective is not None:
            if self.outcome == Status.OPTIMAL and not self.gap:
                return f"In whole numbers, the {extreme} {verb} {number(self.objective)}"
            found = "so far" if self.is_active else "found"
            return f"The best plan {found} reaches {number(self.objective)}"
        if self.is_active:
            return "Waiting for a worker" if self.state == self.State.QUEUED else "Searching"
        if self.outcome == Status.INFEASIBLE:
            return f"There {verb} no plan in whole numbers"
        if self.outcome == Status.UNBOUNDED:
            return f"The problem {verb} unbounded"
        return "No plan was found"

    @property
    def ending(self) -> str:
        """Why the search ended early, if it did."""
        endings: dict[str, str] = {
            Status.TIME_LIMIT: "The search reached its time limit.",
            Status.CANCELLED: "The search was stopped.",
            Status.MEMORY_LIMIT: "The search ran out of memory.",
        }
        return endings.get(self.outcome, "")


class Values(models.Model):
    """A finished plan's values and shadow prices, apart so that lists of plans stay light."""

    plan = models.OneToOneField(Plan, models.CASCADE, primary_key=True, related_name="values")
    content = models.BinaryField(help_text="A NumPy archive.")

    class Meta:
        verbose_name_plural = "values"

    def __str__(self) -> str:
        return f"Values of plan {self.pk}"


class Download(models.Model):
    """A large workbook for a plan or a run, from when it is asked for until it is fetched."""

    plan = models.ForeignKey(Plan, models.CASCADE, null=True, related_name="+")
    run = models.ForeignKey(Run, models.CASCADE, null=True, related_name="+")
    filled = models.BooleanField(help_text="The owner's own workbook, as opposed to a new one.")
    content = models.BinaryField(null=True)

    def __str__(self) -> str:
        return f"Download {self.pk}"


@limits.stored_bytes.includes
def _stored_bytes(owner: User) -> int:
    return owner.plans.aggregate(size=models.Sum(Length("values__content"), default=0))["size"]
