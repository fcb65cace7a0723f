import secrets

from django.db import models
from django.urls import reverse

from dss.runs.models import Run


def new_token() -> str:
    return secrets.token_urlsafe(24)


class Share(models.Model):
    """Whoever has the link can read the run's report. Deleting the row revokes it for good."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="share")
    token = models.CharField(max_length=32, unique=True, default=new_token, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"Link to run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("shared:reports_page", args=[self.token])
