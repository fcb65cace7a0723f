"""The interior point method as an engine: the path, the crossover, and the last pivots."""

from dataclasses import replace

import numpy as np

from solver.catalogue import Combination
from solver.core.sparse import SparseMatrix
from solver.core.watch import Watch
from solver.engines.base import Ending, Engine, Snapshot
from solver.engines.interior.crossover import Crossover, independent
from solver.engines.interior.dual_form import DualForm
from solver.engines.interior.path import (
    BYTES_PER_NONZERO,
    CONVERGED,
    CentralPath,
    InteriorPoint,
    toward_a_vertex,
)
from solver.engines.simplex.engines import TOLERANCE, DualEngine, RevisedEngine
from solver.problem import Flags, Indices, Problem
from solver.result import Basis, VariableStatus
from solver.scaling.scaled import ScaledProblem

# From a point with a greater error than this, the simplex does better to start afresh. The path
# ends so where the problem is infeasible or unbounded, and the simplex then finds the proof.
LARGEST_ERROR = 1e-3
# A second path is taken to have so many more steps than the first, and this counted work besides.
MORE_STEPS, LEAST_PATH_WORK = 15, 5e7
# A column joins the first basis only with a pivot of this size. Elimination refuses pivots below
# 1e-11, so it is shown the columns shrunk.
SMALLEST_PIVOT = 1e-5
SHRINKING = 1e-11 / SMALLEST_PIVOT
# Of the variables between their bounds, only this many for each row compete for the first basis.
CANDIDATES_PER_ROW = 3
PUSH_TOLERANCE = 1e-9
# The optimal face is flat if more than this share of the nonbasic variables can move within it.
FLAT_SHARE = 0.8
# From so many rows, and so many for each column, the crossover is made on the dual problem.
TALL_FROM, TALL_RATIO = 1000, 5


class _Finisher(DualEngine):
    """After a crossover, a change to the primal algorithm is part of the method."""

    primal_is_safeguard = False


