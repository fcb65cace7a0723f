"""Functions that make or reshape arrays. They may move variables about, but not look at them."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from solver.formats.linear import ONE
from solver.formats.sheets.functions.table import (
    Cells,
    as_grid,
    function,
    in_full,
    items,
    known,
    rows_of,
    spend_on,
    stretched,
)
from solver.formats.sheets.values import (
    Area,
    ExcelError,
    Grid,
    Scalar,
    Value,
    number,
    sort_key,
    truth,
    whole,
)

Rows = list[list[Scalar]]
Lambda = Callable[..., Value]


def _grid(rows: Rows) -> Grid:
    if not rows or not rows[0]:
        raise ExcelError("#CALC!")
    return Grid(len(rows), len(rows[0]), [item for row in rows for item in row])


def _turned(grid: Grid, turn: bool = True) -> Grid:
    if not turn:
        return grid
    turned = [item for at in range(grid.width) for item in grid.items[at :: grid.width]]
    return Grid(grid.width, grid.height, turned, grid.beyond[::-1])


def _lines(cells: Cells, value: Value, by_column: bool) -> Rows:
    """The rows, or the columns as if they were rows."""
    grid = in_full(cells, value)
    cells.spend(6 * grid.size)
    return rows_of(_turned(grid, by_column))


@function("TRANSPOSE", "a")
def _transpose(cells: Cells, value: Value) -> Grid:
    grid = as_grid(cells, value)
    cells.spend(grid.size)
    return _turned(grid)


@function("SEQUENCE", "v?vvv")
def _sequence(cells: Cells, *given: Scalar) -> Grid:
    rows, columns, start, step = (
        ONE if at is None else number(at) for at in (*given, *[None] * 3)[:4]
    )
    if min(rows, columns) < 1:
        raise ExcelError("#VALUE!" if min(rows, columns) < 0 else "#CALC!")
    spend_on(cells, size := int(rows) * int(columns), 8)
    return Grid(int(rows), int(columns), [start + step * at for at in range(size)])


@function("FILTER", "aa?a")
def _filter(cells: Cells, value: Value, tests: Value, otherwise: Value = None) -> Value:
    grid, marks = as_grid(cells, value), as_grid(cells, tests)
    by_column = marks.shape != (grid.shape[0], 1)
    if by_column and marks.shape != (1, grid.shape[1]):
        raise ExcelError("#VALUE!")
    if (any(marks.beyond) and truth(marks.items[-1])) or grid.beyond != marks.beyond:
        grid, marks = in_full(cells, grid), in_full(cells, marks)
    cells.spend(2 * (grid.size + marks.size))
    grid = _turned(grid, by_column)
    starts = [
        at * grid.width for at, mark in enumerate(marks.items) if mark is not False and truth(mark)
    ]
    if not starts and otherwise is not None:
        return otherwise
    return _turned(_grid([grid.items[at : at + grid.width] for at in starts]), by_column)


@function("UNIQUE", "a?vv")
def _unique(cells: Cells, value: Value, by_column: Scalar = None, once: Scalar = None) -> Grid:
    rows = _lines(cells, value, truth(by_column))
    keys = [tuple(map(sort_key, row)) for row in rows]
    counts, first = Counter(keys), dict(zip(keys[::-1], rows[::-1], strict=True))
    kept = [first[key] for key, count in counts.items() if count == 1 or not truth(once)]
    return _turned(_grid(kept), truth(by_column))


def _sorted(rows: Rows, by: list[tuple[list[Scalar], Scalar]]) -> Grid:
    places = list(range(len(rows)))
    for values, order in reversed(by):
        if len(values) != len(rows) or (order is not None and whole(order) not in (1, -1)):
            raise ExcelError("#VALUE!")
        keys = list(map(sort_key, values))
        places.sort(key=keys.__getitem__, reverse=whole(order) < 0)
        places.sort(key=[value is None for value in values].__getitem__)  # blanks come last
    return _grid([rows[place] for place in places])


@function("SORT", "a?aav")
def _sort(
    cells: Cells, value: Value, at: Value = None, order: Value = None, turn: Scalar = None
) -> Grid:
    rows = _lines(cells, value, truth(turn))
    columns = [1 if each is None else whole(each) for each in items(cells, at)]
    orders = list(items(cells, order))
    orders *= len(columns) if len(orders) == 1 else 1
    if len(orders) != len(columns) or not all(0 < each <= len(rows[0]) for each in columns):
        raise ExcelError("#VALUE!")
    cells.spend(15 * len(rows) * len(columns))
    keys = [[row[column - 1] for row in rows] for column in columns]
    return _turned(_sorted(rows, list(zip(keys, orders, strict=True))), truth(turn))


@function("SORTBY", "aa?vavavavav")
def _sortby(cells: Cells, value: Value, *pairs: Any) -> Grid:
    grids = [in_full(cells, each) for each in pairs[::2]]
    cells.spend(15 * sum(grid.size for grid in grids))
    by = list(zip((grid.items for grid in grids), (*pairs[1::2], None), strict=False))
    return _turned(_sorted(_lines(cells, value, grids[0].width > 1), by), grids[0].width > 1)


def _cut(keeps: bool, cells: Cells, value: Value, rows: Scalar, columns: Scalar = None) -> Value:
    """TAKE and DROP, which give a range for a range. A negative count is from the end."""
    block = value if isinstance(value, Area) else in_full(cells, value)
    spans = []
    for size, given in ((block.height, rows), (block.width, columns)):
        span, count = range(size), whole(given)
        if given is not None:
            span = span[:count] if keeps == (count >= 0) else span[count:]
        if not span:
            raise ExcelError("#CALC!")
        spans.append(span)
    down, across = spans
    if isinstance(block, Area):
        return Area(
            block.sheet, block.top + down[0], block.left + across[0], len(down), len(across)
        )
    return _grid([[block.at(row, column) for column in across] for row in down])


def _chosen(by_column: bool, cells: Cells, value: Value, *places: Value) -> Grid:
    rows, wanted = _lines(cells, value, by_column), list(map(whole, items(cells, *places)))
    if not all(0 < abs(at) <= len(rows) for at in wanted):
        raise ExcelError("#VALUE!")
    spend_on(cells, len(wanted) * len(rows[0]), 2)
    return _turned(_grid([rows[at - (at > 0)] for at in wanted]), by_column)


def _padded(cells: Cells, rows: Rows, width: int, filler: Scalar = None) -> Grid:
    spend_on(cells, len(rows) * width, 2)
    filler = ExcelError("#N/A") if filler is None else filler
    return _grid([row + [filler] * (width - len(row)) for row in rows])


def _stacked(by_column: bool, cells: Cells, *values: Value) -> Grid:
    rows = [row for value in values for row in _lines(cells, value, by_column)]
    return _turned(_padded(cells, rows, max(map(len, rows))), by_column)


def _in_line(
    is_row: bool, cells: Cells, value: Value, skip: Scalar = None, turn: Scalar = None
) -> Grid:
    skipped = (type(None),) * (whole(skip) % 2) + (ExcelError,) * (whole(skip) > 1)
    found = (item for row in _lines(cells, value, truth(turn)) for item in row)
    return _turned(
        _grid([[item] for item in found if not isinstance(known(item), skipped)]), is_row
    )


def _wrapped(turn: bool, cells: Cells, value: Value, count: Scalar, filler: Scalar = None) -> Grid:
    grid, width = in_full(cells, value), whole(count)
    if min(grid.shape) > 1 or width < 1:
        raise ExcelError("#VALUE!")
    rows = [grid.items[at : at + width] for at in range(0, grid.size, width)]
    return _turned(_padded(cells, rows, width, filler), turn)


def _twins(names: str, signature: str, rule: Callable[..., Value]) -> None:
    """Two functions, for which the rule's first argument is false and true."""
    for flag, name in zip((False, True), names.split(), strict=True):
        function(name, signature)(lambda *given, flag=flag: rule(flag, *given))


