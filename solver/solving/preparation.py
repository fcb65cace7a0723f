"""What is done to a problem before any combination is chosen. Several solves can share it."""

from dataclasses import replace
from threading import Lock

import numpy as np

from solver.core.watch import Watch
from solver.presolve import Presolved, presolve
from solver.problem import Floats, Problem

# A bound this far out usually stands for none. A vertex on it would lose the other numbers' digits.
FAR_BOUND = 1e10
WAIT_SECONDS = 0.01


class Form:
    """A minimization, with its presolve once a solve has asked for that."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._presolved: list[Presolved | None] = []
        self._lock = Lock()

    def presolved(self, watch: Watch) -> Presolved | None:
        """Threads wait for the one that is presolving, and take over if that one is stopped."""
        while not self._lock.acquire(timeout=WAIT_SECONDS):
            watch.look()
        try:
            if not self._presolved:
                self._presolved.append(presolve(self.problem, watch))
            return self._presolved[0]
        finally:
            self._lock.release()


class Prepared:
    """`whole` is the problem as a minimization. `near` is that without its far bounds, if any."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sense = -1.0 if problem.maximize else 1.0
        if problem.maximize:
            problem = replace(problem, c=-problem.c, constant=-problem.constant, maximize=False)
        self.whole = Form(problem)
        self.near: Form | None = None
        bounds = problem.lower, problem.upper, problem.row_lower, problem.row_upper
        sizes = np.abs(np.concatenate(bounds))
        if not np.count_nonzero((sizes >= FAR_BOUND) & (sizes < np.inf)):
            return
        lower, upper = problem.variable_bounds
        far_lower = (lower <= -FAR_BOUND) & (upper > -FAR_BOUND) & np.isfinite(lower)
        far_upper = (upper >= FAR_BOUND) & (lower < FAR_BOUND) & np.isfinite(upper)
        if far_lower.any() or far_upper.any():
            lower, upper = np.where(far_lower, -np.inf, lower), np.where(far_upper, np.inf, upper)
            self.near = Form(problem.with_variable_bounds(lower, upper))

    def is_clear_of_far_bounds(self, x: Floats) -> bool:
        """Whether a point of `near` is inside them by far more than any rounding."""
        assert self.near is not None
        problem = self.whole.problem
        values = np.concatenate((x, problem.A @ x))
        doubt = 1e-9 * np.concatenate((np.abs(x), abs(problem.A) @ np.abs(x)))
        (lower, upper), kept = problem.variable_bounds, self.near.problem.variable_bounds
        clear_below = (lower == kept[0]) | (values - doubt > lower)
        return bool((clear_below & ((upper == kept[1]) | (values + doubt < upper))).all())
