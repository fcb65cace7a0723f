"""Numbers on which HiGHS alone goes wrong. `benchmarks.whole_numbers` tries thousands more."""

import numpy as np
import pytest

import solver
from tests.solver.integer import risky


@pytest.mark.parametrize(
    "kind", [risky.budget, risky.fixed_charge, risky.job_order, risky.depots, risky.lots]
)
def test_the_optimum_is_that_of_enumeration(kind):
    for seed in range(15):
        problem, optimum = kind(np.random.default_rng(seed))
        assert risky.agrees(solver.solve_integer(problem, 60), optimum), seed


@pytest.mark.parametrize("seed", [125, 216, 237, 10443, 10450, 10674, 22399])
def test_rounded_shares_get_the_meant_optimum_which_can_be_held(seed):
    problem, optimum = risky.rounded_shares(np.random.default_rng(seed))
    assert risky.agrees(result := solver.solve_integer(problem), optimum)
    assert solver.solve_integer(risky.held_at(problem, result.objective)).status == "optimal"


def test_rounded_thirds_are_said_to_rule_out_only_the_plan():
    rows = [*(np.eye(3) - 1 / 3), [1, 1, 1]]
    problem = solver.Problem.from_arrays([1] * 3, rows, 0, [0, 0, 0, 100], maximize=True, integer=1)
    result = solver.solve_integer(problem)
    assert (result.objective, "infeasible" in "".join(result.warnings)) == (99, False)


def test_a_budget_that_is_missed_by_a_cent_is_missed():
    costs = [[60_000_000.01, 40_000_000]]
    problem = solver.Problem.from_arrays([3, 2], costs, 0, 1e8, 0, 1, True, integer=True)
    result = solver.solve_integer(problem)
    assert (result.status, result.objective) == ("optimal", 3)


def test_a_search_is_no_worse_than_its_start_even_without_time():
    problem, _ = risky.depots(np.random.default_rng(0))
    best = solver.solve_integer(problem)
    for limit in ({"time_limit": 0}, {"cancelled": lambda: True}):
        assert solver.solve_integer(problem, start=best.x, **limit).objective == best.objective
    result = solver.solve_integer(problem, start=0 * best.x)
    assert result.objective == best.objective and "start from" in result.warnings[0]
