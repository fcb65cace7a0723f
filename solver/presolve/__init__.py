"""Presolve: a smaller problem with the same optimum, the way back from it, and a crash basis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.core.watch import Watch
from solver.presolve.journal import Journal
from solver.presolve.rounds import reduce
from solver.presolve.triangular import crash
from solver.problem import Floats, Problem
from solver.result import Basis, VariableStatus

__all__ = ["Presolved", "crash", "presolve"]

# For the matrix by rows and by columns with room to grow, the journal, and the reduced problem.
BYTES_PER_NONZERO = 120
BYTES_PER_LINE = 250


@dataclass(frozen=True, eq=False)
class Presolved:
    """It is never changed, so it can serve several solves, also at the same time."""

    problem: Problem
    ray: Floats | None  # if the reductions ended in a contradiction, its proof for `problem`
    _original: Problem
    kept: NDArray[np.intp]  # the original columns, then rows, numbered as in a basis
    _journal: Journal

    @property
    def size(self) -> int:
        """The bytes that it holds."""
        return self._journal.size + 12 * self.problem.nonzeros + 40 * len(self.kept)

    def restore(self, x: Floats, duals: Floats, basis: Basis) -> tuple[Floats, Floats, Basis]:
        """Carry a basic solution back to the original problem; an optimal one stays optimal."""
        columns = self._original.columns
        lines = columns + self._original.rows
        values, all_duals, places = np.zeros(lines), np.zeros(lines), np.zeros(lines, np.int8)
        values[self.kept[: len(x)]] = x
        all_duals[self.kept[len(x) :]] = duals
        places[self.kept] = basis
        self._journal.undo(self.problem, self.kept, values, all_duals, places)
        return values[:columns], all_duals[columns:], places

    def restore_ray(self, ray: Floats) -> Floats:
        """Carry back the multipliers of rows that prove infeasibility."""
        columns = self._original.columns
        multipliers = np.zeros(columns + self._original.rows)
        multipliers[self.kept] = np.concatenate((-(ray @ self.problem.A), ray))
        signs = [multipliers > 0, multipliers < 0]
        places = np.select(
            signs, [VariableStatus.AT_LOWER, VariableStatus.AT_UPPER], VariableStatus.BASIC
        ).astype(np.int8)
        self._journal.undo_ray(multipliers, places)
        return multipliers[columns:]


def presolve(problem: Problem, watch: Watch) -> Presolved | None:
    """Reduce a sparse minimization whose bounds do not cross.

    None says to solve the problem as it is: nothing could safely be removed, or it seems to be
    unbounded, and the proof of that must come from the original.
    """
    with watch.borrowed_memory():
        lines = problem.rows + problem.columns
        watch.claim(BYTES_PER_NONZERO * problem.nonzeros + BYTES_PER_LINE * lines)
        reduction = reduce(problem, watch)
    if reduction is None:
        return None
    journal, kept, entries, costs, lower, upper, constant, proof = reduction
    columns = len(costs)
    reduced = Problem(
        c=costs,
        A=sparse.csc_array(entries, shape=(len(kept) - columns, columns)),
        row_lower=lower[columns:],
        row_upper=upper[columns:],
        lower=lower[:columns],
        upper=upper[:columns],
        constant=constant,
        name=problem.name,
    )
    ray = np.array([proof.get(row, 0.0) for row in kept[columns:].tolist()]) if proof else None
    return Presolved(reduced, ray, problem, kept, journal)
