"""A plan as its author laid it out: labelled grids, a drawing over periods, and followed cells."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import solver
from dss.answers.panels import UNTITLED, Panel, Window, panels_of, position
from dss.pages.formatting import cell, number
from dss.pages.plots import Plot, plot
from solver.models import Block, Figures, Kind, formatted
from solver.problem import Floats

ALL_AT_ONCE = 60  # cells, up to which no choice among the panels is needed
GRID_DIGITS = 4
MOST_LINES, MOST_POINTS, MOST_TICKS = 6, 1000, 6
PDF_ROWS, PDF_COLUMNS, PDF_CELLS = 40, 12, 1500
PDF_LETTERS = 100  # that fit across a page, beside the labels


class Figure(NamedTuple):
    text: str
    exact: str = ""  # if the format hides some of it
    limit: str = ""  # with its sign, as in "≤ 150"
    is_binding: bool = False
    is_rounded: bool = False  # a decision that its format makes look whole


@dataclass(frozen=True)
class Grid:
    title: str
    corner: str
    headings: list[str]
    rows: list[tuple[str, list[Figure | None]]]

    @property
    def has_marks(self) -> bool:
        return any(figure and figure.is_binding for _, line in self.rows for figure in line)

    @property
    def hides_fractions(self) -> bool:
        return any(figure and figure.is_rounded for _, line in self.rows for figure in line)


def shown(value: float | None, code: str, digits: int = 7) -> str:
    """As the workbook's format has it, or else to so many digits."""
    if value is None or not math.isfinite(value):
        return cell(value)
    return formatted(value, code) if code else number(value, digits)


