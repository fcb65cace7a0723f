"""Dropping what was made from something that has since changed."""

from typing import Any

from dss.answers.models import Workbook
from dss.problems.models import Problem


def after_renaming(problem: Problem, **signal: Any) -> None:
    Workbook.objects.filter(run__problem=problem).delete()
