"""Functions that pick cells by their place or by a key.

What is picked may depend on the variable cells. The choice itself must not.
"""

import fnmatch
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from itertools import accumulate

from solver.formats.linear import ONE
from solver.formats.sheets.functions.table import Cells, as_grid, function, spend_on
from solver.formats.sheets.values import (
    LAST_COLUMN,
    LAST_ROW,
    Area,
    Cell,
    ExcelError,
    Grid,
    Key,
    NotUnderstoodError,
    Scalar,
    Union,
    Value,
    areas_of,
    column_letters,
    number,
    plain,
    sort_key,
    text,
    truth,
    usable,
    whole,
)

LONGEST_PATTERN = 255
EXACT, WITH_WILDCARDS = 0, 2  # XLOOKUP's modes. With -1 and 1 it takes the next smaller or larger.


def joined(sign: str, areas: tuple[Area, ...]) -> Area:
    """The range around them all for `:`, and the cells that they share for a space."""
    if len({area.sheet for area in areas}) > 1:
        raise ExcelError("#VALUE!")
    first, last = (min, max) if sign == ":" else (max, min)
    top, left = first(area.top for area in areas), first(area.left for area in areas)
    bottom = last(area.top + area.height for area in areas)
    right = last(area.left + area.width for area in areas)
    if bottom <= top or right <= left:
        raise ExcelError("#NULL!")
    return Area(areas[0].sheet, top, left, bottom - top, right - left)


def pattern_of(words: str) -> str:
    """Excel's wildcards as fnmatch has them, whose time is bounded however many there are."""
    escaped = r"~([*?~])|(\[)"
    return re.sub(escaped, lambda found: f"[{found[1] or found[2]}]", words[:LONGEST_PATTERN])


def wildcards(words: str) -> Callable[[str], bool] | None:
    """A test for text without capitals, if the words have wildcards."""
    if not re.search(r"[*?~]", words):
        return None
    return partial(fnmatch.fnmatchcase, pat=pattern_of(words.casefold()))


def block_of(value: Value) -> Area | Grid:
    if isinstance(value, Area | Grid):
        return value
    if isinstance(value, Union):
        raise ExcelError("#VALUE!")
    return Grid(1, 1, [usable(value)])


def area_of(value: Value) -> Area:
    if isinstance(block := block_of(value), Grid):
        raise ExcelError("#VALUE!")
    return block


def shape_of(value: Value) -> tuple[int, int]:
    if isinstance(value, Area):
        return value.height, value.width
    if isinstance(value, Union):
        raise ExcelError("#REF!")
    return value.shape if isinstance(value, Grid) else (1, 1)


def part_of(cells: Cells, block: Area | Grid, row: int, column: int) -> Value:
    """A cell of the block, counting from 1. The number 0 stands for a whole row or column."""
    height, width = shape_of(block)
    if min(row, column) < 0:
        raise ExcelError("#VALUE!")
    if row > height or column > width:
        raise ExcelError("#REF!")
    rows = range(row - 1, row) if row else range(block.height)
    columns = range(column - 1, column) if column else range(block.width)
    if isinstance(block, Area):
        return Area(
            block.sheet, block.top + rows[0], block.left + columns[0], len(rows), len(columns)
        )
    cells.spend(4 * len(rows) * len(columns))
    picked = [block.at(down, across) for down in rows for across in columns]
    beyond = block.beyond[0] * (not row), block.beyond[1] * (not column)
    return picked[0] if len(picked) == 1 else Grid(len(rows), len(columns), picked, beyond)


@function("INDEX", "av?vv")
def _index(cells: Cells, value: Value, row: Scalar, *column: Scalar) -> Value:
    if column[1:] or isinstance(value, Union):
        areas, which = areas_of(value), whole(column[1]) if column[1:] else 1
        if not 0 < which <= len(areas):
            raise ExcelError("#REF!")
        value = areas[which - 1]
    block = block_of(value)
    if not column and block.height == 1:
        return part_of(cells, block, 1, whole(row))
    return part_of(cells, block, whole(row), whole(column[0]) if column else 0)


