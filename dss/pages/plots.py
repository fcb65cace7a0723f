"""Line charts for templates/components/plot.html. Positions are percentages of the chart."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dss.pages.formatting import number

Points = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Plot:
    lines: list[tuple[str, str]]  # a label, and the points of a polyline
    x_ticks: list[tuple[str, str]]  # a position and its label
    y_ticks: list[tuple[str, str]]
    dots: list[tuple[int, str, str]]  # the number of a line, and where it ends


def tick_label(value: float) -> str:
    return number(float(f"{value:.7g}")) if abs(value) < 1e7 else f"{value:.4g}"


def plot(
    series: Sequence[tuple[str, Points]],
    x_label: Callable[[float], str] = tick_label,
    y_label: Callable[[float], str] = tick_label,
    y_span: Sequence[float] = (),
    dotted_ends: Sequence[bool] = (),
) -> Plot | None:
    """Ticks across are at whole numbers. There is no plot if there are no points."""
    if not (points := [point for _, line in series for point in line]):
        return None
    across = ticks([x for x, _ in points], least_step=1)
    up = ticks([*y_span, *(y for _, y in points)], least_step=0)

    def left(x: float) -> str:
        return f"{100 * (x - across[0]) / (across[-1] - across[0]):.2f}"

    def top(y: float) -> str:
        return f"{100 * (up[-1] - y) / (up[-1] - up[0]):.2f}"

    # The last point is written twice, so that a line of one point shows as a dot.
    return Plot(
        [
            (label, " ".join(f"{left(x)},{top(y)}" for x, y in [*line, *line[-1:]]))
            for label, line in series
        ],
        [(left(x), x_label(x)) for x in across],
        [(top(y), y_label(y)) for y in up],
        [
            (place + 1, left(series[place][1][-1][0]), top(series[place][1][-1][1]))
            for place, is_dotted in enumerate(dotted_ends)
            if is_dotted
        ],
    )


def ticks(values: list[float], least_step: float, steps: int = 4) -> list[float]:
    """Round numbers that span the values, in about so many steps."""
    low, high = min(values), max(values)
    rough = max((high - low) / steps, 1e-5 * abs(high), least_step) or 1.0
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(
        factor * power
        for factor in (1, 2, 2.5, 5, 10)
        if factor * power >= rough and (factor != 2.5 or power > least_step)
    )
    first = math.floor(low / step)
    return [index * step for index in range(first, max(first + 1, math.ceil(high / step)) + 1)]
