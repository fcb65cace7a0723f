"""Plain sentences about the few constraints and variables that matter most.

A sentence is the words before a name, the name, and the words after it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dss.answers.rounding import noise
from dss.answers.tables import Row, Table
from dss.pages.formatting import counted, number, some_of
from solver.analysis.prices import ShadowPrices
from solver.analysis.requirements import Group
from solver.models import Kind, Model
from solver.problem import Floats

Sentence = tuple[str, str, str]

# A price or a reduced cost below this is not worth a sentence.
NEGLIGIBLE = 1e-9
PRICES, HELD, PLANNED, MEMBERS, BLOCKS, WHOLE = 3, 2, 1, 8, 12, 3


def about_members(tables: dict[str, Table]) -> list[Sentence]:
    if "conflict" in tables:
        return [_member(row) for row in tables["conflict"][:MEMBERS]]
    return [_growth(row) for row in tables["growing"][:MEMBERS]]


def about_blocks(conflict: dict[Group, list[str]]) -> list[Sentence]:
    """The labels of a conflict's members, by their block."""
    sentences = []
    for group, labels in sorted(conflict.items(), key=lambda item: -len(item[1]))[:BLOCKS]:
        named = list(map(group.within, labels))
        sentences.append(
            ("", group.title, f", for {some_of(named, 4)}." if named != [group.title] else ".")
        )
    rest = len(conflict) - BLOCKS
    return sentences + [("The table has ", counted(rest, "further block"), ".")] * (rest > 0)


def about_variables(variables: Table) -> list[Sentence]:
    value, cost, reduced = (variables.columns[name] for name in ("value", "cost", "reduced_cost"))
    held = (np.abs(reduced) > NEGLIGIBLE) & (
        variables.columns["lower"] < variables.columns["upper"]
    )
    nearness = held * (np.abs(cost) + 1) / (np.abs(reduced) + NEGLIGIBLE)
    sentences = [
        *map(_plan, _leading(variables, (reduced == 0) * np.abs(cost * value), PLANNED)[:]),
        *map(_held, _leading(variables, nearness, HELD)[:]),
    ]
    return [sentence for sentence in sentences if sentence]


def about_prices(
    constraints: Table, maximize: bool, both_prices: Callable[[list[int]], ShadowPrices]
) -> list[Sentence]:
    prices, rhs = constraints.columns["shadow_price"], constraints.columns["rhs"]
    # A price times its right-hand side is the row's share of the objective, whatever its units.
    share = np.abs(prices) * np.maximum(1, np.abs(np.where(np.isfinite(rhs), rhs, 0)))
    # At a degenerate optimum, a row that binds may have a price of zero on one side alone.
    leading = _leading(constraints, share + 2 * NEGLIGIBLE * constraints.columns["binding"], PRICES)
    both = both_prices(leading.order.tolist())
    sentences = (
        _two_prices(row, below, above, maximize)
        if not math.isnan(below - above) and not math.isclose(below, above, rel_tol=1e-6)
        else _price(row, maximize)
        for row, below, above in zip(
            leading[:], both.below.tolist(), both.above.tolist(), strict=True
        )
    )
    return [sentence for sentence in sentences if sentence]


def about_whole_numbers(model: Model) -> str:
    """A block whose cells are all whole goes by its title."""
    problem, names = model.problem, []
    if problem.integer.all() or not problem.integer.any():
        return "Every decision is a whole number." * bool(problem.integer.any())
    unnamed = problem.integer.copy()
    for block in (one for one in model.blocks if one.kind is Kind.VARIABLES):
        columns = [entry.column for _, _, entry in block.cells() if entry.column is not None]
        if len(columns) > 1 and unnamed[columns].all():
            names.append(block.title)
            unnamed[columns] = False
    others = np.flatnonzero(unnamed).tolist()
    names += [problem.column_names[column] for column in others[:WHOLE]]
    names += [f"and {len(others) - WHOLE:,} more"] * (len(others) > WHOLE)
    return f"In whole numbers: {'; '.join(names)}. The other decisions may be fractions."


