"""Which runs a comparison covers, and all their trials as CSV."""

from collections.abc import Collection

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import Http404, StreamingHttpResponse

from dss.pages.csv import chunks
from dss.pages.http import streamed_csv
from dss.problems.models import Problem
from dss.reports import csv
from dss.runs.models import Run


def chosen_runs(
    owner: User, problems: Collection[int], runs: Collection[int], tag: str = ""
) -> QuerySet[Run]:
    """The given runs, and all runs of the given or tagged problems. No choice means every run."""
    own_runs, own_problems = Run.objects.filter(owner=owner), Problem.objects.filter(owner=owner)
    for own, wanted in ((Run.numbered.filter(owner=owner), runs), (own_problems, problems)):
        if own.filter(pk__in=wanted).count() != len(set(wanted)):
            raise Http404
    if not (problems or runs or tag):
        return own_runs
    tagged = own_problems.filter(tags__name=tag.casefold()).values("pk")
    chosen = Q(pk__in=runs) | Q(problem__in=problems) | Q(problem__in=tagged)
    return own_runs.filter(chosen)


def as_csv(runs: QuerySet[Run]) -> StreamingHttpResponse:
    """Read a run at a time, so that a slow download holds nothing open in the database."""
    rows = (
        [run.pk, *csv.trial_row(run.problem, trial)]
        for run in runs.select_related("problem").order_by("pk")
        for trial in run.measurements()
    )
    return streamed_csv(chunks(["run", *csv.COLUMNS], rows), "trials")
