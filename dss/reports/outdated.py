"""Dropping what was made from something that has since changed."""

from typing import Any

from dss.problems.models import Problem
from dss.reports.models import FullPdf, Pdf


def after_renaming(problem: Problem, **signal: Any) -> None:
    Pdf.objects.filter(run__problem=problem).delete()
    FullPdf.objects.filter(run__problem=problem).delete()
