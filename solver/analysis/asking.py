"""The solves of one question, which share its time limit, its cancel and its progress."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from time import perf_counter
from typing import TypeAlias

import numpy as np
from scipy import sparse

from solver.integer import IntegerResult, solve_integer
from solver.problem import Floats, Problem
from solver.result import Basis, Result, Status
from solver.solving.single import DEFAULT_MEMORY_LIMIT, check_limits, solve

Solved: TypeAlias = Result | IntegerResult
Cancelled: TypeAlias = Callable[[], bool] | None
Reporter: TypeAlias = Callable[[int, int], object] | None

# Two numbers are the same if they differ by this share of the terms that they were summed from.
SAME = 1e-11
# In place of a zero, rounded data leave up to this share of a plan's largest value.
RESIDUE, LARGEST_RESIDUE = 1e-13, 1e-9


class UnfinishedError(RuntimeError):
    """A question was not settled. `status` says what stopped it."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        return f"the question was not settled: a solve ended with the status {self.status}"


class Asking:
    """`progress` is given the number of steps that are done, and the number that is expected."""

    def __init__(
        self,
        time_limit: float | None = None,
        cancelled: Cancelled = None,
        progress: Reporter = None,
        memory_limit: int = DEFAULT_MEMORY_LIMIT,
    ) -> None:
        check_limits(time_limit=time_limit, memory_limit=memory_limit)
        self._deadline = perf_counter() + (math.inf if time_limit is None else time_limit)
        self._cancelled, self.progress, self._was_cancelled = cancelled, progress, False
        self.memory_limit = memory_limit
        self._done = self._expected = 0

    @property
    def seconds(self) -> float:
        return max(0.0, self._deadline - perf_counter())

    def is_cancelled(self) -> bool:
        """The caller may say so only once, so it is remembered."""
        self._was_cancelled = self._was_cancelled or bool(self._cancelled and self._cancelled())
        return self._was_cancelled

    def stop(self) -> Status | None:
        if self.is_cancelled():
            return Status.CANCELLED
        return None if self.seconds else Status.TIME_LIMIT

    def expect(self, steps: int) -> None:
        self._expected += steps
        self.advance(0)

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        self._expected = max(self._expected, self._done)
        if self.progress:
            self.progress(self._done, self._expected)

    def solve(self, problem: Problem, basis: Basis | None = None) -> Result:
        """An answer with fractions allowed, or an UnfinishedError."""
        if stop := self.stop():
            raise UnfinishedError(stop)
        result = solve(
            problem,
            time_limit=self.seconds,
            memory_limit=self.memory_limit,
            cancelled=self._cancelled and self.is_cancelled,
            basis=basis,
        )
        if result.status is Status.NUMERICAL_FAILURE and basis is not None:
            return self.solve(problem)
        if not result.status.is_answer:
            raise UnfinishedError(result.status)
        return result

    def search(
        self, problem: Problem, start: Floats | None = None, share: float = 1.0
    ) -> IntegerResult:
        """In whole numbers, for a share of the time that is left. It may end without an answer."""
        if stop := self.stop():
            raise UnfinishedError(stop)
        return solve_integer(
            problem,
            self.seconds * share,
            memory_limit=self.memory_limit,
            cancelled=self.is_cancelled,
            start=start,
        )

    def settle(self, problem: Problem, basis: Basis | None = None, share: float = 1.0) -> Solved:
        """An answer in whole numbers where the problem marks any, or an UnfinishedError."""
        if not problem.integer.any():
            return self.solve(problem, basis)
        if not (result := self.search(problem, share=share)).status.is_answer:
            raise UnfinishedError(result.status)
        return result


def basis_of(result: Solved) -> Basis | None:
    return result.basis if isinstance(result, Result) else None


def plan_of(result: Solved) -> Floats:
    """Of a result that is known to have one."""
    if result.x is None:
        raise UnfinishedError(Status.NUMERICAL_FAILURE)
    return result.x


def aiming(problem: Problem, costs: Floats, maximize: bool = False) -> Problem:
    return replace(problem, c=costs, maximize=maximize, constant=0.0)


def with_row(problem: Problem, terms: Floats, limit: float, at_least: bool) -> Problem:
    if problem.is_dense:
        matrix = np.vstack([problem.A, terms])
    else:
        matrix = narrow(sparse.vstack([problem.A, sparse.csc_array(terms[None])], format="csc"))
    return replace(
        problem,
        A=matrix,
        row_lower=np.append(problem.row_lower, limit if at_least else -np.inf),
        row_upper=np.append(problem.row_upper, np.inf if at_least else limit),
        given_row_names=problem.given_row_names and [*problem.given_row_names, "goal"],
    )


def narrow(matrix: sparse.csc_array) -> sparse.csc_array:
    """In the form that a problem's matrix has."""
    matrix.sort_indices()
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def at_bounds(problem: Problem, x: Floats) -> tuple[np.ndarray, np.ndarray]:
    """For the columns and then the rows, which stand at their lower and at their upper bound."""
    residue = min(LARGEST_RESIDUE, RESIDUE * np.abs(x).max(initial=0.0))
    values, margins = activities(problem, x)[0], activities(problem, SAME * np.abs(x) + residue)[1]
    lower, upper = problem.variable_bounds
    return values - lower <= margins, upper - values <= margins


def activities(problem: Problem, x: Floats) -> tuple[Floats, Floats]:
    """The values of the columns and then of the rows, and the sizes of their terms."""
    sizes = np.abs(x)
    return np.concatenate((x, problem.A @ x)), np.concatenate((sizes, abs(problem.A) @ sizes))


def positions(label: str, given: Iterable[int], size: int) -> list[int]:
    numbers = np.asarray(list(given))
    if numbers.size and not (
        numbers.ndim == 1
        and numbers.dtype.kind in "iu"
        and ((numbers >= 0) & (numbers < size)).all()
    ):
        raise ValueError(f"{label} must be whole numbers from 0 to {size - 1}")
    return [int(number) for number in numbers]
