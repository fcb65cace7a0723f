from django.db import models

from dss.runs.models import Run

# Raise it when the PDF changes so much that stored ones should be made again.
LAYOUT = 2


class StoredPdf(models.Model):
    """A PDF of a run that has ended. It can always be made again."""

    content = models.BinaryField()
    has_reference = models.BooleanField()
    is_confirmed = models.BooleanField(default=False, db_default=False)
    layout = models.PositiveSmallIntegerField(default=1)

    class Meta:
        abstract = True


class Pdf(StoredPdf):
    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="pdf")

    def __str__(self) -> str:
        return f"PDF of run {self.pk}"


class FullPdf(StoredPdf):
    """The one that lists every trial."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="full_pdf")

    def __str__(self) -> str:
        return f"Full PDF of run {self.pk}"
