from dataclasses import replace

import numpy as np
import pytest

import solver
from solver import generators
from solver.presolve.sifting import WorkingSet
from tests.solver.simplex.test_algorithms import expected

SIZE = 220


def variant(kind):
    base = generators.dense(SIZE)
    rng = np.random.default_rng(0)
    signed = base.A - 40
    free = np.where(rng.random(SIZE) < 0.1, -np.inf, 0.0)
    changes = {
        "packing": {},
        "covering": {
            "row_lower": base.row_upper,
            "row_upper": np.full(SIZE, np.inf),
            "maximize": False,
        },
        "boxed": {"lower": np.full(SIZE, 0.5), "upper": np.full(SIZE, 3.0)},
        "mixed signs": {"A": signed, "lower": free, "row_lower": base.row_upper / 2},
        "infeasible": {"row_lower": base.row_upper, "upper": np.full(SIZE, 0.5)},
        "unbounded": {"A": np.column_stack([-base.A[:, 0], base.A[:, 1:]])},
    }
    return replace(base, **changes[kind])


@pytest.mark.parametrize("algorithm", ["revised", "exterior", "dual"])
@pytest.mark.parametrize(
    "kind", ["packing", "covering", "boxed", "mixed signs", "infeasible", "unbounded"]
)
def test_solving_a_part_first_changes_no_answer(algorithm, kind):
    problem = variant(kind)
    combination = solver.Combination(algorithm, "equilibration", "mpfi", "steepest-edge", True)
    result = solver.solve(problem, combination)
    assert (result.status, result.objective) == expected(problem)


def test_the_first_part_is_small_and_holds_most_of_what_matters():
    problem = generators.dense(600)
    working = WorkingSet(replace(problem, c=-problem.c, maximize=False))
    result = solver.solve(problem)
    assert working.part()[0].A.shape == (150, 150)
    assert np.isin(np.flatnonzero(result.x), working.columns).mean() > 0.6
    assert np.isin(np.flatnonzero(result.duals), working.rows).mean() > 0.6


def test_the_dense_recipe_has_its_known_optimum():
    assert solver.solve(generators.dense(1500)).objective == pytest.approx(294829.4886, abs=1e-3)
