"""The few values of a plan that a report leads with. No database is needed."""

from typing import Any

import numpy as np

from dss.runs.rounding import matters
from solver import Problem, Result, Status

HIGHLIGHTS = 12


def highlights(problem: Problem, result: Result) -> dict[str, Any]:
    """The largest values of an optimal plan, by name and in the model's order, fit for JSON."""
    if result.status is not Status.OPTIMAL or result.x is None:
        return {}
    sizes = np.abs(result.x)
    nonzero = np.flatnonzero(matters(problem, result.x))
    largest = np.sort(nonzero[np.argsort(-sizes[nonzero], kind="stable")[:HIGHLIGHTS]])
    values = [[problem.column_names[column], float(result.x[column])] for column in largest]
    return {"largest": values, "nonzero": len(nonzero)}
