"""Setting a PDF that opens with an answer."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from django.template import Context, Engine
from xhtml2pdf import pisa
from xhtml2pdf.config.resources import ResourceAccessPolicy

from dss.answers.lettering import FONTS, lettered
from dss.answers.tables import Table
from dss.pages.formatting import cell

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
    # Of a plan in whole numbers, which has no ranges.
    "whole variables": ("Variables", "Those that the plan uses come first.", ()),
    "whole constraints": (
        "Constraints",
        "Those that bind come first. The shadow price is how much the objective changes for one "
        "more unit of a limit while every whole number stays as it is.",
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


def typeset(
    template: str,
    context: dict[str, Any],
    tables: Mapping[str, Table],
    started_at: datetime | None,
    is_whole: bool = False,
) -> bytes:
    """The template extends answers/frame.html, which says what the context needs."""
    # An engine of its own, so that `pivotlab study` needs none of the site's apps.
    engine = Engine(dirs=[str(TEMPLATES)], builtins=["dss.pages.filters"])
    context = context | {
        "version": version("pivotlab"),
        "started": started_at and f"{started_at:%d %B %Y, %H:%M %Z}".lstrip("0"),
        "tables": [
            _excerpt("whole " * is_whole + name, table)
            for name, table in tables.items()
            if len(table)
        ],
        "fonts": FONTS.as_posix(),
    }
    page = engine.get_template(template).render(Context(context, use_l10n=False))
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
    rows = [list(map(fitted, row.values())) for row in shown[:TABLE_ROWS]]
    return Excerpt(title, note, shown.headings, rows, len(table))


def fitted(value: str | float | None) -> str:
    """A number that was broken over two lines would be misread."""
    text = cell(value)
    is_wide = len(text.replace(",", "").replace(".", "")) > WIDEST_DIGITS
    return f"{value:.5g}" if is_wide and isinstance(value, float) else text