def _one(cells: Cells, value: Value) -> Scalar:
    if isinstance(value, Area | Grid):
        return as_grid(cells, value).items[0] if value.size == 1 else ExcelError("#CALC!")
    if not isinstance(value, Scalar):
        return ExcelError("#CALC!")
    return value


def _by_line(by_column: bool, cells: Cells, value: Value, rule: Lambda) -> Grid:
    lines: list[Value]
    if isinstance(value, Area):
        spend_on(cells, value.width if by_column else value.height, 10)
        rows: list[Value] = [value._replace(top=at, height=1) for at in value.rows if not by_column]
        lines = rows or [value._replace(left=at, width=1) for at in value.columns]
    else:
        lines = [_turned(_grid([line]), by_column) for line in _lines(cells, value, by_column)]
    return _turned(_grid([[_one(cells, rule(line))] for line in lines]), by_column)


def _mapped(cells: Cells, *given: Any) -> Grid:
    grids = [in_full(cells, value) for value in given[:-1]]
    shape = Grid.covering(grids)
    spend_on(cells, shape.size, 10)
    places = zip(*(stretched(grid, shape) for grid in grids), strict=True)
    return shape.like([_one(cells, given[-1](*values)) for values in places])


def _folded(keeps_all: bool, cells: Cells, start: Value, value: Value, rule: Lambda) -> Value:
    grid, steps = in_full(cells, value), []
    for item in grid.items:
        start = rule(start, item)
        steps += [_one(cells, start)] if keeps_all else []
    return grid.like(steps) if keeps_all else start


@function("MAKEARRAY", "vvf")
def _makearray(cells: Cells, rows: Scalar, columns: Scalar, rule: Lambda) -> Grid:
    return _mapped(cells, _sequence(cells, rows), _sequence(cells, ONE, columns), rule)


_twins("DROP TAKE", "av?v", _cut)
_twins("CHOOSEROWS CHOOSECOLS", "aa*a", _chosen)
_twins("VSTACK HSTACK", "a*a", _stacked)
_twins("TOCOL TOROW", "a?vv", _in_line)
_twins("WRAPROWS WRAPCOLS", "av?v", _wrapped)
_twins("BYROW BYCOL", "af", _by_line)
_twins("REDUCE SCAN", "aaf", _folded)
function("MAP", "a*af")(_mapped)
