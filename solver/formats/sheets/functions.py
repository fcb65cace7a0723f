"""The table of Excel's functions, which `arithmetic` and `lookups` fill."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

from solver.formats.linear import Amount
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    Grid,
    Scalar,
    Union,
    Value,
    amount,
    usable,
)

Rule = TypeVar("Rule", bound=Callable[..., Any])


class Cells(Protocol):
    """What a function may ask of the workbook. It is every rule's first argument."""

    def grid(self, area: Area) -> Grid: ...
    def scalars(self, cells: list[Cell]) -> list[Scalar]: ...
    def hides_from_subtotal(self, area: Area) -> bool: ...
    def spend(self, steps: int) -> None: ...


class Function(NamedTuple):
    """A signature has a letter for each argument: `v` for one value, `r` for a range, and `a` for a
    range within which arithmetic is always done cell by cell. The letters after `?` are optional,
    and those after `*` may be repeated.
    """

    rule: Callable[..., Value]
    signature: str

    def kinds(self, count: int) -> str | None:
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


def as_grid(cells: Cells, value: Value) -> Grid:
    if isinstance(value, Union):
        raise ExcelError("#VALUE!")
    if isinstance(value, Area):
        return cells.grid(value)
    return value if isinstance(value, Grid) else Grid(1, 1, [usable(value)])


def items(cells: Cells, *values: Value) -> Iterator[Scalar]:
    for value in values:
        for part in value.areas if isinstance(value, Union) else [value]:
            found = as_grid(cells, part).items if isinstance(part, Area | Grid) else [part]
            cells.spend(len(found))
            yield from found


def is_amount(value: Scalar) -> bool:
    """A sum over a range passes over text, truth values and blanks."""
    return not isinstance(usable(value), str | bool | None)


def amounts(cells: Cells, *values: Value) -> list[Amount]:
    """The numbers in the ranges, and whatever was given directly as if it were a number."""
    found: list[Amount] = []
    for value in values:
        if isinstance(value, Area | Union | Grid):
            found += [amount(item) for item in items(cells, value) if is_amount(item)]
        else:
            found.append(amount(value))
    return found
