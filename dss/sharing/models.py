import secrets
from typing import Any

from django.db import models
from django.urls import reverse

from dss.problems.models import Problem
from dss.runs.models import Run
from dss.scenarios.models import Comparison
from dss.solves.models import Solve


def new_token() -> str:
    return secrets.token_urlsafe(24)


class Link(models.Model):
    """Whoever has it can read one answer, report or set of steps. Deleting it revokes it."""

    token = models.CharField(max_length=32, unique=True, default=new_token, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    # One of these is its subject.
    problem = models.OneToOneField(Problem, models.CASCADE, null=True, related_name="+")
    solve = models.OneToOneField(Solve, models.CASCADE, null=True, related_name="+")
    comparison = models.OneToOneField(Comparison, models.CASCADE, null=True, related_name="+")
    run = models.OneToOneField(Run, models.CASCADE, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Link {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("shared:reports_page", args=[self.token])

    @staticmethod
    def key(subject: Problem | Solve | Comparison | Run) -> dict[str, Any]:
        """The field that names a subject. A solve has one link, even under a run's number."""
        if isinstance(subject, Run) and subject.is_solve:
            return {"solve_id": subject.solve_id}
        return {f"{subject._meta.model_name}_id": subject.pk}
