"""Each question on one seeded model, against a formulation of its own in HiGHS or enumeration.

Every check returns a word for the kind of case that it met, so that a test can ask for all kinds.
"""

import itertools
from dataclasses import replace

import numpy as np
from pytest import approx
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import solver
from solver.models import Model
from tests.solver.samples import mixed

INF = np.inf


def highs(problem, c=None, rows=(), maximize=None):
    """The status and the optimum, with other costs and further rows of (terms, lower, upper)."""
    constant, c = (problem.constant, problem.c) if c is None else (0, c)
    sense = -1 if (problem.maximize if maximize is None else maximize) else 1
    if (np.greater(*problem.variable_bounds)).any():
        return "infeasible", np.nan
    own = (problem.A, problem.row_lower, problem.row_upper)
    model = {
        "constraints": [LinearConstraint(*row) for row in (own, *rows)],
        "bounds": (problem.lower, problem.upper),
    }
    found = milp(sense * np.asarray(c), **model)
    if found.status == 0:
        return "optimal", sense * found.fun + constant
    return "unbounded" if milp(0 * problem.c, **model).status == 0 else "infeasible", np.nan


def near(value):
    return approx(value, rel=1e-6, abs=1e-6, nan_ok=True)


def is_plan(problem, x):
    values, (lower, upper) = np.r_[x, problem.A @ x], problem.variable_bounds
    return ((lower - 1e-7 <= values) & (values <= upper + 1e-7)).all()


def as_good(problem, objective, allowance=0):
    limit = objective - problem.constant
    return (
        problem.c,
        *((limit - allowance, INF) if problem.maximize else (-INF, limit + allowance)),
    )


def model(seed):
    """Small whole numbers make most of them degenerate. Two in three are sure to be bounded."""
    problem = mixed(seed, 20 if seed % 5 == 0 else 8)
    if seed % 3:
        problem = replace(problem, lower=problem.lower.clip(-9), upper=problem.upper.clip(None, 9))
    return problem


def sweep(seed):
    problem, rng = Model(model(seed)), np.random.default_rng(seed)
    kind = rng.choice(["rhs", "rhs", "cost", "cost", "lower", "upper", "lhs"])
    names = [name for name, value in problem.inputs.items() if np.isfinite(value)]
    name = str(rng.choice([name for name in names if name.startswith(kind)] or names))
    start, stop = problem.inputs[name] + rng.choice([-30, -4, -0.7, 0, 2]) + np.r_[0, 12.5]
    basis = solver.solve(problem.problem).basis if seed % 2 else None
    curve = solver.sweep(problem, name, start, stop, basis=basis)
    assert curve.exact and (curve.values[0], curve.values[-1]) == (start, stop)
    assert (np.diff(curve.values) > 1e-9).all()
    for value, status, objective, x in zip(
        curve.values, curve.statuses, curve.objectives, curve.plans, strict=True
    ):
        there = problem.changed({name: value}).problem
        assert highs(there) == (status, near(objective))
        assert x is None or (is_plan(there, x) and there.c @ x + there.constant == near(objective))
    for at, share in itertools.product(range(len(curve.values) - 1), (0.02, 0.5, 0.98)):
        value, objective = (
            one[at : at + 2] @ [1 - share, share] for one in (curve.values, curve.objectives)
        )
        assert highs(problem.changed({name: value}).problem)[1] == near(objective)
    assert not (np.abs(np.diff(curve.slopes)) < 1e-9).any(), "a point that is no corner"
    return "+".join(sorted(set(curve.statuses))) + " with corners" * bool(curve.turns)


def tradeoff(seed):
    problem, rng = model(seed), np.random.default_rng(seed)
    second, maximize = rng.integers(-3, 4, problem.columns), bool(seed % 2)
    (status, best), own = highs(problem), highs(problem, second, maximize=maximize)
    try:
        curve = solver.tradeoff(problem, second, maximize)
    except ValueError:
        assert (status, own[0]) != ("optimal", "optimal")
        return "refused"
    other = highs(problem, second, [as_good(problem, best)], maximize)[1]
    assert curve.exact and curve.values[[0, -1]] == near(sorted((own[1], other)))
    assert all(is_plan(problem, x) for x in curve.plans)
    assert (np.abs(np.diff(np.r_[curve.slopes])) > 1e-9).all() and curve.slopes.all()
    for value in np.r_[curve.values, (curve.values[1:] + curve.values[:-1]) / 2]:
        limit = (second, *((value, INF) if maximize else (-INF, value)))
        found = highs(problem, rows=[limit])[1]
        assert found == near(np.interp(value, curve.values, curve.objectives))
    return ("one point", "one stretch", "corners")[min(2, len(curve.values) - 1)]


