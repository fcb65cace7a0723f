"""SUMIF and its relatives, which pick cells by conditions such as 5, "north", "n*" or ">=5".

Each range of keys is indexed once, so a formula costs about as much as the cells that it picks.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from solver.formats.linear import ONE, ZERO, Amount, Linear, product, quotient, settled
from solver.formats.sheets.entries import day_comes_first, entry
from solver.formats.sheets.functions.lookups import area_of, wildcards
from solver.formats.sheets.functions.sums import total
from solver.formats.sheets.functions.table import (
    Cells,
    by_outcome,
    function,
    is_amount,
    is_growing,
    known,
    pieces,
)
from solver.formats.sheets.values import (
    COMPARISONS,
    Area,
    Cell,
    ExcelError,
    Grid,
    Key,
    Scalar,
    Value,
    number,
    plain,
    sort_key,
    unsure,
)

BLANK, EMPTY_TEXT = sort_key(None), sort_key("")
NUMBER, TEXT, ERROR = 0, 1, 3  # the kinds of keys
VARYING: Key = 4, ZERO
WORDS: dict[str, Key] = {"true": sort_key(True), "false": sort_key(False)} | {
    code: (ERROR, code) for code in ("#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!")
}


class Column(NamedTuple):
    """The keys of a range. In `values`, text that looks like a number has that number's key."""

    grid: Grid
    keys: list[Key]
    values: list[Key]
    distinct: set[Key]
    kinds: set[int]
    varying: list[int]  # the places of what depends on the variable cells


class Condition(NamedTuple):
    """Its sign is "" where only a test, and no index, can tell what meets it."""

    column: Column
    sign: str
    key: Key
    test: Callable[[Key], bool]

    @property
    def keys(self) -> list[Key]:
        """Only equality takes text for the number that it looks like."""
        return self.column.values if self.sign in ("=", "<>") else self.column.keys


def _key(value: Scalar) -> Key:
    if isinstance(value, ExcelError):
        return ERROR, value.args[0].casefold()
    return VARYING if type(value) is Linear and type(settled(value)) is Linear else sort_key(value)


def _by_value(key: Key) -> Key:
    if key[0] == TEXT:
        readings, is_sure = entry(str(key[1]))
        if readings and is_sure:
            return sort_key(readings[0])
    return key


def _column(cells: Cells, area: Area) -> Column:
    grid = cells.grid(area)
    if "column" not in grid.notes:
        cells.spend(12 * grid.size)
        keys = list(map(_key, grid.items))
        values = list(map(_by_value, keys))
        varying = [place for place, key in enumerate(keys) if key is VARYING]
        kinds = {key[0] for key in keys}
        grid.notes["column"] = Column(grid, keys, values, set(values), kinds, varying)
    column: Column = grid.notes["column"]
    return column


def _condition(column: Column, wanted: Scalar, day_first: bool | None) -> Condition:
    if not isinstance(wanted, str):
        key = _key(wanted if isinstance(known(wanted), ExcelError | bool) else number(wanted))
        return Condition(column, "=", key, key.__eq__)
    written = next((each for each in COMPARISONS if wanted.startswith(each)), "")
    rest, sign = wanted[len(written) :], written or "="
    if not wanted:
        return Condition(column, "", BLANK, (BLANK, EMPTY_TEXT).__contains__)
    is_order = sign not in ("=", "<>")
    key = WORDS.get(rest.casefold(), sort_key(rest) if rest or is_order else BLANK)
    readings, is_sure = entry(rest, day_first)
    if readings and is_sure:
        key = sort_key(readings[0])
    elif is_order:
        if column.kinds & {NUMBER, VARYING[0]} and any(map(str.isdigit, rest)):
            raise unsure(rest)
    elif readings and (column.varying or not column.distinct.isdisjoint(map(sort_key, readings))):
        raise unsure(rest)
    elif matches := wildcards(rest):
        return Condition(
            column, "", key, lambda at: (at[0] == TEXT and matches(str(at[1]))) == (sign == "=")
        )
    test = COMPARISONS[sign]
    if is_order:
        return Condition(column, sign, key, lambda at: at[0] == key[0] and test(at, key))
    return Condition(column, sign, key, partial(test, key))


