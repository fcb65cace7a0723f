"""A problem whose limits or costs move in a straight line with one value, and its exact curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from solver.analysis.asking import LARGEST_RESIDUE, Asking, aiming, narrow, plan_of, with_row
from solver.analysis.curves import Curve, Frame
from solver.analysis.frontier import ROUNDING, Frontier, price_between, tidy
from solver.models import Model
from solver.problem import Floats, Problem
from solver.result import Basis, Status, VariableStatus

# A number is on the line if it misses it by no more than this share of its terms.
ON_THE_LINE = 1e-13
Point = tuple[float, Status, float, Floats | None]


@dataclass(frozen=True, eq=False)
class Line:
    """At a value, the numbers are `origin + value * rates`: the objective's constant, the costs,
    and the lower and the upper bounds of the columns and then of the rows.

    The problem's last rows stand for further bounds on the columns in `bounded`.
    """

    problem: Problem
    start: float
    stop: float
    origin: Floats
    rates: Floats
    bounded: tuple[int, ...] = ()

    @classmethod
    def of_models(cls, models: Mapping[float, Model]) -> "Line | None":
        """From models at rising values. None unless they have an exact curve.

        Of two bounds on one variable a problem has only the tighter, which bends where the other
        takes over. Each of them then becomes a row.
        """
        problems = [model.problem for model in models.values()]
        if line := cls.through([*models], problems):
            return line
        bounds = [model.rival_bounds() for model in models.values()]
        shared = [place for place in bounds[0] if all(place in others for others in bounds)]
        if not shared:
            return None
        written = [[(*at, bound) for at in shared for bound in one[at]] for one in bounds]
        line = cls.through([*models], list(map(_with_bounds_as_rows, problems, written)))
        return line and replace(line, bounded=tuple(column for _, column, _ in written[0]))

    @classmethod
    def through(cls, values: Sequence[float], problems: Sequence[Problem]) -> "Line | None":
        """From problems at rising values. None unless they have an exact curve."""
        first, start, stop = problems[0], values[0], values[-1]
        if not all(_has_same_matrix(first, other) for other in problems[1:]):
            return None
        numbers = np.array([_numbers(one) for one in problems])
        moving = (numbers != numbers[0]).any(axis=0).nonzero()[0]
        if not np.isfinite(numbers[:, moving]).all():
            return None
        origin, rates = numbers[0], np.zeros(numbers.shape[1])
        # A far end would swallow the constants.
        near = int(np.argmin(np.abs(values)))
        for at in moving:
            column = numbers[:, at].tolist()
            size = abs(column[0]) + abs(column[-1])
            rate = (column[-1] - column[0]) / (stop - start)
            size += abs(rate) * (abs(start) + abs(stop))
            rates[at] = rate = tidy(rate, 1e-15 * min(size / (stop - start), 1e4 * abs(rate)))
            moved = rate * values[near]
            error = 1e-15 * min(size, 1e3 * (abs(column[near]) + abs(moved)))
            origin[at] = level = tidy(column[near] - moved, error)
            misses = (level + rate * value - one for value, one in zip(values, column, strict=True))
            if max(map(abs, misses)) > ON_THE_LINE * size:
                return None
        line = cls(first, start, stop, origin, rates)
        return None if line.moves_costs and line._bounds(rates).any() else line

    @property
    def moves_costs(self) -> bool:
        return bool(self._costs(self.rates).any())

    def _costs(self, numbers: Floats) -> Floats:
        return numbers[1 : 1 + self.problem.columns]

    def _bounds(self, numbers: Floats) -> Floats:
        return numbers[1 + self.problem.columns :].reshape(2, -1)

    def curve(self, asking: Asking, value: float, basis: Basis | None) -> Curve:
        """`basis` is optimal for the problem at about this value, if there is one."""
        if self.moves_costs:
            return self._of_costs(asking, min(max(value, self.start), self.stop), basis)
        return self._of_limits(asking, basis)

    def _of_limits(self, asking: Asking, basis: Basis | None) -> Curve:
        problem, sense = self.problem, -1.0 if self.problem.maximize else 1.0
        joined, basis = self._with_value_as_variable(basis)
        frontier = Frontier(asking, joined, -math.inf, math.inf)
        status = frontier.trace(0.0, basis)
        points: list[Point] = []
        if status is Status.OPTIMAL:
            points = [(one.at, status, sense * one.cost, one.x[:-1]) for one in frontier.corners]
        elif status is Status.UNBOUNDED:
            alone = 1.0 * (np.arange(joined.columns) == problem.columns)
            ends = (asking.solve(aiming(joined, alone, side)) for side in (False, True))
            values = sorted({float(plan_of(end)[-1]) for end in ends})
            points = [(value, status, math.nan, None) for value in values]
        return self._completed(points, Status.INFEASIBLE, frontier.warnings)

    def _with_value_as_variable(self, basis: Basis | None) -> tuple[Problem, Basis | None]:
        """A row whose limits move together gets a term. Other bounds that move become rows."""
        problem, columns = self.problem, self.problem.columns
        bounds, rates = self._bounds(self.origin).copy(), self._bounds(self.rates)
        is_open = np.isinf(bounds)
        together = (rates[0] == rates[1]) | is_open[0] | is_open[1]
        together[:columns] = False
        term = -(np.where(is_open[0], rates[1], rates[0]) * together)[columns:]
        sides, apart = ((rates != 0) & ~together).nonzero()
        matrix = sparse.csc_array(problem.A) if problem.is_dense else problem.A
        places = None if basis is None else np.array(basis, np.int8)
        if len(apart):
            lines = sparse.vstack([sparse.eye_array(columns), matrix], format="csr")[apart]
            matrix = narrow(sparse.vstack([matrix, lines], format="csc"))
            term = np.concatenate((term, -rates[sides, apart]))
            added = np.array([[-np.inf], [np.inf]]).repeat(len(apart), axis=1)
            added[sides, np.arange(len(apart))] = bounds[sides, apart]
            bounds[sides, apart] = np.where(sides, np.inf, -np.inf)
            bounds = np.hstack((bounds, added))
            if places is not None:
                own = np.where(sides, VariableStatus.AT_UPPER, VariableStatus.AT_LOWER)
                taken = np.where(places[apart] == own, own, VariableStatus.BASIC)
                places[apart[taken != VariableStatus.BASIC]] = VariableStatus.BASIC
                places = np.concatenate((places, taken.astype(np.int8)))
        sense = -1.0 if problem.maximize else 1.0
        joined = Problem(
            np.append(sense * problem.c, 0.0),
            _with_column(matrix, term, problem.is_dense),
            bounds[0, columns:],
            bounds[1, columns:],
            np.append(bounds[0, :columns], self.start),
            np.append(bounds[1, :columns], self.stop),
            computed=problem.computed,
        )
        return joined, _with_place(places, columns, VariableStatus.AT_LOWER)

    def _of_costs(self, asking: Asking, value: float, basis: Basis | None) -> Curve:
        problem, sense = self.problem, -1.0 if self.problem.maximize else 1.0
        at_zero = replace(problem, c=self._costs(self.origin))
        joined, basis = with_total_as_variable(at_zero, sense * self._costs(self.rates), basis)
        frontier = Frontier(asking, joined, self.start, self.stop)
        if (status := frontier.trace(value, basis)) is not Status.OPTIMAL:
            return self._completed([], status, frontier.warnings)
        vertices, low, high = frontier.corners[::-1], frontier.low, frontier.high
        starts = {low: vertices[0]}
        for right, left in pairwise(vertices):
            price = price_between(left, right)
            sizes = left.size + right.size + abs(price) * (abs(left.at) + abs(right.at))
            error = ROUNDING * sizes / (right.at - left.at)
            if price - error <= low:
                starts[low] = left
            elif price + error < high:
                starts[tidy(price, error / 10)] = left
        starts[high] = starts[max(starts)]
        points: list[Point] = [
            (price, status, sense * (one.cost + price * one.at), one.x[:-1])
            for price, one in sorted(starts.items())
        ]
        return self._completed(points, Status.UNBOUNDED, frontier.warnings)

    def _completed(self, points: list[Point], beyond: Status, warnings: list[str]) -> Curve:
        """With both ends of the range."""
        rounding = ON_THE_LINE * (abs(self.start) + abs(self.stop))
        for at, end in ((0, self.start), (-1, self.stop)) if points else ():
            if abs(points[at][0] - end) <= min(rounding, LARGEST_RESIDUE * max(1.0, abs(end))):
                points[at] = (end, *points[at][1:])
        before = not points or points[0][0] > self.start
        after = not points or points[-1][0] < self.stop
        first: list[Point] = [(self.start, beyond, math.nan, None)] * before
        last: list[Point] = [(self.stop, beyond, math.nan, None)] * after
        values, statuses, objectives, plans = zip(*first, *points, *last, strict=True)
        bounds = self._bounds(self.origin), self._bounds(self.rates)
        return Curve(
            values=np.array(values),
            objectives=np.array(objectives) + (self.origin[0] + self.rates[0] * np.array(values)),
            exact=True,
            statuses=list(statuses),
            plans=list(plans),
            warnings=warnings,
            frame=Frame(self.problem, *bounds, self.moves_costs, self.bounded),
        )


def with_total_as_variable(
    problem: Problem, terms: Floats, basis: Basis | None
) -> tuple[Problem, Basis | None]:
    """As a minimization, with a last variable that is the sum of these terms."""
    summed, sense = with_row(problem, terms, 0.0, at_least=True), -1.0 if problem.maximize else 1.0
    joined = Problem(
        np.append(sense * problem.c, 0.0),
        _with_column(summed.A, np.append(np.zeros(problem.rows), -1.0), problem.is_dense),
        summed.row_lower,
        np.append(problem.row_upper, 0.0),
        np.append(problem.lower, -np.inf),
        np.append(problem.upper, np.inf),
        computed=problem.computed,
    )
    basis = _with_place(basis, problem.columns + problem.rows, VariableStatus.AT_LOWER)
    return joined, _with_place(basis, problem.columns, VariableStatus.BASIC)


def _with_bounds_as_rows(problem: Problem, bounds: list[tuple[int, int, float]]) -> Problem:
    """Each is a side, a column and a value. They replace the column's own bound on that side."""
    sides, columns, values = map(np.array, zip(*bounds, strict=True))
    own, added = np.array(problem.variable_bounds), np.tile([[-np.inf], [np.inf]], len(bounds))
    own[sides, columns] = np.where(sides, np.inf, -np.inf)
    added[sides, np.arange(len(bounds))] = values
    lines = sparse.eye_array(problem.columns, format="csr")[columns]
    matrix = narrow(sparse.vstack([sparse.csr_array(problem.A), lines], format="csc"))
    wider = replace(problem, A=matrix, given_row_names=None)
    return wider.with_variable_bounds(*np.hstack((own, added)))


