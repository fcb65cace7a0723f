import time
from fractions import Fraction

import numpy as np
import pytest

import solver
from benchmarks import collection
from solver import generators
from solver.proof.exact import fraction_text, lifting, numbers
from solver.proof.exact.simplex import ExactSimplex
from solver.result import VariableStatus
from solver.solving.preparation import Prepared
from tests.shared_problems import needs_shared
from tests.solver.proof import oracle
from tests.solver.samples import factory, mixed, unlimited


def test_the_optimum_is_a_fraction_of_the_decimals_as_written():
    problem = solver.Problem.from_arrays([0.1, 0.2], np.eye(2) * 3, row_upper=1, maximize=True)
    result = solver.solve(problem, exact=True)
    assert (result.exact_objective, result.objective) == (Fraction(1, 10), 0.1)
    assert type(result.exact_objective.numerator) is int
    plain = solver.solve(problem)
    assert (plain.exact_objective, plain.proof) == (None, "floating-point")


def test_exact_pivots_reach_the_answer_from_any_basis_even_a_singular_one():
    pivots = 0
    for seed in range(150):
        problem = Prepared(mixed(seed)).whole.problem
        rng = np.random.default_rng(seed)
        nonbasic = rng.choice(
            [VariableStatus.AT_LOWER, VariableStatus.AT_UPPER, VariableStatus.AT_ZERO],
            problem.columns,
        )
        basis = rng.permutation(np.r_[nonbasic, [VariableStatus.BASIC] * problem.rows]).astype(
            np.int8
        )
        simplex = ExactSimplex(problem, basis, unlimited())
        answer = simplex.solve()
        assert (answer.status, answer.exact_objective) == oracle.solve(problem), seed
        pivots += simplex.pivots
    assert pivots > 500


@pytest.mark.parametrize(("size", "share"), [(1, 1), (12, 0.3), (70, 1), (150, 0.05)])
@pytest.mark.parametrize("transposed", [False, True])
def test_lifting_solves_exactly(size, share, transposed):
    rng = np.random.default_rng(size)
    matrix = rng.integers(-(10**9), 10**9, (size, size)) * (rng.random((size, size)) < share)
    matrix = matrix.astype(object) + np.eye(size, dtype=object) * lifting.PRIMES[0] * 10**30
    rows, columns = np.nonzero(matrix)
    system = lifting.IntegerSystem(size, rows, columns, matrix[rows, columns], unlimited())
    right = numbers.decimals(rng.normal(size=size) * 10.0 ** rng.integers(-30, 30, size))
    found = system.solve(right, transposed)
    assert ((matrix.T if transposed else matrix) @ found == right).all()


def test_a_matrix_that_only_a_prime_makes_singular_is_solved():
    problem = solver.Problem.from_arrays([1], [[lifting.PRIMES[0]]], row_lower=1)
    assert solver.solve(problem, exact=True).exact_objective == Fraction(1, lifting.PRIMES[0])


def test_a_fraction_of_any_length_can_be_written():
    assert fraction_text(Fraction(-3, 2)) == "-3/2"
    assert fraction_text(Fraction(1, 10**6000)) == "1/1" + "0" * 6000


def test_the_limits_hold_during_the_exact_work():
    problem = generators.dense(400)
    basis = solver.solve(problem).basis
    assert solver.solve(problem, basis=basis, memory_limit=10 << 20).status == "optimal"
    limited = solver.solve(problem, basis=basis, exact=True, memory_limit=10 << 20)
    assert limited.status == "memory_limit"
    assert solver.solve(problem, None, 0.2, basis=basis, exact=True).status == "time_limit"
    soon = time.monotonic() + 0.2
    result = solver.solve(
        problem, basis=basis, exact=True, cancelled=lambda: time.monotonic() > soon
    )
    assert (result.status, result.exact_objective, result.proof) == ("cancelled", None, None)


def test_a_dense_problem_is_confirmed():
    problem = generators.dense(100)
    assert problem.is_dense
    assert solver.solve(problem, exact=True).objective == solver.solve(problem).objective
    assert solver.solve(factory(), exact=True).exact_objective == 36


@needs_shared
def test_public_problems_are_confirmed():
    for entry in collection.entries("netlib", "infeasible"):
        if entry.rows <= 500:
            result = solver.solve(entry.read(), exact=True)
            assert entry.agrees(result.status, result.objective), entry.name
            assert result.proof == "exact"
