"""What every request and reply passes through, whichever page it is for."""

import logging
from itertools import chain
from typing import Any

from django.conf import settings
from django.db import DataError
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from dss.jobs.leases import OUTAGES
from dss.pages.csv import BYTE_ORDER_MARK
from dss.pages.http import is_for_api, subjects
from dss.problems.services import too_large

logger = logging.getLogger(__name__)


class RefusalsMiddleware(MiddlewareMixin):
    """Explains failures that are not the site's fault, and that any view could meet."""

    def process_request(self, request: Any) -> HttpResponse | None:
        """Before anything reads the body, of which the server keeps only the start."""
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if not length.isdecimal() or int(length) <= settings.PIVOTLAB_MAX_REQUEST_BYTES:
            return None
        return _refusal(request, f"The file cannot be read: {too_large()}")

    def process_exception(self, request: Any, error: Exception) -> HttpResponse | None:
        if isinstance(error, (*OUTAGES, Http404)):
            return None
        if isinstance(error, DataError) and "NUL" in str(error):
            return _refusal(request, "Text cannot hold a NUL character.")
        for row in [*subjects(request), *[request.user] * request.user.is_authenticated]:
            if not row._meta.base_manager.filter(pk=row.pk).exists():
                logger.info("%s %s was deleted during a request", row._meta.object_name, row.pk)
                raise Http404 from error
        return None


def _refusal(request: Any, message: str) -> HttpResponse:
    if is_for_api(request):
        return JsonResponse({"detail": message}, status=400)
    return render(request, "refused.html", {"message": message}, status=400)


class SpreadsheetMiddleware(MiddlewareMixin):
    """Opens a CSV file with a byte-order mark, without which Excel garbles its accents.

    Only a browser gets the mark, since a program could take it for part of the first heading.
    """

    def process_response(self, request: Any, response: Any) -> Any:
        if (
            response.get("Content-Type", "").startswith("text/csv")
            and request.headers.get("User-Agent", "").startswith("Mozilla/")
            and not is_for_api(request)
        ):
            if response.streaming:
                response.streaming_content = chain([BYTE_ORDER_MARK], response.streaming_content)
            else:
                response.content = BYTE_ORDER_MARK + response.content
        return response
