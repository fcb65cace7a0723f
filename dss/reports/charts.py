"""A report's chart as a picture for the PDF. The page draws the same figures with HTML."""

import base64
import io

from matplotlib.figure import Figure

from dss.pages.filters import in_words
from dss.pages.formatting import time_text
from dss.reports.summary import Report

# Of the parts of a trial's time, as in site.css.
COLOURS = (
    *("#d9962b", "#1f5f8b", "#3a9d87", "#8a6bb0"),
    *("#6b4a2f", "#b8433a", "#f0aaa0", "#6fb3e0", "#b9c2cc"),
)
WIDTH_INCHES = 7.1
FONT_SIZE = 6.5


def data_uri(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=250)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def time_split(report: Report) -> Figure:
    rows = report.time_split
    figure = Figure((WIDTH_INCHES, 0.45 + 0.19 * len(rows)), layout="constrained")
    axes = figure.subplots()
    series = list(zip(*(parts for _, parts in rows), strict=True))
    for parts in series:
        label, colour = parts[0].label, COLOURS[parts[0].colour - 1]
        widths, starts = [part.width for part in parts], [part.start for part in parts]
        bars = axes.barh(range(len(rows)), widths, 0.65, starts, color=colour, label=label)
    axes.bar_label(bars, [time_text(one) for one, _ in rows], padding=4, fontsize=FONT_SIZE)
    labels = [in_words(one.combination) for one, _ in rows]
    axes.set_yticks(range(len(rows)), labels, fontsize=FONT_SIZE)
    axes.set(xlim=(0, 125), ylim=(len(rows) - 0.5, -0.5), xticks=[])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    figure.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=FONT_SIZE)
    return figure
