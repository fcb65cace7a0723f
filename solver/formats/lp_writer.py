"""Writes the part of the LP format that every solver reads alike."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import compress

from solver.formats.lp_words import ARITHMETIC, RESERVED, UPPER_HALF
from solver.formats.spelling import Names, entries_by_row, number
from solver.problem import Problem

WIDTH = 78
NAME = re.compile(r"(?!\d)\w[\w.#$%&@'{}|?]*(\([\w.,']*\))?")


def lp_lines(problem: Problem) -> Iterator[str]:
    names = Names(problem, _can_spell)
    if names.title:
        yield f"\\Problem name: {names.title}\n"
    yield from names.comments("\\")
    yield "Maximize\n" if problem.maximize else "Minimize\n"
    # Every column is listed, even at no cost, since the first mention sets their order.
    objective = _terms(enumerate(problem.c.tolist()), names)
    if problem.constant:
        objective.append(f"{'-' if problem.constant < 0 else '+'} {number(abs(problem.constant))}")
    yield from _wrapped(names.objective, objective)
    yield "Subject To\n"
    yield from _constraints(problem, names)
    if bounds := list(_bounds(problem, names)):
        yield "Bounds\n"
        yield from bounds
    if problem.integer.any():
        yield "General\n"
        yield from (f" {name}\n" for name in compress(names.columns, problem.integer.tolist()))
    yield "End\n"


def _can_spell(name: str) -> bool:
    is_name = NAME.fullmatch(name) and not name[0].isdigit()  # `\d` leaves out digits such as ¹
    return bool(is_name) and name.lower() not in RESERVED and not ARITHMETIC.search(name)


def _constraints(problem: Problem, names: Names) -> Iterator[str]:
    rows = entries_by_row(problem.A)
    limits = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for name, entries, (lower, upper) in zip(names.rows, rows, limits, strict=True):
        terms = _terms(entries or [(0, 0.0)][: problem.columns], names)
        if lower == upper:
            yield from _wrapped(name, [*terms, f"= {number(lower)}"])
        elif lower == -math.inf:
            yield from _wrapped(name, [*terms, f"<= {number(min(upper, 1e30))}"])
        else:
            yield from _wrapped(name, [*terms, f">= {number(lower)}"])
            if upper < math.inf:
                yield from _wrapped(name + UPPER_HALF, [*terms, f"<= {number(upper)}"])


def _bounds(problem: Problem, names: Names) -> Iterator[str]:
    limits = zip(problem.lower.tolist(), problem.upper.tolist(), strict=True)
    for name, (lower, upper) in zip(names.columns, limits, strict=True):
        if lower == upper:
            yield f" {name} = {number(lower)}\n"
        elif upper < math.inf:
            yield f" {number(lower)} <= {name} <= {number(upper)}\n"
        elif lower == -math.inf:
            yield f" {name} free\n"
        elif lower:
            yield f" {name} >= {number(lower)}\n"


def _terms(entries: Iterable[tuple[int, float]], names: Names) -> list[str]:
    terms = []
    for column, value in entries:
        size = "" if abs(value) == 1 else number(abs(value)) + " "
        terms.append(f"{'-' if value < 0 else '+'} {size}{names.columns[column]}")
    return terms


def _wrapped(label: str, pieces: list[str]) -> Iterator[str]:
    line = " ".join([f" {label}:", *pieces[:1]]).replace(": + ", ": ")
    for piece in pieces[1:]:
        if len(line) + len(piece) >= WIDTH:
            yield line + "\n"
            line = "  "
        line += " " + piece
    yield line + "\n"
