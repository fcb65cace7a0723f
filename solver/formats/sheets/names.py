"""Names for the variables and constraints, such as "Make, Oak chair, Jan (B6)"."""

from collections import Counter
from collections.abc import Iterable, Iterator

from solver.formats.building import AT_LEAST, AT_MOST, EQUAL
from solver.formats.sheets.labels import Labels, is_period
from solver.formats.sheets.values import Area, Cell

WORDING = {AT_MOST: "at most", EQUAL: "exactly", AT_LEAST: "at least"}


def cell_names(labels: Labels, areas: Iterable[Area], sheet: str) -> dict[Cell, str]:
    """The block's title and both labels. In a list, one label does if no other cell has it."""
    found: dict[Cell, tuple[str, str]] = {}
    counts: Counter[str] = Counter()
    for area in dict.fromkeys(areas):
        title, rows, columns = labels.headings(area)
        for cell, left, above in _labelled(area, rows, columns):
            if cell in found:
                continue
            own = above if area.width > 1 else left
            if min(area.height, area.width) > 1:
                found[cell] = "", _joined(title, left, above)
                counts.update((left, above))
            else:
                found[cell] = own, _joined(left, above) if area.size == 1 else _joined(title, own)
                counts[own] += 1
    return {
        cell: _with_address(
            own if own and counts[own] == 1 and not is_period(own) else full, cell, sheet
        )
        for cell, (own, full) in found.items()
    }


def former_cell_names(labels: Labels, areas: Iterable[Area], sheet: str) -> dict[Cell, str]:
    """The names that release 0.2 gave, which stored problems and programs still use."""
    found: dict[Cell, tuple[str, str]] = {}
    for area in areas:
        for cell, left, above in _labelled(area, *labels.nearest(area)):
            both, first = _joined(left, above), above if area.width > 1 else left
            is_enough = min(area.height, area.width) == 1 and not first.isdecimal()
            found.setdefault(cell, (first or both if is_enough else both, both))
    counts = Counter(first for first, _ in found.values())
    return {
        cell: _with_address(first if counts[first] == 1 else both, cell, sheet)
        for cell, (first, both) in found.items()
    }


def row_name(names: dict[Cell, str], cell: Cell, relation: int, compared: set[Cell]) -> str:
    """A cell's second constraint gains a word. The cell is added to those `compared`."""
    name = f"{names[cell]} {WORDING[relation]}" if cell in compared else names[cell]
    compared.add(cell)
    return name


def distinct(rows: list[str]) -> list[str]:
    """A name that comes again gains its row's number."""
    names: dict[str, None] = {}
    for row, name in enumerate(rows, 1):
        names[f"{name[:100]}_{row}" if name in names else name] = None
    return list(names)


def _labelled(area: Area, rows: list[str], columns: list[str]) -> Iterator[tuple[Cell, str, str]]:
    for cell in area.cells():
        yield cell, rows[cell.row - area.top], columns[cell.column - area.left]


def _joined(*labels: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, labels)))


def _with_address(label: str, cell: Cell, sheet: str) -> str:
    address = cell.seen_from(sheet)
    return f"{label} ({address})" if label else address