def repair(seed):
    """The oracle has one miss for each limit, and writes each limit as a row of its own."""
    problem, rng = model(seed), np.random.default_rng(seed)
    shift = rng.integers(-9, 10, (2, problem.rows)) * (rng.random((2, problem.rows)) < 0.3)
    problem = replace(
        problem,
        row_lower=problem.row_lower + shift[0],
        row_upper=problem.row_upper + shift[seed % 2],
    )
    n, keep = problem.columns, np.flatnonzero(rng.random(problem.rows) < 0.3)
    weights = rng.choice([0, 0.5, 1, 1, 7], problem.rows) if seed % 4 else None
    found = solver.repair(problem, keep, weights)
    lower, upper = problem.variable_bounds
    lines = sparse.vstack([sparse.eye_array(n), problem.A])
    count, limits = 2 * len(lower), np.r_[-lower, upper]
    prices = np.tile(np.r_[np.ones(n), np.ones(problem.rows) if weights is None else weights], 2)
    holds = np.tile(np.isin(np.arange(len(lower)), n + keep), 2)
    holds |= (limits == 0) & np.tile(np.arange(len(lower)) < n, 2)
    elastic = solver.Problem.from_arrays(
        np.r_[np.zeros(n), prices],
        sparse.hstack([sparse.vstack([-lines, lines]), -sparse.eye_array(count)]),
        row_upper=limits,
        lower=np.r_[np.full(n, -INF), np.zeros(count)],
        upper=np.r_[np.full(n, INF), np.where(holds, 0, INF)],
    )
    status, total = highs(elastic)
    if status == "infeasible":
        assert (found.status, found.total, found.x) == (status, None, None)
        return status
    costs = np.r_[problem.c, np.zeros(count)]
    status, best = highs(elastic, costs, [as_good(elastic, total)], problem.maximize)
    assert (found.status, found.total) == (status, near(total))
    assert status == "unbounded" or found.objective == near(best + problem.constant)
    values = lines @ found.x
    assert found.misses == near(np.array([lower - values, values - upper]).clip(0))
    return status if total else "feasible"


def alternative(seed):
    problem = model(seed)
    if (result := solver.solve(problem)).status != "optimal":
        return "no optimum"
    ones, share = np.eye(problem.columns), (0, 0.05)[seed % 2]

    def ends(allowance):
        rows = [as_good(problem, result.objective, allowance)]
        found = [[highs(problem, one, rows, side)[1] for one in ones] for side in (False, True)]
        return np.where(np.isnan(found), [[-INF], [INF]], found)

    lowest, highest = ends(0)
    other = solver.alternative(problem, result)
    assert (other is None) == (highest - lowest < 1e-6).all()
    found = solver.leeway(problem, result, range(problem.columns), share)
    expected = ends(share * abs(result.objective)) if share else np.array([lowest, highest])
    assert np.array([found.lowest, found.highest]) == near(expected)
    if other is not None:
        assert is_plan(problem, other) and problem.c @ other == near(problem.c @ result.x)
        assert np.abs(other - result.x).max() > 1e-6
        return "another"
    prices = np.r_[result.reduced_costs, result.duals]
    is_tied = (prices == 0) & (result.basis != 0) & np.less(*problem.variable_bounds)
    return "the only one, with a zero reduced cost" if is_tied.any() else "the only one"


def prices(seed):
    problem, step = model(seed), 1e-4
    if (result := solver.solve(problem)).status != "optimal":
        return "no optimum"
    found = solver.shadow_prices(problem, result, columns=range(problem.columns))
    values, bounds = np.r_[result.x, problem.A @ result.x], np.array(problem.variable_bounds)
    for at, variable in enumerate(np.roll(np.arange(len(values)), problem.rows)):
        moves = (np.abs(bounds - values) < 1e-9) * (np.arange(len(values)) == variable)
        for slope, way in ((found.below[at], -1), (found.above[at], 1)):
            moved = highs(problem.with_variable_bounds(*(bounds + way * step * moves)))[1]
            expected = way * (moved - result.objective) / step
            if np.isnan(moved):
                expected = way * (-INF if problem.maximize else INF)
            assert slope == approx(expected, rel=1e-4, abs=1e-4)
    differ = ~np.isclose(found.below, found.above) & np.isfinite([found.below, found.above]).all(0)
    return "two prices" if differ.any() else "one price"


