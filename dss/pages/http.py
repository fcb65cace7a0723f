"""Small helpers that views share."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import IO, Any, TypeVar

from django.contrib.auth.models import User
from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import (
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    QueryDict,
    StreamingHttpResponse,
)
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.http import content_disposition_header
from django_htmx.middleware import HtmxDetails

PAGE_SIZE = 50
BLOCK_BYTES = 1 << 20

Row = TypeVar("Row", bound=Model)


class Request(HttpRequest):
    """For annotations: a request as the middleware leaves it for a page that needs signing in."""

    user: User
    htmx: HtmxDetails


def find(request: HttpRequest, rows: type[Row] | QuerySet[Row], **conditions: Any) -> Row:
    """What a request is about, or a 404. So it is too if someone deletes it during the request."""
    row = get_object_or_404(rows, **conditions)
    subjects(request).append(row)
    return row


def subjects(request: HttpRequest) -> list[Model]:
    """What `find` has found for this request."""
    return vars(request).setdefault("subjects", [])


def is_for_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def share_token(request: HttpRequest) -> str:
    """The token of the link by which this page was reached, if it was."""
    return request.resolver_match.kwargs.get("token", "") if request.resolver_match else ""


def address(request: HttpRequest, name: str, subject: Model) -> str:
    """Of a page that both its subject's owner and a share link can open, for whoever is looking."""
    if token := share_token(request):
        return reverse(f"shared:{name.replace(':', '_')}", args=[token])
    return reverse(name, args=[subject.pk])


def page_of(request: HttpRequest, items: Sequence[Any] | QuerySet[Any]) -> Page[Any]:
    return Paginator(items, PAGE_SIZE).get_page(request.GET.get("page"))


def download(content: bytes | str, content_type: str, title: str, suffix: str) -> HttpResponse:
    """A file to save, named after a title that a person chose."""
    return HttpResponse(content, content_type, headers=_attachment(title, suffix))


def download_file(file: IO[bytes], content_type: str, title: str, suffix: str) -> HttpResponseBase:
    """As `download`, for a file of any size."""
    return _sent(file, content_type, _attachment(title, suffix))


def download_as_given(file: IO[bytes], file_name: str) -> HttpResponseBase:
    """Someone's own file, which a browser must save and never show."""
    name = re.sub(r"[^\w.-]+", "-", file_name)[-120:].strip("-.") or "pivotlab"
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return _sent(file, "application/octet-stream", headers)


def _sent(file: IO[bytes], content_type: str, headers: dict[str, Any]) -> HttpResponseBase:
    """Not a FileResponse, whose file the server would read in the thread that all clients share."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if size <= BLOCK_BYTES:
        return HttpResponse(file.read(), content_type, headers=headers)
    blocks = iter(partial(file.read, BLOCK_BYTES), b"")
    return StreamingHttpResponse(blocks, content_type, headers=headers | {"Content-Length": size})


def streamed_csv(chunks: Iterable[bytes], title: str) -> StreamingHttpResponse:
    headers = _attachment(title, "csv")
    return StreamingHttpResponse(chunks, "text/csv; charset=utf-8", headers=headers)


def _attachment(title: str, suffix: str) -> dict[str, str | None]:
    stem = re.sub(r"[^\w-]+", "-", title).strip("-")[:80] or "pivotlab"
    return {"Content-Disposition": content_disposition_header(True, f"{stem}.{suffix}")}


def posted(request: HttpRequest) -> QueryDict | None:
    """The data to bind a form to, or None when the form is only being shown."""
    return request.POST if request.method == "POST" else None
