"""Bars to either side of a line, for scenarios/bars.html and for PDFs."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

from dss.pages.formatting import number
from solver.models import formatted

COLOURS = ("#d9962b", "#1f5f8b")  # of the site's first two series
HEIGHT = 6


@dataclass(frozen=True)
class Bars:
    """One line of a chart. Positions are percentages of its width."""

    zero: str
    parts: list[tuple[int, str, str]]  # the number of a series, where it starts, and its width

    @property
    def data_uri(self) -> str:
        shapes = "".join(
            f'<rect x="{x}" width="{width}" height="{HEIGHT}" fill="{COLOURS[series - 1]}"/>'
            for series, x, width in self.parts
        )
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="101" height="{HEIGHT}">{shapes}'
            f'<rect x="{self.zero}" width="0.3" height="{HEIGHT}" fill="#566474"/></svg>'
        )
        return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def chart(lines: Sequence[dict[int, float | None]]) -> list[Bars]:
    """Each line has a value for some of the series. All are drawn to one scale."""
    values = [0.0, *(value for line in lines for value in line.values() if value)]
    scale = 100 / ((max(values) - min(values)) or 1)
    zero = -min(values) * scale if len(values) > 1 else 50
    return [
        Bars(
            f"{zero:.2f}",
            [
                (series, f"{zero + min(0, value) * scale:.2f}", f"{abs(value) * scale:.2f}")
                for series, value in sorted(line.items(), key=lambda one: -abs(one[1] or 0))
                if value
            ],
        )
        for line in lines
    ]


def shown(value: float | None, code: str = "", signed: bool = False) -> str:
    """In its cell's format, unless that would show a figure that is not zero as zero."""
    if value is None:
        return "–"
    size = formatted(abs(value), code) if code and code != "General" else ""
    if not size or (value and size == formatted(0.0, code)):
        size = number(float(f"{abs(value):.6g}") if abs(value) < 1000 else round(abs(value), 2))
    return ("−" if value < 0 else "+" * (signed and value > 0)) + size
