from django.db import models

from dss.runs.models import Run


class Pdf(models.Model):
    """The PDF of a run that has ended. It can always be made again."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="pdf")
    content = models.BinaryField()
    has_reference = models.BooleanField()
    is_confirmed = models.BooleanField(default=False, db_default=False)

    def __str__(self) -> str:
        return f"PDF of run {self.pk}"
