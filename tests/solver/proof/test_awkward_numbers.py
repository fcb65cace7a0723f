"""Answers, ranges and conflicts on awkward numbers, against the rational oracle."""

import csv
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import solver
from solver.catalogue import GENERAL, STEPS
from tests.solver.proof import awkward, oracle

CASES = Path(__file__).parents[2] / "cases" / "numbers"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
EVERY = solver.combinations()
each_kind = pytest.mark.parametrize("kind", awkward.KINDS, ids=lambda kind: kind.__name__)


def models(kind, count, size=8):
    return [kind(np.random.default_rng(seed), size) for seed in range(count)]


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
@pytest.mark.parametrize("algorithm", STEPS["algorithm"].methods)
@pytest.mark.parametrize("presolve", [False, True])
def test_the_known_cases(case, algorithm, presolve):
    problem = solver.read(CASES / case["file"])
    objective = pytest.approx(float(case["objective"]), abs=1e-12) if case["objective"] else None
    chosen = [one for one in EVERY if (one.algorithm, one.presolve) == (algorithm, presolve)]
    general = replace(GENERAL, algorithm=algorithm, presolve=presolve)
    for combination in [general, *random.Random(case["file"]).sample(chosen, 5)]:
        result = solver.solve(problem, combination)
        assert (result.status, result.objective) == (case["status"], objective), combination


@each_kind
def test_answers_are_the_oracles(kind):
    for seed, problem in enumerate(models(kind, 40) + models(kind, 4, size=30)):
        truth = oracle.solve(problem)
        for combination in (None, random.Random(seed).choice(EVERY)):
            result = solver.solve(problem, combination)
            assert oracle.judge(problem, truth, result) in ("right", "excused"), seed
        exact = solver.solve(problem, exact=True)
        assert (exact.status, exact.exact_objective, exact.proof) == (*truth, "exact"), seed


@pytest.mark.parametrize("kind", [awkward.far_bounds, awkward.penalties, awkward.mixed_units])
def test_floating_point_settles_most_by_itself(kind):
    results = [solver.solve(problem, rescue=False) for problem in models(kind, 40)]
    assert sum(result.proof == "floating-point" for result in results) >= 30


def test_a_tied_optimum_stays_away_from_far_bounds():
    result = solver.solve(solver.read(CASES / "huge-box-1e18-tie.lp"))
    assert result.x.sum() == 2.5


def changed(values, index, value):
    return np.where(np.arange(len(values)) == index, value, values)


def inside(origin, lower, upper):
    """Points of a range that are clear of its ends, whose last digits are rounded."""
    for end in (lower, upper):
        reach = np.clip(end - origin, -1e6 * (1 + abs(origin)), 1e6 * (1 + abs(origin)))
        if abs(reach) > 1e-12 * abs(origin) and abs(origin + reach) < 1e19:
            yield origin + 0.99 * reach


def assert_moves_by(problem, before, rate, old, new):
    status, objective = oracle.solve(problem)
    gain = oracle.exactly(rate) * (oracle.exactly(new) - oracle.exactly(old))
    assert status == "optimal"
    assert abs(objective - before - gain) <= 1e-12 * abs(gain)


@each_kind
def test_within_each_range_the_objective_moves_as_promised(kind):
    for problem in models(kind, 12, size=5):
        result = solver.solve(problem)
        if result.status != "optimal" or result.warnings:
            continue
        ranges, before = solver.sensitivity(problem, result), oracle.solve(problem)[1]
        assert ((ranges.cost_lower <= problem.c) & (problem.c <= ranges.cost_upper)).all()
        for column, cost in enumerate(problem.c):
            for value in inside(cost, ranges.cost_lower[column], ranges.cost_upper[column]):
                other = replace(problem, c=changed(problem.c, column, value))
                assert_moves_by(other, before, result.x[column], cost, value)
        for row in np.flatnonzero(np.isfinite(ranges.rhs)):
            rhs = ranges.rhs[row]
            for value in inside(rhs, ranges.rhs_lower[row], ranges.rhs_upper[row]):
                lower, upper = (
                    changed(bounds, row, value) if bounds[row] == rhs else bounds
                    for bounds in (problem.row_lower, problem.row_upper)
                )
                other = replace(problem, row_lower=lower, row_upper=upper)
                assert_moves_by(other, before, result.duals[row], rhs, value)


def test_a_range_keeps_its_digits_beside_a_huge_penalty():
    problem = solver.Problem.from_arrays([0.03, 1e15], [[1, 1]], row_lower=2, upper=[1, 5])
    ranges = solver.sensitivity(problem, solver.solve(problem))
    assert ranges.cost_lower.tolist() == [-np.inf, 0.03]


def keeping(problem, members):
    lower, upper = problem.variable_bounds
    kept = [[(side, k) in members for k in range(len(lower))] for side in ("lower", "upper")]
    relaxed = np.where(kept[0], lower, -np.inf), np.where(kept[1], upper, np.inf)
    return problem.with_variable_bounds(*relaxed)


def test_conflicts_conflict_and_have_no_needless_member():
    seen = 0
    for problem in (one for kind in awkward.KINDS for one in models(kind, 15, size=6)):
        if solver.solve(problem).status != "infeasible" or (problem.lower > problem.upper).any():
            continue
        found, seen = solver.conflict(problem), seen + 1
        parts = [{("lower", k), ("upper", k)} for k in problem.columns + found.rows]
        parts += [{("lower", k)} for k in found.lower_bounds]
        parts += [{("upper", k)} for k in found.upper_bounds]
        members = set().union(*parts)
        assert found.irreducible
        assert oracle.solve(keeping(problem, members))[0] == "infeasible"
        for part in parts:
            assert oracle.solve(keeping(problem, members - part))[0] != "infeasible"
    assert seen > 15
