"""Rounded numbers get the answer of the model that was meant, and others are taken as written."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

import solver
from solver import Problem
from solver.catalogue import GENERAL, STEPS
from solver.proof.rounding import digits
from tests.solver.proof import fractional, oracle
from tests.solver.samples import mixed

inf = np.inf
METHODS = [
    replace(GENERAL, algorithm=algorithm, presolve=presolve)
    for algorithm in STEPS["algorithm"].methods
    for presolve in (False, True)
]
each_method = pytest.mark.parametrize("method", METHODS, ids=str)
EXCUSE = "taken to be rounding in the data"


def recipe(share, most=100, least=0):
    matrix = [[-1, 1, 1, 1], [-share, 1, 0, 0], [-share, 0, 1, 0], [-share, 0, 0, 1]]
    bounds = [least, 0, 0, 0], [most, inf, inf, inf]
    return Problem.from_arrays([1, 0, 0, 0], matrix, 0, 0, *bounds, maximize=True)


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize("kind", fractional.KINDS, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("count", fractional.DIGITS)
def test_rounded_fractions_get_the_answer_of_the_fractions(kind, count):
    misled = 0
    for seed in range(6):
        model = kind(np.random.default_rng(seed), 3 + seed, simple=seed % 2)
        truth, problem = fractional.truth(model), fractional.rounded(model, count)
        misled += oracle.verdict(truth, *oracle.solve(problem), 1e-6) == "wrong"
        for method in METHODS[seed // 2 % 2 :: 2]:
            result = solver.solve(problem, method)
            assert oracle.verdict(truth, result.status, result.objective, 1e-7) == "right", seed
    assert misled  # by reading every digit, or these models would test nothing


@each_method
@pytest.mark.parametrize("third", [0.333333333, 0.333333333334, 1 / 3, np.float32(1 / 3)])
def test_a_recipe_of_thirds_says_what_was_excused(method, third):
    for least in (0, 10):
        result = solver.solve(recipe(third, least=least), method)
        assert result.x == pytest.approx([100, 100 / 3, 100 / 3, 100 / 3], rel=1e-12)
        assert EXCUSE in said(result) and not result.rescued
    assert solver.solve(recipe(third, most=inf), method).status == "unbounded"


@each_method
def test_a_contradiction_that_grows_with_the_plan_is_excused_wherever_the_engine_stops(method):
    repeated = [[7, 6], [0.777777778, 0.666666667]], [27, 3], [27, 3]
    assert solver.solve(Problem.from_arrays([1, 2], *repeated), method).objective == pytest.approx(
        27 / 7
    )
    shares = np.array([3, 1, 3, 4, 7]) / 18
    matrix = np.float32([*(np.eye(5) - shares[:, None]), np.ones(5)])
    blend = Problem.from_arrays([4, 1, 3, 5, 7], matrix, row_lower=[0] * 5 + [1e5])
    assert solver.solve(blend, method).objective == pytest.approx(1e5 * shares @ blend.c)


@each_method
@pytest.mark.parametrize(("row", "limit", "share"), [([5, 3], 93, 13), ([8, 6], 80, 11)])
def test_reading_only_some_numbers_as_fractions_loses_no_plan(method, row, limit, share):
    matrix, limits = (np.float32([one, np.divide(one, share)]) for one in (row, limit))
    result = solver.solve(Problem.from_arrays([1, 2], matrix, limits, limits), method)
    assert result.objective == pytest.approx(limit / row[0])


def test_exact_reads_every_digit_and_says_why_it_differs():
    result = solver.solve(recipe(1 / 3), exact=True)
    assert (result.exact_objective, result.proof) == (0, "exact")
    assert "that is why its answer differs" in said(result)
    same = solver.solve(Problem.from_arrays([1], [[3]], row_lower=1 / 3), exact=True)
    assert (same.exact_objective, same.warnings) == (Fraction(repr(1 / 3)) / 3, [])


@each_method
def test_shorter_numbers_are_taken_at_their_word_and_a_narrow_miss_is_told(method):
    result = solver.solve(recipe(0.3333333), method)
    assert result.objective == 0
    assert "missed by 1e-05" in said(result) and "the optimum 100" in said(result)
    shares = Problem.from_arrays([1, 2, 3], [[1, 1, 1]], row_lower=1, upper=0.3333333)
    result = solver.solve(shares, method)
    assert result.status == "infeasible" and "missed by 1e-07" in said(result)
    for plain in (recipe(0.33), replace(shares, upper=np.full(3, 0.333))):
        assert not solver.solve(plain, method).warnings


@each_method
@pytest.mark.parametrize("budget", [1234567.89, 123456789.12, 98765432109.87])
def test_a_budget_that_is_missed_by_a_cent_is_missed(method, budget):
    needs = [round(budget / 3, 2), round(budget - round(budget / 3, 2) + 0.01, 2)]
    problem = Problem.from_arrays([1, 1], [[1, 1]], row_upper=budget, lower=needs)
    result = solver.solve(problem, method)
    assert result.status == "infeasible" and "missed by 0.01," in said(result)


def test_a_gain_of_a_cent_is_followed():
    prices = [1234567.88, -1234567.89]
    assert solver.solve(Problem.from_arrays(prices, [[1, -1]], row_lower=0)).status == "unbounded"


@pytest.mark.parametrize("unit", [1, 1e3, 1e9, 1e15])
def test_an_objective_can_be_held_at_the_optimum_that_was_returned(unit):
    held = 0
    for seed in range(25):
        first = mixed(seed, spread=seed % 3)
        first = replace(first, c=first.c * unit, constant=0.0)
        best = solver.solve(first)
        if best.status != "optimal":
            continue
        ends = [best.objective, inf] if first.maximize else [-inf, best.objective]
        ends = [best.objective] * 2 if seed % 2 else ends
        matrix = sparse.vstack([first.A, first.c[None]])
        rows = np.r_[first.row_lower, ends[0]], np.r_[first.row_upper, ends[1]]
        second = Problem.from_arrays(0 * first.c, matrix, *rows, first.lower, first.upper)
        result, held = solver.solve(second, METHODS[seed % len(METHODS)]), held + 1
        assert result.status == "optimal", seed
        assert first.c @ result.x == pytest.approx(best.objective, rel=1e-9, abs=1e-9 * unit)
    assert held > 10


def test_float32_data_solve_as_in_scipy():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        supply, demand = (one / one.sum() for one in rng.random((2, 6), np.float32))
        matrix = np.vstack([np.eye(6).repeat(6, 1), np.tile(np.eye(6), 6)])
        arrays = {"c": rng.random(36, np.float32), "A_eq": matrix, "b_eq": np.r_[supply, demand]}
        ours, theirs = solver.linprog(**arrays), optimize.linprog(**arrays)
        assert ours.status == 0
        assert theirs.status or ours.fun == pytest.approx(theirs.fun, rel=1e-5)
        assert np.abs(ours.con).max() <= 1e-7


def test_the_dual_algorithm_does_not_go_round_on_float32_chances():
    rng = np.random.default_rng(1)
    model = fractional.decision_process(rng, int(rng.integers(2, 7)), simple=True)
    result = solver.solve(fractional.rounded(model, "float32"), iteration_limit=5000)
    assert result.objective == pytest.approx(float(fractional.truth(model)[1]))


def test_what_is_left_of_zero_decides_nothing():
    residue = 0.1 + 0.2 - 0.3
    blocked = Problem.from_arrays([1, 0], [[residue, 1]], row_upper=0, upper=5, maximize=True)
    sloping = Problem.from_arrays([-residue, 1], [[0, 1]], row_lower=2)
    for problem, objective in ((blocked, 5), (sloping, 2)):
        result = solver.solve(problem)
        assert result.objective == objective and EXCUSE in said(result)
    tiny_units = Problem.from_arrays([1], [[2.0**-50]], row_upper=2.0**-48, maximize=True)
    assert solver.solve(tiny_units).objective == pytest.approx(4)


def test_bounds_that_cross_by_rounding_are_equal():
    problem = Problem.from_arrays([1], [[1]], lower=0.1 + 0.2, upper=0.3)
    result = solver.solve(problem)
    assert result.objective == 0.3 and EXCUSE in said(result)
    assert "that is why" in said(solver.solve(problem, exact=True))
    assert solver.solve(replace(problem, lower=np.array([0.3000001]))).status == "infeasible"


def test_rounded_numbers_that_decide_nothing_leave_no_trace():
    for seed in range(10):
        result = solver.solve(solver.generators.transport(8, seed))
        assert (result.warnings, result.safeguard_iterations) == ([], 0)


@pytest.mark.parametrize(
    ("number", "uncertainty", "meant"),
    [
        (0.33333333, 0, 0.33333333),
        (123456789012.0, 0, 123456789012.0),
        (-0.666666667, 9e-10, -2 / 3),
        (45.4545454545, 9e-11, 500 / 11),
        (1234567.89, 9e-3, 1234567.89),
        (1.00000001, 9e-9, 1.00000001),
        (float(np.float32(0.1)), 9e-8, 0.1),
        (0.1 * 3, 3e-14, 0.3),
        (3.33333333e-31, 9e-40, 3.33333333e-31),
    ],
)
def test_how_uncertain_a_number_is_and_what_it_stands_for(number, uncertainty, meant):
    found = digits.uncertainties(np.array([number]))
    assert found[0] == pytest.approx(uncertainty, rel=1e-9, abs=0)
    assert digits.meant(np.array([number]), found, 1.0)[0] == meant
