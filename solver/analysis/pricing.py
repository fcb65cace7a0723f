"""One minimization under many prices for its last variable, with one scaling and one tableau.

The parametric method ends at bases that are optimal already, so these go straight to the proof.
Whatever is not a plain optimum is left to an ordinary solve.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.analysis.asking import Asking, UnfinishedError
from solver.analysis.parametric import Walk
from solver.catalogue import general
from solver.core.watch import Stopped, Watch
from solver.engines.base import Ending
from solver.engines.simplex.engines import TIGHT_TOLERANCE, DualEngine
from solver.problem import Problem, crossed_bounds
from solver.proof.prover import Groundwork, Prover
from solver.proof.rounding.doubts import Doubts
from solver.proof.rounding.review import Review
from solver.result import Basis, Result, Status


class Guess(NamedTuple):
    """A corner whose basis holds from `price` on for `room` more, at a `distance` from the last."""

    price: float
    room: float
    distance: float
    basis: Basis


class Pricing:
    def __init__(self, asking: Asking, problem: Problem) -> None:
        self._asking, self._problem = asking, problem
        self._combination = general(problem.is_dense)
        self._is_crossed = bool(crossed_bounds(problem))
        self._watch = Watch(
            asking.seconds, sys.maxsize // 2, asking.memory_limit, asking.is_cancelled, False
        )

    @cached_property
    def _groundwork(self) -> Groundwork:
        return Groundwork(self._problem, self._watch)

    @cached_property
    def _engine(self) -> DualEngine:
        return DualEngine(self._groundwork.scaled, self._combination, self._watch)

    @cached_property
    def _has_rounded_data(self) -> bool:
        lower, upper = self._problem.lower.copy(), self._problem.upper.copy()
        lower[-1] = upper[-1] = 0
        return Doubts.of_rounding(replace(self._problem, lower=lower, upper=upper)) is not None

    def priced(self, price: float) -> Problem:
        costs = self._problem.c.copy()
        costs[-1] = price
        return replace(self._problem, c=costs)

    def solve(self, problem: Problem, basis: Basis | None, is_optimal: bool = False) -> Result:
        """`problem` differs in its costs alone. `is_optimal` is what the basis is thought to be."""
        if stop := self._asking.stop():
            raise UnfinishedError(stop)
        result = None
        if basis is not None and not self._is_crossed:
            with _stoppable():
                result = self._proved(problem, basis, is_optimal)
        result = result or self._asking.solve(problem, basis)
        self._asking.advance()
        return result

    def _proved(self, problem: Problem, basis: Basis, is_optimal: bool) -> Result | None:
        groundwork = self._groundwork
        if is_optimal:
            ending = Ending(
                Status.OPTIMAL, basis, np.zeros(problem.columns), np.zeros(problem.rows)
            )
        else:
            ending = self._engine.resume(groundwork.scaled.of(problem), basis)
        if ending.claim is not Status.OPTIMAL:
            return None
        groundwork.model.restate(problem)
        strict = Prover(problem, self._combination, groundwork).prove(ending)
        if not (strict and strict.status is Status.OPTIMAL):
            return None
        # A price has many digits, but is no rounded number. One remark on narrow misses will do.
        review = Review(problem, 1.0, groundwork, ending)
        is_doubted = not is_optimal or (review.is_suspect(strict) and self._has_rounded_data)
        if is_doubted and review.of(strict) is not strict:
            return None
        return Result(
            status=strict.status,
            combination=self._combination,
            objective=strict.objective,
            x=strict.x,
            duals=strict.duals,
            reduced_costs=strict.reduced_costs,
            basis=strict.basis,
        )

    def walk(self, basis: Basis, start: float, way: int, end: float) -> Iterator[Guess]:
        """From a basis that is optimal at the price `start`. Finish it before the next solve."""
        with _stoppable():
            scaled, tableau = self._groundwork.scaled.of(self.priced(start)), self._engine.tableau
            tableau.restate(scaled.costs, scaled.lower, scaled.upper)
            tableau.set_tolerances(TIGHT_TOLERANCE, TIGHT_TOLERANCE)
            tableau.set_basis(scaled.mirrored(basis))
            last = self._problem.columns - 1
            unit = float(scaled.units[last])
            factor = unit * scaled.cost_factor
            walk = Walk(tableau, last, way, abs(end - start) * factor)
            while walk.to_next_corner():
                price, places = start + way * walk.shift / factor, scaled.mirrored(tableau.places())
                yield Guess(price, walk.room / factor, walk.distance * unit, places)


@contextmanager
def _stoppable() -> Iterator[None]:
    try:
        yield
    except Stopped as stop:
        raise UnfinishedError(Status(stop.args[0])) from None
