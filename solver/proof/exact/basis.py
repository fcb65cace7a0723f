"""The exact values and reduced costs of one basis."""

import numpy as np

from solver.proof.exact import numbers
from solver.proof.exact.lifting import IntegerSystem
from solver.proof.exact.model import ExactModel
from solver.proof.exact.numbers import Exacts
from solver.result import Basis, VariableStatus


class ExactBasis:
    """Only the basic columns on the rows that are not basic need solving; the rest follows."""

    def __init__(self, model: ExactModel, basis: Basis) -> None:
        self.model = model
        self.is_basic = basis == VariableStatus.BASIC
        in_columns, in_rows = self.is_basic[: model.columns], ~self.is_basic[model.columns :]
        self.columns, self.rows = np.flatnonzero(in_columns), np.flatnonzero(in_rows)
        inside = in_rows[model.row] & in_columns[model.column]
        self.system = IntegerSystem(
            len(self.rows),
            (np.cumsum(in_rows) - 1)[model.row[inside]],
            (np.cumsum(in_columns) - 1)[model.column[inside]],
            model.entry[inside],
            model.watch,
        )

    def dependent(self) -> tuple[np.ndarray, np.ndarray]:
        """The columns that depend on the others, and as many rows to make basic in their place."""
        rows, columns, _ = self.system.elimination.pivots
        return np.delete(self.columns, columns), self.model.columns + np.delete(self.rows, rows)

    def values(self, resting: Exacts) -> Exacts:
        """Complete the values of the nonbasic variables; those of the basic ones must be zero."""
        model = self.model
        x, activity = resting[: model.columns].copy(), resting[model.columns :]
        missing = (activity - model.times(x)) * model.row_scale
        x[self.columns] = self.system.solve(missing[self.rows])
        return np.concatenate((x, model.times(x)))

    def reduced_costs(self, costs: Exacts) -> Exacts:
        """For `costs` of all the variables, of which nonbasic rows must have none."""
        model = self.model
        of_columns, of_rows = costs[: model.columns], costs[model.columns :]
        missing = of_columns + model.transposed_times(of_rows)
        y = numbers.zeros(model.rows)
        y[self.rows] = self.system.solve(missing[self.columns], True) * model.row_scale[self.rows]
        return np.concatenate((missing - model.transposed_times(y), y))
