"""Seeded models with numbers that are hard for HiGHS, each with its optimum by enumeration.

The optimum is worked out in exact arithmetic, from the story and not from the matrix. It is None
if there is no plan.
"""

import itertools
from fractions import Fraction

import numpy as np
from scipy import sparse

from solver.problem import Problem

INF = np.inf


def big_m(rng):
    return float(rng.choice([1e9, 1e9, 1e9, 2e9, 9999999999, 1e10, 1e11, 1e12, 1e15]))


def subsets(size):
    return ([i for i in range(size) if mask >> i & 1] for mask in range(1, 1 << size))


def budget(rng):
    """Projects under budgets of 1e8 to 1e11, which a choice may meet exactly or miss by a cent."""
    most = rng.choice([1, 1, 1, 3])
    size, years = rng.integers(5, 15 if most == 1 else 8), rng.choice([1, 1, 2, 3])
    cents = int(10 ** rng.uniform(10, 13) / size * 4)
    costs = rng.integers(cents // rng.choice([4, 1000]), cents, (years, size))
    values = (costs[0] * rng.uniform(1, rng.choice([1, 1.001, 1.3, 1.3]), size)).astype(int)
    limits = (costs.sum(axis=1) * most * rng.uniform(0.3, 0.8)).astype(int)
    plans = np.indices([most + 1] * size).reshape(size, -1).T
    sign = rng.choice([1, 1, 1, -1])  # or a target to be reached at the least cost

    def best():
        allowed = plans[(sign * (plans @ costs.T) <= sign * limits).all(axis=1)]
        return allowed[(sign * allowed @ values).argmax()] if len(allowed) else None

    if rng.random() < 0.4:
        limits[0] = costs[0] @ best() - sign * rng.choice([0, 1, 100])
    sides = (-INF, limits / 100) if sign > 0 else (limits / 100, INF)
    problem = Problem.from_arrays(
        values / 100, costs / 100, *sides, 0, most, sign > 0, integer=True
    )
    return problem, None if best() is None else Fraction(int(best() @ values), 100)


def fixed_charge(rng):
    """Machines that cost something to open, and together meet one demand."""
    size, unit = rng.integers(3, 8), Fraction(rng.choice(["1", "1", "1/100", "1000", "1000000"]))
    demand = unit * Fraction(int(rng.choice([1, 7, 60, 555])), 2)
    yields, charges = rng.integers(1, 4, size), rng.integers(100, 5000, size) * max(1, int(unit))
    cents = rng.integers(100, 999, size) * (rng.random(size) < rng.choice([1, 1, 0.5, 0]))
    caps = [demand * int(rng.integers(1, 9)) / 10 if rng.random() < 0.3 else INF for _ in cents]
    large = big_m(rng)
    totals = []
    for opened in subsets(size):
        total, left = Fraction(int(charges[opened].sum())), demand
        for i in sorted(opened, key=lambda i: Fraction(int(cents[i]), int(yields[i]))):
            made = min(left / int(yields[i]), caps[i], Fraction(large))
            total, left = total + made * int(cents[i]) / 100, left - made * int(yields[i])
        totals += [total] * (left == 0)
    problem = Problem.from_arrays(
        [*cents / 100, *charges],
        [[*yields, *[0] * size], *np.hstack([np.eye(size), -large * np.eye(size)])],
        [float(demand), *[-INF] * size],
        [rng.choice([float(demand), INF]), *[0] * size],
        upper=[*map(float, caps), *[1] * size],
        integer=np.arange(2 * size) >= size,
    )
    return problem, min(totals, default=None)


def depots(rng, sites=None, customers=None, large=None):
    """One big M switches off all that a depot sends."""
    sites, customers = sites or rng.integers(2, 7), customers or rng.integers(2, 7)
    unit = int(rng.choice([1, 1, 1000, 100_000]))
    demands, charges = rng.integers(1, 90, customers) * unit, rng.integers(50, 900, sites) * unit
    cents = rng.integers(0, 999, (sites, customers))
    sent, got = np.kron(np.eye(sites), np.ones(customers)), np.tile(np.eye(customers), sites)
    problem = Problem.from_arrays(
        [*cents.ravel() / 100, *charges],
        np.block(
            [[got, np.zeros((customers, sites))], [sent, -(large or big_m(rng)) * np.eye(sites)]]
        ),
        [*demands, *[-INF] * sites],
        [*[INF] * customers, *[0] * sites],
        upper=[*[INF] * cents.size, *[1] * sites],
        integer=np.arange(cents.size + sites) >= cents.size,
    )
    totals = (100 * charges[on].sum() + cents[on].min(axis=0) @ demands for on in subsets(sites))
    return problem, Fraction(int(min(totals)), 100)


def lots(rng, periods=None):
    """Making something in a period costs a set-up, and keeping it costs by the period."""
    periods = periods or rng.integers(3, 10)
    demands, setups = rng.integers(1, 200, periods), rng.integers(50, 900, periods)
    keeping, one, none = int(rng.choice([0, 1, 35, 200])), np.eye(periods), np.zeros((periods,) * 2)
    problem = Problem.from_arrays(
        [*[0] * periods, *[keeping / 100] * periods, *setups],
        np.block([[one, np.eye(periods, k=-1) - one, none], [one, none, -big_m(rng) * one]]),
        [*demands, *[-INF] * periods],
        [*demands, *[0] * periods],
        upper=[*[INF] * 2 * periods, *[1] * periods],
        integer=np.arange(3 * periods) >= 2 * periods,
    )
    least = [0]  # in cents, for so many periods, by the period of the last lot
    for end in range(1, periods + 1):
        kept = [keeping * demands[at:end] @ np.arange(end - at) for at in range(end)]
        least.append(min(least[at] + 100 * setups[at] + kept[at] for at in range(end)))
    return problem, Fraction(int(least[-1]), 100)


def job_order(rng, size=None):
    """Jobs on one machine, for the least weighted sum of starts or the earliest end."""
    size, parts, large = size or rng.integers(3, 6), int(rng.choice([1, 1, 10])), big_m(rng)
    large = min(large, 1e12)  # or M less a tenth would have more digits than a float
    lengths, releases = rng.integers(1, 15 * parts, size), rng.integers(0, 10 * parts, size)
    weights = [*rng.integers(1, 9, size), 0] if rng.random() < 0.7 else [*[0] * size, 1]
    pairs = list(itertools.combinations(range(size), 2))
    one = np.eye(size + 1 + len(pairs))
    rows, limits = [one[job] - one[size] for job in range(size)], list(-lengths / parts)
    for first, (i, j) in enumerate(pairs, size + 1):
        rows += [one[i] - one[j] + large * one[first], one[j] - one[i] - large * one[first]]
        limits += [(int(large) * parts - int(lengths[i])) / parts, -lengths[j] / parts]
    problem = Problem.from_arrays(
        [*weights, *[0] * len(pairs)],
        rows,
        row_upper=limits,
        lower=[*releases / parts, *[0] * (1 + len(pairs))],
        upper=[*[INF] * (size + 1), *[1] * len(pairs)],
        integer=np.arange(len(one)) > size,
    )

    def total(order):
        clock = weighted = 0
        for job in order:
            clock = max(clock, releases[job])
            weighted, clock = weighted + weights[job] * clock, clock + lengths[job]
        return int(weighted + weights[size] * clock)

    return problem, Fraction(min(map(total, itertools.permutations(range(size)))), parts)


def rounded_shares(rng):
    """Thirds, sevenths and the like, written to some digits. Some plan meets every row exactly."""
    size, rows, digits = rng.integers(2, 5), rng.integers(1, 4), rng.choice([9, 12, 15, 17])
    parts, shares = rng.choice([3, 6, 7, 9, 11], (rows, 1)), rng.integers(1, 9, (rows, size))
    limits, sides = shares @ rng.integers(0, 7, size), rng.integers(-1, 2, rows)
    values, plans = rng.integers(-9, 10, size), np.indices([7] * size).reshape(size, -1).T
    over = plans @ shares.T - limits
    allowed = np.where(sides == 0, over == 0, sides * over <= 0).all(axis=1)
    written = np.vectorize(lambda number: float(f"{number:.{digits}g}"))
    sums = written(limits / parts[:, 0])
    lower, upper = np.where(sides <= 0, sums, -INF), np.where(sides >= 0, sums, INF)
    problem = Problem.from_arrays(values, written(shares / parts), lower, upper, 0, 6, integer=True)
    return problem, Fraction(int((plans[allowed] @ values).min()))


KINDS = budget, fixed_charge, job_order, budget, depots, lots, rounded_shares


def model(seed):
    return KINDS[seed % len(KINDS)](np.random.default_rng(seed))


def held_at(problem, objective):
    """The problem with one more row, which asks for an objective at least so good."""
    sides = (objective, INF) if problem.maximize else (-INF, objective)
    return Problem.from_arrays(
        0 * problem.c,
        sparse.vstack([problem.A, problem.c[None]]),
        [*problem.row_lower, sides[0]],
        [*problem.row_upper, sides[1]],
        problem.lower,
        problem.upper,
        integer=problem.integer,
    )


def agrees(result, optimum):
    if optimum is None:
        return result.status == "infeasible"
    is_near = result.status == "optimal" and abs(result.objective - optimum) <= 1e-9 * abs(optimum)
    return is_near and result.gap == 0
