"""Small helpers that views share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django_htmx.middleware import HtmxDetails

PAGE_SIZE = 50


class Request(HttpRequest):
    """For annotations: a request as the middleware leaves it for a page that needs signing in."""

    user: User
    htmx: HtmxDetails


def page_of(request: HttpRequest, items: Sequence[Any] | QuerySet[Any]) -> Page[Any]:
    return Paginator(items, PAGE_SIZE).get_page(request.GET.get("page"))


def download(content: bytes | str, content_type: str, title: str, suffix: str) -> HttpResponse:
    """A file to save, named after a title that a person chose."""
    return HttpResponse(content, content_type, headers=_attachment(title, suffix))


def download_as_given(content: bytes, file_name: str) -> HttpResponse:
    """Someone's own file, which a browser must save and never show."""
    name = re.sub(r"[^\w.-]+", "-", file_name)[-120:].strip("-.") or "pivotlab"
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, "application/octet-stream", headers=headers)


def streamed_csv(chunks: Iterable[bytes], title: str) -> StreamingHttpResponse:
    headers = _attachment(title, "csv")
    return StreamingHttpResponse(chunks, "text/csv; charset=utf-8", headers=headers)


def _attachment(title: str, suffix: str) -> dict[str, str | None]:
    stem = re.sub(r"[^\w-]+", "-", title).strip("-")[:80] or "pivotlab"
    return {"Content-Disposition": content_disposition_header(True, f"{stem}.{suffix}")}


def posted(request: HttpRequest) -> QueryDict | None:
    """The data to bind a form to, or None when the form is only being shown."""
    return request.POST if request.method == "POST" else None
