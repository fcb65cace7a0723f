"""Excel's functions that pick cells: by place, by a key, or by a condition.

What is picked may depend on the variable cells. The choice itself must not.
"""

import fnmatch
import operator
import re
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal

from solver.formats.linear import ONE, ZERO, Amount
from solver.formats.sheets.arithmetic import mean, total
from solver.formats.sheets.functions import Cells, as_grid, function, is_amount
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
    amount,
    numeral,
    plain,
    sort_key,
    text,
    truth,
    usable,
    whole,
)

COMPARISONS: dict[str, Callable[..., bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
BLANK, EMPTY_TEXT = sort_key(None), sort_key("")


def enclosing(areas: tuple[Area, ...]) -> Area:
    if len({area.sheet for area in areas}) > 1:
        raise ExcelError("#VALUE!")
    top, left = min(area.top for area in areas), min(area.left for area in areas)
    bottom = max(area.top + area.height for area in areas)
    right = max(area.left + area.width for area in areas)
    return Area(areas[0].sheet, top, left, bottom - top, right - left)


def _block(value: Value) -> Area | Grid:
    if isinstance(value, Area | Grid):
        return value
    raise value if isinstance(value, Exception) else ExcelError("#VALUE!")


def _area(value: Value) -> Area:
    if isinstance(block := _block(value), Grid):
        raise ExcelError("#VALUE!")
    return block


def _part(block: Area | Grid, row: int, column: int) -> Value:
    """A cell of the block, counting from 1. The number 0 stands for a whole row or column."""
    if not (0 <= row <= block.height and 0 <= column <= block.width):
        raise ExcelError("#REF!")
    rows = range(row - 1, row) if row else range(block.height)
    columns = range(column - 1, column) if column else range(block.width)
    if isinstance(block, Area):
        return Area(
            block.sheet, block.top + rows[0], block.left + columns[0], len(rows), len(columns)
        )
    picked = [block.at(down, across) for down in rows for across in columns]
    return picked[0] if len(picked) == 1 else Grid(len(rows), len(columns), picked)


@function("INDEX", "av?v")
def _index(_: Cells, value: Value, row: Scalar, *column: Scalar) -> Value:
    block = _block(value)
    if not column and block.height == 1:
        return _part(block, 1, whole(row))
    return _part(block, whole(row), whole(column[0]) if column else 0)


@function("OFFSET", "rvv?vv")
def _offset(
    _: Cells,
    value: Value,
    down: Scalar,
    across: Scalar,
    height: Scalar = None,
    width: Scalar = None,
) -> Area:
    area = _area(value)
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
    cells.spend(height * width)
    numbers: list[Scalar] = [Decimal(start + step) for step in range(height * width)]
    return numbers[0] if len(numbers) == 1 else Grid(height, width, numbers)


function("ROWS", "a")(lambda _, value: Decimal(_block(value).height))
function("COLUMNS", "a")(lambda _, value: Decimal(_block(value).width))
function("ROW", "r")(lambda cells, at: _counting(cells, _area(at).top, _area(at).height, 1))
function("COLUMN", "r")(lambda cells, at: _counting(cells, _area(at).left, 1, _area(at).width))


def _places(cells: Cells, grid: Grid) -> dict[Key, list[int]]:
    if grid.index is None:
        cells.spend(len(grid.items))
        index: dict[Key, list[int]] = defaultdict(list)
        for place, item in enumerate(grid.items):
            index[(3, ZERO) if isinstance(item, ExcelError) else sort_key(item)].append(place)
        grid.index = dict(index)
    return grid.index


def _where(cells: Cells, grid: Grid, test: Callable[..., object]) -> list[int]:
    """The places, in order, of the values whose kind and sort key pass the test."""
    cells.spend(len(grid.items))
    index = _places(cells, grid)
    return sorted(place for key, places in index.items() if test(*key) for place in places)


def _equal(cells: Cells, grid: Grid, wanted: Scalar, wildcards: bool = True) -> list[int]:
    key = sort_key(wanted)
    if not (wildcards and isinstance(key[1], str) and re.search(r"[*?~]", key[1])):
        return _places(cells, grid).get(key, [])
    pattern = re.sub(r"~([*?~])|(\[)", lambda found: f"[{found[1] or found[2]}]", key[1][:255])
    return _where(cells, grid, lambda kind, word: kind == 1 and fnmatch.fnmatchcase(word, pattern))


def _position(cells: Cells, wanted: Scalar, keys: Value, order: int, wildcards: bool = True) -> int:
    """From 1. An order of 1 or -1 asks for the last key that does not pass the wanted one."""
    grid = as_grid(cells, keys)
    if min(grid.height, grid.width) > 1 or plain(wanted) is None:
        raise ExcelError("#N/A")
    if not order:
        found = _equal(cells, grid, wanted, wildcards)[:1]
    else:
        target = sort_key(wanted)
        alike = _where(cells, grid, lambda kind, _: kind == target[0])
        passed = operator.gt if order > 0 else operator.lt
        found = [place for place in alike if not passed(sort_key(grid.items[place]), target)]
        if found != alike[: len(found)]:
            raise NotUnderstoodError("looks for the nearest key in a list that is not sorted")
    if not found:
        raise ExcelError("#N/A")
    return found[-1] + 1


@function("MATCH", "va?v")
def _match(cells: Cells, wanted: Scalar, keys: Value, order: Scalar = ONE) -> Decimal:
    return Decimal(_position(cells, wanted, keys, whole(order)))


@function("XMATCH", "va")
def _xmatch(cells: Cells, wanted: Scalar, keys: Value) -> Decimal:
    return Decimal(_position(cells, wanted, keys, 0, wildcards=False))


@function("VLOOKUP", "vav?v")
def _vlookup(cells: Cells, wanted: Scalar, table: Value, at: Scalar, near: Scalar = True) -> Value:
    block = _block(table)
    row = _position(cells, wanted, _part(block, 0, 1), truth(near))
    return _part(block, row, whole(at) or -1)


@function("HLOOKUP", "vav?v")
def _hlookup(cells: Cells, wanted: Scalar, table: Value, at: Scalar, near: Scalar = True) -> Value:
    block = _block(table)
    column = _position(cells, wanted, _part(block, 1, 0), truth(near))
    return _part(block, whole(at) or -1, column)


@function("LOOKUP", "vaa")
def _lookup(cells: Cells, wanted: Scalar, keys: Value, results: Value) -> Value:
    return _index(cells, results, Decimal(_position(cells, wanted, keys, 1)))


@function("XLOOKUP", "vaa?rv")
def _xlookup(
    cells: Cells,
    wanted: Scalar,
    keys: Value,
    results: Value,
    other: Value = None,
    mode: Scalar = None,
) -> Value:
    if whole(mode):
        raise NotUnderstoodError("asks XLOOKUP for a match that is not exact")
    usable(wanted)
    try:
        at = _position(cells, wanted, keys, 0, wildcards=False)
    except ExcelError as error:
        return error if other is None else other
    return _part(_block(results), *((at, 0) if _block(keys).width == 1 else (0, at)))


def _meeting(cells: Cells, grid: Grid, condition: Scalar) -> list[int]:
    """The places that meet a condition such as 5, "north", "n*" or ">=5"."""
    wanted, sign = plain(condition), ""
    if isinstance(wanted, str):
        sign = next((each for each in COMPARISONS if wanted.startswith(each)), "")
        rest = wanted[len(sign) :]
        truths: dict[str, Scalar] = {"TRUE": True, "FALSE": False}
        wanted = plain(truths.get(rest.upper(), rest) if numeral(rest) is None else numeral(rest))
    wanted = ZERO if wanted is None else wanted
    kind, key = sort_key(wanted)
    if sign not in ("", "=", "<>"):
        return _where(cells, grid, lambda other, at: other == kind and COMPARISONS[sign](at, key))
    if wanted == "":
        blanks = (BLANK,) if sign else (BLANK, EMPTY_TEXT)
        equal = _where(cells, grid, lambda *other: other in blanks)
    else:
        equal = _equal(cells, grid, wanted)
    if sign == "<>":
        cells.spend(len(grid.items))
        return sorted(set(range(len(grid.items))) - set(equal))
    # A number is also met by the same number stored as text.
    return equal + _equal(cells, grid, text(wanted)) if isinstance(wanted, Decimal) else equal


def _meeting_all(cells: Cells, like: Value, pairs: tuple[Value, ...]) -> list[int]:
    places: list[list[int]] = []
    for keys, condition in zip(pairs[::2], pairs[1::2], strict=True):
        if _area(keys)[3:] != _area(like)[3:] or isinstance(condition, Area | Union | Grid):
            raise ExcelError("#VALUE!")
        places.append(_meeting(cells, cells.grid(_area(keys)), condition))
        cells.spend(len(places[-1]))
    return sorted(set(places[0]).intersection(*places[1:]))


def _picked(cells: Cells, values: Value, *pairs: Value) -> list[Amount]:
    """Only the cells that are picked are worked out, so the formula may stand among the others."""
    area, places = _area(values), _meeting_all(cells, values, pairs)
    width = cells.grid(_area(pairs[0])).width
    found = cells.scalars(
        [Cell(area.sheet, area.top + place // width, area.left + place % width) for place in places]
    )
    return [amount(item) for item in found if is_amount(item)]


def _picked_if(cells: Cells, keys: Value, condition: Scalar, values: Value = None) -> list[Amount]:
    """Only the first cell of `values` counts: the range takes the shape of `keys`."""
    area = Area(*_area(keys if values is None else values)[:3], *_area(keys)[3:])
    return _picked(cells, area, keys, condition)


function("SUMIF", "rv?r")(lambda *given: total(_picked_if(*given)))
function("AVERAGEIF", "rv?r")(lambda *given: mean(_picked_if(*given)))
function("SUMIFS", "rrv*rv")(lambda *given: total(_picked(*given)))
function("AVERAGEIFS", "rrv*rv")(lambda *given: mean(_picked(*given)))
function("COUNTIF COUNTIFS", "rv*rv")(
    lambda cells, *pairs: Decimal(len(_meeting_all(cells, pairs[0], pairs)))
)