def whole_numbers(seed):
    """All four questions, against the list of all plans."""
    rng = np.random.default_rng(seed)
    size, sense = rng.integers(2, 5), (1, -1)[seed % 2]
    matrix, costs = rng.integers(0, 6, (2, size)), sense * rng.integers(-4, 2, size)
    second, limits = rng.integers(-2, 9, size) / rng.choice([1, 10, 7]), rng.integers(3, 20, 2)
    rows = np.vstack([matrix, np.eye(size)])
    problem = solver.Problem.from_arrays(
        costs, rows, -INF, [*limits, *[3] * size], maximize=sense < 0, integer=True
    )
    plans = np.array(list(itertools.product(range(4), repeat=size)))
    used = plans @ matrix.T

    curve = solver.sweep(problem, "rhs[r1]", -2, 10, points=4)
    assert not curve.exact and curve.values.tolist() == [-2, 2, 6, 10]
    for value, objective in zip(curve.values, curve.objectives, strict=True):
        allowed = plans[(used <= [value, limits[1]]).all(axis=1)]
        assert objective == near(sense * min(sense * allowed @ costs) if len(allowed) else np.nan)

    allowed = plans[(used <= limits).all(axis=1)]
    pairs = {(round(x @ second, 9), sense * x @ costs) for x in allowed}
    unbeaten = sorted(
        a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in pairs)
    )
    curve = solver.tradeoff(problem, second)
    assert np.c_[curve.values, sense * curve.objectives] == near(np.array(unbeaten))

    result = solver.solve_integer(problem)
    best = allowed[allowed @ costs == result.objective].tolist()
    other = solver.alternative(problem, result)
    assert len(best) == 1 if other is None else other.tolist() in best and (other != result.x).any()
    close = allowed[np.abs(allowed @ costs - result.objective) <= 0.25 * abs(result.objective)]
    found = solver.leeway(problem, result, [0], 0.25)
    assert (found.lowest[0], found.highest[0]) == (close[:, 0].min(), close[:, 0].max())

    wanted = limits[0] + rng.choice([0.5, 4])
    problem = replace(
        problem,
        row_lower=np.r_[wanted, problem.row_lower[1:]],
        row_upper=np.r_[wanted, problem.row_upper[1:]],
    )
    totals = 2 * np.abs(used[:, 0] - wanted) + (used[:, 1] - limits[1]).clip(0)
    mended = solver.repair(problem, range(2, 2 + size), [2, 1, *[1] * size])
    least = plans[totals == totals.min()]
    assert (mended.total, mended.objective) == near(
        (totals.min(), sense * min(sense * least @ costs))
    )
    return "the only one" if other is None else "another"


def units(seed):
    """The same answers with each row and column in other units, which may be rounded thirds."""
    problem, rng = model(seed), np.random.default_rng(seed)
    if (result := solver.solve(problem)).status != "optimal":
        return "no optimum"
    factors = ([1e-5, 1e-2, 1, 1e3, 1e6], [1 / 3, 1 / 7, 1, 11 / 9])[seed % 2]
    by_row, by_column = (rng.choice(factors, size) for size in problem.A.shape)
    written = np.vectorize(lambda number: float(f"{number:.15g}"))
    other = solver.Problem.from_arrays(
        written(problem.c * by_column),
        written(problem.A.toarray() * by_row[:, None] * by_column),
        *(written(side * by_row) for side in (problem.row_lower, problem.row_upper)),
        *(written(side / by_column) for side in (problem.lower, problem.upper)),
        problem.maximize,
        constant=problem.constant,
    )
    again = solver.solve(other)
    is_only = solver.alternative(problem, result) is None
    assert (solver.alternative(other, again) is None) == is_only
    prices, scaled = solver.shadow_prices(problem, result), solver.shadow_prices(other, again)
    assert np.r_[scaled.below, scaled.above] * np.tile(by_row, 2) == near(
        np.r_[prices.below, prices.above]
    )
    for name, unit in (("rhs[r1]", by_row[0]), ("cost[x1]", by_column[0])):
        curve = solver.sweep(problem, name, -20, 20)
        scaled = solver.sweep(other, name, *written([-20 * unit, 20 * unit]))
        assert scaled.exact and scaled.values / unit == near(curve.values), name
        assert scaled.objectives == near(curve.objectives), name
    mended = solver.repair(other, weights=1 / by_row)
    assert (mended.total, mended.objective) == near((0, result.objective))
    return "the only one" if is_only else "another"


CHECKS = sweep, tradeoff, repair, alternative, prices, whole_numbers, units
