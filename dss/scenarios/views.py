"""An answer's scenarios, their comparisons, and which inputs matter."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from dss.database import locks
from dss.jobs.files import Maker
from dss.jobs.views import serve
from dss.pages.csv import chunks
from dss.pages.http import Request, address, find, page_of, streamed_csv
from dss.scenarios import bars, comparing, downloads, services, tornado
from dss.scenarios.models import Comparison
from dss.scenarios.showing import Shown
from dss.solves import limits
from dss.solves import services as solves
from dss.solves.models import Solve
from dss.solves.tasks import DONE
from dss.solves.views import View, refused
from solver.models import scenario_template
from solver.models.scenarios import MOST_SCENARIOS


def own_comparison(request: Request, pk: int) -> Comparison:
    comparisons = Comparison.objects.select_related("base__problem")
    return find(request, comparisons, pk=pk, base__owner=request.user)


def owned(view: View) -> View:
    @never_cache
    def for_owner(request: Request, pk: int) -> HttpResponseBase:
        return view(request, own_comparison(request, pk))

    return for_owner


def scenario_list(request: HttpRequest, solve: Solve) -> HttpResponse:
    base, error = solve.base or solve, None
    if request.method == "POST":
        try:
            return _act(request, base)
        except ValidationError as refusal:
            error = " ".join(refusal.messages)
    model = base.problem.model(outline=True)
    code, page = model.number_format("objective"), page_of(request, services.scenarios_of(base))
    context = {
        "objective": comparing.objective_label(model),
        "now": _in_brief(base, code),
        "rows": [(one, _in_brief(one, code)) for one in page],
        "solve": base,
        "problem": base.problem,
        "error": error,
        "page": page,
        "comparisons": Comparison.objects.filter(base=base),
        "most": {"in_table": MOST_SCENARIOS, "in_all": limits.MOST_SCENARIOS},
    }
    return render(request, "scenarios/list.html", context)


def _in_brief(solve: Solve, code: str) -> str:
    return (
        bars.shown(solve.objective, code)
        if solve.is_best and not solve.is_relaxed
        else solve.in_brief
    )


def _act(request: HttpRequest, base: Solve) -> HttpResponse:
    if "table" in request.FILES:
        return redirect(services.solve_table(base, request.FILES.getlist("table")[0]))
    ticked = set(request.POST.getlist("scenario"))
    scenarios = services.scenarios_of(base).values_list("pk", "scenario")
    names = [name for pk, name in scenarios if "all" in request.POST or str(pk) in ticked]
    if "delete" in request.POST and names:
        services.delete(base, names)
        return redirect(request.path)
    return redirect(services.compare(base, names))


@require_safe
def table_to_start_from(request: HttpRequest, solve: Solve) -> HttpResponseBase:
    head, *rows = scenario_template(solve.problem.model(outline=True))
    return streamed_csv(chunks(list(map(str, head)), rows), f"{solve.problem.name[:60]} scenarios")


@require_safe
def comparison_page(request: Request, comparison: Comparison) -> HttpResponse:
    done, total = comparison.progress()
    context: dict[str, Any] = {
        "comparison": comparison,
        "solve": comparison.base,
        "problem": comparison.problem,
        "done": done,
        "total": total,
    }
    try:
        file = comparing.findings.ask(comparison) if done == total else None
    except ValidationError as error:
        file, context["error"] = None, " ".join(error.messages)
    if request.htmx.trigger == "live":
        if file:
            return HttpResponseClientRefresh()
        return render(request, "scenarios/progress.html", context)
    if file:
        shown = Shown(file.facts, bool(comparison.problem.maximize))
        is_ranked = request.GET.get("order") == "best"
        page = page_of(request, shown.best_first() if is_ranked else shown.scenarios)
        context |= {"shown": shown, "page": page, "rows": shown.table(page), "is_ranked": is_ranked}
    return render(request, "scenarios/comparison.html", context)


@require_POST
def cancel(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    solves.cancel_many(comparison.scenarios)
    return redirect(comparison)


@require_POST
def delete(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    locks.delete(Comparison.objects.filter(pk=comparison.pk))
    messages.success(request, "The comparison and its link are deleted. Its scenarios are kept.")
    return redirect("scenarios:list", comparison.base_id)


def _file(kind: Maker[Comparison], what: str) -> View:
    @require_safe
    def view(request: Request, comparison: Comparison) -> HttpResponseBase:
        back = address(request, "scenarios:comparison", comparison)
        if comparison.scenarios.active().exists():
            return redirect(back)
        send = partial(downloads.send, kind, comparison)
        return serve(request, kind, comparison, send, what=what, back=back)

    return view


pdf, workbook = _file(downloads.pdf, "PDF"), _file(downloads.workbook, "workbook")


def inputs_that_matter(request: Request, solve: Solve) -> HttpResponse:
    """A POST asks the question, or cancels it."""
    asked = tornado.latest(solve)
    if request.method == "POST":
        try:
            if "cancel" not in request.POST:
                tornado.ask(solve)
            elif asked:
                solves.cancel(asked)
        except ValidationError as error:
            return refused(request, error, solve)
        return redirect(request.path)
    if request.htmx.trigger == "live" and not (asked and asked.is_active):
        return HttpResponseClientRefresh()
    context = {
        "solve": solve,
        "problem": solve.problem,
        "has_blocks": bool(solve.problem.model(outline=True).blocks),
        "asked": asked,
        "tornado": tornado.picture(asked),
        "may_ask": not asked or asked.outcome != DONE,
    }
    return render(request, "scenarios/tornado.html", context)
