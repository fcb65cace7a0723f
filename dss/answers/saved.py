"""How an answer compares with the plan that its workbook was saved with."""

import numpy as np

from dss.answers.rounding import row_sizes
from dss.pages.formatting import number
from solver import Problem
from solver.display.quoting import quoted
from solver.problem import Floats

# Excel's Solver meets constraints to this precision unless it is told otherwise.
PRECISION = 1e-6


def comparison(problem: Problem, objective: float | None) -> str:
    """A sentence, which is empty if there is no saved plan or no objective to set against it."""
    if problem.saved_plan is None or objective is None:
        return ""
    saved = float(problem.c @ problem.saved_plan + problem.constant)
    opening = f"The plan that was saved in the workbook reaches {number(saved)}"
    if fault := _fault(problem, problem.saved_plan):
        return f"{opening}, but {fault}."
    gain = objective - saved if problem.maximize else saved - objective
    if abs(gain) <= PRECISION * max(abs(objective), abs(saved)):
        return f"{opening}, so it is as good as this one."
    better = "This one" if gain > 0 else "It"
    return f"{opening}. {better} is better by {number(abs(gain), digits=7)}."


def _fault(problem: Problem, x: Floats) -> str:
    lower, upper = problem.variable_bounds
    values = np.concatenate((x, problem.A @ x))
    sizes = np.concatenate((np.abs(x), row_sizes(problem, x)))
    missed = np.maximum(lower - values, values - upper) > PRECISION * (1 + sizes)
    for at in np.flatnonzero(missed).tolist():
        if at < problem.columns:
            return f"it breaks a bound of {quoted(problem.column_names[at])}"
        return f"it breaks the constraint {quoted(problem.row_names[at - problem.columns])}"
    for at in np.flatnonzero(problem.integer & (np.abs(x - x.round()) > PRECISION)).tolist():
        return f"{quoted(problem.column_names[at])} is not a whole number in it"
    return ""
