"""The check has to refuse wrong answers, whatever units they are in."""

import numpy as np
import pytest
from scipy import sparse

from solver import Problem, solve
from solver.proof import check
from solver.proof.double_double import decimals
from solver.proof.exact import check as exact_check
from solver.proof.exact import numbers
from solver.proof.exact.model import ExactModel
from solver.proof.model import Model
from solver.solving.preparation import Prepared
from tests.solver.proof.awkward import typed
from tests.solver.samples import factory, unlimited

UNITS = [1e-9, 1.0, 1e9]


def verdicts(floating, exact, problem, *vectors):
    """What both checks say of these vectors, for the problem as a minimization."""
    problem = Prepared(problem).whole.problem
    vectors = [typed(np.array(vector, float), 15) for vector in vectors]
    with np.errstate(all="ignore"):
        found = {bool(floating(Model(problem, unlimited()), *map(decimals, vectors)))}
    if np.isfinite(np.concatenate(vectors)).all():
        found.add(exact(ExactModel(problem, unlimited()), *map(numbers.decimals, vectors)))
    return found


def is_optimal(problem, x, duals):
    return verdicts(check.optimum, exact_check.is_optimal, problem, x, duals)


@pytest.mark.parametrize("row_unit", UNITS)
@pytest.mark.parametrize("cost_unit", UNITS)
@pytest.mark.parametrize(
    ("x", "duals", "holds"),
    [
        ([2, 6], [0, 1.5, 1], True),
        ([2.001, 6], [0, 1.5, 1], False),
        ([1.999, 6], [0, 1.5, 1], False),
        ([0, 6], [0, 2.5, 0], False),
        ([4, 3], [-4.5, 0, 2.5], False),
        ([4, 6], [3, 2.5, 0], False),
        ([np.nan, 6], [0, 1.5, 1], False),
        ([2, 6], [0, np.nan, 1], False),
    ],
)
def test_only_the_optimum_passes(row_unit, cost_unit, x, duals, holds):
    duals = -np.array(duals) * cost_unit / row_unit
    assert is_optimal(factory(row_unit, cost_unit), x, duals) == {holds}


def test_a_bound_that_is_slightly_violated_counts_at_its_effect():
    problem = Problem.from_arrays([-1, 0], [[1, -1e12]], row_upper=0, upper=[1, 0])
    assert is_optimal(problem, [1, 1e-12], [-1]) == {False}
    assert is_optimal(problem, [0, 0], [-1]) == {True}


def test_large_terms_do_not_excuse_a_broken_row():
    problem = Problem.from_arrays([1, 0], [[1, -1e14]], 5 - 1e14, lower=[0, 1], upper=[9, 1])
    assert is_optimal(problem, [0, 1], [0]) == {False}
    assert is_optimal(problem, [5, 1], [1]) == {True}


@pytest.mark.parametrize("bound", [1e15, np.inf])
def test_a_tiny_reduced_cost_counts_at_what_it_could_gain(bound):
    problem = Problem.from_arrays([1, 1 - 1e-12], [[1, 1]], 1, lower=[-bound, 0])
    assert is_optimal(problem, [1, 0], [1]) == {False}


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("demand", "ray", "holds"),
    [(3, [1, -1], True), (3, [-1, 1], False), (3, [1, -0.9], False), (3, [0, 0], False),
     (2, [1, -1], False), (3, [np.nan, -1], False)],
)  # fmt: skip
def test_only_a_true_farkas_ray_passes(unit, demand, ray, holds):
    problem = Problem.from_arrays(
        [1, 1], np.ones((2, 2)) * unit, [demand * unit, -np.inf], [np.inf, 2 * unit]
    )
    assert verdicts(check.is_farkas_ray, exact_check.is_farkas_ray, problem, ray) == {holds}


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("x", "ray", "holds"),
    [([0, 0], [1, 1], True), ([0, 0], [1, 0.999], False), ([0, 0], [0, 1], False),
     ([5, 0], [1, 1], False), ([0, 0], [-1, -1], False), ([0, 0], [np.nan, 1], False)],
)  # fmt: skip
def test_only_a_feasible_point_with_an_improving_ray_passes(unit, x, ray, holds):
    problem = Problem.from_arrays([-1, 0], [[unit, -unit]], row_upper=unit)
    feasible = verdicts(check.is_feasible, exact_check.is_feasible, problem, x)
    improving = verdicts(check.is_improving_ray, exact_check.is_improving_ray, problem, ray)
    assert len(feasible) == len(improving) == 1
    assert all(feasible | improving) == holds


def test_a_vertex_whose_duals_are_beyond_twice_the_precision_is_proved_without_fractions():
    """Each variable is held down by the next two, and the last ones are zero."""
    size = 70
    chain = np.eye(size) - 3.7 * np.eye(size, k=1) - 1.3 * np.eye(size, k=2)
    problem = Problem.from_arrays(
        -np.ones(size + 1), sparse.block_diag([chain, [[1]]]), row_upper=[0] * size + [5]
    )
    result = solve(problem)
    assert (result.objective, result.proof, result.rescued) == (-5, "floating-point", False)
    assert np.abs(result.duals).max() > 1e38
