"""Lays the members of something indexed out as a grid: the last subscript goes across."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.formats.mathprog._tuples import Tuples
from solver.formats.mathprog.asking import Asking
from solver.formats.mathprog.syntax import Declaration, Dummy, Node
from solver.formats.sheets.labels import is_period
from solver.models.blocks import Block, Entry, Kind
from solver.problem import Floats, Indices

# A grid that would be emptier than this, such as that of a network's arcs, is a list instead.
CELLS_FOR_A_MEMBER, ALWAYS_A_GRID = 5, 400
TIME = re.compile(r"[th]$|.*(time|period|horizon|year|quarter|month|week|day|hour)", re.IGNORECASE)


def block_of(
    asking: Asking,
    target: Declaration,
    kind: Kind,
    keys: Floats,
    entries: Sequence[Entry],
    note: str = "",
    **more: Any,
) -> Block:
    """`keys` and `entries` have one row and one entry for each member."""
    row_keys, rows = _distinct(keys[:, :-1])
    column_keys, columns = _distinct(keys[:, -1:])
    if target.width:
        order = asking.last_ranks(target, column_keys[:, 0]).argsort(kind="stable")
        column_keys, columns = column_keys[order], order.argsort()[columns]
    column_labels = _labels(asking, column_keys)
    periods = "columns" * _are_periods(target, -1, column_labels)
    is_sparse = len(row_keys) * len(column_keys) > CELLS_FOR_A_MEMBER * len(keys) + ALWAYS_A_GRID
    if is_sparse or (target.width == 1 and not periods):
        row_keys, rows, columns = keys, np.arange(len(keys)), np.zeros(len(keys), np.intp)
        column_labels, periods = [""], ""
    row_labels = _labels(asking, row_keys)
    if target.width == 2 and not (periods or is_sparse) and _are_periods(target, 0, row_labels):
        periods = "rows"
    grid: list[list[Entry | None]] = [[None] * len(column_labels) for _ in row_labels]
    for row, column, entry in zip(rows.tolist(), columns.tolist(), entries, strict=True):
        grid[row][column] = entry
    title = (target.alias.strip() or target.name) + note
    return Block(target.name, kind, title, row_labels, column_labels, grid, periods=periods, **more)


def _distinct(keys: Floats) -> tuple[Floats, Indices]:
    table = Tuples(keys.shape[1])
    numbers = table.numbers(keys.T, len(keys), True)
    return table.rows, numbers


def _labels(asking: Asking, keys: Floats) -> list[str]:
    return [", ".join(map(asking.symbols.text, key)) for key in keys.tolist()]


def _are_periods(target: Declaration, at: int, labels: list[str]) -> bool:
    """Numbers count as periods only if their index or their set is named like a time."""
    if len(labels) < 3 or not all(map(is_period, labels)):
        return False
    entry = target.domain.entries[at]
    parts: list[Dummy | Node] = [entry.components[at], entry.set, *entry.set.args]
    names = (getattr(one if isinstance(one, Dummy) else one.detail, "name", "") for one in parts)
    return any(map(TIME.match, names)) or any(map(str.isalpha, labels[0]))