@function("OFFSET", "rvv?vv")
def _offset(
    _: Cells,
    value: Value,
    down: Scalar,
    across: Scalar,
    height: Scalar = None,
    width: Scalar = None,
) -> Area:
    area = area_of(value)
    spans = []
    for start, size, given, last in (
        (area.top + whole(down), area.height, height, LAST_ROW),
        (area.left + whole(across), area.width, width, LAST_COLUMN),
    ):
        size = size if given is None else whole(given)
        start += min(size + 1, 0)  # a negative size reaches backwards
        if not size or start < 1 or start + abs(size) - 1 > last:
            raise ExcelError("#REF!")
        spans.append((start, abs(size)))
    return Area(area.sheet, spans[0][0], spans[1][0], spans[0][1], spans[1][1])


def _counting(cells: Cells, start: int, height: int, width: int) -> Value:
    spend_on(cells, height * width, 3)
    numbers: list[Scalar] = [Decimal(start + step) for step in range(height * width)]
    return numbers[0] if len(numbers) == 1 else Grid(height, width, numbers)


function("ROWS", "a")(lambda _, value: Decimal(shape_of(block_of(value))[0]))
function("COLUMNS", "a")(lambda _, value: Decimal(shape_of(block_of(value))[1]))
function("ROW", "r")(lambda cells, at: _counting(cells, area_of(at).top, area_of(at).height, 1))
function("COLUMN", "r")(lambda cells, at: _counting(cells, area_of(at).left, 1, area_of(at).width))


function("ANCHORARRAY", "r")(lambda cells, at: cells.spilled(Cell(*area_of(at)[:3])))


@function("ADDRESS", "vv?vvv")
def _address(
    _: Cells,
    row: Scalar,
    column: Scalar,
    fixed: Scalar = None,
    is_a1: Scalar = None,
    sheet: Scalar = None,
) -> str:
    kind, down, across = 1 if fixed is None else whole(fixed), whole(row), whole(column)
    if not (0 < down <= LAST_ROW and 0 < across <= LAST_COLUMN and 0 < kind <= 4):
        raise ExcelError("#VALUE!")
    address = f"{'$' * (kind % 2)}{column_letters(across)}{'$' * (kind < 3)}{down}"
    if is_a1 is not None and not truth(is_a1):
        address = f"R{down if kind < 3 else [down]}C{across if kind % 2 else [across]}"
    if (name := text(sheet)) and not name.isidentifier():
        name = "'" + name.replace("'", "''") + "'"
    return f"{name}!{address}" if name else address


class _Keys:
    """A row or column of keys, indexed once for all the lookups in it."""

    def __init__(self, grid: Grid) -> None:
        self.places: dict[Key, list[int]] = {}
        self._in_order: dict[int, list[tuple[Key, int]]] = {}  # by kind
        self._runs: dict[tuple[int, int], tuple[list[Key], list[Key]]] = {}
        for place, item in enumerate(grid.items):
            if not isinstance(item, ExcelError):
                key = sort_key(item)
                self.places.setdefault(key, []).append(place)
                self._in_order.setdefault(key[0], []).append((key, place))
        self.distinct = sorted(self.places)

    def last_before(self, key: Key, order: int) -> int | None:
        """Where a search by halves ends. The keys need only be sorted around this one."""
        alike = self._in_order.get(key[0], [])
        if (key[0], order) not in self._runs:
            rising = [each for each, _ in alike][::order]
            lowest_after = list(accumulate(reversed(rising), min))[::-1]
            self._runs[key[0], order] = list(accumulate(rising, max)), lowest_after
        highest_so_far, lowest_after = self._runs[key[0], order]
        search = bisect_right if order > 0 else bisect_left
        if (count := search(highest_so_far, key)) != search(lowest_after, key):
            raise NotUnderstoodError("looks for the nearest key in a list that is not sorted")
        count = count if order > 0 else len(alike) - count
        return alike[count - 1][1] if count else None


def _keys(cells: Cells, keys: Value) -> _Keys:
    grid = as_grid(cells, keys)
    if min(grid.height, grid.width) > 1:
        raise ExcelError("#N/A")
    if "lookup" not in grid.notes:
        cells.spend(15 * grid.size)
        grid.notes["lookup"] = _Keys(grid)
    found: _Keys = grid.notes["lookup"]
    return found


