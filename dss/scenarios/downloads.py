"""A comparison as a PDF and as a workbook."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase
from django.utils import timezone

from dss.answers.workbook import render_sheets
from dss.jobs.files import Maker, maker
from dss.jobs.models import File
from dss.pages.formatting import RELAXATION
from dss.pages.http import download_file
from dss.scenarios import comparing
from dss.scenarios.models import Comparison
from dss.scenarios.showing import Shown
from dss.solves.downloads import WORKBOOK_TYPE

PDF_SCENARIOS = 100


def _facts(comparison: Comparison, cancelled: Callable[[], bool]) -> dict[str, Any]:
    stored = comparing.findings.stored(comparison).first()
    made: Any = stored or comparing.findings.make(comparison, cancelled)
    return made.facts


def _warnings(comparison: Comparison) -> list[str]:
    return [RELAXATION] * comparison.base.is_relaxed + comparison.problem.own_warnings


@maker("make-comparison-pdf", Comparison, version=comparing.version)
def pdf(comparison: Comparison, cancelled: Callable[[], bool]) -> bytes:
    from dss.answers.pdf import typeset  # its libraries take a second to import

    shown = Shown(_facts(comparison, cancelled), bool(comparison.problem.maximize))
    rows = shown.scenarios if shown.are_few else shown.best_first()[:PDF_SCENARIOS]
    charts = Shown(shown.facts | {"rows": [shown.base, *rows]}, shown.maximize).charts()
    context = {
        "title": f"Scenarios for {comparison.problem.name}",
        "problem": comparison.problem,
        "warnings": _warnings(comparison),
        "shown": shown,
        "rows": shown.table(rows),
        "left_out": len(shown.scenarios) - len(rows),
        "charts": charts if shown.are_few else charts[:1],
    }
    return typeset("scenarios/pdf.html", context, {}, timezone.localtime(comparison.created_at))


@maker(
    "make-comparison-workbook", Comparison, version=comparing.version, is_quick=comparing.is_quick
)
def workbook(comparison: Comparison, cancelled: Callable[[], bool]) -> bytes:
    facts = _facts(comparison, cancelled)
    rows, labels = facts["rows"], [figure["label"] for figure in facts["figures"]]
    scenarios = [
        [
            row["name"],
            row["outcome"],
            *row["values"],
            *map(" ".join, (row["changes"], row["notes"])),
        ]
        for row in rows
    ]
    decisions = [[one["name"], *one["values"]] for one in facts["decisions"]]
    about: list[list[Any]] = [
        ["Decisions that differ", facts["differing"]],
        ["Of those, in this workbook", len(decisions)],
        *(["Warning", text] for text in _warnings(comparison)),
    ]
    return render_sheets(
        {
            "Scenarios": (["Scenario", "Status", *labels, "What was changed", "Notes"], scenarios),
            "Decisions": (["Decision", *(row["name"] for row in rows)], decisions),
            "About": (["Problem", comparison.problem.name], about),
        }
    )


def send(kind: Maker[Comparison], comparison: Comparison, file: File) -> HttpResponseBase:
    content_type, suffix = ("application/pdf", "pdf") if kind is pdf else (WORKBOOK_TYPE, "xlsx")
    title = f"{comparison.problem.name[:60]} scenarios"
    return download_file(file.open(), content_type, title, suffix)
