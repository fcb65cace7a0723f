"""A report as a PDF."""

from collections.abc import Mapping

from django.utils.html import format_html

from dss.answers.pdf import fitted, typeset
from dss.answers.tables import Table
from dss.reports import charts
from dss.reports.summary import LISTED_TRIALS, Report


def render_pdf(
    report: Report, tables: Mapping[str, Table] | None = None, every_trial: bool = False
) -> bytes:
    listed = report.ranked
    if not every_trial and len(listed) > LISTED_TRIALS:
        listed = report.answers[:LISTED_TRIALS]
    context = {
        "title": format_html("Report on {}", report.problem.name),
        "report": report,
        "problem": report.problem,
        "label": report.run_number and f"Run {report.run_number}",
        "warnings": report.warnings,
        "verdict": report.verdict,
        "summary": report.findings,
        "listed": [(one, one.combination in report.tied, fitted(one.objective)) for one in listed],
        "unlisted": len(report.ranked) - len(listed),
        "time_chart": report.time_split and charts.data_uri(charts.time_split(report)),
    }
    return typeset("reports/pdf.html", context, tables or {}, report.started_at)