def _equal(cells: Cells, size: int, conditions: list[Condition]) -> list[int]:
    """The places that meet all these conditions of equality, from one index of their ranges."""
    name = size, *(each.column.grid for each in conditions)
    if name not in cells.notes:
        cells.spend(5 * size * len(name))
        index = cells.notes[name] = defaultdict(list)
        for place, keys in enumerate(zip(*(each.keys for each in conditions), strict=True)):
            index[keys].append(place)
        index[()] = list(range(size)) if not conditions else []
    places: list[int] = cells.notes[name].get(tuple(each.key for each in conditions), [])
    return places


def _between(cells: Cells, places: list[int], bounds: list[Condition]) -> list[int]:
    """Those of the places that lie within the bounds, which are all on one range."""
    column = bounds[0].column
    # The lists of an index live as long as it does, and the note keeps its own list alive.
    if (name := (column.grid, id(places))) not in cells.notes:
        cells.spend(15 * len(places))
        order = sorted(places, key=column.keys.__getitem__)
        cells.notes[name] = order, [column.keys[place] for place in order], places
    order, keys, _ = cells.notes[name]
    start, end = 0, len(order)
    for _, sign, key, _ in bounds:
        at = (bisect_left if sign in ("<", ">=") else bisect_right)(keys, key)
        low, high = bisect_left(keys, key[:1]), bisect_left(keys, (key[0] + 1,))
        start, end = max(start, at if ">" in sign else low), min(end, high if ">" in sign else at)
    return sorted(order[start:end])


def _passing(cells: Cells, places: list[int], condition: Condition) -> list[int]:
    """A key that varies passes for now."""
    cells.spend(2 * len(places))
    keys = condition.keys
    distinct = {keys[place] for place in places}
    cells.spend(8 * len(distinct))
    passed = {key for key in distinct if key is VARYING or condition.test(key)}
    return [place for place in places if keys[place] in passed]


def _meeting(cells: Cells, pairs: tuple[Any, ...]) -> tuple[Grid, list[int], list[Condition]]:
    """The shape of the ranges, the places that may meet all conditions, and the conditions on
    variable cells, which those places have yet to meet.
    """
    areas = [area_of(each) for each in pairs[::2]]
    if len({area[3:] for area in areas}) > 1:
        raise ExcelError("#VALUE!")
    columns = [_column(cells, area) for area in areas]
    day_first = day_comes_first([each for each in pairs[1::2] if isinstance(each, str)])
    conditions = [_condition(*pair, day_first) for pair in zip(columns, pairs[1::2], strict=True)]
    fixed = [each for each in conditions if not each.column.varying]
    equal = [each for each in fixed if each.sign == "="]
    places = _equal(cells, columns[0].grid.size, equal)
    bounds = [each for each in fixed if each.sign in ("<", "<=", ">", ">=")]
    bounds = [each for each in bounds if each.column is bounds[0].column]
    if bounds and places:
        places = _between(cells, places, bounds)
    for condition in conditions:
        if not any(condition is done for done in (*equal, *bounds)):
            places = _passing(cells, places, condition)
    return columns[0].grid, places, [each for each in conditions if each.column.varying]


def _weighed(cells: Cells, conditions: list[Condition], place: int, value: Amount) -> Amount:
    """The value if the place meets the conditions on variable cells, and 0 if it does not."""
    tests, keys = [], []
    for condition in conditions:
        if condition.keys[place] is not VARYING:
            continue
        if condition.key[0] == NUMBER:
            tests.append(condition.test)
            keys.append(condition.column.grid.items[place])
        elif not condition.test(sort_key(ZERO)):  # as with any other number
            return ZERO

    def outcome(amount: Decimal, *numbers: Decimal) -> Decimal:
        return amount * all(test(sort_key(one)) for test, one in zip(tests, numbers, strict=True))

    return by_outcome(cells, outcome, [value, *keys]) if tests else value


