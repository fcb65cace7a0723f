"""The recorded steps are the solver's own, and each tableau follows from its basis."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

import solver
from solver import Combination
from solver.result import VariableStatus
from solver.steps import Move, record, tableau_of
from tests.solver.samples import factory, mixed

TEXTBOOK = Combination("revised", "none", "pfi", "dantzig")


def walks(count):
    rng = np.random.default_rng(3)
    by_algorithm = {}
    for combination in solver.combinations():
        by_algorithm.setdefault(combination.algorithm, []).append(combination)
    for seed in range(count):
        for choices in by_algorithm.values():
            problem = mixed(seed, size=7, spread=seed % 2)
            yield record(problem, choices[rng.integers(len(choices))], 300, 60)


def in_standard_form(problem):
    """`matrix @ v = sides`, where each row has a slack, or a surplus if it has only a minimum."""
    at_least = np.isinf(problem.row_upper) & np.isfinite(problem.row_lower)
    sides = np.where(at_least, problem.row_lower, problem.row_upper)
    extra = np.diag(np.where(at_least, -1.0, 1.0))
    matrix = np.hstack([sparse.csc_array(problem.A).toarray(), extra])
    return matrix, np.where(np.isfinite(sides), sides, 0)


def test_the_textbook_example():
    walk = record(factory(), TEXTBOOK, 300, 60)
    assert [step.point.tolist() for step in walk.steps] == [[0, 0], [0, 6], [2, 6]]
    assert [walk.objective(step) for step in walk.steps] == [0, 30, 36]
    assert [(step.entering, step.leaving_row) for step in walk.steps[:-1]] == [(1, 1), (0, 2)]
    last, third = tableau_of(walk.steps[-1]), Fraction(1, 3)
    assert last.basic == [2, 1, 0]
    assert last.entries == [[0, 0, 1, third, -third], [0, 1, 0, 0.5, 0], [1, 0, 0, -third, third]]
    assert (last.values, last.reduced_costs) == ([2, 6, 2, 0, 0], [0, 0, 0, 1.5, 1])


def test_each_tableau_follows_from_its_basis_and_the_count_is_the_solves():
    moves = set()
    for walk in walks(60):
        result = solver.solve(walk.problem, walk.result.combination)
        assert (len(walk.steps) - 1, walk.result.status) == (result.iterations, result.status)
        for step in walk.steps:
            moves.add(step.move)
            if step.basis is None:
                continue
            shown, problem = tableau_of(step), step.problem
            matrix, sides = in_standard_form(problem)
            entries = np.linalg.solve(matrix[:, step.basic], matrix)
            costs = np.append(problem.c, np.zeros(problem.rows))
            values = np.array(shown.values, float)
            assert np.allclose(np.array(shown.entries, float).reshape(entries.shape), entries)
            reduced = costs - costs[step.basic] @ entries
            assert np.allclose(np.array(shown.reduced_costs, float), reduced)
            assert np.allclose(matrix @ values, sides)
            assert float(shown.objective) == pytest.approx(costs @ values + problem.constant)
            for k in np.flatnonzero(step.basis != VariableStatus.BASIC):
                is_free = step.basis[k] == VariableStatus.AT_ZERO
                assert shown.values[k] in ([0] if is_free else [shown.lower[k], shown.upper[k]])
            if step.move is Move.PRIMAL or (step.move is Move.DUAL and not step.phase1):
                assert np.allclose(np.array(shown.levels(step.values), float), values)
            if step.move is Move.END and result.status == "optimal":
                assert walk.objective(step) == pytest.approx(result.objective)
    assert moves == set(Move)


def test_each_pivot_leads_to_the_next_basis():
    pivots = 0
    for walk in walks(25):
        for step, after in pairwise(walk.steps):
            if step.leaving_row >= 0 and step.problem is after.problem:
                expected = step.basic.copy()
                expected[step.leaving_row] = step.entering
                assert set(after.basic) == set(expected)
                pivots += 1
    assert pivots > 50


def test_a_walk_that_is_too_long_is_cut_short():
    walk = record(factory(), TEXTBOOK, 1, 60)
    assert (walk.result.status, len(walk.steps)) == ("iteration_limit", 2)
    assert walk.steps[-1].point.tolist() == [0, 6]
