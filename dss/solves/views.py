"""A solve's pages. Most take the solve itself, so that a run or a share link can open them too."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.answers.changes import Quantity
from dss.answers.tables import Row, Table
from dss.jobs.files import Maker
from dss.jobs.views import serve
from dss.pages.formatting import RELAXATION
from dss.pages.http import Request, address, download, find, page_of, posted, share_token
from dss.problems.views import own_problem
from dss.solves import confirming, downloads, following, limits, reading, services
from dss.solves.forms import SECONDS, WhatIfForm
from dss.solves.models import Solve
from solver.racing.measurement import ANSWERS

View = Callable[..., HttpResponseBase]

SUGGESTED_NAMES = 500
RECENT_SCENARIOS = 6
MOVES = {
    "variables": "How the plan changes",
    "activities": "How the constraints' totals change",
    "shadow_prices": "How the shadow prices change",
}
CHANGE_OF_MEMBER = {"lower bound": Quantity.LOWER, "upper bound": Quantity.UPPER}
CHANGE_OF_TABLE = {"variables": Quantity.COST, "growing": Quantity.UPPER}


def own_solve(request: Request, pk: int) -> Solve:
    solves = Solve.objects.filter(asked_of=None).select_related("problem")
    return find(request, solves, pk=pk, owner=request.user)


def owned(view: View) -> View:
    @never_cache
    def for_owner(request: Request, pk: int) -> HttpResponseBase:
        return view(request, own_solve(request, pk))

    return for_owner


def refused(request: HttpRequest, error: ValidationError, back: Any) -> HttpResponse:
    messages.error(request, " ".join(error.messages))
    return redirect(back)


@require_safe
def solve_list(request: Request) -> HttpResponse:
    solves = Solve.objects.listed().filter(owner=request.user)
    return render(request, "solves/list.html", {"page": page_of(request, solves)})


@require_POST
def start(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    try:
        seconds, relaxed = SECONDS.clean(request.POST.get("time_limit")), "relaxed" in request.POST
        return redirect(services.start(request.user, problem, seconds, relaxed=relaxed))
    except ValidationError as error:
        return refused(request, error, problem)


@require_safe
def page(request: Request, solve: Solve) -> HttpResponse:
    if request.htmx.trigger == "waiting":
        is_waiting = reading.analysis.is_under_way(solve)
        return HttpResponse(status=204) if is_waiting else HttpResponseClientRefresh()
    if request.htmx.trigger == "live":
        if not solve.is_active:
            return HttpResponseClientRefresh()
        return render(request, "solves/under_way.html", {"solve": solve})
    effect = (reading.effect_of(solve) if solve.base_id else None) or {}
    context: dict[str, Any] = {
        "solve": solve,
        "problem": solve.problem,
        "effect": effect,
        "moves": [(title, effect[key]) for key, title in MOVES.items() if key in effect],
    }
    if answer := reading.full_answer(solve):
        context |= {"answer": answer, "summary": answer.summary, "verdict": answer.verdict}
        context |= _tables(request, answer.tables) | following.laid_out(solve, answer, request.GET)
    if (first := solve.base or solve).outcome in ANSWERS and not (
        first.proof or first.whole_numbers
    ):
        context["older"] = reading.verdict_of(first)
    if not share_token(request):
        context["what_ifs"] = solve.what_ifs.filter(scenario="")[: services.KEPT_WHAT_IFS]
        named = (solve.base or solve).what_ifs.exclude(scenario="").select_related("problem")
        context["scenarios"] = named[:RECENT_SCENARIOS]
        if solve.is_cut_short and not solve.base_id:
            context["longer_limit"] = limits.longer_time_limit(solve.time_limit)
    return render(request, "solves/page.html", context)


def _tables(request: HttpRequest, tables: dict[str, Table]) -> dict[str, Any]:
    """What solves/tables.html needs."""
    shown = request.GET.get("table", "")
    shown = shown if shown in tables else next(iter(tables))
    search = request.GET.get("search", "")
    found = {key: table.matching(search) for key, table in tables.items()}
    rows = page_of(request, found[shown])  # type: ignore[arg-type]
    return {
        "counts": {key: len(table) for key, table in found.items()},
        "shown": shown,
        "search": search,
        "headings": found[shown].headings,
        "page": rows,
        "rows": [(row["name"], list(row.values())[1:], _change(shown, row)) for row in rows],
    }


def _change(table: str, row: Row) -> str:
    """The likeliest what-if about a row."""
    if row.get("direction", 0) < 0:
        return Quantity.LOWER
    return CHANGE_OF_MEMBER.get(row.get("member", "")) or CHANGE_OF_TABLE.get(table, Quantity.RHS)


@require_safe
def method(request: HttpRequest, solve: Solve) -> HttpResponse:
    context: dict[str, Any] = {"solve": solve, "problem": solve.problem}
    if result := reading.stored_result(solve):
        context |= {"verdict": reading.verdict_of(solve), "residuals": result.residuals}
        if not share_token(request):
            context |= confirmation_context(solve, request.path)
    return render(request, "solves/method.html", context)


@require_POST
def cancel(request: HttpRequest, solve: Solve) -> HttpResponse:
    services.cancel(solve)
    return redirect(solve)


def what_if(request: HttpRequest, solve: Solve) -> HttpResponse:
    base, asked = solve.base or solve, request.GET.dict()
    form = WhatIfForm(posted(request), initial=next(iter(solve.stored_changes), {}) | asked)
    if form.is_valid():
        try:
            return redirect(services.ask_what_if(base, **form.cleaned_data))
        except ValidationError as error:
            form.add_error(None, error)
    content = base.problem.model(outline=True).problem
    context: dict[str, Any] = {
        "solve": base,
        "problem": base.problem,
        "form": form,
        "names": [*content.row_names[:SUGGESTED_NAMES], *content.column_names[:SUGGESTED_NAMES]],
        "what_ifs": base.what_ifs.filter(scenario="")[: services.KEPT_WHAT_IFS],
    }
    if (change := asked.get("change", "")) in Quantity.values:
        with suppress(ValidationError):
            now = services.one_number(base, change, asked.get("name", ""), 0)[0]
            context |= {"now": now, "quantity": now["words"][0][len("The ") : -len(" of ")]}
    return render(request, "solves/what_if.html", context)


@require_safe
def csv(request: HttpRequest, solve: Solve) -> HttpResponseBase:
    if answer := reading.full_answer(solve):
        return downloads.as_csv(solve, answer)
    return _no_answer(request, solve)


def _file(kind: Maker[Solve], what: str) -> View:
    @require_safe
    def view(request: Request, solve: Solve) -> HttpResponseBase:
        if solve.is_active:
            return _no_answer(request, solve)
        send, back = partial(downloads.send, kind, solve), address(request, "solves:page", solve)
        return serve(request, kind, solve, send, what=what, back=back)

    return view


workbook = _file(downloads.workbook, "workbook")
filled_workbook = _file(downloads.filled_workbook, "workbook")
pdf = _file(downloads.pdf, "PDF")


@require_safe
def fraction(request: HttpRequest, solve: Solve) -> HttpResponse:
    if not (exact := reading.verdict_of(solve).fraction):
        return redirect(address(request, "solves:page", solve))
    text = f"{exact}\n" + f"{RELAXATION}\n" * solve.is_relaxed
    return download(text, "text/plain", f"optimum of {solve}".lower(), "txt")


def confirm(request: Request, solve: Solve) -> HttpResponse:
    """A POST asks for it. The page then asks here whether it has ended."""
    if request.method == "POST":
        try:
            confirming.confirm(solve, SECONDS.clean(request.POST.get("time_limit")))
        except ValidationError as error:
            return refused(request, error, _page_of_proof(request))
    elif request.htmx:
        asked = confirming.confirmation_of(solve)
        is_waiting = asked and asked.state == "waiting"
        return HttpResponse(status=204) if is_waiting else HttpResponseClientRefresh()
    return redirect(f"{_page_of_proof(request)}#proof")


@require_POST
def cancel_confirming(request: HttpRequest, solve: Solve) -> HttpResponse:
    confirming.cancel(solve)
    return redirect(f"{_page_of_proof(request)}#proof")


def confirmation_context(solve: Solve, page: str) -> dict[str, Any]:
    """What solves/proof.html needs for the owner. The routes that confirm lie beneath `page`."""
    asked = confirming.confirmation_of(solve)
    seconds = asked.time_limit if asked else limits.patience(solve)
    return {"confirmation": asked, "exact_seconds": seconds, "confirm": f"{page}confirm/"}


def _page_of_proof(request: HttpRequest) -> str:
    return request.path.rpartition("confirm/")[0]


def _no_answer(request: HttpRequest, solve: Solve) -> HttpResponse:
    messages.info(request, reading.NO_ANSWER)
    return redirect(address(request, "solves:page", solve))
