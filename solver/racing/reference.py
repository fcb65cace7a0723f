"""HiGHS, through SciPy, for the row that a report labels as the reference.

It is someone else's solver: its answers are not checked, and it is never one of our combinations.
"""

from dataclasses import dataclass
from time import perf_counter

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from solver.problem import Problem
from solver.result import Status

_STATUSES = {0: Status.OPTIMAL, 1: Status.TIME_LIMIT, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}


@dataclass(frozen=True)
class Reference:
    status: Status
    objective: float | None
    iterations: int
    seconds: float
    refused: bool = False  # HiGHS did not take the model, so it has no opinion


def solve_with_highs(problem: Problem, time_limit: float) -> Reference:
    if not problem.columns:  # SciPy refuses a problem without variables
        feasible = bool((problem.row_lower <= 0).all() and (problem.row_upper >= 0).all())
        status = Status.OPTIMAL if feasible else Status.INFEASIBLE
        return Reference(status, problem.constant if feasible else None, 0, 0.0)
    sense = -1.0 if problem.maximize else 1.0
    matrix = sparse.csr_array(problem.A)
    equal = problem.row_lower == problem.row_upper
    capped = np.isfinite(problem.row_upper) & ~equal
    floored = np.isfinite(problem.row_lower) & ~equal
    arguments = {
        "A_ub": sparse.vstack([matrix[capped], -matrix[floored]]),
        "b_ub": np.concatenate([problem.row_upper[capped], -problem.row_lower[floored]]),
        "A_eq": matrix[equal],
        "b_eq": problem.row_lower[equal],
        "bounds": np.column_stack([problem.lower, problem.upper]),
    }
    started = perf_counter()
    # HiGHS's presolve calls some unbounded models infeasible, so that answer is asked for again.
    for presolve in (True, False):
        left = max(0.0, time_limit - (perf_counter() - started))
        options = {"time_limit": left, "presolve": presolve}
        found = linprog(sense * problem.c, **arguments, method="highs-ds", options=options)
        if found.status != 2:
            break
    seconds = perf_counter() - started
    # SciPy's status 2 also stands for a model that HiGHS refuses, as it does a coefficient of 1e15.
    if found.status == 2 and not found.message.startswith("The problem is infeasible"):
        return Reference(Status.NUMERICAL_FAILURE, None, 0, seconds, refused=True)
    status = _STATUSES.get(found.status, Status.NUMERICAL_FAILURE)
    objective = sense * found.fun + problem.constant if status is Status.OPTIMAL else None
    return Reference(status, objective, int(found.nit), seconds)
