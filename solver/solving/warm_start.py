"""What a solve from a basis keeps, so that the next one need not scale or factorize again.

A warm start belongs to one matrix and one combination. A result's basis carries it, and so it
lives as long as some such basis does. It keeps a copy of the matrix and compares that at every
solve, so no change to the caller's arrays can make it stale.

Only a solve from the basis that was returned last goes on with the engine as it stands. Any other
gets a new engine, so that its pivots do not depend on the solves in between.
"""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Lock
from typing import Any, SupportsIndex

import numpy as np

from solver.catalogue import Combination
from solver.core.watch import Watch
from solver.engines.base import Ending, Engine, engine_class
from solver.problem import Matrix, Problem
from solver.proof.prover import Groundwork
from solver.result import Basis
from solver.scaling.scaled import ScaledProblem, scale

# A matrix that takes more than this share of the memory limit is not worth a copy.
LARGEST_SHARE = 1 / 16


class ReturnedBasis(np.ndarray):
    """A result's basis. A copy, or anything that is computed from it, has no warm start."""

    warm_start: "WarmStart | None" = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class WarmStart:
    def __init__(self, matrix: Matrix, combination: Combination, memory_limit: float) -> None:
        self.matrix = matrix.copy()
        self.combination, self.memory_limit = combination, memory_limit
        self.watch = Watch(0, 0, memory_limit - _bytes(matrix), None, False)
        self.in_use = Lock()
        self.scaled: ScaledProblem | None = None
        self.engine: Engine | None = None
        self.last_returned: weakref.ref[Basis] | None = None
        self._engine_bytes = 0.0
        self._groundwork: Groundwork | None = None

    def suits(self, matrix: Matrix, combination: Combination, memory_limit: float) -> bool:
        return (
            (combination, memory_limit) == (self.combination, self.memory_limit)
            and (type(matrix), matrix.shape) == (type(self.matrix), self.matrix.shape)
            and all(map(_is_same, _arrays(matrix), _arrays(self.matrix)))
        )

    def run(self, problem: Problem, start: Basis) -> Ending:
        """Solve a minimization that has this warm start's matrix."""
        watch, claimed = self.watch, self.watch.claimed
        try:
            if self.engine and self.scaled:
                self.scaled = self.scaled.of(problem)
                return self.engine.resume(self.scaled, start)
            with watch.timing("scaling"):
                own = replace(problem, A=self.matrix)
                self.scaled = scale(own, self.combination.scaling, watch, like=self.scaled)
            self.engine = engine_class(self.combination)(self.scaled, self.combination, watch)
            return self.engine.solve(start)
        finally:
            self._engine_bytes += watch.claimed - claimed

    def groundwork(self, problem: Problem) -> Groundwork:
        if self._groundwork:
            self._groundwork.model.restate(problem)
        else:
            self._groundwork = Groundwork(replace(problem, A=self.matrix), self.watch)
        return self._groundwork

    def drop_engine(self) -> None:
        self.watch.claim(-self._engine_bytes)
        self.engine, self._engine_bytes = None, 0.0

    def follow(self, basis: Basis) -> None:
        """Go with this basis, at which a solve has ended with an answer."""
        _give(basis, self)
        self.last_returned = weakref.ref(basis)


@contextmanager
def warm_start_for(
    basis: Basis, problem: Problem, combination: Combination, memory_limit: float
) -> Iterator[WarmStart | None]:
    """The basis's warm start, or a new one if that does not suit or another thread has it."""
    found = basis.warm_start if isinstance(basis, ReturnedBasis) else None
    if not (
        found
        and found.suits(problem.A, combination, memory_limit)
        and found.in_use.acquire(blocking=False)
    ):
        if _bytes(problem.A) > LARGEST_SHARE * memory_limit:
            yield None
            return
        found = WarmStart(problem.A, combination, memory_limit)
        found.in_use.acquire()
    if not (found.last_returned and found.last_returned() is basis):
        found.drop_engine()
    found.last_returned = None
    # After an exception its parts may be half changed, so it stays locked and is never used again.
    yield found
    _give(basis, found if found.last_returned else None)
    if found.last_returned:
        found.watch.restart(0, 0, None, False)  # which lets go of the caller's `cancelled`
        found.in_use.release()


def _give(basis: Basis, warm_start: WarmStart | None) -> None:
    if isinstance(basis, ReturnedBasis):
        basis.warm_start = warm_start


def _arrays(matrix: Matrix) -> tuple[np.ndarray, ...]:
    if isinstance(matrix, np.ndarray):
        return (matrix,)
    return matrix.indptr, matrix.indices, matrix.data


def _bytes(matrix: Matrix) -> int:
    return sum(array.nbytes for array in _arrays(matrix))


def _is_same(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and not np.count_nonzero(first != second)
