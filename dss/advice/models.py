from django.db import models

from dss.problems.models import Problem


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

    class Meta:
        app_label = "history"  # see dss.learning.apps

    def __str__(self) -> str:
        return f"Profile of problem {self.pk}"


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
        app_label = "history"  # see dss.learning.apps
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["active"], condition=models.Q(active=True), name="one_active_version"
            )
        ]

    def __str__(self) -> str:
        return f"Version {self.pk}"
