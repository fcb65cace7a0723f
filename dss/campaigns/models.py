from django.db import models

from dss.problems.models import Problem
from dss.runs.models import Run


class Campaign(models.Model):
    """The same combinations on many problems, in runs that belong to the installation."""

    class Scope(models.TextChoices):
        LIKELY = "likely", "The 100 likeliest winners on each problem"
        PAPER = "paper", "The paper's 800"
        ALL = "all", "All combinations"

    name = models.CharField(max_length=255)
    problems = models.ManyToManyField(Problem, related_name="campaigns")
    scope = models.CharField("combinations", max_length=10, choices=Scope, default=Scope.LIKELY)
    mode = models.CharField(max_length=4, choices=Run.COMPARING_MODES, default=Run.Mode.RACE)
    time_limit = models.FloatField(default=10, help_text="Seconds for each trial.")
    runs = models.ManyToManyField(Run, related_name="campaigns", editable=False)
    cancelled = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        app_label = "history"  # see dss.learning.apps
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name
