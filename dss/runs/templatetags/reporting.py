import math
from typing import Any

from django import template

from dss.pages.formatting import number
from dss.runs import access

register = template.Library()
register.filter("is_shared", access.share_token)


@register.simple_tag(takes_context=True)
def run_url(context: template.Context, name: str) -> str:
    return access.run_url(context["request"], name, context["run"])


@register.filter
def cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return number(value, digits=7)


@register.filter
def signed(value: float) -> str:
    return f"{'+' if value > 0 else ''}{cell(value)}"
