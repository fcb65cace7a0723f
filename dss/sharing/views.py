from collections.abc import Callable

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from dss.pages.http import Request, subjects
from dss.reports.views import report_context
from dss.runs.access import RunView
from dss.runs.models import Run
from dss.runs.views import own_run
from dss.sharing.models import Share


def manage(request: Request, pk: int) -> HttpResponse:
    run = own_run(request, pk)
    if request.method == "POST":
        if "revoke" in request.POST:
            Share.objects.filter(run=run).delete()
            messages.success(request, "The link is revoked. It will never work again.")
        else:
            Share.objects.get_or_create(run=run)
        return redirect("share", run.pk)
    share = Share.objects.filter(run=run).first()
    link = share and request.build_absolute_uri(share.get_absolute_url())
    return render(request, "sharing/manage.html", {"run": run, "link": link})


def shared(view: RunView) -> Callable[..., HttpResponseBase]:
    @login_not_required
    @never_cache
    @require_safe
    def for_link(request: HttpRequest, token: str) -> HttpResponseBase:
        runs = Run.objects.select_related("problem")
        if not (run := runs.filter(share__token=token, owner__is_active=True).first()):
            return render(request, "sharing/revoked.html", status=404)
        subjects(request).append(run)
        response = view(request, run)
        response["X-Robots-Tag"] = "noindex"
        return response

    return for_link


def report(request: Request, run: Run) -> HttpResponse:
    return render(request, "sharing/report.html", report_context(request, run))
