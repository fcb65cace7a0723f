"""Pages about a run that both its owner and a share link can open."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.views.decorators.cache import never_cache

from dss.pages.http import Request
from dss.runs.models import Run
from dss.runs.views import own_run

RunView = Callable[[Any, Run], HttpResponseBase]


def owned(view: RunView) -> Callable[..., HttpResponseBase]:
    @never_cache
    def for_owner(request: Request, pk: int) -> HttpResponseBase:
        return view(request, own_run(request, pk))

    return for_owner


def share_token(request: HttpRequest) -> str:
    """The token of the link by which this page was reached, if it was."""
    return request.resolver_match.kwargs.get("token", "") if request.resolver_match else ""


def run_url(request: HttpRequest, name: str, run: Run) -> str:
    """The address of one of a run's pages for whoever is looking."""
    if token := share_token(request):
        return reverse(f"shared:{name.replace(':', '_')}", args=[token])
    return reverse(name, args=[run.pk])
