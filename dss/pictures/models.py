from django.db import models

from dss.problems.models import Problem
from dss.runs.models import Run


class Structure(models.Model):
    """What a problem's matrix looks like. It can always be made again."""

    problem = models.OneToOneField(
        Problem, models.CASCADE, primary_key=True, related_name="structure"
    )
    picture = models.BinaryField(help_text="A PNG of the nonzeros.")
    ranges = models.JSONField()

    def __str__(self) -> str:
        return f"Structure of problem {self.pk}"


class Traces(models.Model):
    """Objective against iteration for a run's leading trials. It can always be made again."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="traces")
    series = models.JSONField()

    class Meta:
        verbose_name_plural = "traces"

    def __str__(self) -> str:
        return f"Traces of run {self.pk}"
