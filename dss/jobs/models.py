from django.conf import settings
from django.db import models

from dss.jobs.blobs import Stored


class State(models.TextChoices):
    PENDING = "pending"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Leased(models.Model):
    """A piece of work that one worker at a time may hold; see dss.jobs.leases."""

    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    attempts = models.PositiveSmallIntegerField(default=0)
    holder = models.CharField(max_length=120, blank=True, editable=False)
    lease_until = models.DateTimeField(null=True, editable=False)

    class Meta:
        abstract = True
        indexes = [
            # Only running rows have a lease, so this index stays tiny however long the history.
            models.Index(
                fields=["lease_until"],
                condition=models.Q(lease_until__isnull=False),
                name="%(app_label)s_%(class)s_lease",
            )
        ]


class Job(Leased):
    """Background work other than a trial. The row is deleted when the work succeeds."""

    kind = models.CharField(max_length=60)
    subject = models.BigIntegerField(help_text="The id of what it works on.")
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, blank=True, related_name="+"
    )
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta(Leased.Meta):
        constraints = [models.UniqueConstraint(fields=["kind", "subject"], name="one_job_each")]

    def __str__(self) -> str:
        return f"{self.kind} {self.subject}"


class Turn(models.Model):
    """When a person last got a worker; see dss.jobs.turns."""

    person = models.BigIntegerField(primary_key=True, help_text="A user's id, or 0 for nobody's.")
    taken_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Turn of {self.person}"


class File(Stored):
    """What a job has made from its subject; see dss.jobs.files."""

    kind = models.CharField(max_length=60)
    subject = models.BigIntegerField(help_text="The id of what it was made from.")
    version = models.TextField(help_text="How its subject was then, as JSON.")
    facts = models.JSONField(null=True, help_text="What a page shows without opening it.")
    final = models.BooleanField(default=True, help_text="False if a worker may improve on it.")
    error = models.TextField(blank=True, help_text="Why there can be no such file.")
    kept_until = models.DateTimeField(null=True, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "subject"], name="one_file_each")]

    def __str__(self) -> str:
        return f"File of {self.kind} {self.subject}"
