from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.answers import exports, services, tasks
from dss.answers.forms import WhatIfForm
from dss.answers.models import Analysis, Change, WhatIf, Workbook
from dss.answers.tables import Row, Table
from dss.confirming.services import verdict_of
from dss.pages.formatting import STATUS_LABELS
from dss.pages.http import Request, page_of, posted
from dss.runs.access import run_url
from dss.runs.models import Run
from dss.runs.views import own_run
from solver.result import Proof

SUGGESTED_NAMES = 500
MOVES = {"variables": "Variables", "activities": "Activities", "shadow_prices": "Shadow prices"}
CHANGE_OF_MEMBER = {"lower bound": Change.LOWER, "upper bound": Change.UPPER}
CHANGE_OF_TABLE = {"variables": Change.COST, "growing": Change.UPPER}


@require_safe
def page(request: Request, run: Run) -> HttpResponse:
    if request.htmx.trigger == "waiting":
        waiting = Analysis.objects.filter(run=run, final=False).exists()
        return HttpResponse(status=204) if waiting else HttpResponseClientRefresh()
    if not (answer := services.full_answer(run)):
        return _no_answer(request, run)
    context = {
        "run": run,
        "problem": run.problem,
        "answer": answer,
        "summary": answer.summary,
        "verdict": answer.verdict,
    }
    return render(request, "answers/page.html", context | table_context(request, answer.tables))


def table_context(request: HttpRequest, tables: dict[str, Table]) -> dict[str, Any]:
    """What answers/tables.html needs."""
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
        return Change.LOWER
    return CHANGE_OF_MEMBER.get(row.get("member", "")) or CHANGE_OF_TABLE.get(table, Change.RHS)


def _no_answer(request: HttpRequest, run: Run) -> HttpResponse:
    messages.info(request, services.NO_ANSWER)
    return redirect(run_url(request, "reports:page", run))


@require_safe
def csv(request: HttpRequest, run: Run) -> HttpResponseBase:
    answer = services.full_answer(run)
    return exports.as_csv(run, answer) if answer else _no_answer(request, run)


@require_safe
def workbook(request: Request, run: Run) -> HttpResponse:
    """The file, or else a page that waits for it."""
    if request.htmx:
        # The job first: it is deleted after the workbook is stored, so one of the two is seen.
        job = tasks.make_workbook.job(run.pk)
        if job and not job.error:
            return HttpResponse(status=204)
        context = {"ready": Workbook.objects.filter(run=run).exists()}
        return render(request, "answers/workbook_outcome.html", context)
    if not (answer := services.full_answer(run)):
        return _no_answer(request, run)
    if file := exports.as_workbook(run, answer):
        return file
    tasks.make_workbook.enqueue(run.pk, run.owner_id)
    return render(
        request,
        "answers/workbook.html",
        {"back": run_url(request, "answers:page", run)},
        status=202,
    )


def what_if(request: Request, pk: int) -> HttpResponse:
    run = own_run(request, pk)
    if not run.outcome:
        return _no_answer(request, run)
    form = WhatIfForm(posted(request), initial=request.GET.dict())
    if form.is_valid():
        try:
            return redirect(services.ask_what_if(run, **form.cleaned_data))
        except ValidationError as error:
            form.add_error(None, error)
    return _what_if_page(request, run, form)


@require_safe
def outcome(request: Request, pk: int, number: int) -> HttpResponse:
    run = own_run(request, pk)
    asked = get_object_or_404(run.what_ifs, pk=number)
    if request.htmx:
        return HttpResponseClientRefresh() if asked.outcome else HttpResponse(status=204)
    value = "" if asked.value is None else str(asked.value).removesuffix(".0")
    form = WhatIfForm(initial={"change": asked.change, "name": asked.name, "value": value})
    return _what_if_page(request, run, form, asked)


def _what_if_page(
    request: Request, run: Run, form: WhatIfForm, asked: WhatIf | None = None
) -> HttpResponse:
    content = run.problem.outline()
    found = (asked and asked.outcome) or {}
    context = {
        "run": run,
        "problem": run.problem,
        "form": form,
        "names": [*content.row_names[:SUGGESTED_NAMES], *content.column_names[:SUGGESTED_NAMES]],
        "asked": asked,
        "now": services.as_it_stands(
            run, *(request.GET.get(key, "") for key in ("change", "name"))
        ),
        "outcome": found,
        "verdict": verdict_of(run),
        "proof": Proof(found["proof"]).description if found.get("proof") else "",
        "status": STATUS_LABELS.get(found.get("status", "")),
        "moves": [(title, found[key]) for key, title in MOVES.items() if key in found],
        "earlier": run.what_ifs.all(),
    }
    return render(request, "answers/what_if.html", context)
