"""What the uncertainty of a problem's numbers excuses in each row and each column."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from solver.problem import Floats, Matrix, Problem
from solver.proof.refinement import Refiner
from solver.proof.rounding import digits
from solver.result import Basis, VariableStatus

# Rounding excuses a miss up to the larger of an amount and a share of its terms, and no more.
LARGEST_MISS = 1e-7
LAST_PLACES = 4 * float(np.finfo(float).eps)
# A miss of this share of a row is not excused, but is told if it would change the answer.
NARROW_MISS = 1e-6
# A basis is near singular if the uncertainty can move its values by this share of their size.
UNSTEADY = 0.05
DRAWS = 2
BYTES_PER_NONZERO = 120


@dataclass(frozen=True, eq=False)
class Doubts:
    """`problem` is a minimization as it was meant. The arrays say how uncertain its numbers are.

    `bounds` has one number for each variable, as a basis has. With `is_rounding`, the doubts are
    those of rounded data. Otherwise they only ask what a narrow miss of each row would change.
    """

    problem: Problem
    entries: Matrix
    costs: Floats
    bounds: Floats
    is_rounding: bool = True

    @classmethod
    def of_rounding(cls, problem: Problem) -> "Doubts | None":
        """None if no number counts as rounded."""
        given = entries_of(problem.A), problem.c, *problem.variable_bounds
        found = digits.uncertainties(np.concatenate(given))
        if not found.any():
            return None
        uncertain = np.split(found, np.cumsum([len(numbers) for numbers in given[:-1]]))
        by_row, matrix = _largest_by_row(abs(problem.A)), problem.A
        beside = by_row.repeat(problem.columns) if problem.is_dense else by_row[matrix.indices]
        limit = np.abs(np.nan_to_num(given[2:], posinf=0, neginf=0)).max()
        besides = beside, np.abs(problem.c).max(), limit, limit
        entries, costs, lower, upper = map(digits.meant, given, uncertain, besides)
        lower, upper = _if_near(lower, given[2]), _if_near(upper, given[3])
        crossed = lower > upper
        lower[crossed], upper[crossed] = given[2][crossed], given[3][crossed]
        matrix = _like(problem.A, entries)
        if not problem.is_dense:
            matrix.eliminate_zeros()
        meant = replace(problem, A=matrix, c=costs).with_variable_bounds(lower, upper)
        return cls(meant, _like(problem.A, uncertain[0]), uncertain[1], np.maximum(*uncertain[2:]))

    @classmethod
    def of_narrow_misses(cls, problem: Problem, whole_too: bool) -> "Doubts":
        """A row's size is that of its terms and its limit. Whole numbers may be left out of it."""
        entries, columns = np.abs(entries_of(problem.A)), problem.columns
        limits = np.abs(np.nan_to_num([problem.row_lower, problem.row_upper], posinf=0, neginf=0))
        least = np.minimum(1, _like(problem.A, entries) @ np.ones(columns))
        if not whole_too:
            entries, limits = (sizes * (sizes != np.rint(sizes)) for sizes in (entries, limits))
        bounds = np.concatenate((np.zeros(columns), np.maximum(limits.max(axis=0), least)))
        uncertain = _like(problem.A, NARROW_MISS * entries)
        return cls(problem, uncertain, np.zeros(columns), NARROW_MISS * bounds, is_rounding=False)

    @cached_property
    def sizes(self) -> Matrix:
        return abs(self.problem.A)

    @cached_property
    def share(self) -> float:
        """The largest uncertainty in the matrix, as a share of its row's largest entry."""
        if not entries_of(self.entries).any():
            return 0.0
        uncertain, largest = (_largest_by_row(one) for one in (self.entries, self.sizes))
        return float((uncertain / np.where(largest > 0, largest, np.inf)).max())

    def of_values(self, x: Floats) -> tuple[Floats, Floats]:
        """For each variable at the point x: the miss that its own numbers explain, and its cap."""
        x, columns = np.abs(x), self.problem.columns
        by_terms = self.entries @ x + self.sizes @ self.bounds[:columns]
        explained = self.bounds + np.concatenate((np.zeros(columns), by_terms))
        if not self.is_rounding:
            return explained, explained + LAST_PLACES * x.max(initial=0)
        caps = cap(np.concatenate((x, self.sizes @ x)))
        return np.minimum(explained, caps), caps

    def of_speeds(self, ray: Floats) -> Floats:
        """For each variable, how fast its own numbers may let it miss a bound along a ray."""
        return np.concatenate((np.zeros(len(ray)), self.entries @ np.abs(ray)))

    def of_multipliers(self, y: Floats) -> Floats:
        """For each variable, how uncertain its entry is in the sum of the rows weighted by y."""
        return self.is_rounding * np.concatenate((np.abs(y) @ self.entries, np.zeros(len(y))))

    def of_reduced_costs(self, y: Floats) -> Floats:
        """For each variable, the reduced cost that its own numbers explain under the duals y."""
        explained, columns = self.of_multipliers(y), self.problem.columns
        terms = np.abs(self.problem.c) + np.abs(y) @ self.sizes
        explained[:columns] = np.minimum(explained[:columns] + self.costs, cap(terms))
        return explained

    def is_steady(self, refiner: Refiner, basis: Basis, units: Floats) -> bool:
        """Whether the basis stays regular however the uncertain digits fall.

        A solve brings out the direction in which the basis is nearest to singular. If the
        uncertainty along it moves the values about as far again, it may be all that holds them.
        """
        basic, columns = np.flatnonzero(basis == VariableStatus.BASIC), self.problem.columns
        structural = basic < columns
        if not structural.any():
            return True
        units, x = np.abs(units), np.zeros(columns)
        for first, second in signs(2 * DRAWS, len(basic)).reshape(DRAWS, 2, -1):
            direction = refiner.response(first * units[columns:], False)
            x[basic[structural]] = np.abs(direction[structural])
            moved = refiner.response(second * (self.entries @ x), False)
            sizes = np.abs([direction, moved] / units[basic])[:, structural].max(axis=1)
            if not sizes[1] <= UNSTEADY * sizes[0]:
                return False
        return True