class InteriorEngine(Engine):
    starts_afresh = True

    def __init__(self, scaled: ScaledProblem, combination: Combination, watch: Watch) -> None:
        super().__init__(scaled, combination, watch)
        self.path: CentralPath | None = None
        self._path_end: Snapshot | None = None
        self._simplex: DualEngine | None = None
        self._path_work = np.inf  # of following another

    @classmethod
    def first_basis(cls, problem: Problem) -> None:
        return None

    def solve(self, start: Basis | None) -> Ending:
        """A start that holds columns comes from an earlier solve, and the simplex goes on there."""
        scaled, watch = self.scaled, self.watch
        problem = scaled.problem
        is_warm = start is not None and (start[: problem.columns] == VariableStatus.BASIC).any()
        if is_warm or not (problem.rows and (scaled.lower < scaled.upper).any()):
            with watch.crossing_over(), watch.timing("crossover"):
                return self._start_simplex().solve(start)
        with watch.borrowed_memory():
            self.path = CentralPath(scaled, watch)
            point = self.path.follow()
        self._path_end = self.path.snapshot() if point.error <= LARGEST_ERROR else None
        self.estimate = self._path_end if point.error <= CONVERGED else None
        steps = MORE_STEPS + watch.interior_iterations
        self._path_work = steps * self.path.signals["step_work"] + LEAST_PATH_WORK
        self.path = None
        if self._path_end is None:
            with watch.safeguard():
                start = None if scaled.is_dense else DualEngine.first_basis(problem)
                return self._start_simplex().solve(start)
        with watch.crossing_over(), watch.timing("crossover"):
            return self._cross_over(point)

    def resume(self, scaled: ScaledProblem, start: Basis) -> Ending:
        self.scaled = scaled
        if self._simplex is None:
            return self.solve(start)
        with self.watch.crossing_over(), self.watch.timing("crossover"):
            return self._simplex.resume(scaled, start)

    def correct(self, start: Basis, only_values: bool = False) -> Ending:
        with self.watch.crossing_over():
            return self._start_simplex().correct(start, only_values)

    def basis(self) -> Basis | None:
        return self._simplex.basis() if self._simplex else None

    def snapshot(self) -> Snapshot:
        """The crossover keeps the objective, so the end of the path stands for it."""
        if path := self.path:
            return path.snapshot()
        if self._simplex and not self._path_end:
            return self._simplex.snapshot()
        return self._path_end or Snapshot()

    def _start_simplex(self) -> DualEngine:
        self._simplex = _Finisher(self.scaled, self.combination, self.watch)
        return self._simplex

    def _cross_over(self, point: InteriorPoint) -> Ending:
        problem = self.scaled.problem
        if problem.is_dense or problem.rows < max(TALL_FROM, TALL_RATIO * problem.columns):
            return self._pushed(point).run(TOLERANCE, nearly_done=True)
        with self.watch.borrowed_memory(), self.watch.untraced():
            self.watch.claim(BYTES_PER_NONZERO * (problem.nonzeros + problem.rows))
            dual = DualForm(self.scaled)
            simplex = InteriorEngine(dual.scaled, self.combination, self.watch)._pushed(
                dual.point(point)
            )
            simplex.run(TOLERANCE, nearly_done=True)
            places = dual.primal_places(simplex.tableau.places())
        simplex = self._start_simplex()
        simplex.tableau.set_basis(places)
        return simplex.run(TOLERANCE, nearly_done=True)

    def _pushed(self, point: InteriorPoint) -> DualEngine:
        """The simplex, at the basis that the pushes lead to."""
        problem = self.scaled.problem
        order = np.argsort(point.weights, kind="stable")
        inside = order[point.weights[order] > 1][::-1]
        with self.watch.borrowed_memory():
            rows, chosen = self._independent(inside)
        places = np.full(len(order), VariableStatus.AT_LOWER, np.int8)
        places[problem.columns :] = VariableStatus.BASIC
        places[problem.columns + rows], places[chosen] = (
            VariableStatus.AT_LOWER,
            VariableStatus.BASIC,
        )
        simplex = self._start_simplex()
        simplex.tableau.set_basis(places)
        simplex.tableau.set_tolerances(PUSH_TOLERANCE, PUSH_TOLERANCE)
        crossover = Crossover(simplex.tableau)
        if not crossover.run(point.values, point.reduced_costs, order, self._path_work):
            self._simplex, self._path_work = None, np.inf
            del simplex, crossover
            with self.watch.borrowed_memory(), self.watch.untraced():
                point = toward_a_vertex(self.scaled, point, self.watch)
            return self._pushed(point)
        places = simplex.tableau.places()
        is_held = np.abs(simplex.tableau.reduced_costs)[:-1] > PUSH_TOLERANCE
        can_move = (self.scaled.lower < self.scaled.upper) & (places != VariableStatus.BASIC)
        if np.count_nonzero(can_move & ~is_held) > FLAT_SHARE * np.count_nonzero(can_move):
            self._simplex = None
            places = self._on_the_face(places, is_held & can_move)
            simplex = self._start_simplex()
            simplex.tableau.set_basis(places)
        return simplex

    def _on_the_face(self, places: Basis, is_held: Flags) -> Basis:
        """Mend what the pushes left infeasible, by pivots that change no reduced cost.

        Where most reduced costs are zero, the dual algorithm has nothing to steer by.
        """
        scaled = self.scaled
        held_at = np.where(places == VariableStatus.AT_UPPER, scaled.upper, scaled.lower)
        lower, upper = (np.where(is_held, held_at, ends) for ends in (scaled.lower, scaled.upper))
        face = replace(scaled, costs=0 * scaled.costs, lower=lower, upper=upper)
        with self.watch.borrowed_memory(), self.watch.untraced():
            primal = RevisedEngine(face, replace(self.combination, algorithm="revised"), self.watch)
            primal.tableau.set_basis(places)
            primal.run(TOLERANCE, nearly_done=True)
        found = primal.tableau.places()
        return np.where(is_held & (found != VariableStatus.BASIC), places, found)

    def _independent(self, inside: Indices) -> tuple[Indices, Indices]:
        """Of the variables, heaviest first: some independent columns, and the rows they cover."""
        scaled, problem = self.scaled, self.scaled.problem
        is_open = np.ones(problem.rows, bool)
        is_open[inside[inside >= problem.columns] - problem.columns] = False
        rows = np.flatnonzero(is_open)
        columns = inside[inside < problem.columns][: CANDIDATES_PER_ROW * len(rows)]
        size = max(len(rows), len(columns))
        if not len(columns):
            return columns, columns
        block = scaled.columns(columns)[rows]
        self.watch.claim(60 * block.nnz + 400 * size)
        block.resize(size, size)
        square = SparseMatrix(block, np.ones(size), np.full(size, SHRINKING))
        pivot_rows, pivot_columns = independent(square, self.watch)
        return rows[pivot_rows], columns[pivot_columns]
