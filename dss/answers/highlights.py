"""The few values of a plan that a page leads with."""

from typing import Any

import numpy as np

from dss.answers.rounding import matters
from solver.problem import Floats, Problem

HIGHLIGHTS = 12


def highlights(problem: Problem, x: Floats | None) -> dict[str, Any]:
    """The largest values of a plan, by name and in the model's order, fit for JSON."""
    if x is None:
        return {}
    nonzero = np.flatnonzero(matters(problem, x))
    largest = np.sort(nonzero[np.argsort(-np.abs(x)[nonzero], kind="stable")[:HIGHLIGHTS]])
    values = [[problem.column_names[column], float(x[column])] for column in largest]
    return {"largest": values, "nonzero": len(nonzero)}
