"""A picture of a matrix's nonzeros, and the range of their sizes under each scaling."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image

from solver import Problem
from solver.catalogue import STEPS, load
from solver.problem import Floats

PIXELS = 400
BLOCK_CELLS = 1 << 20
INK = np.array([31, 95, 139])
FAINTEST = 0.45  # so that a lone nonzero shows


def _entries(problem: Problem) -> Iterator[tuple[np.ndarray, np.ndarray, Floats]]:
    """Rows, columns and sizes of the nonzeros, a few columns at a time to spare memory."""
    width = max(1, BLOCK_CELLS * problem.columns // max(1, problem.nonzeros))
    for first in range(0, problem.columns, width):
        block = problem.A[:, first : first + width]
        if problem.is_dense:
            rows, columns = np.nonzero(block)
            yield rows, columns + first, np.abs(block[rows, columns])
        else:
            block = block.tocoo()
            yield block.row, block.col + first, np.abs(block.data)


def picture(problem: Problem) -> bytes:
    """A PNG with a pixel for each entry, or for each block of entries: the fuller, the darker."""
    height, width = (min(PIXELS, max(1, size)) for size in (problem.rows, problem.columns))
    counts = np.zeros(height * width)
    for rows, columns, _ in _entries(problem):
        down = rows.astype(np.int64) * height // max(1, problem.rows)
        across = columns.astype(np.int64) * width // problem.columns
        counts += np.bincount(down * width + across, minlength=len(counts))
    fullness = np.sqrt(counts / max(1, counts.max()))
    shade = np.where(counts > 0, FAINTEST + (1 - FAINTEST) * fullness, 0).reshape(height, width, 1)
    buffer = io.BytesIO()
    Image.fromarray((255 - shade * (255 - INK)).astype(np.uint8)).save(buffer, "PNG")
    return buffer.getvalue()


def ranges(problem: Problem) -> dict[str, list[dict[str, Any]]]:
    """The smallest and largest sizes: as given, and of the matrix after each scaling."""
    given = {
        "Costs": problem.c,
        "Right-hand sides": np.concatenate((problem.row_lower, problem.row_upper)),
        "Bounds": np.concatenate((problem.lower, problem.upper)),
    }
    scaled = {
        method.label: _scaled_extremes(problem, *load(method.code)().factors(problem.A))
        for method in STEPS["scaling"].methods.values()
        if method.name != "none"
    }
    matrix = _scaled_extremes(problem, np.ones(problem.rows), np.ones(problem.columns))
    return {"given": _spans({"Matrix": matrix} | given), "scaled": _spans(scaled)}


def _scaled_extremes(problem: Problem, row_factors: Floats, column_factors: Floats) -> Floats:
    extremes = []
    for rows, columns, sizes in _entries(problem):
        if len(sizes):
            scaled = sizes * row_factors[rows] * column_factors[columns]
            extremes += [scaled.min(), scaled.max()]
    return np.array(extremes)


def _spans(groups: dict[str, Floats]) -> list[dict[str, Any]]:
    spans = []
    for label, values in groups.items():
        if len(sizes := np.abs(values[np.isfinite(values) & (values != 0)])):
            smallest, largest = float(sizes.min()), float(sizes.max())
            orders = math.log10(largest) - math.log10(smallest)
            spans.append(
                {"label": label, "smallest": smallest, "largest": largest, "orders": orders}
            )
    return spans
