"""A report as a PDF."""

import io
from pathlib import Path

from django.template import Context, Engine
from xhtml2pdf import pisa
from xhtml2pdf.config.resources import ResourceAccessPolicy

from dss.reports import charts
from dss.reports.lettering import FONTS, lettered
from dss.reports.summary import Report

TEMPLATES = Path(__file__).resolve().parents[2] / "templates"
NOTES = "<!-- notes on lettering -->"


def render_pdf(report: Report) -> bytes:
    # An engine of its own, so that `pivotlab study` needs none of the site's apps.
    engine = Engine(dirs=[str(TEMPLATES)], builtins=["dss.pages.filters"])
    context = {
        "report": report,
        "problem": report.problem,
        "fonts": FONTS.as_posix(),
        "time_chart": report.time_split and charts.data_uri(charts.time_split(report)),
        "steps_chart": report.steps and charts.data_uri(charts.steps(report)),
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