def _leading(table: Table, weights: Floats, count: int) -> Table:
    heaviest = np.argsort(-weights, kind="stable")[:count]
    return replace(table, order=heaviest[weights[heaviest] > NEGLIGIBLE])


def _rounded(value: float) -> str:
    return number(value, digits=6)


def _amount(value: float) -> str:
    return f"{value:,.2f}" if 1 <= value < 1e15 else f"{value:.3g}"


def _two_prices(row: Row, below: float, above: float, maximize: bool) -> Sentence:
    def effect(slope: float, way: int, end: float) -> str:
        if math.isinf(slope) or not slope:
            return "leaves no plan" if slope else "changes nothing"
        verb = "is worth" if (way * slope > 0) == maximize else "costs"
        # The range belongs to the one price that the solve gave.
        is_known = math.isclose(slope, row["shadow_price"]) and way * (end - row["rhs"]) > room
        reach = f", {'up' if way > 0 else 'down'} to {_rounded(end)}" * math.isfinite(end)
        return f"{verb} {_amount(abs(slope))} per unit{reach if is_known else ' at first'}"

    room = noise(np.abs(row["rhs"]))
    more, less = effect(above, 1, row["rhs_upper"]), effect(below, -1, row["rhs_lower"])
    return "Raising ", row["name"], f" {more}, but lowering it {less} (now {_rounded(row['rhs'])})."


def _price(row: Row, maximize: bool) -> Sentence | None:
    if abs(row["shadow_price"]) * max(1, abs(row["rhs"])) <= NEGLIGIBLE:
        return None
    # At a degenerate optimum a price may hold in one direction only, or in neither.
    room = noise(np.abs(row["rhs"]))
    more = not row["rhs_upper"] - row["rhs"] <= room
    if not more and row["rhs"] - row["rhs_lower"] <= room:
        return None
    gains = ((row["shadow_price"] > 0) == maximize) == more
    effect = f" {'is worth' if gains else 'costs'} {_amount(abs(row['shadow_price']))}"
    end = row["rhs_upper" if more else "rhs_lower"]
    opening = "One more unit of " if more else "One unit less of "
    if abs(end - row["rhs"]) < 1:  # the price does not hold for a whole unit
        opening, effect = "Raising " if more else "Lowering ", f"{effect} per unit"
    if math.isinf(end):
        effect += ", without limit"
    elif not math.isnan(end):
        effect += f", {'up' if more else 'down'} to {_rounded(end)}"
    return opening, row["name"], f"{effect} (now {_rounded(row['rhs'])})."


def _cost_range(row: Row) -> str | None:
    lower, upper = row["cost_lower"], row["cost_upper"]
    if math.isnan(lower) or math.isnan(upper):
        return None
    if math.isinf(lower) and math.isinf(upper):
        return None
    if math.isinf(lower):
        span = f"at most {_rounded(upper)}"
    elif math.isinf(upper):
        span = f"at least {_rounded(lower)}"
    else:
        span = f"between {_rounded(lower)} and {_rounded(upper)}"
    return f"is {span} (now {_rounded(row['cost'])})."


def _plan(row: Row) -> Sentence | None:
    span = _cost_range(row)
    opening = "The plan holds while the objective's coefficient of "
    return (opening, row["name"], f" {span}") if span else None


def _held(row: Row) -> Sentence | None:
    span = _cost_range(row)
    stays = f" stays at {_rounded(row['value'])} while its coefficient {span}"
    return ("", row["name"], stays) if span else None


def _member(row: Row) -> Sentence:
    lower, upper = row["lower"], row["upper"]
    if math.isnan(lower) or math.isnan(upper):
        return "The constraint ", row["name"], " must hold."
    limits = [f"at least {number(lower)}"] if math.isfinite(lower) else []
    limits += [f"at most {number(upper)}"] if math.isfinite(upper) else []
    demand = f"exactly {number(lower)}" if lower == upper else " and ".join(limits)
    opening = "The constraint " if row["member"] == "constraint" else "The variable "
    return opening, row["name"], f" must be {demand}." if demand else " has no limits."


def _growth(row: Row) -> Sentence:
    return "", row["name"], f" can {'grow' if row['direction'] > 0 else 'fall'} without limit."
