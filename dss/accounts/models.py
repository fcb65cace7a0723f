from django.db import models


class SetupLink(models.Model):
    """The link that creates the first administrator. Only its hash is kept."""

    digest = models.CharField(max_length=64, primary_key=True)

    def __str__(self) -> str:
        return "Setup link"
