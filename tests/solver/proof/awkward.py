"""Seeded models with awkward numbers. Each kind takes a random generator and a rough size."""

import numpy as np

from solver import Problem

inf = np.inf


def typed(values, digits=12):
    """The numbers as someone would type them, without the last digits that arithmetic leaves."""
    return np.vectorize(lambda one: float(f"{one:.{digits}g}"), otypes=[float])(values)


def tidy(rng, size):
    """Small whole numbers, many ties, and any status, as the arguments of `from_arrays`."""
    rows, columns = rng.integers(1, size + 1, 2)
    share = rng.uniform(min(0.3, 2 / size), min(0.9, 6 / size))
    matrix = rng.integers(-4, 5, (rows, columns)) * (rng.random((rows, columns)) < share)
    point = rng.integers(-3, 4, columns)
    activity = matrix @ point + rng.integers(-3, 4, rows) * (rng.random() < 0.2)
    gaps = [0, 0, 1, 2.5, 7, inf] if rng.random() < 0.7 else [0, 1, 3, 10]
    row_gaps, gaps = rng.choice([0, 0, 1, 3, inf, inf], (2, rows)), rng.choice(gaps, (2, columns))
    return {
        "c": rng.integers(-4, 5, columns).astype(float),
        "A": matrix.astype(float),
        "row_lower": activity - row_gaps[0],
        "row_upper": activity + row_gaps[1],
        "lower": point - gaps[0],
        "upper": point + gaps[1],
        "maximize": bool(rng.random() < 0.5),
    }