def _found(cells: Cells, wanted: Scalar, keys: Value, mode: int, from_end: bool = False) -> int:
    """The place of the key, counting from 1."""
    index, key = _keys(cells, keys), sort_key(wanted)
    places = index.places.get(key, [])
    if mode == WITH_WILDCARDS and isinstance(key[1], str) and (matches := wildcards(key[1])):
        cells.spend(5 * len(index.distinct))
        met = (each for each in index.distinct if isinstance(each[1], str) and matches(each[1]))
        places = sorted(index.places[each][-from_end] for each in met)
    elif mode in (-1, 1) and not places:
        at = bisect_left(index.distinct, key) - (mode < 0)
        if 0 <= at < len(index.distinct) and index.distinct[at][0] == key[0]:
            places = index.places[index.distinct[at]]
    if not places:
        raise ExcelError("#N/A")
    return places[-from_end] + 1


def _position(cells: Cells, wanted: Scalar, keys: Value, order: int) -> int:
    """From 1. An order of 1 or -1 asks for the last key that does not pass the wanted one."""
    if plain(wanted) is None:
        wanted = Decimal(0)
    if not order:
        return _found(cells, wanted, keys, WITH_WILDCARDS)
    if (place := _keys(cells, keys).last_before(sort_key(wanted), order)) is None:
        raise ExcelError("#N/A")
    return place + 1


@function("MATCH", "va?v")
def _match(cells: Cells, wanted: Scalar, keys: Value, order: Scalar = ONE) -> Decimal:
    return Decimal(_position(cells, wanted, keys, int(number(order).compare(0))))


@function("XMATCH", "va?vv")
def _xmatch(
    cells: Cells, wanted: Scalar, keys: Value, mode: Scalar = None, search: Scalar = None
) -> Decimal:
    if not -1 <= whole(mode) <= WITH_WILDCARDS:
        raise NotUnderstoodError("asks for a kind of match that PivotLab does not know")
    return Decimal(_found(cells, wanted, keys, whole(mode), whole(search) == -1))


def _line(cells: Cells, block: Area | Grid, row: int, column: int) -> Value:
    """The same row or column each time, so that its index is kept."""
    if isinstance(block, Area):
        return part_of(cells, block, row, column)
    if (row, column) not in block.notes:
        block.notes[row, column] = part_of(cells, block, row, column)
    line: Value = block.notes[row, column]
    return line


@function("VLOOKUP", "vav?v")
def _vlookup(cells: Cells, wanted: Scalar, table: Value, at: Scalar, near: Scalar = True) -> Value:
    block = block_of(table)
    row = _position(cells, wanted, _line(cells, block, 0, 1), truth(near))
    return part_of(cells, block, row, whole(at) or -1)


@function("HLOOKUP", "vav?v")
def _hlookup(cells: Cells, wanted: Scalar, table: Value, at: Scalar, near: Scalar = True) -> Value:
    block = block_of(table)
    column = _position(cells, wanted, _line(cells, block, 1, 0), truth(near))
    return part_of(cells, block, whole(at) or -1, column)


@function("LOOKUP", "va?a")
def _lookup(cells: Cells, wanted: Scalar, keys: Value, results: Value = None) -> Value:
    if results is not None:
        return _index(cells, results, Decimal(_position(cells, wanted, keys, 1)))
    height, width = shape_of(keys)
    if width > height:
        return _hlookup(cells, wanted, keys, Decimal(height))
    return _vlookup(cells, wanted, keys, Decimal(width))


@function("XLOOKUP", "vaa?rvv")
def _xlookup(
    cells: Cells, wanted: Scalar, keys: Value, results: Value, other: Value = None, *modes: Scalar
) -> Value:
    usable(wanted)
    (height, width), shape = shape_of(block_of(keys)), shape_of(block_of(results))
    is_column = width == 1 and height == shape[0]
    if not is_column and (height, width) != (1, shape[1]):
        raise ExcelError("#VALUE!")
    try:
        at = int(_xmatch(cells, wanted, keys, *modes))
    except ExcelError as error:
        return error if other is None else other
    return part_of(cells, block_of(results), *((at, 0) if is_column else (0, at)))
