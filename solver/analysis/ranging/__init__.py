"""How far each cost and right-hand side can move, alone, before the optimal basis changes.

A quick pass makes the ratio test of every line of the tableau in plain floating point. A careful
pass then repeats the lines whose outcome rounding could have decided, and the others too where
that is affordable.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from solver.analysis.ranging.lines import Bounded, Lines
from solver.analysis.ranging.ratios import Ratios
from solver.core.watch import Stopped, Watch
from solver.display import notebook
from solver.display.notebook import Names
from solver.problem import Floats, Problem
from solver.proof.double_double import difference
from solver.proof.refinement import NOISE, Refined
from solver.result import Basis, Result, Status, VariableStatus
from solver.scaling.scaled import ScaledProblem, scale
from solver.solving.preparation import Prepared

# Where a value is this many times as sensitive as it is large, plain solves lose too many digits.
ILL_CONDITIONED = 1e8
# Every line is done carefully if their number times the size of the problem is no more than this.
AFFORDABLE_WORK = 2e7
# A quick end is zero if it is this share of its origin, and doubtful if that could hide much.
CANCELLED_SHARE = 1e-12
LARGE_ORIGIN = 1e5


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Within a cost's range `x` stays optimal; within a right-hand side's the dual values hold.

    `rhs` is the bound that a row's range is about: the one that binds, or else the nearer one.
    An equation's two bounds move together. A bound of any other row moves alone, and no further
    than the row's other bound. A bound that does not bind may be loosened without end, and
    tightened up to the row's activity. A row without bounds has an infinite `rhs` and range.

    At a degenerate optimum the answer may hold beyond a range. NaN marks a range that was not
    reached in time.
    """

    cost_lower: Floats
    cost_upper: Floats
    rhs: Floats
    rhs_lower: Floats
    rhs_upper: Floats
    names: Names = field(default=Names(), repr=False)

    def _repr_html_(self) -> str:
        costs = {"Lowest cost": self.cost_lower, "Highest cost": self.cost_upper}
        sides = {"Right-hand side": self.rhs, "Lowest": self.rhs_lower, "Highest": self.rhs_upper}
        return notebook.page(self.names.column_table(costs), self.names.row_table(sides))


def sensitivity(
    problem: Problem,
    result: Result,
    time_limit: float | None = None,
    *,
    cancelled: Callable[[], bool] | None = None,
) -> Sensitivity:
    """Find the ranges of an optimal result for this problem, or raise a ValueError."""
    x, duals, basis = result.x, result.duals, result.basis
    if result.status != Status.OPTIMAL or x is None or duals is None or basis is None:
        raise ValueError(f"ranges need an optimal result with its basis; this is {result.status}")
    sizes = len(x), len(basis) - len(x), len(duals), np.count_nonzero(basis == VariableStatus.BASIC)
    if sizes != (problem.columns, problem.rows, problem.rows, problem.rows):
        raise ValueError("the result is for a problem of another shape")
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"time_limit must be zero or more seconds, not {time_limit}")

    watch = Watch(math.inf if time_limit is None else time_limit, 0, math.inf, cancelled, False)
    minimization = Prepared(problem).whole.problem
    ends = np.full((2, len(basis)), np.nan)
    with np.errstate(all="ignore"):
        ranging = _Ranging(minimization, basis, ends)
        with suppress(Stopped):
            ranging.run(watch)
    cost_ends, (rhs_lower, rhs_upper) = ends[:, : problem.columns], ends[:, problem.columns :]
    cost_lower, cost_upper = -cost_ends[::-1] + 0.0 if problem.maximize else cost_ends
    names = Names(problem.given_row_names, problem.given_column_names)
    return Sensitivity(cost_lower, cost_upper, ranging.rhs, rhs_lower, rhs_upper, names)


