from collections.abc import Callable

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from dss.pages.http import Request, subjects
from dss.problems.models import Problem
from dss.problems.views import own_ready_problem
from dss.reports.views import report_context
from dss.runs.models import SOLVE, Run
from dss.scenarios.models import Comparison
from dss.scenarios.views import comparison_page
from dss.sharing.models import Link
from dss.solves import views as solves
from dss.solves.models import Solve
from dss.solves.reading import NO_ANSWER
from dss.steps.views import steps_of

LinkView = Callable[[Request, Link], HttpResponseBase]
WHAT = {
    "problem_id": "steps",
    "solve_id": "answer",
    "comparison_id": "comparison",
    "run_id": "report",
}


def manage(request: HttpRequest, subject: Problem | Solve | Comparison | Run) -> HttpResponse:
    """The link to a problem shows its steps, and opens on the one that the query names."""
    links = Link.objects.filter(**Link.key(subject))
    if request.method == "POST":
        if "revoke" in request.POST:
            links.delete()
            messages.success(request, "The link is revoked. It will never work again.")
        else:
            Link.objects.get_or_create(**Link.key(subject))
        return redirect(request.get_full_path())
    link = links.first()
    query = f"?{request.GET.urlencode()}" if request.GET else ""
    is_steps = isinstance(subject, Problem)
    context = {
        "problem": subject if isinstance(subject, Problem) else subject.problem,
        "what": WHAT[next(iter(Link.key(subject)))],
        "link": link and request.build_absolute_uri(link.get_absolute_url() + query),
        "back": reverse("steps:page", args=[subject.pk]) + query if is_steps else "",
        "subject": subject,
    }
    return render(request, "sharing/manage.html", context)


def manage_steps(request: Request, pk: int) -> HttpResponse:
    return manage(request, own_ready_problem(request, pk))


def shared(view: LinkView) -> solves.View:
    @login_not_required
    @never_cache
    @require_safe
    def for_link(request: Request, token: str) -> HttpResponseBase:
        link = Link.objects.select_related("problem", "solve", "run").filter(token=token).first()
        subject = link and (link.problem or link.solve or link.comparison or link.run)
        if not (link and subject and subject.owner and subject.owner.is_active):
            return render(request, "sharing/revoked.html", status=404)
        subjects(request).append(subject)
        response = view(request, link)
        response["X-Robots-Tag"] = "noindex"
        return response

    return for_link


def front(request: Request, link: Link) -> HttpResponseBase:
    if link.problem:
        return steps_of(request, link.problem)
    if link.comparison:
        return comparison_page(request, link.comparison)
    if link.run:
        return render(request, "sharing/report.html", report_context(request, link.run))
    return of_answer(solves.page)(request, link)


def of_answer(view: solves.View) -> LinkView:
    def for_link(request: Request, link: Link) -> HttpResponseBase:
        if solve := link.run.solve if link.run else link.solve:
            return view(request, solve)
        if not link.run:
            raise Http404
        messages.info(request, NO_ANSWER)
        return redirect(link)

    return for_link


def of_comparison(view: solves.View) -> LinkView:
    def for_link(request: Request, link: Link) -> HttpResponseBase:
        if not link.comparison:
            raise Http404
        return view(request, link.comparison)

    return for_link


def of_run(view: solves.View) -> LinkView:
    def for_link(request: Request, link: Link) -> HttpResponseBase:
        run = link.run or get_object_or_404(Run.numbered, solve=link.solve_id or 0, mode=SOLVE)
        return view(request, run)

    return for_link
