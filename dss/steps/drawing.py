"""The feasible region of a problem with two variables, and the methods' paths across it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from dss.steps.forms import colour_of, label_of
from solver import Problem, Status
from solver.problem import Floats
from solver.steps import Move, Step, Walk
from solver.steps.words import written

WIDTH, HEIGHT = 400, 330
MARGIN = 0.08
# The frame holds a path's points up to so many times the region's size away from the region.
REACH = 2.5
MOST_LABELS = 12
LONGEST_LABEL = 18
# How much of an unbounded region is shown beyond its last vertex, as a share of the rest.
BEYOND = 0.6

Limit = tuple[str, Floats, float]


@dataclass(frozen=True, eq=False)
class Frame:
    low: Floats
    high: Floats

    @property
    def corners(self) -> list[Floats]:
        (left, bottom), (right, top) = self.low, self.high
        return [
            np.array(one) for one in ((left, bottom), (right, bottom), (right, top), (left, top))
        ]

    def place(self, point: Floats) -> tuple[float, float]:
        share = (point - self.low) / (self.high - self.low)
        share /= max(1.0, np.abs(share).max() / 1e3)  # browsers lose lines to very far points
        return round(WIDTH * float(share[0]), 1), round(HEIGHT * float(1 - share[1]), 1)

    def points(self, points: list[Floats]) -> str:
        return " ".join("{},{}".format(*self.place(point)) for point in points)

    def line(self, normal: Floats, level: float) -> list[Floats]:
        """The two ends of `normal · x = level` within the frame, or none."""
        corners = self.corners
        edges = pairwise([*corners, corners[0]])
        return [at for edge in edges if (at := _crossing(*edge, normal, level)) is not None][:2]

    def arrow(self, start: Floats, way: Floats) -> dict[str, Any]:
        """From a point within the frame, almost to its edge."""
        room = np.where(way > 0, self.high, self.low) - start
        end = start + 0.93 * (room[way != 0] / way[way != 0]).min() * way
        across, up = way / (self.high - self.low) * (WIDTH, HEIGHT)
        angle = round(math.degrees(math.atan2(-up, across)), 1)
        return {"points": self.points([start, end]), "tip": self.place(end), "angle": angle}

    def ticks(self, axis: int) -> list[tuple[float, str]]:
        low, high = self.low[axis], self.high[axis]
        unit = 10 ** np.floor(np.log10((high - low) / 3))
        step = next(one * unit for one in (1, 2, 5, 10) if (high - low) / (one * unit) <= 8)
        levels = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
        return [(self.place(np.full(2, at))[axis], written(float(at))) for at in levels]


def drawing(walks: list[Walk], step: Step | None = None) -> dict[str, Any]:
    """The first walk is the one whose steps are shown. It stands at this step, if there is one."""
    problem, result = walks[0].problem, walks[0].result
    limits = list(_limits(problem))
    paths = [[one.point for one in each.steps if _has_point(one)] for each in walks]
    ways_out = [] if result.status is Status.INFEASIBLE else _ways_out(limits)
    ray = (result.x, result.ray) if result.x is not None and result.ray is not None else None
    frame = _frame(limits, [*paths, [ray[0]]] if ray else paths, ways_out)
    region = frame.corners
    for _, normal, level in limits:
        region = _cut(region, normal, level)
    taken = [frame.place(point) for path in (*paths, region) for point in path]
    lines = {
        (name, frame.points(ends)): _label(frame, ends, name, taken)
        for name, normal, level in limits
        if name and len(ends := frame.line(normal, level)) == 2
    }
    here = step.point if step and _has_point(step) else None
    return {
        "width": WIDTH,
        "height": HEIGHT,
        "names": problem.column_names,
        "x_ticks": frame.ticks(0),
        "y_ticks": frame.ticks(1),
        "region": frame.points(region),
        "sides": [frame.points(side) for side in _sides(region, limits)],
        "is_open": bool(region and ways_out),
        "ray": ray and frame.arrow(*ray),
        "lines": [(*line, len(lines) <= MOST_LABELS and label) for line, label in lines.items()],
        "paths": [
            {
                "label": label_of(each.result.combination),
                "colour": colour_of(each.result.combination),
                "points": frame.points(path),
                "dots": list(dict.fromkeys(map(frame.place, path))),
                "steps": len(each.steps) - 1,
            }
            for each, path in zip(walks, paths, strict=True)
        ],
        "here": here is not None and frame.place(here),
        "here_in_words": [] if here is None else [written(round(x, 11)) for x in here.tolist()],
        "level": here is not None and frame.points(frame.line(problem.c, float(problem.c @ here))),
    }


def _has_point(step: Step) -> bool:
    has_values = step.basis is not None or step.move is Move.INTERIOR
    return has_values and bool(np.isfinite(step.point).all())


def _limits(problem: Problem) -> Iterator[Limit]:
    """Each as `normal · x ≤ level`, with its constraint's name, or with none if it is a bound."""
    normals = np.vstack([np.eye(2), sparse.csc_array(problem.A).toarray()])
    names = ["", "", *problem.row_names]
    for name, normal, lower, upper in zip(names, normals, *problem.variable_bounds, strict=True):
        if np.isfinite(lower):
            yield name, -normal, -lower
        if np.isfinite(upper):
            yield name, normal, upper


