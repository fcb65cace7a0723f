"""A report's trials as CSV."""

import csv
import io
from dataclasses import asdict, fields

from dss.measurement import FIGURES, Measurement
from dss.reports.summary import Report
from solver import Combination

COLUMNS = ("problem", *(field.name for field in fields(Combination)), *FIGURES)


def text_cell(text: str) -> str:
    """Text that a spreadsheet will show rather than run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def render_csv(report: Report) -> bytes:
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, COLUMNS)
    writer.writeheader()
    name = text_cell(report.problem.name)
    writer.writerows({"problem": name} | _row(one) for one in report.ranked)
    return buffer.getvalue().encode()


def _row(one: Measurement) -> dict[str, object]:
    row = asdict(one.combination) | one.figures() | {"note": text_cell(one.note)}
    if not one.is_answer:  # the time until it was stopped is not a time to solve
        row |= {name: "" for name in FIGURES if name.endswith("_seconds")}
    return row
