"""Writes free MPS, laid out so that it is also fixed MPS wherever names and numbers fit."""

import math
from collections.abc import Iterator
from decimal import Context, Decimal

from solver.formats.draft import unused_name
from solver.formats.errors import quoted
from solver.formats.mps import REFUSED, SECTIONS
from solver.formats.spelling import Names, entries_by_row, number
from solver.problem import INFINITE_FROM, Problem

# Some readers take these for section titles even where they are indented.
RESERVED = {*SECTIONS, *REFUSED, "MAX", "MIN", "MARKER"}


def mps_lines(problem: Problem) -> Iterator[str]:
    names = Names(problem, _can_spell)
    rows = [
        _row(*row)
        for row in zip(
            problem.row_names, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True
        )
    ]
    # Some readers tell a set's name from a row's or a column's by looking it up.
    taken = {*names.rows, *names.columns}
    rhs, ranges, bounds = (unused_name(name, taken) for name in ("rhs1", "range1", "bound1"))
    yield from names.comments("*")
    yield f"NAME          {names.title}".rstrip() + "\n"
    if problem.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield f"ROWS\n N  {names.objective}\n"
    yield from (f" {kind}  {name}\n" for name, (kind, _, _) in zip(names.rows, rows, strict=True))
    yield "COLUMNS\n"
    yield from _columns(problem, names)
    yield "RHS\n"
    if problem.constant:
        yield _line("", rhs, names.objective, number(-problem.constant))
    for name, (_, side, _) in zip(names.rows, rows, strict=True):
        if side:
            yield _line("", rhs, name, number(side))
    widths = ((name, width) for name, (_, _, width) in zip(names.rows, rows, strict=True) if width)
    yield from _section("RANGES", [_line("", ranges, name, width) for name, width in widths])
    yield from _section("BOUNDS", list(_bounds(problem, names, bounds)))
    yield "ENDATA\n"


def _can_spell(name: str) -> bool:
    return (
        bool(name) and name[0] not in "$*'\"" and " " not in name and name.upper() not in RESERVED
    )


def _line(code: str, first: str, second: str, value: str = "") -> str:
    return f" {code:2} {first:8}  {second:8}  {value:>12}".rstrip() + "\n"


def _section(title: str, lines: list[str]) -> list[str]:
    return [title + "\n", *lines] if lines else []


def _row(name: str, lower: float, upper: float) -> tuple[str, float, str]:
    """Its kind, its right-hand side and its range."""
    if lower == upper:
        return "E", lower, ""
    if lower == -math.inf:
        # A free row is not written as an N row, which readers drop.
        return "L", min(upper, 1e30), ""
    if upper == math.inf:
        return "G", lower, ""
    width = upper - lower
    if not 0 < width < INFINITE_FROM:
        raise ValueError(
            f"MPS cannot state the row {quoted(name)}, whose limits are crossed or 1e20 apart; "
            "write LP format or .npz"
        )
    kind, side = ("G", lower) if abs(lower) <= abs(upper) else ("L", upper)
    if (lower + width == upper) if kind == "G" else (upper - width == lower):
        return kind, side, number(width)
    return kind, side, f"{Context(prec=25).subtract(Decimal(upper), Decimal(lower)):.24e}"


def _columns(problem: Problem, names: Names) -> Iterator[str]:
    columns = entries_by_row(problem.A.T)
    marked = False
    stated = zip(names.columns, problem.c.tolist(), problem.integer.tolist(), columns, strict=True)
    for name, cost, integer, entries in stated:
        if integer != marked:
            yield _marker(marked := integer)
        if cost or not entries:
            yield _line("", name, names.objective, number(cost))
        for row, value in entries:
            yield _line("", name, names.rows[row], number(value))
    if marked:
        yield _marker(False)


def _marker(begins: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if begins else 'INTEND'}'\n"


def _bounds(problem: Problem, names: Names, set_name: str) -> Iterator[str]:
    limits = zip(problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True)
    for name, (lower, upper, integer) in zip(names.columns, limits, strict=True):
        if lower == upper:
            yield _line("FX", set_name, name, number(lower))
            continue
        if lower == -math.inf:
            yield _line("FR" if upper == math.inf else "MI", set_name, name)
        elif lower or upper < 0:
            yield _line("LO", set_name, name, number(lower))
        if upper < math.inf:
            yield _line("UP", set_name, name, number(upper))
        elif integer and lower > -math.inf:
            # Without it, some readers give a marked column the upper bound 1.
            yield _line("PL", set_name, name)
