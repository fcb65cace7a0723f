from django.db import models


class SetupLink(models.Model):
    """The link that creates the first administrator. Only its hash is kept."""

    digest = models.CharField(max_length=64, primary_key=True)

    def __str__(self) -> str:
        return "Setup link"


class Tally(models.Model):
    """How often a person or an address has done something that is limited by the hour."""

    what = models.CharField(max_length=30)
    who = models.CharField(max_length=45)
    count = models.PositiveIntegerField(default=0)
    until = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["what", "who"], name="one_tally_each")]

    def __str__(self) -> str:
        return f"{self.what} of {self.who}"
