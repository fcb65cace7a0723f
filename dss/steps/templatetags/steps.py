"""For the pages that link to a problem's steps."""

from urllib.parse import urlencode

from django import template

from dss.problems.models import Problem
from solver import Combination
from solver.catalogue import STEPS

MOST_ROWS, MOST_COLUMNS = 30, 40

register = template.Library()


@register.filter
def has_steps(problem: Problem) -> bool:
    """Whether its tableau is small enough to be read."""
    return (
        problem.is_ready
        and (problem.rows or 0) <= MOST_ROWS
        and 0 < (problem.columns or 0) <= MOST_COLUMNS
    )


@register.filter
def as_query(combination: Combination) -> str:
    methods = {step: getattr(combination, step) for step in STEPS}
    return urlencode(methods | {"presolve": "on"} if combination.presolve else methods)
