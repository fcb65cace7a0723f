"""Whose turn it is. A person is a user's id, or None for the installation's own work."""

from collections import Counter
from collections.abc import Collection

from django.utils import timezone

from dss.jobs.models import Turn

Person = int | None


def take(waiting: Collection[Person], cores: Counter[Person]) -> Person:
    """Give the turn to whoever has the fewest cores, and among those has waited longest."""
    turns = Turn.objects.filter(person__in=[person or 0 for person in waiting])
    last = {turn.person or None: turn.taken_at.timestamp() for turn in turns}
    chosen = min(waiting, key=lambda person: (cores[person], last.get(person, 0.0)))
    Turn.objects.bulk_create(
        [Turn(person=chosen or 0, taken_at=timezone.now())],
        update_conflicts=True,
        unique_fields=["person"],
        update_fields=["taken_at"],
    )
    return chosen