def _picked(cells: Cells, values: Value, *pairs: Value) -> list[tuple[Amount, Callable[..., Any]]]:
    """Each number that may be picked, with a way to weigh an amount by whether it is.

    Only those cells are worked out, so the formula may stand among the others.
    """
    area = area_of(values)
    cells.cut(area)
    if area[3:] != area_of(pairs[0])[3:]:
        raise ExcelError("#VALUE!")
    grid, places, open_ones = _meeting(cells, pairs)
    width = grid.width
    found: list[Any] = cells.scalars(
        [Cell(area.sheet, area.top + place // width, area.left + place % width) for place in places]
    )
    return [
        (item, partial(_weighed, cells, open_ones, place) if open_ones else _as_it_is)
        for place, item in zip(places, found, strict=True)
        if is_amount(item)
    ]


def _as_it_is(value: Amount) -> Amount:
    return value


def _in_pieces(rule: Callable[..., Amount]) -> Callable[..., Amount]:
    """For a rule that adds up over rows. Growing ranges are cut, so that they share indexes."""

    def piece(cells: Cells, down: int, height: int, given: tuple[Any, ...]) -> Amount:
        cells.spend(100 * len(given))
        parts = [
            one._replace(top=one.top + down, height=height) if isinstance(one, Area) else one
            for one in given
        ]
        return cells.remembered(rule.__name__, parts, partial(rule, cells, *parts))

    def call(cells: Cells, *given: Any) -> Amount:
        first, shapes = given[0], {one[3:] for one in given if isinstance(one, Area)}
        if len(shapes) > 1 or not is_growing(cells, first) or cells.cut(first) != first:
            return rule(cells, *given)
        parts = pieces(first.rows)
        return total([piece(cells, rows.start - first.top, len(rows), given) for rows in parts])

    return call


def _sum(*given: Any) -> Amount:
    return total([weigh(value) for value, weigh in _picked(*given)])


def _average(*given: Any) -> Amount:
    return quotient(_sum(*given), total([weigh(ONE) for _, weigh in _picked(*given)]))


def _extreme(rule: Callable[..., Decimal], *given: Any) -> Decimal:
    return rule((number(one) for one, weigh in _picked(*given) if plain(weigh(ONE))), default=ZERO)


def _with_one_condition(rule: Callable[..., Amount]) -> Callable[..., Amount]:
    def call(cells: Cells, keys: Value, condition: Scalar, values: Value = None) -> Amount:
        """Only the first cell of `values` counts: the range takes the shape of `keys`."""
        area = Area(*area_of(keys if values is None else values)[:3], *area_of(keys)[3:])
        return rule(cells, area, keys, condition)

    return call


def _count(cells: Cells, *pairs: Value) -> Amount:
    grid, places, open_ones = _meeting(cells, pairs)
    if "repeats" not in grid.notes:
        grid.notes["repeats"] = grid.repeats()
    repeats = grid.notes["repeats"]
    if open_ones:
        weights = ((_weighed(cells, open_ones, at, ONE), repeats.get(at, 0)) for at in places)
        return total([product(weight, Decimal(1 + more)) for weight, more in weights])
    cells.spend(len(repeats))
    met = (more for at, more in repeats.items() if at in places[bisect_left(places, at) :][:1])
    return Decimal(len(places) + sum(met))


function("COUNTBLANK", "r")(lambda cells, area: _count(cells, area, ""))
function("COUNTIF COUNTIFS", "rv*rv")(_in_pieces(_count))
function("SUMIF", "rv?r")(_with_one_condition(_in_pieces(_sum)))
function("AVERAGEIF", "rv?r")(_with_one_condition(_average))
function("SUMIFS", "rrv*rv")(_in_pieces(_sum))
function("AVERAGEIFS", "rrv*rv")(_average)
function("MINIFS", "rrv*rv")(partial(_extreme, min))
function("MAXIFS", "rrv*rv")(partial(_extreme, max))
