"""The report on many problems, for the standings or an experiment: its page and its downloads."""

import math
from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse

from dss.experiments import exports
from dss.experiments.effects import Effect, StepEffects, effects_of
from dss.experiments.standings import GROUPINGS, Comparison, profiles, standings_of
from dss.experiments.timings import TIME, Outcome, Timings
from dss.pages.formatting import percent
from dss.pages.http import download, page_of
from dss.pages.plots import plot
from dss.problems.models import Problem

LISTED_GAPS = 20
WIDEST_RATIO = 50  # that the bars of the effects show
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "tex": "application/x-tex",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
}


def context(request: HttpRequest, timed: Timings) -> dict[str, Any]:
    """All that comparing/findings.html needs."""
    by, found = _grouping(request), _as_asked(request, timed)
    comparison, steps = standings_of(found, by), _effects(request, found)
    drawn = comparison.ranked[: exports.PROFILED]
    ends = [bool(one.known_until) for one in drawn]
    reach = max((abs(math.log(one.ratio or 1)) for s in steps for one in s.effects), default=0)
    reach = min(math.log(WIDEST_RATIO), max(math.log(2), 1.5 * reach))
    return {
        "comparison": comparison,
        "by": by,
        "grouping": GROUPINGS[by],
        "groupings": {name: GROUPINGS[name] for name in ("combination", *found.choices, by)},
        "page": (page := page_of(request, comparison.standings)),
        "rows": [(one, exports.mean_text(one, found.measure)) for one in page],
        "measure": found.measure.name,
        "by_time": found.measure is TIME,
        "has_times": found is timed or timed.count(Outcome.TIMED),
        "has_iterations": timed.by_iterations().count(Outcome.TIMED),
        "missing": timed.count(Outcome.MISSING),
        "leaders": len(comparison.leaders),
        "profile": plot(profiles(drawn), exports.factor_label, percent, (0, 1), dotted_ends=ends),
        "has_short_curves": any(ends),
        "titles": {"x": exports.x_title(found.measure), "y": exports.Y_TITLE},
        "steps": [(step, [(one, _bar(one, reach)) for one in step.effects]) for step in steps],
        "kept": [
            (name, value)
            for name, values in request.GET.lists()
            for value in values
            if name not in ("against", "page")
        ],
        "query": f"?{request.GET.urlencode()}",
        "timings": found,
        "outraced": found.count(Outcome.OUTRACED),
        **_gaps(timed, comparison),
    }


def export(request: HttpRequest, found: Timings, name: str, title: str) -> HttpResponse:
    by, found = _grouping(request), _as_asked(request, found)
    makers: dict[str, Callable[[], bytes | str]] = {
        "standings.csv": lambda: exports.standings_csv(standings_of(found, by)),
        "standings.tex": lambda: exports.standings_latex(standings_of(found, by), GROUPINGS[by]),
        "effects.csv": lambda: exports.effects_csv(_effects(request, found)),
        "effects.tex": lambda: exports.effects_latex(_effects(request, found), found.measure),
        "profile.svg": lambda: exports.profile_picture(standings_of(found, by), "svg"),
        "profile.pdf": lambda: exports.profile_picture(standings_of(found, by), "pdf"),
    }
    if name not in makers:
        raise Http404
    stem, suffix = name.split(".")
    return download(makers[name](), CONTENT_TYPES[suffix], f"{title[:50]} {stem}", suffix)


def _as_asked(request: HttpRequest, found: Timings) -> Timings:
    """By iterations if the address says so, or if a busy machine has left no time to compare."""
    counted = found.by_iterations()
    is_wanted = request.GET.get("measure") == counted.measure.name or not found.count(Outcome.TIMED)
    return counted if is_wanted and counted.count(Outcome.TIMED) else found


def _grouping(request: HttpRequest) -> str:
    by = request.GET.get("by", "")
    return by if by in GROUPINGS else "combination"


def _effects(request: HttpRequest, found: Timings) -> list[StepEffects]:
    """`against` names a baseline, as in "pivoting:bland"."""
    return effects_of(
        found, dict(one.partition(":")[::2] for one in request.GET.getlist("against"))
    )


def _bar(effect: Effect, reach: float) -> dict[str, str]:
    """Places on a logarithmic axis with 1 in the middle, as percentages."""
    if not effect.ratio:
        return {}

    def place(ratio: float) -> str:
        return f"{50 + 48 * max(-1, min(1, math.log(ratio) / reach)):.1f}"

    if not (effect.low or effect.high):
        return dict.fromkeys(("at", "start", "end"), place(effect.ratio))
    ends = {
        "start": place(effect.low) if effect.low else "0",
        "end": place(effect.high or math.inf),
    }
    return {"at": place(effect.ratio)} | ends


def _gaps(found: Timings, comparison: Comparison) -> dict[str, Any]:
    """The problems on which something is missing, the emptiest first."""
    tried = found.cells.tried.sum(axis=0).tolist()
    gaps = sorted(zip(tried, found.problems, strict=True))
    gaps = [(count, pk) for count, pk in gaps if count < len(found.combinations)]
    problems = Problem.objects.in_bulk([pk for _, pk in gaps[:LISTED_GAPS]])
    return {
        "gap_count": len(gaps),
        "gaps": [
            (problems[pk], count, pk in comparison.common_problems)
            for count, pk in gaps
            if pk in problems
        ],
    }
