"""The table of Excel's functions, and the ways in which they take their arguments."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise, repeat
from typing import Any, NamedTuple, Protocol, TypeVar

from solver.formats.errors import LimitError
from solver.formats.linear import ONE, ZERO, Amount, Linear, weighted_sum
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    Grid,
    Scalar,
    Truth,
    Union,
    UnusableError,
    Value,
    amount,
    number,
    plain,
    usable,
)

LARGEST_ARRAY = 2_200_000
TALL, CUTS = 64, (16, 256, 4096, 65_536)  # rows

Result = TypeVar("Result")
Rule = TypeVar("Rule", bound=Callable[..., Any])


class Cells(Protocol):
    """What a function may ask of the workbook. It is every rule's first argument."""

    notes: dict[Hashable, Any]

    def grid(self, whole: Area) -> Grid: ...
    def scalars(self, cells: list[Cell]) -> list[Scalar]: ...
    def cut(self, area: Area) -> Area: ...
    def is_one_of_many(self, area: Area) -> bool: ...
    def spilled(self, anchor: Cell) -> Area: ...
    def in_subtotal(self, area: Area, skips_hidden: bool) -> list[Cell]: ...
    def binary(self, column: int) -> Linear | None: ...
    def remembered(
        self, name: str, arguments: Sequence[object], calculate: Callable[[], Result]
    ) -> Result: ...
    def spend(self, steps: int) -> None: ...


class Function(NamedTuple):
    """A signature has a letter for each argument: `v` for one value, `r` for a range, `a` for a
    range within which arithmetic is always done cell by cell, and `f` for a LAMBDA. The letters
    after `?` are optional, and those after `*` may be repeated.
    """

    rule: Callable[..., Value]
    signature: str

    def kinds(self, count: int) -> str | None:
        if self.signature == "a*af":  # a LAMBDA comes last
            return "a" * (count - 1) + "f" if count > 1 else None
        fixed, _, repeated = self.signature.partition("*")
        required, _, optional = fixed.partition("?")
        letters = required + optional + repeated * count
        if not len(required) <= count <= len(letters):
            return None
        return None if repeated and (count - len(required)) % len(repeated) else letters[:count]


FUNCTIONS: dict[str, Function] = {}


def function(names: str, signature: str) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        FUNCTIONS.update(dict.fromkeys(names.split(), Function(rule, signature)))
        return rule

    return register