def _ways_out(limits: list[Limit]) -> list[Floats]:
    """Directions in which no limit is ever met. There is one unless the region is bounded."""
    normals = [normal for _, normal, _ in limits if normal.any()]
    ways = [*np.eye(2), *normals, *(np.array([-y, x]) for x, y in normals)]
    return [
        way
        for way in (*ways, *(-one for one in ways))
        if all(_excess(way, normal, 0) <= 0 for normal in normals)
    ]


def _sides(region: list[Floats], limits: list[Limit]) -> Iterator[list[Floats]]:
    """The edges that a limit makes, as opposed to those where the picture ends."""
    if not region:
        return
    size = np.abs(region).max(axis=0)
    for side in map(list, pairwise([*region, region[0]])):
        for _, normal, level in limits:
            if (np.abs(np.array(side) @ normal - level) < 1e-9 * np.abs(normal) @ size).all():
                yield side
                break


def _frame(limits: list[Limit], paths: list[list[Floats]], ways_out: list[Floats]) -> Frame:
    """Around the region's vertices, or all the lines' crossings if it has none, and the paths."""
    crossings: list[Any] = []
    for (_, a, b), (_, c, d) in combinations(limits, 2):
        if abs(a[0] * c[1] - a[1] * c[0]) > 1e-12 * (abs(a[0] * c[1]) + abs(a[1] * c[0])):
            crossings.append(np.linalg.solve([a, c], [b, d]))
    crossings = [one for one in crossings if np.abs(one).max() < 1e9]
    vertices = [one for one in crossings if all(_excess(one, *limit[1:]) <= 0 for limit in limits)]
    ends = [path[-1] for path in paths if path]
    held = np.array([*(vertices if len(vertices) > 1 else crossings), *ends] or [np.zeros(2)])
    low, high, size = _extent(held)
    points = np.array([point for path in paths for point in path]).reshape(-1, 2)
    is_near = ((points >= low - REACH * size) & (points <= high + REACH * size)).all(axis=1)
    held = np.vstack([held, points[is_near]])
    size = _extent(held)[2]
    further = [held + BEYOND * way / np.abs(way / size).max() for way in ways_out]
    low, high, size = _extent(np.vstack([held, *further]))
    return Frame(low - MARGIN * size, low + (1 + 2 * MARGIN) * size)


def _extent(points: Floats) -> tuple[Floats, Floats, Floats]:
    low, high = points.min(axis=0), points.max(axis=0)
    is_flat = high - low <= 1e-9 * np.abs(points).max(axis=0) + 1e-100
    return low, high, np.where(is_flat, np.maximum(1.0, np.abs(high)), high - low)


def _excess(point: Floats, normal: Floats, level: float) -> float:
    """By how much a point is beyond a limit, or zero if that is only rounding."""
    excess = float(normal @ point - level)
    return 0.0 if abs(excess) <= 1e-11 * (np.abs(normal) @ np.abs(point) + abs(level)) else excess


def _crossing(start: Floats, end: Floats, normal: Floats, level: float) -> Floats | None:
    before, after = _excess(start, normal, level), _excess(end, normal, level)
    return (
        start + (end - start) * before / (before - after) if (before > 0) != (after > 0) else None
    )


def _cut(polygon: list[Floats], normal: Floats, level: float) -> list[Floats]:
    """Sutherland and Hodgman's clipping of a convex polygon by one limit."""
    kept = []
    for start, end in pairwise([*polygon, *polygon[:1]]):
        if _excess(start, normal, level) <= 0:
            kept.append(start)
        if (crossing := _crossing(start, end, normal, level)) is not None:
            kept.append(crossing)
    return kept


def _label(
    frame: Frame, ends: list[Floats], name: str, taken: list[tuple[float, float]]
) -> dict[str, Any]:
    """Along the line, at the end that has more room. That place is then `taken` too."""
    (x1, y1), (x2, y2) = places = sorted(map(frame.place, ends))
    rooms = [min((math.dist(end, other) for other in taken), default=0) for end in places]
    share, anchor = (0.95, "end") if rooms[1] > rooms[0] else (0.05, "start")
    taken.append(places[anchor == "end"])
    return {
        "text": name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…",
        "x": round(x1 + share * (x2 - x1), 1),
        "y": round(y1 + share * (y2 - y1), 1),
        "angle": round(math.degrees(math.atan2(y2 - y1, x2 - x1)), 1),
        "anchor": anchor,
    }
