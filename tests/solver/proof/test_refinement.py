"""Refinement on dense problems, and what happens where a further way does not fit in memory."""

import numpy as np
import pytest
from scipy.optimize import brentq

import solver
from solver.proof import refinement
from solver.proof.prover import Prover
from solver.solving import attempt


def test_values_settle_although_the_first_estimate_of_their_noise_cancels():
    """Among thousands of rows that happens by chance. Here every slack row is made for it."""
    rng, size, spare = np.random.default_rng(0), 100, 40
    signs = np.atleast_2d(refinement._random_signs(size + spare))[0]
    binding, x = rng.uniform(1, 100, (size, size)), rng.uniform(1e6, 2e6, size)
    moved = np.linalg.solve(binding, 2 * (binding @ x) * signs[:size])

    def noise(share, sign):
        row = share * rising + (1 - share) * falling
        return 2 * (row @ x) * sign - row @ moved

    rows = []
    for sign in signs[size:]:
        rising, falling = (rng.uniform(1, 100, size) * side for side in (moved > 0, moved < 0))
        share = brentq(noise, 0, 1, args=(sign,), xtol=1e-16)
        rows.append(share * rising + (1 - share) * falling)
    limits = np.r_[binding @ x, np.full(spare, 1e12)]
    matrix, costs = np.vstack([binding, rows]), rng.uniform(1, 2, size) @ binding
    problem = solver.Problem.from_arrays(costs, matrix, row_upper=limits, maximize=True)
    result = solver.solve(problem, rescue=False)
    assert result.proof == "floating-point"
    assert result.x == pytest.approx(x)


def test_fractions_that_do_not_fit_give_way_to_another_method(monkeypatch):
    problem, prove, failures = solver.generators.dense(200), Prover.prove, []

    def fail_for_the_chosen_method(prover, ending):
        answer = prove(prover, ending)
        failures.append(prover.combination not in attempt.RESCUERS)
        return None if failures[-1] else answer

    limit, expected = 5e6, solver.solve(problem).objective
    assert solver.solve(problem, exact=True, memory_limit=limit).status == "memory_limit"
    monkeypatch.setattr(Prover, "prove", fail_for_the_chosen_method)
    monkeypatch.setattr(attempt.Review, "of", lambda review, strict: strict)
    result = solver.solve(problem, memory_limit=limit)
    assert (result.objective, result.rescued) == (pytest.approx(expected), True)
    assert failures == [True, False]
