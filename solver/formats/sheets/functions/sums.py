"""Functions that add up, count or compare the values of ranges."""

from collections.abc import Callable
from decimal import Decimal
from functools import reduce
from typing import Any

from solver.formats.linear import ONE, ZERO, Amount, Linear, product, quotient, weighted_sum
from solver.formats.sheets.functions.table import (
    FUNCTIONS,
    Cells,
    amounts,
    as_grid,
    function,
    in_full,
    is_amount,
    is_growing,
    items,
    known,
    numbers,
    pieces,
    rows_of,
    side_by_side,
    spend_on,
)
from solver.formats.sheets.values import (
    Area,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    Value,
    amount,
    areas_of,
    whole,
)

# The functions of SUBTOTAL and AGGREGATE, in the order of their numbers.
KINDS = (
    "AVERAGE COUNT COUNTA MAX MIN PRODUCT STDEV STDEVP SUM VAR VARP MEDIAN MODE "
    "LARGE SMALL PERCENTILE QUARTILE PERCENTILE.EXC QUARTILE.EXC"
)


def total(terms: list[Amount]) -> Amount:
    return weighted_sum((ONE, term) for term in terms)


def mean(terms: list[Amount]) -> Amount:
    return quotient(total(terms), Decimal(len(terms)))


def _folded(
    name: str, gather: Callable[[Cells, Value], list[Any]], fold: Callable[[list[Any]], list[Any]]
) -> Callable[..., list[Any]]:
    """A growing range is cut into pieces, which are each folded once.

    So a running total takes a few pieces in each row, and not all the rows above it. `fold` turns
    a list into a list of at most one value.
    """

    def piece(cells: Cells, area: Area) -> list[Any]:
        cells.spend(40)
        return cells.remembered(f"part of {name}", [area], lambda: fold(gather(cells, area)))

    def whole_range(cells: Cells, value: Any) -> list[Any]:
        if not is_growing(cells, value):
            return gather(cells, value)
        area = cells.cut(value)
        parts = (area._replace(top=rows.start, height=len(rows)) for rows in pieces(area.rows))
        return [one for part in parts for one in piece(cells, part)]

    return lambda cells, *ranges: fold([one for at in ranges for one in whole_range(cells, at)])


def _counting(test: Callable[[Scalar], bool]) -> Callable[[Cells, Value], list[Decimal]]:
    return lambda cells, value: [Decimal(sum(map(test, items(cells, value))))]


def _numbers_counted(cells: Cells, value: Value) -> list[Decimal]:
    """What is given directly counts if arithmetic can use it."""
    if isinstance(value, str | bool | None):
        try:
            value = amount(value)
        except ExcelError:
            return []
    return _counting(lambda item: type(known(item)) in (Decimal, Linear))(cells, value)


def _summands(cells: Cells, value: Value) -> list[Amount]:
    return [_sumproduct(cells, value)] if isinstance(value, Grid) else amounts(cells, value)


def _added(terms: list[Amount]) -> list[Amount]:
    return [total(terms)]


_sums = _folded("SUM", _summands, _added)
_counts = _folded("COUNT", _numbers_counted, _added)
_filled = _folded("COUNTA", _counting(lambda item: known(item) is not None), _added)
_least = _folded("MIN", numbers, lambda found: found and [min(found)])
_most = _folded("MAX", numbers, lambda found: found and [max(found)])

function("SUM", "r*r")(lambda *given: _sums(*given)[0])
function("COUNT", "r*r")(lambda *given: _counts(*given)[0])
function("COUNTA", "r*r")(lambda *given: _filled(*given)[0])
function("AVERAGE", "r*r")(lambda *given: quotient(_sums(*given)[0], _counts(*given)[0]))
function("MIN", "r*r")(lambda *given: (_least(*given) or [ZERO])[0])
function("MAX", "r*r")(lambda *given: (_most(*given) or [ZERO])[0])
function("PRODUCT", "r*r")(lambda *given: reduce(product, amounts(*given) or [ZERO]))


@function("SUMPRODUCT", "a*a")
def _sumproduct(cells: Cells, *ranges: Value) -> Amount:
    shape, lists = side_by_side(cells, *ranges)
    if repeats := shape.repeats():
        lists.append(
            [Decimal(1 + repeats[at]) if at in repeats else ONE for at in range(shape.size)]
        )
    return _sum_of_products(cells, lists)


def _sum_of_products(cells: Cells, lists: list[list[Scalar]]) -> Amount:
    pairs = []
    if len(lists) == 1:  # an array that conditions have picked from is mostly zeros
        lists = [[item for item in lists[0] if item is not ZERO]]
    for factors in zip(*lists, strict=True):
        weight: Decimal = ONE
        varying: list[Amount] = []
        for factor in factors:
            if type(factor) is Decimal:
                weight *= factor
            elif type(factor) is Linear:
                varying.append(factor)
            elif factor is None or not is_amount(factor):
                weight = ZERO
        if weight:
            pairs.append((weight, reduce(product, varying) if varying else ONE))
    cells.spend(10 * len(pairs))
    return weighted_sum(pairs)


@function("MMULT", "aa")
def _mmult(cells: Cells, first: Value, second: Value) -> Grid:
    left, right = in_full(cells, first), in_full(cells, second)
    spend_on(cells, left.height * right.width, 30 + 4 * left.width)
    if left.width != right.height or not all(map(is_amount, left.items + right.items)):
        raise ExcelError("#VALUE!")
    columns = [right.items[at :: right.width] for at in range(right.width)]
    sums: list[Scalar] = [
        _sum_of_products(cells, [row, column]) for row in rows_of(left) for column in columns
    ]
    return Grid(left.height, right.width, sums)


@function("SUBTOTAL", "vr*r")
def _subtotal(cells: Cells, kind: Scalar, *ranges: Value) -> Value:
    if not 1 <= whole(kind) % 100 <= 11 or whole(kind) // 100 not in (0, 1):
        raise ExcelError("#VALUE!")
    areas = [area for value in ranges for area in areas_of(value)]
    shown = [cell for area in areas for cell in cells.in_subtotal(area, whole(kind) > 100)]
    return _of_kind(cells, whole(kind) % 100, cells.scalars(shown))


@function("AGGREGATE", "vva?v")
def _aggregate(cells: Cells, kind: Scalar, option: Scalar, value: Value, *more: Scalar) -> Value:
    if not (1 <= whole(kind) <= 19 and 0 <= whole(option) <= 7) or (whole(kind) > 13) != bool(more):
        raise NotUnderstoodError("gives AGGREGATE arguments that are not supported")
    if isinstance(value, Area) and whole(option) not in (4, 6):
        shown = cells.in_subtotal(value, whole(option) % 2 == 1)
        if whole(option) > 3 and len(shown) < cells.cut(value).size:
            raise NotUnderstoodError("has an AGGREGATE over hidden rows or subtotals")
        found = cells.scalars(shown)
    else:
        found = list(items(cells, as_grid(cells, value)))
    if whole(option) & 2:
        found = [item for item in found if not isinstance(item, ExcelError)]
    return _of_kind(cells, whole(kind), found, *more)


def _of_kind(cells: Cells, kind: int, found: list[Scalar], *more: Scalar) -> Value:
    found = found or [None]
    return FUNCTIONS[KINDS.split()[kind - 1]].rule(cells, Grid(len(found), 1, found), *more)
