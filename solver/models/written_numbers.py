"""Numbers in a workbook that are not inputs, and that a scenario may have to change all the same.

People write `=32*$B$7`, and next month make it 40 or type over it. `Data!N27#1` is the first number
in that cell's formula, and `Data!N27#all` is whatever the cell holds.
"""

import re
from collections.abc import Mapping

from solver.formats.sheets.formulas import TOKEN
from solver.models.errors import decimal

NAME = re.compile(r"(.+)#([1-9][0-9]{0,3}|all)", re.DOTALL)
ALL = "all"


def numbers_in(formula: str) -> list[float]:
    return [float(token["number"]) for token in TOKEN.finditer(formula) if token["number"]]


def with_numbers(formula: str, values: Mapping[int, float]) -> str:
    """`values` has the new numbers by their position, from 1."""
    tokens = [token for token in TOKEN.finditer(formula) if token["number"]]
    for position in sorted(values, reverse=True):
        start, end = tokens[position - 1].span("number")
        formula = f"{formula[:start]}{decimal(values[position])}{formula[end:]}"
    return formula


def edits(old: str, new: str) -> dict[int, float]:
    """The numbers that differ, by position. There are none if anything else differs too."""
    before, after = numbers_in(old), numbers_in(new)
    blank = dict.fromkeys(range(1, len(before) + 1), 0.0)
    if len(before) != len(after) or with_numbers(old, blank) != with_numbers(new, blank):
        return {}
    return {at: after[at - 1] for at in blank if before[at - 1] != after[at - 1]}


def factors_beside_number(formula: str) -> list[str] | None:
    """The cells of a product such as `=32*$B$7`, which has one number. Otherwise None."""
    tokens = list(TOKEN.finditer(formula.removeprefix("=")))
    cells = [token[0].strip() for token in tokens[::2] if not token["number"]]
    is_product = all(token["symbol"] == "*" for token in tokens[1::2])
    return cells if is_product and len(tokens) == 2 * len(cells) + 1 else None
