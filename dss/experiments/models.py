from django.conf import settings
from django.db import models
from django.db.models import Count, OuterRef, Q, Subquery, Sum
from django.urls import reverse

from dss.problems.models import Problem
from dss.runs.models import Run, RunQuerySet
from solver import Combination, combinations


class ExperimentQuerySet(models.QuerySet["Experiment"]):
    def with_progress(self) -> "ExperimentQuerySet":
        def entries(**conditions: object) -> Subquery:
            own = Entry.objects.filter(experiment=OuterRef("pk"), **conditions).order_by()
            return Subquery(own.annotate(count=models.Func("pk", function="COUNT")).values("count"))

        return self.annotate(
            problem_count=entries(problem__status=Problem.Status.READY),
            waiting=entries(is_waiting=True),
            going=Count("runs", filter=Q(runs__ended_at=None)),
            trials_done=Sum("runs__trials_done", default=0),
            trials_started=Sum("runs__trials_total", default=0),
        ).order_by("-pk")

    def numbered(self, number: int) -> "ExperimentQuerySet":
        """The campaign that an address names."""
        return self.filter(Q(pk=number) | Q(former_id=number))


class Experiment(models.Model):
    """Some combinations, tried on each of many problems."""

    class Scope(models.TextChoices):
        LIKELY = "likely", "The 100 likeliest winners on each problem"
        PAPER = "paper", "The paper's 800"
        ALL = "all", "All combinations"

    MOST_PROBLEMS = 500
    LIKELIEST = 100

    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="experiments"
    )
    name = models.CharField(max_length=255)
    # It has one of these two.
    methods = models.JSONField(default=list, help_text="The five fields of each combination.")
    scope = models.CharField("combinations", max_length=10, choices=Scope, default="")
    mode = models.CharField(max_length=4, choices=Run.Mode.choices)
    time_limit = models.FloatField(help_text="Seconds for each trial.")
    runs = models.ManyToManyField(Run, related_name="experiments")
    earlier_runs = models.ManyToManyField(
        Run, related_name="+", help_text="They count in its report, but it did not start them."
    )
    cancelled = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    former_id = models.BigIntegerField(
        null=True, help_text="Of a campaign from before version 0.3."
    )

    objects = ExperimentQuerySet.as_manager()

    # From `with_progress`.
    waiting: int
    going: int
    trials_started: int

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("experiments:page", args=[self.pk])

    @property
    def combinations(self) -> list[Combination]:
        if self.scope:
            return combinations(paper=self.scope == self.Scope.PAPER)
        return [Combination(*fields) for fields in self.methods]

    @property
    def is_active(self) -> bool:
        return bool(self.waiting or self.going)

    @property
    def status(self) -> str:
        return "running" if self.is_active else "cancelled" if self.cancelled else "finished"

    @property
    def trials_expected(self) -> int:
        """An estimate while files wait, since an archive counts as one until it is unpacked."""
        return self.trials_started + self.waiting * len(self.methods)

    def all_runs(self) -> RunQuerySet:
        own, earlier = (runs.values("pk") for runs in (self.runs, self.earlier_runs))
        return Run.objects.filter(Q(pk__in=own) | Q(pk__in=earlier))


class CampaignManager(models.Manager.from_queryset(ExperimentQuerySet)):  # type: ignore[misc]
    def get_queryset(self) -> ExperimentQuerySet:
        return super().get_queryset().filter(owner=None)


class Campaign(Experiment):
    """An experiment without an owner. It belongs to the installation, and the admin shows it."""

    objects = CampaignManager()  # type: ignore[misc]

    class Meta:
        app_label = "history"  # see dss.learning.apps
        proxy = True


class Entry(models.Model):
    """A problem of an experiment, or a file that was meant to be one."""

    experiment = models.ForeignKey(Experiment, models.CASCADE, related_name="entries")
    problem = models.ForeignKey(
        Problem, models.SET_NULL, null=True, related_name="+", help_text="Unread at first."
    )
    file_name = models.CharField(max_length=255, blank=True, help_text="If it was uploaded here.")
    archive = models.ForeignKey("self", models.CASCADE, null=True, related_name="members")
    is_waiting = models.BooleanField(default=True, help_text="To be read, or to get its run.")
    error = models.TextField(blank=True, help_text="Why it was not read, or got no run.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.problem.name if self.problem else self.file_name
