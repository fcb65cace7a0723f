"""A problem on its way through the compiled code: scaled going in, unscaled coming out."""

from time import perf_counter

import numpy as np

from solver.catalogue import Combination, load
from solver.core.dense import DenseMatrix
from solver.core.matrix import Matrix
from solver.core.sparse import SparseMatrix
from solver.core.watch import Watch
from solver.problem import Floats, Problem
from solver.result import Basis, Place
from solver.simplex.algorithm import Algorithm, Outcome
from solver.simplex.revised import Revised
from solver.simplex.tableau import Tableau

BYTES_PER_NONZERO = 40
BYTES_PER_ROW = 500
BYTES_PER_COLUMN = 150
LARGEST_COST = 1e6
# A slack is minus its row's activity, so the two change ends.
_MIRRORED = np.array([Place.BASIC, Place.AT_UPPER, Place.AT_LOWER, Place.AT_ZERO], np.int8)


class ScaledProblem:
    """One combination at work on a minimization. Everything it returns is in unscaled units."""

    def __init__(self, problem: Problem, combination: Combination, watch: Watch) -> None:
        self.problem, self.combination, self.watch = problem, combination, watch
        watch.claim(
            BYTES_PER_NONZERO * (0 if problem.is_dense else problem.nonzeros)
            + BYTES_PER_ROW * problem.rows
            + BYTES_PER_COLUMN * problem.columns
        )
        started = perf_counter()
        rows, columns = load(combination.method("scaling").code)().factors(problem.A, watch)
        self.scaling_seconds = perf_counter() - started
        self.row_factors: Floats = rows
        self.column_factors: Floats = columns
        costs = problem.c * columns
        self.cost_factor = _cost_factor(costs)
        self.tableau = Tableau(
            scaled_matrix(problem, rows, columns, watch),
            np.concatenate([costs * self.cost_factor, np.zeros(problem.rows)]),
            np.concatenate([problem.lower / columns, -problem.row_upper * rows]),
            np.concatenate([problem.upper / columns, -problem.row_lower * rows]),
            load(combination.method("update").code),
            watch,
        )
        algorithm, rule = load(combination.method("algorithm").code), combination.method("pivoting")
        rule_class = load(rule.row_code if algorithm.chooses_rows else rule.code)
        self.algorithm: Algorithm = algorithm(self.tableau, rule_class)
        self._finisher = self.algorithm

    def start_from(self, basis: Basis | None) -> None:
        """Without a basis, the slacks are basic and each variable is on its bound nearest zero."""
        if basis is None:
            basis = np.full(self.problem.columns + self.problem.rows, Place.BASIC, np.int8)
            basis[: self.problem.columns] = Place.AT_ZERO
        self.tableau.set_basis(self._mirrored(basis))

    def run(self, primal_tolerance: float, dual_tolerance: float) -> Outcome:
        self.tableau.set_tolerances(primal_tolerance, dual_tolerance)
        self._finisher = self.algorithm
        outcome = self.algorithm.run()
        if outcome is Outcome.UNFINISHED:
            self._finisher = Revised(self.tableau, load(self.combination.method("pivoting").code))
            before, self.watch.safeguarding = self.watch.safeguarding, True
            outcome = self._finisher.run()
            self.watch.safeguarding = before
        if outcome is Outcome.OPTIMAL:
            self.tableau.refine()
        return outcome

    def basis(self) -> Basis:
        return self._mirrored(self.tableau.places())

    def x(self) -> Floats:
        return self.tableau.values()[: self.problem.columns] * self.column_factors

    def duals(self) -> Floats:
        return np.asarray(self.tableau.duals)[:-1] * self.row_factors / self.cost_factor

    def row_ray(self) -> Floats:
        return np.asarray(self._finisher.ray)[: self.problem.rows] * self.row_factors

    def column_ray(self) -> Floats:
        return np.asarray(self._finisher.ray)[: self.problem.columns] * self.column_factors

    def _mirrored(self, basis: Basis) -> Basis:
        columns = self.problem.columns
        return np.concatenate([basis[:columns], _MIRRORED[basis[columns:]]])


def scaled_matrix(problem: Problem, rows: Floats, columns: Floats, watch: Watch) -> Matrix:
    if problem.is_dense:
        return DenseMatrix(problem.A, rows, columns, watch)
    return SparseMatrix(problem.A, rows, columns)


def _cost_factor(costs: Floats) -> float:
    """The power of two that brings a typical cost near one, where the tolerances expect it.

    One factor for all changes no choice of pivot, so it is no part of the scaling method.
    """
    sizes = np.abs(costs[costs != 0])
    if not sizes.size:
        return 1.0
    exponent = min(-np.log2(sizes).mean(), np.log2(LARGEST_COST) - np.log2(sizes.max()))
    return float(2.0 ** np.clip(np.round(exponent), -500, 500))
