"""What can be done with many scenarios, for pages and the API alike."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction

from dss.accounts.limits import LimitError, count_upload
from dss.database import locks
from dss.scenarios.models import Comparison
from dss.solves import reading, services
from dss.solves.models import Solve, SolveQuerySet
from solver.models import Scenario, read_scenarios
from solver.models.scenarios import MOST_BYTES

MOST_COMPARISONS = 100  # of one answer


def scenarios_of(base: Solve) -> SolveQuerySet:
    named = Solve.objects.filter(base=base).exclude(scenario="")
    return named.select_related("problem").order_by("pk")


@transaction.atomic
def compare(base: Solve, names: Sequence[str] | None = None) -> Comparison:
    """Those with these names, or else all. Raises ValidationError."""
    locks.keep(base.owner, base.problem, base)
    known = dict.fromkeys(scenarios_of(base).values_list("scenario", flat=True))
    chosen = list(known if names is None else dict.fromkeys(names))
    for name in chosen:
        if name not in known:
            raise ValidationError(f"This answer has no scenario called “{name}”.")
    if not chosen:
        raise ValidationError("Choose at least one scenario.")
    earlier = list(Comparison.objects.filter(base=base))
    for one in earlier:
        if one.names == chosen:
            return one
    if len(earlier) >= MOST_COMPARISONS:
        message = f"An answer can have {MOST_COMPARISONS} comparisons. Delete one first."
        raise LimitError(message, status=403)
    return Comparison.objects.create(base=base, names=chosen)


def solve_table(base: Solve, table: "File[Any]") -> Comparison:
    """Queue a scenario for each row of a table, and set them side by side."""
    count_upload(base.owner)
    if table.size > MOST_BYTES:
        raise ValidationError(f"A table of scenarios has at most {MOST_BYTES // 10**6} MB.")
    with reading.refusing_bad_input():
        scenarios = read_scenarios(base.problem.model(outline=True), table.read())
    solves = services.prepared(base, _numbered_on(base, scenarios))
    with transaction.atomic():
        services.queue_prepared(base, solves)
        return compare(base, [solve.scenario for solve in solves])


def _numbered_on(base: Solve, scenarios: list[Scenario]) -> list[Scenario]:
    """Rows without names must not replace those of an earlier table."""
    if any(one.name != f"Scenario {row}" for row, one in enumerate(scenarios, start=1)):
        return scenarios
    taken = set(scenarios_of(base).values_list("scenario", flat=True))
    free = (name for number in count(1) if (name := f"Scenario {number}") not in taken)
    return [one._replace(name=name) for one, name in zip(scenarios, free, strict=False)]


@transaction.atomic
def delete(base: Solve, names: Sequence[str]) -> None:
    """They leave their comparisons, so that no link shows a later scenario of the same name."""
    locks.keep(base)
    locks.delete(scenarios_of(base).filter(scenario__in=names))
    gone = set(names)
    for comparison in Comparison.objects.filter(base=base):
        comparison.names = [name for name in comparison.names if name not in gone]
        if comparison.names:
            comparison.save()
        else:
            comparison.delete()