class _Ranging:
    """Fills in `ends`: the two ends of each column's cost, and then of each row's bound."""

    def __init__(self, problem: Problem, basis: Basis, ends: Floats) -> None:
        self.problem, self.basis, self.ends = problem, basis, ends
        self.is_column = np.arange(len(basis)) < problem.columns
        self.is_basic = basis == VariableStatus.BASIC
        # The answer's own values are found whatever the limits, as they take one factorization.
        unlimited = Watch(math.inf, 0, math.inf, None, False)
        self.scaled: ScaledProblem = scale(problem, "ibm-mpsx", unlimited)
        self.lines = lines = Lines(self.scaled, basis, unlimited)
        model = lines.model
        self.primal = Bounded(lines.values(model.resting_values(basis)), model.lower, model.upper)
        self.dual = _keeping_signs(lines.reduced_costs(model.costs), basis, problem)

        below, above = self.primal.room
        is_upper = np.where(self.is_basic, above <= below, basis == VariableStatus.AT_UPPER)
        bounds = np.where(is_upper, model.upper, model.lower)
        self.rhs: Floats = bounds[0, problem.columns :]
        self.origins = np.where(self.is_column, model.costs, bounds)
        # A row's bound goes no further than its other bound, unless the two move together.
        is_equation = model.lower[0] == model.upper[0]
        inward = np.array([is_upper, ~is_upper]) & ~self.is_column
        outermost = np.array([[-np.inf], [np.inf]])
        self.limits = np.where(inward & ~is_equation, [model.lower[0], model.upper[0]], outermost)

        # These need no ratio test: a row that does not bind, and a column that is not basic.
        slack_ends = np.where(inward | is_equation, self.primal.numbers.rounded, outermost)
        slack_ends = np.where(np.isfinite(bounds[0]), slack_ends, outermost)
        priced = difference(model.costs, self.dual.numbers.parts)
        priced[np.abs(priced) <= self.dual.numbers.error] = 0
        priced = np.where(self.dual.room > 0, priced, model.costs[0])
        cost_ends = np.where(np.isfinite(self.dual.room), priced, outermost)
        self.needs_test = self.is_basic == self.is_column
        ends[:] = np.where(self.needs_test, np.nan, np.where(self.is_column, cost_ends, slack_ends))

    def run(self, watch: Watch) -> None:
        if not self._is_ill_conditioned():
            self._test_quickly(watch)
        doubtful = np.isnan(self.ends[0])
        size = self.problem.nonzeros + 10 * len(self.basis)
        affordable = np.count_nonzero(self.needs_test) * size <= AFFORDABLE_WORK
        others = self.needs_test & ~doubtful & affordable
        for variable in (*np.flatnonzero(doubtful), *np.flatnonzero(others)):
            watch.look()
            self._test_carefully(variable)

    def _is_ill_conditioned(self) -> bool:
        return self.lines.needed_fractions or any(
            (side.error > NOISE * ILL_CONDITIONED * np.abs(side.rounded))[side.rounded != 0].any()
            for side in (self.primal.numbers, self.dual.numbers)
        )

    def _test_quickly(self, watch: Watch) -> None:
        """Leave NaN for a line that is doubtful, or that was not reached."""
        columns, units = self.problem.columns, np.abs(self.scaled.units)
        basic = np.flatnonzero(self.is_basic).astype(np.int32)
        binding = np.flatnonzero(~self.is_basic[columns:]).astype(np.int32)
        # A slack is minus its row's activity.
        primal_room, dual_room = (
            np.where(self.is_column, side.room, side.room[::-1])
            for side in (self.primal, self.dual)
        )
        steps = np.full_like(self.ends, np.nan)
        ratios = Ratios(self.scaled.matrix, basic, watch)
        if not ratios.regular:
            return
        try:
            ratios.move_bounds(binding, (primal_room / units).take(basic, 1), steps[:, columns:])
            ratios.move_costs(dual_room * units, steps)
        finally:
            origins = self.origins[0]
            ends = origins + steps * np.where(self.is_column, 1 / units, units) * [[-1], [1]]
            lost_digits = (np.abs(ends) * LARGE_ORIGIN < np.abs(origins)).any(axis=0)
            ends[np.abs(ends) < CANCELLED_SHARE * np.abs(origins)] = 0
            ends[:, lost_digits & (np.abs(origins) > LARGE_ORIGIN)] = np.nan
            self.ends[:, self.needs_test] = np.clip(ends, *self.limits)[:, self.needs_test]

    def _test_carefully(self, variable: int) -> None:
        unit = self.lines.unit(variable)
        if self.is_column[variable]:
            side, rates = self.dual, self.lines.reduced_costs(unit).parts
        else:
            side, rates = self.primal, self.lines.values(unit).parts - unit
        ends = side.range_of(self.origins[:, variable], rates)
        self.ends[:, variable] = np.clip(ends, *self.limits[:, variable])


def _keeping_signs(reduced: Refined, basis: Basis, problem: Problem) -> Bounded:
    """A nonbasic variable's reduced cost must not draw it away from where it is."""
    movable = np.less(*problem.variable_bounds) & (basis != VariableStatus.BASIC)
    lower = np.where(movable & (basis != VariableStatus.AT_UPPER), 0.0, -np.inf)
    upper = np.where(movable & (basis != VariableStatus.AT_LOWER), 0.0, np.inf)
    low_parts = np.zeros(len(basis))
    return Bounded(reduced, np.array([lower, low_parts]), np.array([upper, low_parts]))
