"""A report as a PDF."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from django.template import Context, Engine
from xhtml2pdf import pisa
from xhtml2pdf.config.resources import ResourceAccessPolicy

from dss.answers.tables import Table
from dss.pages.formatting import cell
from dss.reports import charts
from dss.reports.lettering import FONTS, lettered
from dss.reports.summary import LISTED_TRIALS, Report

TEMPLATES = Path(__file__).resolve().parents[2] / "templates"
NOTES = "<!-- notes on lettering -->"
TABLE_ROWS = 40
WIDEST_DIGITS = 11  # that fit a column, with a point and commas
# For each of an answer's tables: its title, how to read it, and the columns that find no room.
TABLES = {
    "variables": (
        "Variables",
        "Those that the plan uses come first. The plan stays best while a variable's coefficient "
        "in the objective stays within its range. The reduced cost is how much the objective "
        "changes if a variable is pushed up by one unit.",
        ("lower", "upper"),
    ),
    "constraints": (
        "Constraints",
        "Those that bind come first. The shadow price is how much the objective changes for one "
        "more unit of the right-hand side, and it holds while that stays within its range.",
        (),
    ),
    "conflict": ("The requirements that conflict", "", ()),
    "growing": ("The variables that move", "Each step starts from the values given here.", ()),
}


@dataclass(frozen=True)
class Excerpt:
    """The first rows of one of the answer's tables."""

    title: str
    note: str
    headings: list[str]
    rows: list[list[str]]
    total: int


def render_pdf(
    report: Report, tables: Mapping[str, Table] | None = None, every_trial: bool = False
) -> bytes:
    # An engine of its own, so that `pivotlab study` needs none of the site's apps.
    engine = Engine(dirs=[str(TEMPLATES)], builtins=["dss.pages.filters"])
    listed = report.ranked
    if not every_trial and len(listed) > LISTED_TRIALS:
        listed = report.answers[:LISTED_TRIALS]
    context = {
        "report": report,
        "problem": report.problem,
        "version": version("pivotlab"),
        "started": report.started_at and f"{report.started_at:%d %B %Y, %H:%M %Z}".lstrip("0"),
        "tables": [_excerpt(name, table) for name, table in (tables or {}).items() if len(table)],
        "listed": [(one, one.combination in report.tied, _fitted(one.objective)) for one in listed],
        "unlisted": len(report.ranked) - len(listed),
        "fonts": FONTS.as_posix(),
        "time_chart": report.time_split and charts.data_uri(charts.time_split(report)),
    }
    page = engine.get_template("reports/pdf.html").render(Context(context, use_l10n=False))
    head, mark, body = page.partition("<body>")
    body, notes = lettered(body)
    told = "".join(f'<p class="muted">{note}</p>' for note in notes)
    html = head + mark + body.replace(NOTES, told)
    buffer = io.BytesIO()
    policy = ResourceAccessPolicy(allow_remote=False, base_dir=FONTS)
    if pisa.CreatePDF(html, dest=buffer, resource_policy=policy).err:
        raise RuntimeError("the PDF could not be laid out")
    return buffer.getvalue()


def _excerpt(name: str, table: Table) -> Excerpt:
    title, note, left_out = TABLES[name]
    columns = {field: cells for field, cells in table.columns.items() if field not in left_out}
    shown = replace(table, columns=columns)
    rows = [list(map(_fitted, row.values())) for row in shown[:TABLE_ROWS]]
    return Excerpt(title, note, shown.headings, rows, len(table))


def _fitted(value: str | float | None) -> str:
    """A number that was broken over two lines would be misread."""
    text = cell(value)
    is_wide = len(text.replace(",", "").replace(".", "")) > WIDEST_DIGITS
    return f"{value:.5g}" if is_wide and isinstance(value, float) else text
