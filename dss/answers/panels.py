"""Gathers a model's blocks into the tables that a page shows, and cuts those into pages."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Page, Paginator

from solver.models import Block, Entry, Kind

PAGE_ROWS, PAGE_COLUMNS = 40, 24
UNTITLED = "its limit"
CELL = re.compile(r".*!([A-Z]+)([0-9]+)", re.DOTALL)


@dataclass(frozen=True)
class Panel:
    """One block, or several of one row or one column each that have the same labels."""

    title: str
    blocks: list[Block]
    along: str  # "rows" or "columns" if each of those is a block
    row_labels: Sequence[str]
    column_labels: Sequence[str]

    @property
    def kind(self) -> Kind:
        return self.blocks[0].kind

    @property
    def periods(self) -> str:
        return self.blocks[0].periods

    @property
    def size(self) -> int:
        return len(self.row_labels) * len(self.column_labels)

    def place(self, row: int, column: int) -> tuple[Block, int, int]:
        """The block that has this cell, and the cell's row and column in it."""
        if self.along == "rows":
            return self.blocks[row], 0, column
        if self.along == "columns":
            return self.blocks[column], row, 0
        return self.blocks[0], row, column

    def entry(self, row: int, column: int) -> Entry | None:
        block, down, across = self.place(row, column)
        return block.entries[down][across]


def panels_of(blocks: Iterable[Block]) -> list[Panel]:
    groups: dict[tuple[Any, ...], list[Block]] = {}
    for block in blocks:
        height, width = block.shape
        labels = block.column_labels if height == 1 else block.row_labels
        if height == width == 1:
            key: tuple[Any, ...] = ("rows",)
        elif height == 1 and all(labels):
            key = ("rows", *labels)
        elif width == 1 and all(labels) and block.kind is not Kind.CONSTRAINTS:
            key = ("columns", *labels)
        else:
            key = ("", block.name)
        groups.setdefault((block.kind, block.section, *key), []).append(block)
    return [_panel(group, along) for (_, _, along, *_), group in groups.items()]


def _panel(blocks: list[Block], along: str) -> Panel:
    first, titles = blocks[0], [block.title for block in blocks]
    rows = titles if along == "rows" else _labels(first, 0)
    columns = titles if along == "columns" else _labels(first, 1)
    if along == "rows" and len(columns) == 1:
        columns = ["Value"]
    is_sheet = first.name.strip("'").startswith((f"{first.section}!", f"{first.section}'!"))
    if len(blocks) > 1 and first.section and not is_sheet:
        title = first.section
    elif len(blocks) == 2:
        title = " and ".join(titles)
    elif len(blocks) > 2:
        title = f"{first.title}, and {len(blocks) - 1:,} other {along}"
    else:
        limit = first.relation and f" {first.relation} {first.limit_title or UNTITLED}"
        title = first.title + limit
    return Panel(title, blocks, along, rows, columns)


def _labels(block: Block, axis: int) -> list[str]:
    """A line without a label is called by its place on the sheet."""
    labels = list(block.column_labels if axis else block.row_labels)
    if not all(labels):
        for row, column, entry in block.cells():
            if not labels[at := column if axis else row] and (found := CELL.fullmatch(entry.name)):
                labels[at] = found[1] if axis else f"Row {found[2]}"
    return [label or str(at) for at, label in enumerate(labels, 1)]


@dataclass(frozen=True)
class Window:
    """The part of a panel that is on one page. The pages hold positions."""

    rows: Page[int]
    columns: Page[int]

    @classmethod
    def of(cls, rows: Sequence[int], width: int, row_page: Any, column_page: Any) -> "Window":
        return cls(
            Paginator(rows, PAGE_ROWS).get_page(row_page),
            Paginator(range(width), PAGE_COLUMNS).get_page(column_page),
        )

    def paged(self) -> Iterator[tuple[str, Page[int]]]:
        axes = ("rows", self.rows), ("columns", self.columns)
        return ((axis, page) for axis, page in axes if page.has_other_pages())


def position(text: str | None, count: int) -> int:
    """Of one among so many, from a request. Anything else means the first."""
    is_number = text and text.isascii() and text.isdecimal() and len(text) < 10
    return int(text) if text and is_number and int(text) < count else 0
