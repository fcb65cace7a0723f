"""The tableau of a step's basis as a textbook writes it, in fractions.

Each constraint becomes an equation with one more variable. That is a *surplus*, the activity less
its lower limit, if the constraint has only a lower limit. Otherwise it is a *slack*, the upper
limit less the activity. The engine's own variables differ from these by a sign and an offset.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from scipy import sparse

from solver.problem import Floats
from solver.proof.exact import numbers
from solver.result import VariableStatus
from solver.steps.recording import Step

# A float is an infinite bound, or a working number of the engine's that is no simple fraction.
Number: TypeAlias = Fraction | float

LARGEST_DENOMINATOR = 10_000


@dataclass(frozen=True, eq=False)
class ShownTableau:
    """Row i says that `entries[i] · variables` is constant. Costs are those of the minimization."""

    basic: list[int]
    entries: list[list[Fraction]]
    values: list[Fraction]
    lower: list[Number]
    upper: list[Number]
    reduced_costs: list[Number]
    objective: Fraction
    signs: list[int]
    offsets: list[Fraction]

    def priced(self, costs: list[Number]) -> list[Number]:
        """The reduced costs for other costs."""
        return _priced(costs, self.basic, self.entries)

    def following(self, nonbasic: list[Number]) -> list[Number]:
        """These changes of the nonbasic variables, with those that follow for the basic ones."""
        changes = [0 * one if k in self.basic else one for k, one in enumerate(nonbasic)]
        followers = [-_dot(row, changes) for row in self.entries]
        for variable, change in zip(self.basic, followers, strict=True):
            changes[variable] = change
        return changes

    def rates(self, working: Floats) -> list[Number]:
        """The engine's speeds or costs, for the variables as they are shown."""
        return [sign * simple(one) for sign, one in zip(self.signs, working.tolist(), strict=True)]

    def levels(self, working: Floats) -> list[Number]:
        """The engine's values, likewise."""
        shifts = np.array(self.offsets, float)
        noise = 1e-13 * np.abs(shifts)
        return self.rates(np.where(np.abs(working - shifts) <= noise, 0.0, working - shifts))


def simple(value: float) -> Number:
    """The fraction that a float differs from only by rounding, if there is a short one."""
    if not math.isfinite(value):
        return value
    near = Fraction(value).limit_denominator(LARGEST_DENOMINATOR)
    return near if abs(near - value) <= 1e-12 * abs(value) + 1e-14 else value


def tableau_of(step: Step) -> ShownTableau | None:
    """None if the step has no basis, or one that only rounding made look regular."""
    problem, basic = step.problem, step.basic.tolist()
    if step.basis is None:
        return None
    columns, rows = problem.columns, problem.rows
    is_surplus = np.isinf(problem.row_upper) & np.isfinite(problem.row_lower)
    signs = np.concatenate((np.ones(columns, int), np.where(is_surplus, 1, -1))).tolist()
    sides = np.where(is_surplus, problem.row_lower, np.nan_to_num(problem.row_upper, posinf=0))
    slacks = -np.diag(np.array(signs[columns:], float))
    given = np.hstack([sparse.csc_array(problem.A).toarray(), slacks, sides[:, None]])
    solved = _eliminated(numbers.decimals(given.ravel()).reshape(given.shape), basic)
    if solved is None:
        return None
    entries = [[_fraction(one) for one in row[:-1]] for row in solved]
    offsets = [Fraction(0)] * columns + [Fraction(repr(side)) for side in sides.tolist()]
    values, lower, upper = [], [], []
    for k, ends in enumerate(zip(*(one.tolist() for one in problem.variable_bounds), strict=True)):
        low, high = (signs[k] * (_decimal(end) - offsets[k]) for end in ends)
        at = {VariableStatus.AT_LOWER: low, VariableStatus.AT_UPPER: high}.get(
            VariableStatus(step.basis[k]), 0
        )
        values.append(Fraction(at))
        lower.append(min(low, high))
        upper.append(max(low, high))
    for row, value in enumerate(
        [_fraction(solved[i, -1]) - _dot(entries[i], values) for i in range(rows)]
    ):
        values[basic[row]] = Fraction(value)
    costs = [_decimal(cost) for cost in problem.c.tolist()] + [Fraction(0)] * rows
    objective = Fraction(_dot(values, costs) + _decimal(float(problem.constant)))
    reduced = _priced(costs, basic, entries)
    return ShownTableau(basic, entries, values, lower, upper, reduced, objective, signs, offsets)


def _eliminated(matrix: numbers.Exacts, basic: list[int]) -> numbers.Exacts | None:
    """Gauss and Jordan's elimination, which turns the basic columns into the identity."""
    for row, column in enumerate(basic):
        candidates = row + np.flatnonzero(matrix[row:, column] != 0)
        if not len(candidates):
            return None
        matrix[[row, candidates[0]]] = matrix[[candidates[0], row]]
        matrix[row] = matrix[row] / matrix[row, column]
        for other in np.flatnonzero(matrix[:, column] != 0):
            if other != row:
                matrix[other] = matrix[other] - matrix[other, column] * matrix[row]
    return matrix


def _priced(costs: list[Number], basic: list[int], entries: list[list[Fraction]]) -> list[Number]:
    of_basic = [costs[variable] for variable in basic]
    return [cost - _dot([row[k] for row in entries], of_basic) for k, cost in enumerate(costs)]


def _dot(first: list[Fraction], second: Sequence[Number]) -> Number:
    return sum((a * b for a, b in zip(first, second, strict=True) if a and b), Fraction(0))


def _fraction(number: numbers.Number) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def _decimal(value: float) -> Number:
    return Fraction(repr(value)) if math.isfinite(value) else value
