"""A report's charts as pictures for the PDF. Pages draw the same figures with HTML."""

import base64
import io
from typing import Any

from matplotlib.figure import Figure

from dss.pages.filters import in_words
from dss.pages.formatting import time_text
from dss.reports.summary import MethodResult, Report

# Of the parts of a trial's time, as in site.css.
COLOURS = (
    *("#d9962b", "#1f5f8b", "#3a9d87", "#8a6bb0"),
    *("#6b4a2f", "#b8433a", "#f0aaa0", "#6fb3e0", "#b9c2cc"),
)
WIDTH_INCHES = 10.4
FONT_SIZE = 8


def data_uri(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=170)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def time_split(report: Report) -> Figure:
    rows = report.time_split
    figure = Figure((WIDTH_INCHES, 0.5 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    series = list(zip(*(parts for _, parts in rows), strict=True))
    for parts in series:
        label, colour = parts[0].label, COLOURS[parts[0].colour - 1]
        widths, starts = [part.width for part in parts], [part.start for part in parts]
        bars = axes.barh(range(len(rows)), widths, 0.65, starts, color=colour, label=label)
    axes.bar_label(bars, [time_text(one) for one, _ in rows], padding=4, fontsize=FONT_SIZE)
    _tidy(axes, [in_words(one.combination) for one, _ in rows], right=115)
    figure.legend(loc="outside upper center", ncols=len(series), frameon=False, fontsize=FONT_SIZE)
    return figure


def steps(report: Report) -> Figure:
    # Steps with many methods share a row, and so do those with few.
    ordered = sorted(report.steps, key=lambda step: -len(step[1]))
    heights = [len(methods) + 2 for _, methods in ordered[::2]]
    figure = Figure((WIDTH_INCHES, 0.2 * sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), 2, height_ratios=[height - 2 for height in heights])
    for index, (label, methods) in enumerate(ordered):
        _step(figure.add_subplot(grid[index]), label, methods, heights[index // 2] - 2)
    return figure


def _step(axes: Any, title: str, methods: list[MethodResult], lines: int) -> None:
    bars = axes.barh(range(len(methods)), [one.width for one in methods], 0.65, color=COLOURS[1])
    notes = [f"{time_text(one.best)}  ({one.answered} of {one.tried})" for one in methods]
    axes.bar_label(bars, notes, padding=4, fontsize=FONT_SIZE)
    axes.set_title(title, loc="left", fontsize=FONT_SIZE + 1, fontweight="bold")
    _tidy(axes, [one.label for one in methods], right=170)
    axes.set_ylim(lines - 0.5, -0.5)


def _tidy(axes: Any, labels: list[str], right: float) -> None:
    axes.set_yticks(range(len(labels)), labels, fontsize=FONT_SIZE)
    axes.set(xlim=(0, right), ylim=(len(labels) - 0.5, -0.5), xticks=[])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