def _powers(rng, size):
    origin, step, most = [(2020, 1, 4), (45000, 7, 3), (1.7e9, 60, 2), (1.7e12, 1000, 1)][
        rng.integers(4)
    ]
    degree = rng.integers(1, most + 1)
    points = rng.integers(degree + 1, max(degree + 3, size // 2))
    times = origin + step * np.arange(points) / rng.choice([1, step])
    return times[:, None] ** np.arange(degree + 1), rng.integers(0, 100, points) / rng.choice(
        [1, 10]
    )


def curve_fit(rng, size):
    """The least worst error, or the least sum of errors, over years, dates or timestamps."""
    powers, seen = _powers(rng, size)
    errors = np.ones((len(seen), 1)) if rng.random() < 0.5 else np.eye(len(seen))
    is_error = np.arange(powers.shape[1] + errors.shape[1]) >= powers.shape[1]
    return Problem.from_arrays(
        is_error,
        np.block([[powers, errors], [powers, -errors]]),
        np.r_[seen, seen - inf],
        np.r_[seen + inf, seen],
        lower=np.where(is_error, 0, -inf),
    )


def interpolation(rng, size):
    """Equations over such times, which have a solution unless there are too many."""
    powers, seen = _powers(rng, size)
    rows = powers.shape[1] + rng.integers(-1, 2)
    costs = rng.integers(-1, 2, powers.shape[1])
    return Problem.from_arrays(costs, powers[:rows], seen[:rows], seen[:rows], lower=-inf)


def big_m(rng, size):
    """Jobs in an order that is fixed, or open, through rows with a huge coefficient."""
    jobs = rng.integers(2, max(3, size // 3))
    pairs = [rng.choice(jobs, 2, replace=False) for _ in range(jobs)]
    big, lengths = 10.0 ** rng.integers(6, 15), rng.integers(1, 10, jobs)
    matrix = np.zeros((2 * jobs, 2 * jobs))
    for k, (first, second) in enumerate(pairs):
        matrix[2 * k, [first, second, jobs + k]] = 1, -1, -big
        matrix[2 * k + 1, [first, second, jobs + k]] = -1, 1, big
    needs = np.array([(lengths[second] - big, lengths[first]) for first, second in pairs]).ravel()
    order, fixed = rng.integers(0, 2, jobs), rng.random(jobs) < 0.7
    return Problem.from_arrays(
        np.r_[rng.integers(1, 4, jobs), rng.integers(0, 3, jobs)],
        matrix,
        row_lower=needs,
        lower=np.r_[np.zeros(jobs), order * fixed],
        upper=np.r_[rng.choice([4, 15, inf], jobs), np.where(fixed, order, 1)],
    )


def far_bounds(rng, size):
    model, far = tidy(rng, size), 10.0 ** rng.integers(9, 20)
    for name in ("lower", "upper", *(("row_lower", "row_upper") * int(rng.random() < 0.5))):
        model[name] = np.clip(model[name], -far, far)
    if rng.random() < 0.6:
        model["c"] = model["A"][0] * rng.choice([-1, 1])
    return Problem.from_arrays(**model)


def chain(rng, size):
    """Each period's stock is a multiple of the last, less what is taken out along the way."""
    periods = rng.integers(3, max(4, min(size * 3, 90)))
    rate, taps = rng.choice([0.1, 0.5, 1.07, 2, 3, 10]), rng.integers(1, 6)
    matrix = np.hstack([np.eye(periods) - rate * np.eye(periods, k=-1), np.zeros((periods, taps))])
    matrix[rng.integers(1, periods, taps), periods + np.arange(taps)] = rng.choice([1, 1, -1], taps)
    sides = np.zeros(periods)
    sides[0] = rng.choice([0, 0.1, 100])
    if rng.random() < 0.3:  # a steady state, from which any error grows
        sides[1:] = typed(sides[0] * (1 - rate))
    for cut in rng.integers(1, periods, rng.integers(0, 2)):
        matrix[cut, cut - 1] = 0
    costs = np.r_[np.zeros(periods), rng.uniform(0.5, 1.5, taps).round(2)]
    costs[periods - 1] = rng.choice([0, 0, 1, -1])
    lower, upper = np.zeros(periods + taps), np.full(periods + taps, rng.choice([inf, inf, 1000]))
    lower[periods - 1] = rng.choice([0, 0, 5])
    return Problem.from_arrays(costs, matrix, sides, sides, lower, upper, maximize=True)


def deadlines(rng, size):
    """Tasks between a release and a deadline in Unix seconds, milliseconds or microseconds."""
    tasks, epoch = rng.integers(2, size + 1), 1.7 * 10.0 ** rng.choice([9, 12, 14])
    lengths = rng.integers(1, 50, tasks - 1)
    steps = np.eye(tasks)[1:] - np.eye(tasks)[:-1]
    due = round(epoch) + lengths.sum() + rng.integers(-3, 4)
    return Problem.from_arrays(
        steps.sum(axis=0) * rng.choice([1, -1]),
        np.vstack([steps, np.eye(tasks)[[0, -1]]]),
        np.r_[lengths, round(epoch), -inf],
        np.r_[lengths + inf, inf, due],
    )


def penalties(rng, size):
    """Any row may be broken, at a price far above the real costs."""
    model = tidy(rng, max(2, size // 3))
    rows, price = len(model["A"]), 10.0 ** rng.integers(8, 19)
    return Problem.from_arrays(
        np.r_[
            typed(model["c"] * 10.0 ** rng.uniform(-3, 0, len(model["c"])), 3), [price] * 2 * rows
        ],
        np.hstack([model["A"], np.eye(rows), -np.eye(rows)]),
        model["row_lower"],
        model["row_upper"],
        np.r_[model["lower"], np.zeros(2 * rows)],
        np.r_[model["upper"], np.full(2 * rows, inf)],
    )


def mixed_units(rng, size):
    model = tidy(rng, size)
    by_row, by_column = (10.0 ** rng.integers(-9, 10, count) for count in model["A"].shape)
    model["A"] = typed(model["A"] * by_row[:, None] * by_column)
    model["c"] = typed(model["c"] * by_column * 10.0 ** rng.integers(-9, 10))
    for side in ("lower", "upper"):
        model[side] = typed(model[side] / by_column)
        model[f"row_{side}"] = typed(model[f"row_{side}"] * by_row)
    return Problem.from_arrays(**model)


def wild_entries(rng, size):
    """Magnitudes that no scaling can even out."""
    model = tidy(rng, size)
    for name in ("A", "c"):
        shape = model[name].shape
        model[name] = typed(
            model[name] * 10.0 ** (rng.integers(-12, 13, shape) * (rng.random(shape) < 0.2))
        )
    return Problem.from_arrays(**model)


def near_ties(rng, size):
    """Numbers that differ from whole ones in their eighth to twelfth decimal."""
    model = tidy(rng, size)
    model["A"][-1] = model["A"][0]
    for name in rng.choice(["A", "c", "row_upper", "upper"], 2):
        shape = model[name].shape
        nudges = (
            rng.integers(-1, 2, shape) * 10.0 ** -rng.integers(8, 12) * (rng.random(shape) < 0.3)
        )
        model[name] = typed(model[name] + nudges * (model[name] != 0), 15)
    return Problem.from_arrays(**model)


def hilbert(rng, size):
    count = rng.integers(3, min(14, size + 3))
    matrix = typed(1 / (1 + np.add.outer(np.arange(count), np.arange(count))), rng.choice([8, 15]))
    sides = rng.integers(1, 5, count)
    width = rng.choice([0, 1e-6, 1], count)
    return Problem.from_arrays(rng.integers(-2, 3, count), matrix, sides, sides + width, lower=-inf)


def far_origin(rng, size):
    """A tidy model around a point that is billions from zero."""
    model = tidy(rng, size)
    shift = rng.integers(-3, 4, len(model["c"])) * 10.0 ** rng.integers(6, 12)
    for side in ("lower", "upper"):
        model[side] = model[side] + shift
        model[f"row_{side}"] = model[f"row_{side}"] + model["A"] @ shift
    return Problem.from_arrays(**model, constant=-(model["c"] @ shift))


KINDS = (
    curve_fit, interpolation, big_m, far_bounds, chain, deadlines, penalties, mixed_units,
    wild_entries, near_ties, hilbert, far_origin,
)  # fmt: skip


def model(seed, size=None):
    """The kinds in turn. Most are small, and one in twenty has up to 100 rows and columns."""
    rng = np.random.default_rng(seed)
    size = size or rng.choice([4, 8, 20, 100], p=[0.35, 0.4, 0.2, 0.05])
    return KINDS[seed % len(KINDS)](rng, size)
