"""Excel's signs, such as + and <=, for single values and place by place for arrays."""

import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice

from solver.formats.linear import (
    ONE,
    ZERO,
    Amount,
    Linear,
    difference,
    product,
    quotient,
    weighted_sum,
)
from solver.formats.sheets.functions.arithmetic import power
from solver.formats.sheets.functions.table import Cells, by_outcome, spend_on, stretched
from solver.formats.sheets.values import (
    COMPARISONS,
    LONGEST_TEXT,
    ExcelError,
    Grid,
    Scalar,
    Truth,
    VariesError,
    amount,
    compare,
    sort_key,
    text,
)

STEPS_FOR_A_SIGN, STEPS_FOR_A_FUNCTION, STEPS_FOR_AN_EXPRESSION = 4, 20, 40
BATCH = 5_000


def _times(left: Scalar, right: Scalar) -> Amount:
    """Most products within arrays are by a truth value, and need no arithmetic."""
    if left is False or left is ZERO:
        amount(right)
        return ZERO
    return amount(right) if left is True else product(amount(left), amount(right))


def _joined(left: Scalar, right: Scalar) -> str:
    if len(joined := text(left) + text(right)) > LONGEST_TEXT:
        raise ExcelError("#VALUE!")
    return joined


SIGNS: dict[str, Callable[[Scalar, Scalar], Scalar]] = {
    "+": lambda left, right: weighted_sum(((ONE, amount(left)), (ONE, amount(right)))),
    "-": lambda left, right: difference(amount(left), amount(right)),
    "*": _times,
    "/": lambda left, right: quotient(amount(left), amount(right)),
    "^": power,
    "&": _joined,
}


def applied(cells: Cells, sign: str, left: Scalar | Grid, right: Scalar | Grid) -> Scalar | Grid:
    rule = SIGNS.get(sign) or partial(_compared, cells, COMPARISONS[sign])
    if not isinstance(left, Grid) and not isinstance(right, Grid):
        return tried(rule, left, right)

    def calculate() -> Scalar | Grid:
        if sign in COMPARISONS and isinstance(left, Grid) and isinstance(right, Decimal | str):
            return _all_compared(cells, COMPARISONS[sign], left, right)
        if sign == "*" and (picked := _picked(cells, left, right) or _picked(cells, right, left)):
            return picked
        steps = STEPS_FOR_A_SIGN if sign == "*" else 3 * STEPS_FOR_A_SIGN
        return each(cells, rule, [left, right], steps)

    return cells.remembered(sign, (left, right), calculate)


def _picked(cells: Cells, tests: Scalar | Grid, values: Scalar | Grid) -> Grid | None:
    """The product of truth values and numbers, as in (B2:B99="north")*C2:C99, is a choice."""
    if not (isinstance(tests, Grid) and isinstance(values, Grid)):
        return None
    if (tests.height, tests.width, tests.beyond) != (values.height, values.width, values.beyond):
        return None
    if set(map(type, tests.items)) != {bool} or set(map(type, values.items)) - {Decimal, Linear}:
        return None
    spend_on(cells, values.size, 2)
    pairs = zip(tests.items, values.items, strict=True)
    return values.like([value if is_met else ZERO for is_met, value in pairs])


def _compared(cells: Cells, test: Callable[..., bool], left: Scalar, right: Scalar) -> Scalar:
    try:
        return test(compare(left, right), 0)
    except VariesError:
        found = by_outcome(cells, lambda *both: Decimal(test(compare(*both), 0)), [left, right])
    if isinstance(found, Linear):
        return Truth([(ONE, found)], found.constant, found.value)
    return bool(found)


def _all_compared(
    cells: Cells, test: Callable[..., bool], grid: Grid, other: Decimal | str
) -> Scalar | Grid:
    """Constants are compared by their sort keys, which are made once."""
    if "keys" not in grid.notes:
        cells.spend(2 * STEPS_FOR_A_SIGN * len(grid.items))
        is_plain = not any(isinstance(item, Linear | Exception) for item in grid.items)
        grid.notes["keys"] = list(map(sort_key, grid.items)) if is_plain else None
    if (keys := grid.notes["keys"]) is None:
        return each(cells, partial(_compared, cells, test), [grid, other])
    cells.spend(len(keys))
    key, blank = sort_key(other), test(compare(None, other), 0)
    return grid.like([blank if one[0] < 0 else test(one, key) for one in keys])


def each(
    cells: Cells,
    rule: Callable[..., Scalar],
    operands: Sequence[Scalar | Grid],
    steps: int = STEPS_FOR_A_FUNCTION,
) -> Scalar | Grid:
    """Apply a rule for single values, once or for each place in the operands."""
    grids = [operand for operand in operands if isinstance(operand, Grid)]
    if not grids:
        return tried(rule, *operands)
    result = Grid.covering(grids)
    size = result.height * result.width
    spend_on(cells, size, steps)
    values = map(partial(tried, rule), *(stretched(operand, result) for operand in operands))
    while batch := list(islice(values, BATCH)):
        kinds = list(map(type, batch))
        cells.spend(STEPS_FOR_AN_EXPRESSION * kinds.count(Linear) * (steps > STEPS_FOR_A_SIGN))
        if str in kinds:
            cells.spend(sum(map(operator.length_hint, batch)) // 10)
        result.items += batch
    return result


def tried(rule: Callable[..., Scalar], *values: object) -> Scalar:
    try:
        return rule(*values)
    except ExcelError as error:
        return error.with_traceback(None)
    except ArithmeticError as error:
        return as_error(error)


def as_error(error: ArithmeticError) -> ExcelError:
    return ExcelError("#DIV/0!" if isinstance(error, ZeroDivisionError) else "#NUM!")
