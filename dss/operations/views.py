import logging
import sys

from django.contrib.auth.decorators import login_not_required
from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from dss.jobs.leases import OUTAGES
from dss.operations import health

logger = logging.getLogger(__name__)


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        database, workers = "ok", health.live_workers()
    except DatabaseError as error:
        logger.error("The database cannot be used: %s", error)
        database, workers = "unavailable", 0
    body = {"status": "ok" if workers else "failing", "database": database, "workers": workers}
    return JsonResponse(body, status=200 if workers else 503)


def server_error(request: HttpRequest) -> HttpResponse:
    """The handler of uncaught errors, which says so when the database is the cause."""
    if not isinstance(sys.exception(), OUTAGES):
        return defaults.server_error(request)
    # Without the request, whose user would have to be read from the database.
    return HttpResponse(render_to_string("503.html"), status=503, headers={"Retry-After": "30"})
