"""The API as a whole: who may call it, and how it refuses."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from ninja import NinjaAPI, Swagger, errors
from ninja.renderers import JSONRenderer
from ninja.security import HttpBearer

import solver
from dss.accounts.limits import LimitError
from dss.api import answers, comparisons, plans, problems, questions, runs, scenarios
from dss.api.middleware import NOTHING
from dss.api.models import Token
from dss.api.schemas import Method
from dss.pages.json import strict_json
from dss.runs.views import own_run
from dss.scenarios.views import own_comparison
from dss.solves.views import own_solve
from solver.catalogue import STEPS, takes
from solver.formats.sheets import SeveralModelsError


class BearerToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> Any:
        if owner := Token.owner_of(token.strip()):
            request.user = owner
        return owner


class StrictRenderer(JSONRenderer):
    def render(self, request: HttpRequest, data: Any, *, response_status: int) -> str:
        return strict_json(data, cls=self.encoder_class)


class LocalDocs(Swagger):
    """Swagger UI from this site's static files, and without its online validator."""

    def render_page(self, request: HttpRequest, api: NinjaAPI, **kwargs: Any) -> HttpResponse:
        options = {"url": self.get_openapi_url(api, kwargs), "validatorUrl": None}
        return render(request, "api/docs.html", {"options": options})


api = NinjaAPI(
    title="PivotLab API",
    version="1",
    description="Make a token on your account page, and send it as `Authorization: Bearer TOKEN`. "
    "A reply of 202 means that a worker is making what you asked for: ask again.",
    urls_namespace="api",
    auth=BearerToken(),
    docs=LocalDocs(),
    renderer=StrictRenderer(),
)
api.add_router("/problems", problems.router)
api.add_router("/plans", plans.router)
api.add_router("/plans", answers.routes("plan", own_solve))
api.add_router("/plans", answers.sharing("plan", own_solve))
api.add_router("/plans", scenarios.of_plans)
api.add_router("/side-by-side", scenarios.router)
api.add_router("/side-by-side", answers.sharing("comparison", own_comparison))
api.add_router("/plans", questions.router)
api.add_router("/runs", runs.router)
api.add_router("/runs", answers.routes("run", own_run))
api.add_router("/runs", answers.sharing("run", own_run))
api.add_router("/comparison", comparisons.router)


@api.get("/methods", response=dict[str, list[Method]], tags=["Runs"], url_name="methods")
def list_methods(request: HttpRequest) -> dict[str, Any]:
    """The methods that can be chosen at each step."""
    return {
        name: [
            vars(method) | {"algorithms": _takers(name, key)}
            for key, method in step.methods.items()
        ]
        for name, step in STEPS.items()
    }


def _takers(step: str, method: str) -> list[str]:
    algorithms = STEPS["algorithm"].methods
    if step == "algorithm":
        return [method]
    return [algorithm for algorithm in algorithms if method in takes(algorithm, step)]


def _refusal(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    return api.create_response(request, {"detail": detail}, status=status)


@api.exception_handler(errors.AuthenticationError)
def _no_token(request: HttpRequest, error: Exception) -> HttpResponse:
    response = _refusal(request, 401, "Send a valid token as 'Authorization: Bearer TOKEN'.")
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(Http404)
def _absent(request: HttpRequest, error: Exception) -> HttpResponse:
    return _refusal(request, 404, NOTHING)


@api.exception_handler(solver.ReadError)
def _unreadable(request: HttpRequest, error: Exception) -> HttpResponse:
    refusal: dict[str, Any] = {"detail": f"The file cannot be read: {error}"}
    if isinstance(error, SeveralModelsError):
        refusal["sheets"] = error.sheets
    return api.create_response(request, refusal, status=400)


@api.exception_handler(ValidationError)
def _refused(request: HttpRequest, error: Any) -> HttpResponse:
    status = error.status if isinstance(error, LimitError) else 400
    return _refusal(request, status, " ".join(error.messages))
