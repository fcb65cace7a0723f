"""The check has to refuse wrong answers, whatever units they are in."""

import numpy as np
import pytest

from solver import Problem, check

UNITS = [1e-9, 1.0, 1e9]


def factory(row_unit=1.0, cost_unit=1.0):
    """The optimum is 36 at (2, 6), with the duals (0, 1.5, 1)."""
    return Problem.from_arrays(
        np.array([3, 5]) * cost_unit,
        np.array([[1, 0], [0, 2], [3, 2]]) * row_unit,
        row_upper=np.array([4, 12, 18]) * row_unit,
        maximize=True,
    )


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
    duals = np.array(duals) * cost_unit / row_unit
    assert check.optimum(factory(row_unit, cost_unit), np.array(x, float), duals).holds == holds


def test_a_bound_that_is_slightly_violated_counts_at_its_effect():
    problem = Problem.from_arrays([-1, 0], [[1, -1e12]], row_upper=0, upper=[1, 0])
    assert not check.optimum(problem, np.array([1, 1e-12]), np.zeros(1)).holds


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
    assert (check.farkas_ray(problem, np.array(ray, float)) is not None) == holds


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("x", "ray", "holds"),
    [([0, 0], [1, 1], True), ([0, 0], [1, 0.999], False), ([0, 0], [0, 1], False),
     ([5, 0], [1, 1], False), ([0, 0], [-1, -1], False), ([0, 0], [np.nan, 1], False)],
)  # fmt: skip
def test_only_a_feasible_point_with_an_improving_ray_passes(unit, x, ray, holds):
    problem = Problem.from_arrays([-1, 0], [[unit, -unit]], row_upper=unit)
    proof = check.unbounded_ray(problem, np.array(x, float), np.array(ray, float))
    assert (proof is not None) == holds
