from django.db import models

from dss.jobs.models import Job
from dss.problems.models import Problem
from dss.runs.models import Run


class Profile(models.Model):
    """What the recommender knows of a problem, so that it never has to load one."""

    problem = models.OneToOneField(
        Problem, models.CASCADE, primary_key=True, related_name="profile"
    )
    key = models.CharField(max_length=255, db_index=True, help_text="Names it in a CSV file.")
    features = models.JSONField()
    dense = models.BooleanField(default=False)
    family = models.CharField(
        max_length=255,
        blank=True,
        help_text="Near relatives share one, and stay on one side of every split.",
    )
    public = models.BooleanField(
        default=False,
        help_text="Without an owner, explanations may name it to everyone.",
    )

    def __str__(self) -> str:
        return f"Profile of problem {self.pk}"


class Prediction(models.Model):
    """What the model expected of a run's first combinations when the run was started."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="prediction")
    leaders = models.JSONField(help_text="Best first; see dss.history.predictions.")

    def __str__(self) -> str:
        return f"Prediction for run {self.pk}"


class ImportedRun(models.Model):
    """Marks a run that came from a CSV file, with what the file called it and its account."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="imported")
    key = models.CharField(max_length=255)
    account = models.CharField(max_length=255, blank=True)

    def __str__(self) -> str:
        return self.key


class Campaign(models.Model):
    """The same combinations on many problems, in runs that belong to the installation."""

    class Scope(models.TextChoices):
        LIKELY = "likely", "The 100 likeliest winners on each problem"
        PAPER = "paper", "The paper's 800"
        ALL = "all", "All combinations"

    name = models.CharField(max_length=255)
    problems = models.ManyToManyField(Problem, related_name="campaigns")
    scope = models.CharField("combinations", max_length=10, choices=Scope, default=Scope.LIKELY)
    mode = models.CharField(max_length=4, choices=Run.Mode, default=Run.Mode.RACE)
    time_limit = models.FloatField(default=10, help_text="Seconds for each trial.")
    runs = models.ManyToManyField(Run, related_name="campaigns", editable=False)
    cancelled = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


class ModelVersion(models.Model):
    """A fitted model. Until there is one, the site uses that of the starter history."""

    active = models.BooleanField(default=False)
    note = models.CharField(max_length=255)
    content = models.BinaryField()
    cutoff = models.DateTimeField(null=True, help_text="It knows the runs that had ended by then.")
    site_trials = models.PositiveBigIntegerField("trials of this site", default=0)
    checksum = models.PositiveBigIntegerField(default=0, help_text="The sum of those trials' ids.")
    score = models.FloatField(null=True, help_text="Seconds that its choices take on fixed folds.")
    rival_score = models.FloatField(null=True, help_text="The same for the version active then.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["active"], condition=models.Q(active=True), name="one_active_version"
            )
        ]

    def __str__(self) -> str:
        return f"Version {self.pk}"


class Evaluation(models.Model):
    """A result of `recommender.evaluate`: of a version's history, or else of the whole."""

    version = models.OneToOneField(
        ModelVersion, models.CASCADE, null=True, related_name="evaluation"
    )
    result = models.JSONField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "evaluation"

    def __str__(self) -> str:
        return f"Evaluation {self.pk}"


class Queue(Job):
    """Gives the page of the queue its place and its permission in the admin."""

    class Meta:
        proxy = True
        default_permissions = ("view",)
        verbose_name_plural = "queue and workers"