def as_meant(problem: Problem) -> Problem:
    """With a simple fraction for each number that rounds one."""
    with np.errstate(all="ignore"):
        doubts = Doubts.of_rounding(problem)
    return doubts.problem if doubts else problem


def cap(terms: Floats) -> Floats:
    return np.maximum(LARGEST_MISS, LAST_PLACES * terms)


def signs(draws: int, count: int) -> Floats:
    """From a half to one in size, so that no two cancel, and the same every time."""
    spread = np.random.default_rng(0).uniform(-0.5, 0.5, (draws, count))
    return spread + np.copysign(0.5, spread)


def entries_of(matrix: Matrix) -> Floats:
    return matrix.ravel() if isinstance(matrix, np.ndarray) else matrix.data


def uncrossed(problem: Problem) -> tuple[Problem, float]:
    """The problem with bounds that cross by rounding made equal, and the largest such move."""
    lower, upper = problem.variable_bounds
    crossed = np.flatnonzero(lower > upper)
    low, high = lower[crossed], upper[crossed]
    of_low, of_high = (
        digits.uncertainties(ends) + np.abs(ends) * digits.residues(ends) for ends in (low, high)
    )
    excused = low - high <= np.minimum(of_low + of_high, cap(np.abs(low)))
    surer = np.where(of_low < of_high, low, high)
    lower[crossed[excused]] = upper[crossed[excused]] = surer[excused]
    return problem.with_variable_bounds(lower, upper), float((low - high)[excused].max(initial=0))


def _if_near(meant: Floats, given: Floats) -> Floats:
    """A limit is never read as a fraction that misses it by more than rounding excuses."""
    return np.where(np.abs(meant - given) <= cap(np.abs(given)), meant, given)


def _like(matrix: Matrix, entries: Floats) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return entries.reshape(matrix.shape)
    return sparse.csc_array((entries, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def _largest_by_row(sizes: Matrix) -> Floats:
    largest = sizes.max(axis=1)
    return largest if isinstance(largest, np.ndarray) else largest.toarray().ravel()
