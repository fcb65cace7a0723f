"""Dropping what was made from something that has since changed."""

from typing import Any

from dss.answers.models import Analysis, Workbook
from dss.answers.tasks import solve_what_if
from dss.problems.models import Problem
from dss.runs.models import Run


def after_renaming(problem: Problem, **signal: Any) -> None:
    Workbook.objects.filter(run__problem=problem).delete()


def after_confirming(run: Run, doubted: bool, **signal: Any) -> None:
    Analysis.objects.filter(run=run).delete()
    Workbook.objects.filter(run=run).delete()
    if doubted:  # they say what moved from the earlier answer
        run.what_ifs.update(outcome=None)
        for what_if in run.what_ifs.all():
            solve_what_if.cancel(what_if.pk)
            solve_what_if.enqueue(what_if.pk, run.owner_id)
