"""A library's numbers were computed, so their last digits must not decide the answer."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import solver
from solver.adapters.cvxpy import PivotLab
from solver.adapters.scipy import to_problem
from solver.catalogue import STEPS
from tests.solver.adapters import models
from tests.solver.proof import awkward, oracle
from tests.solver.proof.test_awkward_numbers import CASES, EXPECTED


def repeated_equations(rng, size):
    matrix, x = rng.normal(size=(size, 2 * size)), cp.Variable(2 * size)
    matrix = np.vstack([matrix, rng.random((2, size)) @ matrix])
    rows = [matrix @ x == matrix @ rng.random(2 * size), x >= 0]
    return cp.Problem(cp.Minimize(rng.random(2 * size) @ x), rows)


def fit_with_a_repeated_column(rng, size):
    columns = rng.normal(size=(4 * size, size))
    columns = np.column_stack([columns, columns @ rng.random(size)])
    misses = columns @ cp.Variable(size + 1) - rng.normal(size=4 * size)
    return cp.Problem(cp.Minimize(cp.norm1(misses)))


def fit_with_shares_and_an_intercept(rng, size):
    shares = rng.dirichlet(np.ones(size), 4 * size)
    misses = shares @ cp.Variable(size) + cp.Variable() - rng.normal(size=4 * size)
    return cp.Problem(cp.Minimize(cp.norm_inf(misses)))


def costs_along_the_rows(rng, size):
    matrix, x = rng.normal(size=(size, 2 * size)), cp.Variable(2 * size)
    return cp.Problem(cp.Maximize(rng.random(size) @ matrix @ x), [matrix @ x <= rng.random(size)])


def average_reward(rng, size):
    """A Markov decision process, whose probabilities add up to one but for rounding."""
    gain, bias = cp.Variable(), cp.Variable(size)
    moves = rng.dirichlet(np.ones(size), (2, size))
    rows = [gain + bias >= rng.random(size) + chances @ bias for chances in moves]
    return cp.Problem(cp.Minimize(gain), rows)


KINDS = (
    repeated_equations,
    fit_with_a_repeated_column,
    fit_with_shares_and_an_intercept,
    costs_along_the_rows,
    average_reward,
)


@pytest.mark.parametrize("kind", KINDS)
def test_what_repeats_but_for_rounding_is_solved_as_highs_solves_it(kind):
    remarks = []
    for seed, algorithm in enumerate(2 * [*STEPS["algorithm"].methods]):
        model = kind(np.random.default_rng(seed), 3 + seed)
        expected = model.solve(solver=cp.HIGHS)
        for _ in ("from the start", "from its basis"):
            assert model.solve(solver=PivotLab(algorithm)) == pytest.approx(expected), seed
        remarks += model.solver_stats.extra_stats["remarks"]
    assert any("taken to be rounding in the data" in remark for remark in remarks)


def test_only_long_numbers_are_excused_and_never_in_fractions():
    arrays = {"A_ub": [[-1, -1]], "b_ub": [-1], "bounds": (None, None)}
    found = solver.linprog([0.1 * 3, 0.3], **arrays)
    assert (found.status, found.fun) == (0, pytest.approx(0.3))
    assert "taken to be rounding" in found.message

    problem = to_problem([0.1 * 3, 0.3], **arrays)
    assert solver.solve(problem, exact=True).status == "unbounded"
    assert solver.linprog([0.3 + 1e-12, 0.3], **arrays).status == 3
    assert solver.linprog([1e15 + 1, 1e15], **arrays).status == 3


def through_linprog(problem):
    found = solver.linprog(**models.in_scipy(problem) | {"integrality": 0})
    status = {0: "optimal", 2: "infeasible", 3: "unbounded"}[found.status]
    return status, found.fun if found.fun is None else found.fun * (-1 if problem.maximize else 1)


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_the_known_awkward_cases_keep_their_answers(case):
    problem = solver.read(CASES / case["file"])
    status, objective = through_linprog(problem)
    assert status == case["status"]
    if case["objective"]:
        assert objective + problem.constant == pytest.approx(float(case["objective"]), abs=1e-12)


@pytest.mark.parametrize("kind", awkward.KINDS)
def test_awkward_models_keep_their_exact_answers(kind):
    for seed in range(15):
        problem = replace(kind(np.random.default_rng(seed), 8), constant=0.0)
        truth, strict = oracle.solve(problem), solver.solve(problem)
        if oracle.judge(problem, truth, strict) != "excused":
            assert oracle.verdict(truth, *through_linprog(problem), 1e-12) == "right", seed
