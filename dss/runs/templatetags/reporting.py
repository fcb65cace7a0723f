from django import template

from dss.pages.formatting import cell
from dss.runs import access

register = template.Library()
register.filter("is_shared", access.share_token)


@register.simple_tag(takes_context=True)
def run_url(context: template.Context, name: str) -> str:
    return access.run_url(context["request"], name, context["run"])


@register.filter
def signed(value: float) -> str:
    return f"{'+' if value > 0 else ''}{cell(value)}"
