"""Functions that choose between values, test them, or join truth values."""

from collections.abc import Callable
from decimal import Decimal

from solver.formats.linear import ZERO, Linear
from solver.formats.sheets.functions.table import Cells, function, items, known, of_values
from solver.formats.sheets.values import (
    Area,
    ExcelError,
    Scalar,
    Truth,
    Union,
    Value,
    amount,
    compare,
    plain,
    truth,
    whole,
)

ERRORS = ("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")
Argument = Callable[[int], Scalar]


class ArrayTestError(Exception):
    """A choice has met an array among its tests, and must be made for each place in it."""


def not_blank(value: Scalar) -> Scalar:
    return ZERO if value is None else value


def _if(argument: Argument, count: int) -> int | Scalar:
    return 1 if truth(argument(0)) else 2 if count > 2 else False


def _ifs(argument: Argument, count: int) -> int | Scalar:
    met = (at + 1 for at in range(0, count - 1, 2) if truth(argument(at)))
    return next(met, ExcelError("#N/A"))


def _switch(argument: Argument, count: int) -> int | Scalar:
    wanted = argument(0)
    met = (at + 1 for at in range(1, count - 1, 2) if not compare(wanted, argument(at)))
    return next(met, ExcelError("#N/A") if count % 2 else count - 1)


def _choose(argument: Argument, count: int) -> int | Scalar:
    return at if 0 < (at := whole(argument(0))) < count else ExcelError("#VALUE!")


def _is_missing(value: Scalar) -> bool:
    return isinstance(value, ExcelError) and "#N/A" in value.args


# Each asks for the arguments that it must test. It gives the number of the one to take, or a value.
CHOICES: dict[str, Callable[[Argument, int], int | Scalar]] = {
    "IF": _if,
    "IFS": _ifs,
    "SWITCH": _switch,
    "CHOOSE": _choose,
    "IFERROR": lambda argument, _: 1 if isinstance(value := argument(0), ExcelError) else value,
    "IFNA": lambda argument, _: 1 if _is_missing(value := argument(0)) else value,
}


def _truths(cells: Cells, *ranges: Value) -> list[bool]:
    given = [truth(each) if isinstance(each, str) else each for each in ranges]
    found = [
        bool(one) for one in map(plain, items(cells, *given)) if not isinstance(one, str | None)
    ]
    if not found:
        raise ExcelError("#VALUE!")
    return found


def _error_type(value: Scalar) -> int | ExcelError:
    if isinstance(value, ExcelError) and value.args[0] in ERRORS:
        return ERRORS.index(value.args[0]) + 1
    return ExcelError("#N/A")


function("AND", "r*r")(lambda *given: all(_truths(*given)))
function("OR", "r*r")(lambda *given: any(_truths(*given)))
function("XOR", "r*r")(lambda *given: sum(_truths(*given)) % 2 == 1)
function("ISREF", "r")(lambda _, value: isinstance(value, Area | Union))
of_values(
    "", known, {"TRUE": lambda: True, "FALSE": lambda: False, "NA": lambda: ExcelError("#N/A")}
)
of_values(
    "v",
    known,
    {
        "NOT": lambda value: not truth(value),
        "N": lambda value: ZERO if isinstance(value, str) else amount(value),
        "T": lambda value: value if isinstance(value, str | ExcelError) else "",
        "ISNUMBER": lambda value: type(value) in (Decimal, Linear),
        "ISTEXT": lambda value: isinstance(value, str),
        "ISNONTEXT": lambda value: not isinstance(value, str),
        "ISLOGICAL": lambda value: isinstance(value, bool | Truth),
        "ISBLANK": lambda value: value is None,
        "ISERROR": lambda value: isinstance(value, ExcelError),
        "ISERR": lambda value: isinstance(value, ExcelError) and not _is_missing(value),
        "ISNA": _is_missing,
        "ERROR.TYPE": _error_type,
    },
)
