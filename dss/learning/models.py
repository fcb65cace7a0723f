from django.db import models

from dss.advice.models import ModelVersion
from dss.jobs.blobs import Stored
from dss.runs.models import Run


class ImportedRun(models.Model):
    """Marks a run that came from a CSV file, with what the file called it and its account."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="imported")
    key = models.CharField(max_length=255)
    account = models.CharField(max_length=255, blank=True)

    def __str__(self) -> str:
        return self.key


class HistoryFile(Stored):
    """A large CSV file that a worker imports. Afterwards only what came of it is kept."""

    name = models.CharField(max_length=255)
    outcome = models.TextField(blank=True, help_text="Empty until the import has ended.")
    errors = models.JSONField(default=list)

    class Meta:
        ordering = ["-pk"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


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
