from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse

from dss.pages.formatting import counted
from dss.problems.models import Problem
from dss.solves.models import Solve, SolveQuerySet

NAMED = 3  # scenarios, in a comparison's title


class Comparison(models.Model):
    """Some scenarios of one answer, side by side. One that is saved anew keeps its place."""

    base = models.ForeignKey(Solve, models.CASCADE, related_name="+")
    names = models.JSONField(help_text="Of its scenarios, in order.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        more = f" and {counted(len(self.names) - NAMED, 'more scenario')}"
        return ", ".join(self.names[:NAMED]) + more * (len(self.names) > NAMED)

    def get_absolute_url(self) -> str:
        return reverse("scenarios:comparison", args=[self.pk])

    @property
    def problem(self) -> Problem:
        return self.base.problem

    @property
    def owner(self) -> User | None:
        return self.base.owner

    @property
    def owner_id(self) -> int | None:
        return self.base.owner_id

    @property
    def scenarios(self) -> SolveQuerySet:
        return Solve.objects.filter(base=self.base_id, scenario__in=self.names)

    def progress(self) -> tuple[int, int]:
        """How many of its scenarios have ended, and how many there are."""
        states = list(self.scenarios.values_list("state", flat=True))
        return states.count(Solve.State.FINISHED), len(states)
