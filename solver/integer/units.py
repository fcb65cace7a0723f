"""Units that suit HiGHS, whose tolerances are absolute, and the numbers that no units can help."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.problem import Floats, Matrix, Problem
from solver.proof.rounding import digits

# A row or an objective whose largest number is below this is scaled up.
TINY = 1e-2
# Larger numbers than these are scaled down, but not so far that another falls below `SMALLEST`.
LARGEST_ENTRY, LARGEST_VALUE, LARGEST_COST = 1e2, 1e4, 1e5
SMALLEST = 1e-3
# HiGHS can go wrong from this size of number on, or this ratio within a row of whole numbers.
RISKY_SIZE, RISKY_RATIO = 1e6, 1e5
LARGEST_ROUNDING = 1e-7


def as_meant(problem: Problem) -> Problem:
    """With a third for 0.333333333. HiGHS's cuts heed digits that its tolerance does not."""

    def meant(values: Floats) -> Floats:
        uncertain = digits.uncertainties(values)
        return digits.meant(values, np.where(uncertain <= LARGEST_ROUNDING, uncertain, 0.0), 0.0)

    matrix = sparse.csc_array(problem.A, copy=True)
    matrix.data = meant(matrix.data)
    return replace(problem.with_variable_bounds(*map(meant, problem.variable_bounds)), A=matrix)


def is_risky(problem: Problem) -> bool:
    """Whether HiGHS's tolerances may be worth a whole unit of something in this problem."""
    sizes = np.abs(problem.A if problem.is_dense else problem.A.data)
    limits = np.abs(np.concatenate((problem.row_lower, problem.row_upper)))
    numbers = (sizes, np.abs(problem.c), limits[np.isfinite(limits)], problem.lower, -problem.upper)
    return any(part.max(initial=0.0) >= RISKY_SIZE for part in numbers) or has_big_m(problem)


def has_big_m(problem: Problem) -> bool:
    """Whether a whole number's coefficient dwarfs another in its row."""
    entries = sparse.coo_array(problem.A)
    sizes = np.abs(entries.data)
    smallest = _extremes(entries.row, sizes, problem.rows)[0]
    return bool((sizes >= RISKY_RATIO * smallest[entries.row])[problem.integer[entries.col]].any())


@dataclass(frozen=True, eq=False)
class Units:
    """Factors for the rows and the objective, and each column's unit. All are powers of two."""

    rows: Floats
    columns: Floats
    objective: float
    matrix: Matrix  # in these units


def units_for(problem: Problem, typical: Floats | None) -> Units:
    """`typical` holds values of the size that a plan's will have."""
    matrix = sparse.csc_array(problem.A, copy=True)
    row, column = matrix.indices, np.repeat(np.arange(problem.columns), np.diff(matrix.indptr))
    columns = np.ones(problem.columns)
    if typical is not None:
        columns = _column_units(problem, row, column, np.abs(matrix.data), typical)
    matrix.data *= columns[column]
    rows = _factors(*_extremes(row, np.abs(matrix.data), problem.rows), LARGEST_ENTRY)
    matrix.data *= rows[row]
    costs = np.abs(problem.c * columns)[problem.c != 0]
    objective = _factors(*_extremes(np.zeros(len(costs), int), costs, 1), LARGEST_COST)
    return Units(rows, columns, float(objective[0]), matrix)


def _column_units(
    problem: Problem, row: np.ndarray, column: np.ndarray, sizes: Floats, typical: Floats
) -> Floats:
    """A variable is taken to be as large as the least of the amounts that pass through its rows."""
    amounts = np.where(problem.integer, 0.0, np.abs(typical))
    through = np.bincount(row, sizes * amounts[column], problem.rows)[row]
    is_known = through > 0
    values = _extremes(column[is_known], (through / sizes)[is_known], problem.columns)[0]
    values = np.minimum(values, np.maximum(np.abs(problem.lower), np.abs(problem.upper)))
    is_large = ~problem.integer & np.isfinite(values) & (values > LARGEST_VALUE)
    return _power_of_two(np.where(is_large, values / LARGEST_VALUE, 1.0))


def _extremes(line: np.ndarray, sizes: Floats, lines: int) -> tuple[Floats, Floats]:
    smallest, largest = np.full(lines, np.inf), np.zeros(lines)
    np.minimum.at(smallest, line, sizes)
    np.maximum.at(largest, line, sizes)
    return smallest, largest


def _factors(smallest: Floats, largest: Floats, most: float) -> Floats:
    with np.errstate(all="ignore"):
        down = np.maximum(most / largest, SMALLEST / smallest).clip(0, 1)
        up = (2 / largest).clip(0, 1e300)
    return _power_of_two(np.where((largest > 0) & (largest < TINY), up, down))


def _power_of_two(values: Floats) -> Floats:
    """The next one down. Multiplying by it changes no digit."""
    powers: Floats = np.ldexp(1.0, np.frexp(values)[1] - 1)
    return powers
