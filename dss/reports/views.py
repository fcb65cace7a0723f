from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.jobs.models import Job, State
from dss.pages.http import Request, download, page_of
from dss.pictures.views import traces_context
from dss.reports import services
from dss.reports.csv import render_csv
from dss.reports.forms import TableForm
from dss.reports.rows import table_rows
from dss.reports.summary import LISTED_TRIALS
from dss.reports.tasks import FULL, SHORT, Edition
from dss.runs.models import Run
from dss.runs.tasks import measure_reference
from dss.runs.views import own_run
from dss.solves import views as solves


def report_context(request: HttpRequest, run: Run) -> dict[str, Any]:
    """All that reports/body.html needs; nothing in it depends on who is looking."""
    report = services.report_of(run)
    table = TableForm(request.GET, report.ranked)
    shown = page_of(request, table.rows())
    return {
        "run": run,
        "solve": run.solve,
        "problem": run.problem,
        "report": report,
        "table": table,
        "page": shown,
        "rows": table_rows(shown, report.leaders if report.planned > 1 else []),
    } | traces_context(run, report.measurements)


@require_safe
@never_cache
def page(request: Request, pk: int) -> HttpResponse:
    run = own_run(request, pk)
    if run.is_solve and run.solve:
        return solves.page(request, run.solve)
    reference_job = measure_reference.job(run.pk)
    measuring = reference_job is not None and reference_job.state != State.FAILED
    # Polling stops with a reload, since the page's actions change too.
    if request.htmx.trigger == "live" and not run.is_active:
        return HttpResponseClientRefresh()
    if request.htmx.trigger == "measuring":
        return HttpResponse(status=204) if measuring else HttpResponseClientRefresh()
    context = report_context(request, run)
    if run.solve and not run.is_active:
        context |= solves.confirmation_context(run.solve, run.get_absolute_url())
    # A press finds out whether the PDF is ready or under way, which spares the page those queries.
    context["editions"] = [SHORT, FULL] if run.trials_done > LISTED_TRIALS else [SHORT]
    return render(request, "reports/page.html", context | {"reference_job": reference_job})


@require_safe
def csv(request: HttpRequest, run: Run) -> HttpResponse:
    content = render_csv(services.report_of(run))
    return download(content, "text/csv; charset=utf-8", _title(run), "csv")


@never_cache
def pdf_button(request: Request, pk: int, edition: Edition = SHORT) -> HttpResponse:
    """A POST asks for the PDF; either way, the reply shows how far it is."""
    run = own_run(request, pk)
    # The job first: it is deleted after the PDF is stored, so one of the two is always seen.
    job = edition.pdf.task.job(run.pk)
    is_ready = edition.pdf.stored(run).exists()
    if request.method == "POST" and not run.is_active and not is_ready:
        edition.pdf.task.enqueue(run.pk, run.owner_id)
        job = Job()
    if request.htmx:
        context = {"run": run, "edition": edition, "job": job, "is_ready": is_ready}
        return render(request, "reports/pdf_button.html", context)
    if is_ready:
        return redirect(edition.file_route, run.pk)
    if job and not job.error:
        messages.info(request, "The PDF is being made. Press its button again in a moment.")
    return redirect(run)


@require_safe
def pdf(request: Request, pk: int, edition: Edition = SHORT) -> HttpResponse:
    run = own_run(request, pk)
    return stored_pdf(run, edition) or redirect(run)


def stored_pdf(run: Run, edition: Edition = SHORT) -> HttpResponse | None:
    if stored := edition.pdf.stored(run).first():
        title = _title(run) + " every trial" * (edition is FULL)
        return download(stored.open().read(), "application/pdf", title, "pdf")
    return None


def _title(run: Run) -> str:
    return f"{run.problem.name[:50]} {'relaxation ' * run.problem.is_relaxed_by_runs}run {run.pk}"