def of_values(
    signature: str, convert: Callable[[Scalar], object], rules: dict[str, Callable[..., Any]]
) -> None:
    """Register functions that know nothing of cells. Each argument goes through `convert`."""

    def wrapped(rule: Callable[..., Any]) -> Callable[..., Value]:
        def call(cells: Cells, *values: Scalar) -> Value:
            result = calculated(rule, *map(convert, values))
            if size := sum(len(each) for each in (result, *values) if isinstance(each, str)):
                cells.spend(size // 10)
            return result

        return call

    for names, rule in rules.items():
        function(names, signature)(wrapped(rule))


def calculated(rule: Callable[..., Any], *arguments: object) -> Value:
    """The rule may give any of Python's numbers, and raise ValueError for #NUM!."""
    try:
        result = rule(*arguments)
    except ValueError as error:
        if isinstance(error, LimitError):
            raise
        raise ExcelError("#NUM!") from None
    if type(result) in (int, float):
        result = +Decimal(repr(result) if type(result) is float else result)
    if type(result) is complex or (isinstance(result, Decimal) and not result.is_finite()):
        raise ExcelError("#NUM!")
    return result


def known(value: Scalar) -> Scalar:
    """The value, which may be an error, but must have been worked out."""
    if isinstance(value, UnusableError):
        raise value.with_traceback(None)
    return value


def spend_on(cells: Cells, size: int, steps: int) -> None:
    """To be called before an array of this size is made."""
    if size > LARGEST_ARRAY:
        raise LimitError(f"a formula makes more than the limit of {LARGEST_ARRAY:,} values")
    cells.spend(size * steps)


def as_grid(cells: Cells, value: Value) -> Grid:
    if isinstance(value, Union):
        raise ExcelError("#VALUE!")
    if isinstance(value, Area):
        return cells.grid(value)
    return value if isinstance(value, Grid) else Grid(1, 1, [usable(value)])


def in_full(cells: Cells, value: Value) -> Grid:
    """With every cell of a long range, also those of its blank end."""
    grid = as_grid(cells, value)
    spend_on(cells, grid.shape[0] * grid.shape[1], 2)
    if not any(grid.beyond):
        return grid
    down, across = grid.beyond
    rows = [row + row[-1:] * across for row in rows_of(grid)]
    return Grid(*grid.shape, [item for row in rows for item in row] + rows[-1] * down)


def rows_of(grid: Grid) -> list[list[Scalar]]:
    return [grid.items[at : at + grid.width] for at in range(0, grid.size, grid.width)]


def stretched(operand: Scalar | Grid, shape: Grid) -> Iterable[Scalar]:
    if not isinstance(operand, Grid):
        return repeat(operand, shape.size)
    if (operand.height, operand.width) == (shape.height, shape.width):
        return operand.items
    return (operand.at(row, at) for row in range(shape.height) for at in range(shape.width))


def side_by_side(cells: Cells, *values: Value) -> tuple[Grid, list[list[Scalar]]]:
    """The shape that the ranges must share, and the values of each."""
    grids = [as_grid(cells, value) for value in values]
    if len({grid.shape for grid in grids}) > 1:
        raise ExcelError("#VALUE!")
    shape = Grid.covering(grids)
    cells.spend(2 * len(grids) * shape.size)
    return shape, [list(stretched(grid, shape)) for grid in grids]


def items(cells: Cells, *values: Value) -> Iterator[Scalar]:
    """The blank end of a long range is left out."""
    for value in values:
        for part in value.areas if isinstance(value, Union) else [value]:
            if not isinstance(part, Area | Grid):
                yield part
                continue
            grid = as_grid(cells, part)
            if any(grid.items[place] is not None for place in grid.repeats()):
                grid = in_full(cells, grid)
            cells.spend(3 * grid.size)
            yield from grid.items


def is_growing(cells: Cells, value: Value) -> bool:
    """Whether it is one of many tall ranges in the same columns, as in a running total."""
    if not isinstance(value, Area) or value.height <= TALL:
        return False
    return cells.is_one_of_many(cells.cut(value))


def pieces(rows: range) -> list[range]:
    """Cuts rows where other ranges are cut too, so that many share the work on a long piece."""
    top, end = rows.start, rows.stop
    cuts = {end - end % step for step in CUTS}
    if top > TALL:  # only a few ranges can begin higher up
        cuts |= {top + -top % step for step in CUTS}
    inner = sorted(cut for cut in cuts if top < cut < end)
    return [range(*pair) for pair in pairwise((top, *inner, end))]


def is_amount(value: Scalar) -> bool:
    """A sum over a range passes over text, truth values and blanks."""
    return type(value) is Decimal or not isinstance(usable(value), (str, bool, Truth, type(None)))


def amounts(cells: Cells, *values: Value) -> list[Amount]:
    """The numbers in the ranges, and whatever was given directly as if it were a number."""
    found: list[Any] = []
    for value in values:
        if isinstance(value, Area | Union | Grid):
            found += filter(is_amount, items(cells, value))
        else:
            found.append(amount(value))
    return found


def numbers(cells: Cells, *values: Value) -> list[Decimal]:
    return [one if type(one) is Decimal else number(one) for one in amounts(cells, *values)]


def by_outcome(cells: Cells, rule: Callable[..., Decimal], values: Sequence[Scalar]) -> Amount:
    """Any rule is linear in values that follow from one binary variable: it has two outcomes."""
    cells.spend(100)
    varying = [value for value in values if type(value) is Linear]
    columns = {column for value in varying for column in value.terms(cells.spend)}
    if len(columns) != 1 or (variable := cells.binary(column := columns.pop())) is None:
        return rule(*map(plain, values))

    def at(value: Scalar, chosen: Decimal) -> Scalar:
        if type(value) is not Linear:
            return plain(value)
        return value.constant + chosen * value.terms().get(column, ZERO)

    off, on = (rule(*(at(value, chosen) for value in values)) for chosen in (ZERO, ONE))
    return weighted_sum(((off, ONE), (on - off, variable)))
