import numpy as np
import pytest

import solver
from solver import generators
from solver.catalogue import STEPS
from solver.result import VariableStatus
from tests.solver.samples import basic_of, packing, stopped_after, with_slacks

UPDATES = list(STEPS["update"].methods)
PROBLEMS = {
    "small": packing(1),
    "hypersparse": packing(2, rows=150, columns=150, share=0.015),
    "full nucleus": packing(3, rows=70, columns=90, share=0.45),
    "dense array": packing(4, rows=100, columns=100, share=0.9),
}


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("kind", PROBLEMS)
def test_solves_agree_with_a_fresh_inverse(update, kind):
    problem = PROBLEMS[kind]
    combination = solver.Combination("revised", "none", update, "dantzig")
    matrix = with_slacks(problem)
    pivots = solver.solve(problem, combination).iterations
    assert pivots > 20
    for made in np.linspace(0, pivots - 1, 8, dtype=int):
        engine = stopped_after(problem, combination, made)
        basic, after = basic_of(engine), basic_of(stopped_after(problem, combination, made + 1))
        (row,) = np.flatnonzero(basic != after)
        inverse = np.linalg.inv(matrix[:, basic])
        column = np.array(engine.tableau.pivot_column.values)[:-1]
        np.testing.assert_allclose(column, inverse @ matrix[:, after[row]], atol=1e-8)
        inverse_row = np.array(engine.tableau.inverse_row.values)[:-1]
        np.testing.assert_allclose(inverse_row, inverse[row], atol=1e-8)


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("size", [3, 40])
def test_a_singular_basis_is_mended_with_slacks(update, size):
    rng = np.random.default_rng(size)
    matrix = rng.uniform(1, 2, (size, size))
    matrix[:, 1] = 2 * matrix[:, 0]
    problem = solver.Problem.from_arrays(-rng.uniform(1, 2, size), matrix, row_upper=1)
    basis = np.repeat([VariableStatus.BASIC, VariableStatus.AT_UPPER], size)
    combination = solver.Combination(update=update)
    result = solver.solve(problem, combination, basis=basis)
    assert result.objective == pytest.approx(solver.solve(problem).objective)


@pytest.mark.parametrize("update", ["gauss", "lapack-inverse", "mpfi"])
def test_an_inverse_that_would_not_fit_ends_in_memory_limit(update):
    problem = generators.staircase(1500)
    basis = solver.solve(problem).basis
    limit = {"basis": basis, "memory_limit": 5 << 20}
    assert (
        solver.solve(problem, solver.Combination(update=update), **limit).status == "memory_limit"
    )
    assert solver.solve(problem, solver.Combination(update="pfi"), **limit).status == "optimal"
