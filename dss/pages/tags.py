"""Template tags that need a request, available on every page without a load tag."""

from django import template
from django.db.models import Model

from dss.pages import http

register = template.Library()
register.filter("is_shared", http.share_token)


@register.simple_tag(takes_context=True)
def address(context: template.Context, name: str, subject: Model) -> str:
    return http.address(context["request"], name, subject)
