from django.db import models
from django.urls import reverse

from dss.runs.models import Run


class Analysis(models.Model):
    """The ranges or the conflict of a run's answer. It can always be worked out again."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="analysis")
    content = models.BinaryField(help_text="A NumPy archive.")
    summary = models.JSONField(help_text="What a report shows without loading the problem.")
    final = models.BooleanField(help_text="False while a worker may still improve on it.")

    class Meta:
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return f"Analysis of run {self.pk}"


class Workbook(models.Model):
    """The Excel workbook of a large answer. It can always be made again."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="workbook")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Workbook of run {self.pk}"


class Change(models.TextChoices):
    RHS = "rhs", "Right-hand side of a constraint"
    COST = "cost", "Objective coefficient of a variable"
    LOWER = "lower", "Lower bound of a variable"
    UPPER = "upper", "Upper bound of a variable"
    ROW_LOWER = "row_lower", "Lower limit of a constraint"
    ROW_UPPER = "row_upper", "Upper limit of a constraint"

    @property
    def quantity(self) -> str:
        """Such as "right-hand side"."""
        return self.label.partition(" of ")[0].lower()


class WhatIf(models.Model):
    """One changed number, and what it does to a run's answer. The problem stays as it is."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="what_ifs")
    change = models.CharField(max_length=10, choices=Change)
    name = models.TextField()
    before = models.FloatField(null=True, help_text="Empty for no bound.")
    value = models.FloatField(null=True, help_text="Empty for no bound.")
    outcome = models.JSONField(null=True, help_text="Empty until it is solved.")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"What-if {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("answers:outcome", args=[self.run_id, self.pk])

    @property
    def quantity(self) -> str:
        return Change(self.change).quantity
