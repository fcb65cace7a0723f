"""What holds for every reply of the API, even one that never reached a route."""

import json
import re
from functools import cache
from typing import Any
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from dss.pages.http import is_for_api

MOST_NAMED = 20
CAUSES = {
    400: "The request is malformed or too large, or its host name is not in PIVOTLAB_HOSTS.",
    404: "There is no such route. /api/docs lists them.",
    405: "This route does not take this method. The header Allow lists those that it takes.",
    500: "The server has failed. Its log has the cause.",
    503: "The database is restarting, busy or out of space. Try again in a minute.",
}
NOTHING = "You have nothing with this id."


class ApiMiddleware(MiddlewareMixin):
    def process_response(self, request: HttpRequest, response: Any) -> Any:
        if not is_for_api(request):
            return response
        is_json = response.get("Content-Type", "").startswith("application/json")
        if response.status_code >= 400 and not is_json:
            _set_json(response, {"detail": _cause(request, response)})
        elif response.status_code < 400 and (ignored := _ignored(request)):
            response["PivotLab-Ignored"] = ", ".join(quote(key, safe="") for key in ignored)
            document = json.loads(response.content) if is_json else None
            # The keys of the methods are steps, and programs go through them all.
            if isinstance(document, dict) and request.path_info != "/api/methods":
                _set_json(response, document | {"ignored": ignored})
        return response


def _cause(request: HttpRequest, response: HttpResponse) -> str:
    if response.status_code == 404 and _route(request) in _known_keys():
        return NOTHING
    return CAUSES.get(response.status_code, response.reason_phrase)


def _set_json(response: HttpResponse, document: dict[str, Any]) -> None:
    response.content = json.dumps(document)
    response["Content-Type"] = "application/json; charset=utf-8"
    response["Content-Length"] = len(response.content)


def _ignored(request: HttpRequest) -> list[str]:
    """The keys of the query, and the fields of an upload, that mean nothing to its route."""
    given = {"query": list(request.GET), "form": []}
    if request.content_type == "multipart/form-data" and request.resolver_match:
        given["form"] = [*request.POST, *request.FILES]
    if not any(given.values()) or not (known := _known_keys().get(_route(request))):
        return []
    ignored = [key for place, keys in given.items() for key in keys if key not in known[place]]
    return [key[:60] for key in ignored[:MOST_NAMED]]


def _route(request: HttpRequest) -> tuple[str, str]:
    """As the schema names it."""
    pattern = request.resolver_match.route if request.resolver_match else ""
    return str(request.method).lower(), "/" + re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", pattern)


@cache
def _known_keys() -> dict[tuple[str, str], dict[str, set[str]]]:
    from dss.api.root import api  # not above, where it would load every view with the middleware

    return {
        (method, path): {
            "query": {one["name"] for one in operation["parameters"] if one["in"] == "query"},
            "form": set(_form(operation).get("properties", ())),
        }
        for path, operations in api.get_openapi_schema()["paths"].items()
        for method, operation in operations.items()
    }


def _form(operation: dict[str, Any]) -> dict[str, Any]:
    bodies = operation.get("requestBody", {}).get("content", {})
    return bodies.get("multipart/form-data", {}).get("schema", {})