class PlanGrids:
    def __init__(self, model: solver.Model, x: Floats) -> None:
        self._figures = cache(lambda block: model.figures(block, x))
        blocks = (block for block in model.blocks if block.kind is not Kind.INPUTS)
        self.panels = list(map(self._titled, panels_of(blocks)))

    def _titled(self, panel: Panel) -> Panel:
        """A limit that has no name may be one number for all, as in "Stock ≥ 0"."""
        if panel.kind is Kind.CONSTRAINTS and panel.title.endswith(UNTITLED):
            limits = self._figures(panel.blocks[0]).limits
            if len(found := np.unique(limits[~np.isnan(limits)])) == 1:
                return replace(panel, title=panel.title.removesuffix(UNTITLED) + cell(found[0]))
        return panel

    def for_page(self, asked: Mapping[str, str]) -> dict[str, Any]:
        """What answers/grids.html needs. `asked` is the request's query."""
        if not self.panels:
            return {}
        small = all(max(len(one.row_labels), len(one.column_labels)) <= 12 for one in self.panels)
        if small and sum(panel.size for panel in self.panels) <= ALL_AT_ONCE:
            grids = [(self._grid(one), self._drawing(one, "")) for one in self.panels]
            return {"grids": grids, "has_marks": any(grid.has_marks for grid, _ in grids)}
        chosen = position(asked.get("grid"), len(self.panels))
        panel = self.panels[chosen]
        rows, width = range(len(panel.row_labels)), len(panel.column_labels)
        window = Window.of(rows, width, asked.get("rows"), asked.get("columns"))
        grid = self._grid(panel, window.rows, window.columns)
        return {
            "grids": [(grid, self._drawing(panel, asked.get("draw", "")))],
            "has_marks": grid.has_marks,
            "chosen": chosen,
            "tabs": [
                {"kind": one.kind, "number": at, "title": one.title, "binding": self._binding(one)}
                for at, one in enumerate(self.panels)
            ],
            "window": window,
        }

    def for_pdf(self) -> dict[str, Any]:
        """What answers/grids_pdf.html needs. A wide panel is set in several parts."""
        grids, room, is_whole = [], PDF_CELLS, True
        for panel in self.panels:
            rows = range(min(PDF_ROWS, len(panel.row_labels)))
            is_whole &= len(rows) == len(panel.row_labels)
            start, width = 0, len(panel.column_labels)
            while start < width and room > 0:
                columns = range(start, min(width, start + PDF_COLUMNS))
                lines = self._grid(panel, rows, columns).rows
                # A limit is set in smaller type, and its sign finds room in the margin.
                cells = (one for _, line in lines for one in line if one)
                widest = max((max(len(one.text), len(one.limit) - 2) for one in cells), default=1)
                columns = columns[: max(1, PDF_LETTERS // (2 + widest))]
                grids.append(self._grid(panel, rows, columns))
                start, room = columns.stop, room - len(rows) * len(columns)
            is_whole &= start == width
        return {"grids": grids, "is_whole": is_whole}

    def _binding(self, panel: Panel) -> int:
        blocks = (block for block in panel.blocks if block.kind is Kind.CONSTRAINTS)
        return sum(int(self._figures(block).binding.sum()) for block in blocks)

    def _grid(
        self, panel: Panel, rows: Iterable[int] | None = None, columns: Iterable[int] | None = None
    ) -> Grid:
        across = list(range(len(panel.column_labels)) if columns is None else columns)
        lines = [
            (panel.row_labels[row], [self._figure(*panel.place(row, at)) for at in across])
            for row in (range(len(panel.row_labels)) if rows is None else rows)
        ]
        kind = "Decisions" if panel.kind is Kind.VARIABLES else "Constraints"
        headings = [panel.column_labels[at] for at in across]
        return Grid(panel.title, kind if panel.along else panel.title, headings, lines)

    def _figure(self, block: Block, row: int, column: int) -> Figure | None:
        if not (entry := block.entries[row][column]):
            return None
        figures: Figures = self._figures(block)
        value, limit = float(figures.values[row, column]), float(figures.limits[row, column])
        text, exact = shown(value, entry.format, GRID_DIGITS), number(value)
        beside = f"{block.relation} {shown(limit, entry.format, GRID_DIGITS)}" * bool(
            block.relation
        )
        is_binding = bool(figures.binding[row, column])
        is_rounded = block.kind is Kind.VARIABLES and "." in exact and not {*".%"} & {*text}
        return Figure(text, exact * (exact != text), beside, is_binding, is_rounded)

    def _arrays(self, panel: Panel) -> tuple[Floats, Floats]:
        """The values and the limits, with one column for each period."""
        parts = [self._figures(block)[:2] for block in panel.blocks]
        values, limits = np.concatenate(parts, axis=2 if panel.along == "columns" else 1)
        return (values, limits) if panel.periods == "columns" else (values.T, limits.T)

    def _drawing(self, panel: Panel, asked: str) -> dict[str, Any] | None:
        if not panel.periods:
            return None
        names, periods = panel.row_labels, panel.column_labels
        names, periods = (names, periods) if panel.periods == "columns" else (periods, names)
        values, limits = self._arrays(panel)
        choices = dict(list({str(at): name for at, name in enumerate(names)}.items())[:500])
        # Several blocks in one panel are different quantities, and have no common scale or total.
        if len(panel.blocks) == 1 and len(names) > 1:
            some = "All" if len(names) <= MOST_LINES else f"The {MOST_LINES} largest"
            choices = {"all": some, "total": "The total"} | choices
        asked = asked if asked in choices else next(iter(choices))
        if asked == "total":
            lines = [("Total", np.nansum(values, axis=0))]
        elif asked == "all":
            order = np.argsort(-np.nansum(abs(values), axis=1), kind="stable")[:MOST_LINES]
            lines = [(names[at], values[at]) for at in sorted(order.tolist())]
        else:
            lines = [(names[int(asked)], values[int(asked)])]
            lines += [("Limit", limits[int(asked)])] * (panel.kind is Kind.CONSTRAINTS)
        return {
            "plot": over_periods(lines, periods),
            "title": panel.blocks[0].title if len(panel.blocks) == 1 else choices[asked],
            "choices": choices,
            "chosen": asked,
            "cut": MOST_POINTS * (len(periods) > MOST_POINTS),
        }


def over_periods(lines: Sequence[tuple[str, Floats]], periods: Sequence[str]) -> Plot:
    count = min(len(periods), MOST_POINTS)
    places = np.linspace(0, 100, count).tolist()
    series = [
        (label, list(filter(_is_point, zip(places, values.tolist(), strict=False))))
        for label, values in lines
    ]
    frame = ("", [(0, 0), (100, 0)])  # which fixes the scale, whatever cells are blank
    drawn = plot([frame, *(line for line in series if line[1])])
    assert drawn
    ticks = range(0, count, math.ceil(count / MOST_TICKS))
    labels = [(f"{places[at]:.2f}", periods[at][:10]) for at in ticks]
    return replace(drawn, lines=drawn.lines[1:], x_ticks=labels)


def _is_point(point: tuple[float, float]) -> bool:
    return math.isfinite(point[1])