def _with_place(basis: Basis | None, at: int, place: VariableStatus) -> Basis | None:
    if basis is None:
        return None
    return np.concatenate((basis[:at], np.array([place], np.int8), basis[at:]))


def _with_column(matrix: sparse.csc_array, column: Floats, is_dense: bool) -> sparse.csc_array:
    if is_dense:
        full = matrix.toarray() if sparse.issparse(matrix) else matrix
        return np.ascontiguousarray(np.column_stack((full, column)))
    rows = column.nonzero()[0]
    parts = (
        np.concatenate((matrix.data, column[rows])),
        np.concatenate((matrix.indices, rows), dtype=np.int32),
        np.concatenate((matrix.indptr, [matrix.nnz + len(rows)]), dtype=np.int32),
    )
    return sparse.csc_array(parts, shape=(len(column), matrix.shape[1] + 1))


def _numbers(problem: Problem) -> Floats:
    bounds = problem.lower, problem.row_lower, problem.upper, problem.row_upper
    return np.concatenate(([problem.constant], problem.c, *bounds))


def _has_same_matrix(first: Problem, other: Problem) -> bool:
    if first.A is other.A:
        return True
    if (first.A.shape, first.is_dense, first.maximize) != (
        other.A.shape,
        other.is_dense,
        other.maximize,
    ):
        return False
    return not (first.A != other.A).sum()
