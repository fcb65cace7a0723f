from django.db import models

from dss.confirming.verdicts import Claim
from dss.runs.models import Run
from solver import Status
from solver.racing.measurement import ANSWERS


class Confirmation(models.Model):
    """A request to settle a run's answer exactly. If that succeeds, it replaces the stored answer.

    Each request is a new row, so that a worker on an earlier one cannot write to it.
    """

    run = models.OneToOneField(Run, models.CASCADE, related_name="confirmation")
    time_limit = models.FloatField()
    status = models.CharField(max_length=20, blank=True, help_text="Empty until it has ended.")
    note = models.TextField(blank=True, help_text="Why the worker failed.")
    fraction = models.TextField(blank=True, help_text="The exact optimum, as p/q.")
    earlier_status = models.CharField(max_length=20)
    earlier_objective = models.FloatField(null=True)

    def __str__(self) -> str:
        return f"Confirmation of run {self.run_id}"

    @property
    def state(self) -> str:
        return "waiting" if not self.status else "done" if self.status in ANSWERS else "failed"

    @property
    def earlier(self) -> Claim:
        return Claim(self.earlier_status, self.earlier_objective)

    @property
    def error(self) -> str:
        if self.state != "failed":
            return ""
        if self.status == Status.TIME_LIMIT:
            return f"It did not finish within {self.time_limit:g} s. Try a longer time limit."
        if self.status == Status.MEMORY_LIMIT:
            return "It needs more memory than this site allows."
        return self.note or "The exact solve ended without an answer."
