from django import template

from dss.questions.kinds import KINDS, Kind, asked_of
from dss.solves.models import Solve

register = template.Library()
register.filter(asked_of)


@register.filter
def askable(solve: Solve) -> list[Kind]:
    return [kind for kind in KINDS.values() if not kind.refusal(solve)]


@register.filter
def kind_of(question: Solve) -> Kind:
    return KINDS[question.question["kind"]]
