"""The questions are about the model that was meant, as a solve is."""

import numpy as np
import pytest
from pytest import approx

import solver
from solver import Problem

each_length = pytest.mark.parametrize("digits", [9, 12, 15])


def repeated_row(digits, most=np.inf):
    """The second row is the first in sevenths. The third variable is apart from the others."""
    matrix = [[7, 1, 0], [1, float(f"{1 / 7:.{digits}g}"), 0], [0, 0, 1]]
    limit = float(f"{48 / 7:.{digits}g}")
    return Problem.from_arrays([1, 2, 0], matrix, [48, limit, -np.inf], [48, limit, most])


@each_length
@pytest.mark.parametrize("short", [0, 2])
def test_a_repair_counts_no_rounding_as_a_miss(digits, short):
    mended = solver.repair(repeated_row(digits, -short))
    assert (mended.total, np.count_nonzero(mended.misses)) == (short, bool(short))
    assert mended.objective == approx(48 / 7)


@each_length
def test_nothing_has_to_give_where_a_solve_finds_a_plan(digits):
    for seed in range(5):
        shares = np.random.default_rng(seed).dirichlet(np.ones(4))
        written = np.array([float(f"{share:.{digits}g}") for share in shares])
        problem = Problem.from_arrays([1, 2, 3, 4], [[1] * 4], 1, 1, written, written)
        mended = solver.repair(problem)
        assert (mended.total, mended.objective) == (0, approx(shares @ problem.c))


@each_length
def test_rounding_makes_no_corner(digits):
    curve = solver.sweep(repeated_row(digits), "rhs[r1]", 0, 100)
    assert curve.values == approx([0, 48, 100])
    assert curve.objectives == approx([np.nan, 48 / 7, np.nan], nan_ok=True)
