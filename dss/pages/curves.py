"""One figure against one value: for templates/components/curve.html, and as a picture for a PDF.

A chart has `xs` and `ys`, with None where there is no figure. `between` is "line", "step" or
"unknown". It may have `bands` of (from, to, words), and the value that holds `now`. Its titles are
a person's own words, so they are set as text beside the picture.
"""

import base64
import io
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dss.pages.plots import tick_label, ticks

Chart = dict[str, Any]
Point = tuple[float, float]

MOST_DOTS = 40  # on a line
INK, MUTED, GRID, BAND = "#1f5f8b", "#566474", "#dde3e9", "#fbeceb"
SHADES = [
    "#f7fbfe",
    "#eaf3fa",
    "#dcebf6",
    "#cde2f2",
    "#bdd8ed",
    "#accde8",
    "#9ac2e3",
    "#87b6dd",
    "#73a9d6",
]


@dataclass(frozen=True)
class Drawing:
    """Positions are percentages of the chart."""

    line: str
    dots: list[tuple[str, str]]
    x_ticks: list[tuple[str, str]]
    y_ticks: list[tuple[str, str]]
    bands: list[tuple[str, str, str, str]]  # its start, its width, its middle and its words
    now: str


class _Shapes:
    def __init__(self, chart: Chart) -> None:
        xs, between = chart["xs"], chart["between"]
        points = [(x, y) for x, y in zip(xs, chart["ys"], strict=True) if y is not None]
        self.line: list[Point] = points * (between == "line")
        if between == "step":
            self.line = [one for (x, y), (to, _) in pairwise(points) for one in ((x, y), (to, y))]
        self.dots = points if len(points) <= MOST_DOTS or not self.line else []
        self.low, self.high = xs[0], xs[-1]
        self.across = [x for x in ticks(xs, 0, 6) if self.low <= x <= self.high] or [self.low]
        self.up = ticks([y for _, y in points] or [0], 0)
        now = chart.get("now")
        self.now = now if now is not None and self.low <= now <= self.high else None
        self.bands = [
            (low, high, words if high - low > (self.high - self.low) / 10 else "")
            for low, high, words in chart.get("bands", ())
        ]


def drawing(chart: Chart) -> Drawing:
    shapes = _Shapes(chart)
    span, up = (shapes.high - shapes.low) or 1, shapes.up

    def left(x: float) -> str:
        return f"{100 * (x - shapes.low) / span:.2f}"

    def top(y: float) -> str:
        return f"{100 * (up[-1] - y) / (up[-1] - up[0]):.2f}"

    return Drawing(
        " ".join(f"{left(x)},{top(y)}" for x, y in shapes.line),
        [(left(x), top(y)) for x, y in shapes.dots],
        [(left(x), tick_label(x)) for x in shapes.across],
        [(top(y), tick_label(y)) for y in up],
        [
            (left(low), f"{max(1, 100 * (high - low) / span):.2f}", left((low + high) / 2), words)
            for low, high, words in shapes.bands
        ],
        "" if shapes.now is None else left(shapes.now),
    )


def picture(chart: Chart) -> str:
    """As a data URI."""
    from matplotlib.figure import Figure  # which takes a second to import

    shapes, figure = _Shapes(chart), Figure((7.1, 2.0))
    axes = figure.add_axes((0.1, 0.11, 0.87, 0.8))
    mixed = axes.get_xaxis_transform()
    for low, high, words in shapes.bands:
        axes.axvspan(low, high, color=BAND, lw=2)
        axes.text((low + high) / 2, 0.5, words, transform=mixed, ha="center", size=7, color=MUTED)
    if shapes.now is not None:
        axes.axvline(shapes.now, color=MUTED, lw=0.7, ls="--")
        axes.text(shapes.now, 1.02, "now", transform=mixed, ha="center", size=7, color=MUTED)
    for points, style in ((shapes.line, "-"), (shapes.dots, "o")):
        if points:
            axes.plot(*zip(*points, strict=True), style, color=INK, lw=1.4, ms=2.5, clip_on=False)
    axes.set_xticks(shapes.across, list(map(tick_label, shapes.across)))
    axes.set_yticks(shapes.up, list(map(tick_label, shapes.up)))
    axes.set(xlim=(shapes.low, shapes.high), ylim=(shapes.up[0], shapes.up[-1]), axisbelow=True)
    axes.grid(axis="y", color=GRID, lw=0.5)
    axes.tick_params(length=0, labelsize=7, labelcolor=MUTED)
    axes.spines[:].set_visible(False)
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=200)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def shade(level: int) -> str:
    return SHADES[level]
